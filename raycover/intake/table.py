"""A table in Arrow columns, from a file or a data frame, that can name the place of a bad cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError, spelled
from raycover.base.labels import Label, Labels
from raycover.base.numerics import rounded_zero
from raycover.intake import numerals
from raycover.intake.cells import (
    Cells,
    as_floats,
    blank_cells,
    chunked,
    has_repeats,
    is_number,
    is_text,
    marks,
    missing_cells,
)
from raycover.intake.columns import Header, title
from raycover.intake.numbering import BATCH, Numbering, by_code, ranked

SAMPLE = 2000  # rows looked at to tell how a column is written
WIDE = 500  # columns from which on it pays to work on many at a time
STACKED = 200_000  # cells that are then worked on at a time


class Negative(InputError):
    """A cell holds a number, but one below 0."""


class Geometry(NamedTuple):
    """Where the rows lie: the names of the two columns that were made of their shapes, and what the numbers mean."""

    x: str
    y: str
    crs: str | None
    geographic: bool | None  # None where no CRS says
    said: str
    z: str | None = None  # the column of their heights, if they have any


@dataclass(frozen=True, eq=False)
class Table:
    names: list[Header]
    columns: list[pa.ChunkedArray]  # of one length
    kind: str  # for the description: "CSV", "data frame"
    place: Callable[[int], str] = "row {}".format
    written: bool = False  # whether people typed the cells, so that blanks around them mean nothing
    delimiter: str = ""
    decimal: str | None = None
    index: np.ndarray | None = None  # a pandas frame's own row numbers
    objects: dict[int, list[Label]] = field(default_factory=dict)  # what Arrow cannot hold, and a column indexes
    geometry: Geometry | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def headed(self) -> bool:
        return any(name != "" for name in self.names)

    def title(self, column: int) -> str:
        return title(self.names, column)

    def cell(self, row: int | np.integer, column: int) -> str:
        """The place of a cell and what it holds, to begin a message."""
        value = self.columns[column][int(row)].as_py()
        if column in self.objects and value is not None:
            value = self.objects[column][value]
        held = "is empty" if value is None or not str(value).strip() else f"holds {repr(value)[:60]}"
        return f"{self.place(int(row))}: {self.title(column)} {held}"

    def take(self, rows: np.ndarray) -> "Table":
        columns = [column.take(rows) for column in self.columns]
        index = None if self.index is None else self.index[rows]
        return replace(self, columns=columns, index=index, place=lambda row: self.place(int(rows[row])))

    def without_rows(self, matches: Callable[[int], np.ndarray]) -> "Table":
        """Less the rows of which `matches(column)` holds in every column."""
        dropped = np.ones(len(self), bool)
        for column in range(len(self.columns)):
            dropped &= matches(column)
            if not dropped.any():
                return self
        return self.take(np.flatnonzero(~dropped))

    def without_empty_rows(self) -> "Table":
        return self.without_rows(self.blanks)

    def with_column(self, name: Header, cells: Cells) -> "Table":
        return replace(self, names=[*self.names, name], columns=[*self.columns, chunked(cells)])

    def with_replaced(self, column: int, name: Header, cells: Cells) -> "Table":
        names = [*self.names[:column], name, *self.names[column + 1 :]]
        return replace(self, names=names, columns=[*self.columns[:column], chunked(cells), *self.columns[column + 1 :]])

    def with_first_column(self, name: Header, cells: Cells) -> "Table":
        objects = {column + 1: each for column, each in self.objects.items()}
        return replace(self, names=[name, *self.names], columns=[chunked(cells), *self.columns], objects=objects)

    def stacks(self, columns: list[int]) -> Iterator[tuple[list[int], "Table", int]]:
        """Some of the columns at a time, and a table whose column of this number holds them end to end."""
        step = 1 if len(columns) < WIDE else 1 + STACKED // (1 + len(self))
        for first in range(0, len(columns), step):
            some = columns[first : first + step]
            if len(some) > 1 and not self.objects and len({self.columns[at].type for at in some}) == 1:
                chunks = [chunk for at in some for chunk in self.columns[at].chunks]
                cells = pa.chunked_array(chunks, self.columns[some[0]].type).combine_chunks()
                yield some, replace(self, names=[""], columns=[chunked(cells)], place=str), 0
            else:
                yield from (([at], self, at) for at in some)

    def spelled_out(self, column: int) -> pa.ChunkedArray:
        """The column's cells, with Python objects as their text."""
        if column not in self.objects:
            return self.columns[column]
        return pa.array(list(map(str, self.objects[column])), pa.string()).take(self.columns[column])

    def blanks(self, column: int) -> np.ndarray:
        return blank_cells(self.columns[column])

    def marks(self, column: int) -> np.ndarray:
        """1 for yes, 0 for no or nothing, and -1 for any other cell. Made for a column in which few cells differ."""
        encoded = pc.dictionary_encode(self.spelled_out(column), null_encoding="encode").combine_chunks()
        return marks(encoded.dictionary)[np.asarray(encoded.indices)]

    def text(self, column: int) -> pa.ChunkedArray:
        """The column as labels, row by row."""
        return self._trimmed(self.columns[column])

    def _trimmed(self, cells: Cells) -> Cells:
        return pc.utf8_trim_whitespace(cells) if self.written and is_text(cells) else cells

    def row_labels(self, column: int | None, noun: str) -> Labels:
        """A label for each row, or without a column its number: from 1 in a file.

        Rows that share a name stay apart, and one without a name goes by its place.
        """
        if column is None:
            if self.index is not None and not np.array_equal(self.index, np.arange(len(self))):
                return Labels.given(self.index, len(self), noun)
            return Labels(range(int(self.written), len(self) + self.written))
        blank = self.blanks(column)
        if not blank.any() and column not in self.objects:
            cells = self.text(column).combine_chunks()
            return Labels.given(cells, len(cells), noun) if has_repeats(cells) else Labels(cells)
        names = self.text(column).to_pylist()
        for row, name in enumerate(names):
            if blank[row]:
                names[row] = self.place(row)
            elif column in self.objects:
                names[row] = self.objects[column][name]
        return Labels.given(names, len(self), noun)

    def codes(self, column: int, noun: str) -> tuple[np.ndarray, Labels]:
        """An id for each row, and the distinct labels in ascending order, so that the order of rows plays no part."""
        cells = self.columns[column]
        if not len(cells):
            return np.empty(0, np.int32), Labels([])
        if pa.types.is_nested(cells.type):
            raise InputError(f"{self.cell(0, column)}, which cannot name one {noun}")
        numbering = Numbering(len(cells))
        keys = [numbering.codes(cells.slice(first, BATCH).drop_null()) for first in range(0, len(cells), BATCH)]
        found, codes = numbering.labels()
        if cells.null_count or blank_cells(found).any():
            raise InputError(f"{self.cell(self.blanks(column).argmax(), column)}, but it must name the {noun}")
        values, (ids,) = ranked([self._trimmed(found)])
        return by_code(codes, ids).take(np.concatenate(keys)), self.labels(column, values)

    def labels(self, column: int, values: pa.Array) -> Labels:
        """From distinct cells of the column."""
        if not len(values):
            return Labels([])
        if column in self.objects:
            return Labels(Labels(self.objects[column]).take(np.asarray(values)))
        return Labels(values)

    def numbers(self, column: int, *, blank: float | None = None, signed: bool = False) -> np.ndarray:
        """The column as finite floats. With `blank`, that stands for an empty cell, a dash or NA, and inf may occur."""
        cells = self.spelled_out(column)
        if is_text(cells):
            values = self._parse(column)
        elif is_number(cells):
            values = as_floats(cells)
        else:
            values = np.full(len(cells), np.nan)
        if blank is not None and np.isnan(values).any():
            values = np.where(missing_cells(cells), blank, values)
        wrong = ~np.isfinite(values) if blank is None else np.isnan(values)
        if not signed and (values < 0).any():
            wrong |= values < -rounded_zero()
            values = np.maximum(values, 0)  # what rounding left of a 0
        if wrong.any():
            needed = "a finite number" if signed else "a finite number ≥ 0"
            fault = Negative if np.isfinite(values[wrong.argmax()]) else InputError
            raise fault(f"{self.cell(wrong.argmax(), column)}, but it must be {needed}")
        return values

    def _parse(self, column: int) -> np.ndarray:
        cells = self.spelled_out(column)
        values = self._parse_plain(cells)
        if values is not None:
            return values
        encoded = pc.dictionary_encode(pc.fill_null(cells, "")).combine_chunks()
        distinct = numerals.tidy(encoded.dictionary)
        ids = np.asarray(encoded.indices)
        return numerals.parse(distinct, self.decimal or self._decimal_mark(column, distinct, ids))[ids]

    def _parse_plain(self, cells: Cells) -> np.ndarray | None:
        """The numbers, if they have at most a decimal mark that is beyond doubt, as nearly all have."""
        if self.decimal == "," or (self.decimal is None and self.delimiter == ";" and self._marks_shown != {"."}):
            return None if _has_points(cells) else numerals.parse_all(pc.replace_substring(cells, ",", "."))
        if self.decimal == "." or self.delimiter == "," or _proves_points(cells) or not _has_points(cells):
            return numerals.parse_all(cells)
        return None

    def _decimal_mark(self, column: int, distinct: Cells, ids: np.ndarray) -> str:
        """The one that the column's cells prove, else the other columns', else the one that goes with the delimiter.

        The other mark is never taken for one of thousands without such proof.
        """
        own = numerals.marks_shown(distinct)
        if len(own) == 2:  # the rarer cells will be refused
            return max(".,", key=lambda mark: np.count_nonzero(numerals.well_formed(distinct, mark)[ids]))
        if own:
            return own.pop()
        usual = "," if self.delimiter == ";" else "."
        numeric = numerals.well_formed(distinct, ".")
        marked = {mark: numeric & np.asarray(pc.match_substring(distinct, mark)) for mark in ".,"}
        if not (marked["."] | marked[","]).any():
            return usual
        if len(self._marks_shown) == 1:
            return next(iter(self._marks_shown))
        doubtful = marked[numerals.OTHER_MARK[usual]]
        if doubtful.any():
            raise InputError(
                f"{self.cell(doubtful[ids].argmax(), column)}, whose mark may set off decimals or thousands: "
                f"give the decimal mark with {spelled('decimal')}"
            )
        return usual

    @cached_property
    def _marks_shown(self) -> set[str]:
        """What the whole table proves. Beside semicolons and decimal commas, a cell such as 1.2 is an id."""
        samples = [numerals.tidy(cells[:SAMPLE]) for cells in self.columns[:200] if is_text(cells)]
        shown = set().union(*map(numerals.marks_shown, samples))
        return shown - {"."} if self.delimiter == ";" and "," in shown else shown


def _has_points(cells: Cells) -> bool:
    return bool(pc.any(pc.match_substring(cells, ".")).as_py())


def _proves_points(cells: Cells) -> bool:
    """Whether one of the first cells has a point that cannot set off thousands."""
    return bool(pc.any(pc.match_substring_regex(cells[:SAMPLE], r"\.([0-9]{1,2}|[0-9]{4,})$")).as_py())
