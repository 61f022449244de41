"""A table in Arrow columns, from a file or a data frame, that can name the place of a bad cell."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.base.numerics import rounded_zero
from raycover.tabular import numerals
from raycover.tabular.columns import spelled, title
from raycover.tabular.numbering import BATCH, Numbering, by_code, ranked

SAMPLE = 2000  # rows looked at to tell what a column holds
WIDE = 500  # columns from which on it pays to work on many at a time
_OR_COST = ", and name it with --cost-column if it holds costs"


def is_text(column: Any) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def is_number(column: Any) -> bool:
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean, pa.types.is_null
    return any(test(column.type) for test in tests)


def is_list(column: Any) -> bool:
    return isinstance(column.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def holds_vectors(column: Any) -> bool:
    tests = pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean
    return is_list(column) and any(test(column.type.value_type) for test in tests)


def blank_cells(cells: Any) -> np.ndarray:
    if pa.types.is_integer(cells.type) and not cells.null_count:
        return np.zeros(len(cells), bool)
    if is_text(cells):
        return np.asarray(pc.fill_null(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)), True))
    return np.asarray(pc.is_null(cells, nan_is_null=True))


def has_repeats(cells: Any) -> bool:
    return pa.types.is_nested(cells.type) or len(pc.unique(cells)) < len(cells)


class Geometry(NamedTuple):
    """Where the rows lie: the names of the two columns that were made of their shapes, and what the numbers mean."""

    x: str
    y: str
    crs: str | None
    geographic: bool | None  # None where no CRS says
    said: str


@dataclass(eq=False)
class Table:
    names: list[Any]  # "" where a column has no header
    columns: list[Any]  # chunked arrays of one length
    kind: str  # for the description: "CSV", "data frame"
    place: Callable[[int], str] = "row {}".format
    written: bool = False  # whether people typed the cells, so that blanks around them mean nothing
    delimiter: str = ""
    decimal: str | None = None
    index: np.ndarray | None = None  # a pandas frame's own row numbers
    objects: dict[int, list[Any]] = field(default_factory=dict)  # labels that Arrow cannot hold, which a column indexes
    geometry: Geometry | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def headed(self) -> bool:
        return any(name != "" for name in self.names)

    def title(self, column: int) -> str:
        return title(self.names, column)

    def cell(self, row: int, column: int) -> str:
        """The place of a cell and what it holds, to begin a message."""
        value = self.columns[column][int(row)].as_py()
        value = self.objects[column][value] if column in self.objects and value is not None else value
        held = "is empty" if value is None or not str(value).strip() else f"holds {repr(value)[:60]}"
        return f"{self.place(int(row))}: {self.title(column)} {held}"

    def take(self, rows: np.ndarray) -> "Table":
        columns = [column.take(rows) for column in self.columns]
        index = None if self.index is None else self.index[rows]
        return replace(self, columns=columns, index=index, place=lambda row: self.place(int(rows[row])))

    def with_column(self, name: Any, cells: Any) -> "Table":
        cells = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
        return replace(self, names=[*self.names, name], columns=[*self.columns, cells])

    def stacks(self, columns: list[int]) -> Iterator[tuple[list[int], "Table", int]]:
        """Some of the columns at a time, and a table whose column of this number holds them end to end."""
        step = 1 if len(columns) < WIDE else 1 + 200_000 // (1 + len(self))
        for first in range(0, len(columns), step):
            some = columns[first : first + step]
            if len(some) > 1 and not self.objects and len({self.columns[at].type for at in some}) == 1:
                chunks = [chunk for at in some for chunk in self.columns[at].chunks]
                cells = pa.chunked_array([pa.chunked_array(chunks, self.columns[some[0]].type).combine_chunks()])
                yield some, replace(self, names=[""], columns=[cells], place=str), 0
            else:
                yield from (([at], self, at) for at in some)

    def spelled_out(self, column: int) -> Any:
        """The column's cells, with Python objects as their text."""
        if column not in self.objects:
            return self.columns[column]
        return pa.array(list(map(str, self.objects[column])), pa.string()).take(self.columns[column])

    def blanks(self, column: int) -> np.ndarray:
        return blank_cells(self.columns[column])

    def without_rows(self, matches: Callable[[int], np.ndarray]) -> "Table":
        """Less the rows of which `matches(column)` holds in every column."""
        dropped = np.ones(len(self), bool)
        for column in range(len(self.columns)):
            dropped &= matches(column)
            if not dropped.any():
                return self
        return self.take(np.flatnonzero(~dropped))

    def text(self, column: int) -> Any:
        """The column as labels, row by row."""
        cells = self.columns[column]
        return pc.utf8_trim_whitespace(cells) if self.written and is_text(cells) else cells

    def row_labels(self, column: int | None, noun: str) -> Labels:
        """A label for each row, or without a column its number: from 1 in a file.

        Rows that share a name stay apart, and one without a name goes by its place.
        """
        if column is None:
            numbers = range(int(self.written), len(self) + self.written)
            plain = self.index is None or np.array_equal(self.index, np.arange(len(self)))
            return Labels.given(numbers if plain else self.index, len(self), noun)
        blank = self.blanks(column)
        if blank.any() or column in self.objects:
            names = self.text(column).to_pylist()
            for row, name in enumerate(names):
                names[row] = (
                    self.place(row) if blank[row] else self.objects[column][name] if column in self.objects else name
                )
            return Labels.given(names, len(self), noun)
        cells = self.text(column).combine_chunks()
        return Labels.given(cells, len(cells), noun) if has_repeats(cells) else Labels(cells)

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
            raise InputError(f"{self.cell(int(self.blanks(column).argmax()), column)}, but it must name the {noun}")
        values, (ids,) = ranked([replace(self, columns=[found]).text(0)])
        return by_code(codes, ids).take(np.concatenate(keys)), self.labels(column, values)

    def labels(self, column: int, values: Any) -> Labels:
        """From distinct cells of the column."""
        if not len(values):
            return Labels([])
        return Labels(Labels(self.objects[column]).take(np.asarray(values)) if column in self.objects else values)

    def numbers(self, column: int, *, blank: float | None = None, signed: bool = False) -> np.ndarray:
        """The column as finite floats. With `blank`, that stands for an empty cell, a dash or NA, and inf may occur."""
        cells = self.spelled_out(column)
        if is_text(cells):
            values = self._parse(column)
        elif is_number(cells):
            values = np.asarray(cells.cast(pa.float64(), safe=False))
        else:
            values = np.full(len(cells), np.nan)
        if blank is not None and np.isnan(values).any():
            values = np.where(
                self.blanks(column) | (numerals.missing(cells) if is_text(cells) else False), blank, values
            )
        wrong = np.isnan(values) if blank is not None else ~np.isfinite(values)
        if not signed and (values < 0).any():
            wrong |= values < -rounded_zero()
            values = np.maximum(values, 0)  # what rounding left of a 0
        if wrong.any():
            needed = "a finite number" if signed else "a finite number ≥ 0"
            raise InputError(f"{self.cell(int(wrong.argmax()), column)}, but it must be {needed}")
        return values

    def _parse(self, column: int) -> np.ndarray:
        cells = self.spelled_out(column)
        with suppress(pa.ArrowInvalid):  # plain numbers, as nearly all are
            if self.decimal == "," or (self.decimal is None and self.delimiter == ";" and self._marks_shown != {"."}):
                if not pc.any(pc.match_substring(cells, ".")).as_py():
                    return np.asarray(pc.replace_substring(cells, ",", ".").cast(pa.float64()))
            elif self.decimal == "." or self.delimiter == "," or not _points_in_doubt(cells):
                return np.asarray(cells.cast(pa.float64()))
        encoded = pc.dictionary_encode(pc.fill_null(cells, "")).combine_chunks()
        distinct, ids = numerals.tidy(encoded.dictionary), np.asarray(encoded.indices)
        return numerals.parse(distinct, self.decimal or self._decimal_mark(column, distinct, ids))[ids]

    def _decimal_mark(self, column: int, distinct: Any, ids: np.ndarray) -> str:
        """By the column's own cells, else the other columns', else the mark that is usual with this delimiter."""
        own = numerals.marks_shown(distinct)
        if len(own) == 2:
            point, comma = (np.count_nonzero(numerals.well_formed(distinct, mark)[ids]) for mark in ".,")
            return "." if point >= comma else ","
        if own:
            return own.pop()
        usual = "," if self.delimiter == ";" else "."
        numeric = numerals.well_formed(distinct, ".")
        marked = {mark: numeric & np.asarray(pc.match_substring(distinct, mark)) for mark in ".,"}
        if not (marked["."] | marked[","]).any():
            return usual
        if len(self._marks_shown) == 1:
            return next(iter(self._marks_shown))
        doubtful = marked["." if usual == "," else ","]
        if doubtful.any():
            raise InputError(
                f"{self.cell(int(doubtful[ids].argmax()), column)}, whose mark may set off decimals or thousands: "
                f"give the decimal mark with {spelled('decimal')}"
            )
        return usual

    @cached_property
    def _marks_shown(self) -> set[str]:
        """What the whole table proves. Beside semicolons and decimal commas, a cell such as 1.2 is taken for an id."""
        samples = [numerals.tidy(cells[:SAMPLE]) for cells in self.columns[:200] if is_text(cells)]
        shown = set().union(*map(numerals.marks_shown, samples))
        return shown - {"."} if self.delimiter == ";" and "," in shown else shown

    def one_for_each(self, column: int, ids: np.ndarray, labels: Labels, noun: str, owner: str) -> np.ndarray:
        """The one number that the column gives each label. It need stand in only one of the label's rows."""
        filled, blank = self, self.blanks(column)
        if blank.any():
            filled, ids = self.take(np.flatnonzero(~blank)), ids[~blank]
        values = filled.numbers(column)
        each = np.full(len(labels), np.nan)
        each[ids] = values
        if (each[ids] != values).any():
            each[ids[::-1]] = values[::-1]
            second = int((each[ids] != values).argmax())
            first = int(((ids == ids[second]) & (values != values[second])).argmax())
            both = [(values[row], filled.place(row)) for row in (first, second)]
            raise two_amounts(self.title(column), owner, labels[ids[first]], noun, both)
        if np.isnan(each).any():
            missing = labels.name(np.flatnonzero(np.isnan(each)))
            raise InputError(f"{self.title(column)} gives no {noun} for {owner} {missing}")
        return each


def two_amounts(column: str, owner: str, label: Any, noun: str, both: list[tuple[float, str]]) -> InputError:
    """`both` has each amount with its place."""
    listed = " and ".join(f"{value:.15g} ({place})" for value, place in both)
    return InputError(
        f"{column} gives {owner} {label!r} two {noun}s, {listed}: if it holds no {noun}s of {owner}s, give "
        f"{spelled(f'{noun}_column', 'none')}{_OR_COST * (noun == 'weight')}"
    )


def _points_in_doubt(cells: Any) -> bool:
    """Whether a point in these cells might not be a decimal point: none of the first cells proves that it is."""
    if pc.any(pc.match_substring_regex(cells[:SAMPLE], r"\.([0-9]{1,2}|[0-9]{4,})$")).as_py():
        return False
    return bool(pc.any(pc.match_substring(cells, ".")).as_py())
