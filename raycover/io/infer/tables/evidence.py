"""What a column's cells show, whatever its header says. All of it is worked out on demand, from a sample of rows."""

import re
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.intake import numerals
from raycover.intake.cells import Cells, as_floats, blank_cells, is_list, is_number, is_text, marks, missing_cells
from raycover.intake.table import Table
from raycover.io.infer.lists import ListSyntax, list_syntax

RUNS = 20  # a long table is sampled in runs: its first rows may all be of one set
RUN = 500  # rows
FEW = 50  # distinct cells that are enough to tell words from numbers and marks
FEW_PLACES = 12
UNLIKE = 30  # columns whose typical numbers differ by more than this factor hold different kinds of thing
_LIKE_A_NUMBER = re.compile(r"[^\w]{0,3}[0-9][^a-df-zA-DF-Z]*$")


class Evidence:
    """Of one column. `ids` numbers the sampled cells, so that equal ones have one id, and `cells` has each once."""

    def __init__(self, table: Table, column: int) -> None:
        cells = _sample(table.spelled_out(column))
        self.name = table.names[column]
        self.holds_lists = is_list(cells)
        self.holds_objects = column in table.objects
        encoded = pc.dictionary_encode(_comparable(cells), null_encoding="encode")
        self.ids = np.asarray(encoded.indices).astype(np.int64)
        self.cells = encoded.dictionary
        self.distinct = len(self.cells)
        self.repeats = self.distinct < len(self.ids)

    @cached_property
    def words(self) -> list[str]:
        """The first distinct cells, as text."""
        return [str(cell).strip() for cell in self.cells[:RUN].to_pylist() if cell is not None]

    @cached_property
    def blank(self) -> np.ndarray:
        """For each distinct cell."""
        return blank_cells(self.cells)

    @cached_property
    def values(self) -> np.ndarray:
        """The numbers, row by row, if most filled cells are such. Else none."""
        if is_number(self.cells):
            values = as_floats(self.cells)
        elif is_text(self.cells) and not self.holds_lists and self._may_hold_numbers():
            values = _parse_loosely(self.cells)
        else:
            return np.empty(0)
        numbers = values[self.ids]
        numbers = numbers[~np.isnan(numbers)]
        if len(numbers) == len(self.ids):
            return numbers
        filled = np.count_nonzero(~missing_cells(self.cells)[self.ids])
        return numbers if 2 * len(numbers) >= filled else np.empty(0)

    def _may_hold_numbers(self) -> bool:
        return self.distinct <= FEW or any(map(_LIKE_A_NUMBER.match, self.words[:FEW]))

    @cached_property
    def empty(self) -> bool:
        return self.distinct < FEW and bool(missing_cells(self.cells).all())

    @property
    def numeric(self) -> bool:
        """Whether it could be read as numbers."""
        return len(self.values) > 0 or self.empty

    @cached_property
    def whole(self) -> bool:
        return len(self.values) > 0 and bool((self.values == np.floor(self.values)).all())

    @cached_property
    def is_quantity(self) -> bool:
        """Numbers, but for codes such as 007."""
        return len(self.values) > 0 and not (is_text(self.cells) and re.search("(?m)^0[0-9]", "\n".join(self.words)))

    @property
    def has_fractions(self) -> bool:
        return self.is_quantity and not self.whole

    @property
    def is_label(self) -> bool:
        """Whether its cells could name something."""
        return not self.has_fractions and not self.empty

    @cached_property
    def is_money(self) -> bool:
        return all(re.search("[$€£¥]", word) for word in self.words if word) and self.is_quantity

    @cached_property
    def counts_rows(self) -> bool:
        """0, 1, 2, … or 1, 2, 3, …"""
        first = self.values[:RUN]
        return len(self.values) == len(self.ids) > 1 and first[0] in (0, 1) and bool((np.diff(first) == 1).all())

    @cached_property
    def marked(self) -> float:
        """The share of the cells that say yes, no or nothing."""
        says = np.full(self.distinct, -1)
        says[:FEW] = marks(self.cells[:FEW])  # marks repeat, so they are among the first distinct cells
        return float(np.mean(says[self.ids] >= 0)) if len(self.ids) else 0.0

    @cached_property
    def is_marks(self) -> bool:
        return self.distinct < 12 and self.marked == 1 and not self.empty

    def is_nearly_marks(self, margins: int = 0) -> bool:
        """But for a stray cell in fifty, and those in so many rows of margins."""
        return not self.holds_lists and (1 - self.marked) * len(self.ids) <= margins + len(self.ids) // 50 + 0.5

    @cached_property
    def lists(self) -> ListSyntax | None:
        """How its text would split into lists."""
        return list_syntax(self.words) if is_text(self.cells) and not (self.holds_lists or self.holds_objects) else None

    def determines(self, other: "Evidence") -> bool:
        """Whether rows that agree here agree in `other` too, wherever that is filled."""
        filled = ~other.blank[other.ids]
        return _is_function(self.ids[filled], other.ids[filled])


class Pairing:
    """Two columns taken together."""

    def __init__(self, one: Evidence, other: Evidence) -> None:
        distinct, self.ids = np.unique(one.ids * other.distinct + other.ids, return_inverse=True)
        self.distinct = len(distinct)
        self.both_repeat = self.distinct > max(one.distinct, other.distinct)
        self.complete = self.both_repeat and self.distinct == one.distinct * other.distinct

    def determines(self, other: Evidence) -> bool:
        return _is_function(self.ids, other.ids)


def are_unlike(columns: list[Evidence]) -> bool:
    sizes = [np.abs(column.values[column.values != 0]) for column in columns]
    typical = [np.median(each) for each in sizes if len(each)]
    return bool(typical) and max(typical) > UNLIKE * min(typical)


def look_like_degrees(across: np.ndarray, up: np.ndarray) -> bool:
    """Whether these lie on the globe, have decimals, and span the world or keep away from 0, as drawn points do not."""
    if not (len(across) and len(up) and np.abs(across).max() <= 180 and np.abs(up).max() <= 90):
        return False
    apart = any(np.abs(axis).min() > max(np.ptp(axis) / 2, 1) for axis in (across, up))
    return bool(np.mean(np.append(across, up) % 1 != 0) > 0.5 and (apart or across.min() < -100))


def may_be_degrees(across: np.ndarray, up: np.ndarray) -> bool:
    """For x and y. A few rows cannot show how they lie, so there it is enough that they are written as degrees are."""
    both = np.append(across, up)
    if not (len(across) and len(up) and np.abs(across).max() <= 180 and np.abs(up).max() <= 90):
        return False
    is_fine = np.mean(both * 4 % 1 != 0) > 0.5 and np.abs(both).max() > 10  # drawn points are round or small
    is_oblong = np.abs(across).max() > 100 and both.min() < 0
    return look_like_degrees(across, up) or bool(is_fine and (len(across) <= FEW_PLACES or is_oblong))


def _sample(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if len(cells) <= RUNS * RUN:
        return cells
    starts = np.linspace(0, len(cells) - RUN, RUNS).astype(int)
    return pa.chunked_array([chunk for start in starts for chunk in cells.slice(start, RUN).chunks])


def _comparable(cells: pa.ChunkedArray) -> pa.Array:
    """As text, if Arrow cannot tell which of them are equal."""
    if pa.types.is_nested(cells.type):
        return pa.array(map(str, cells.to_pylist()), pa.string())
    if pa.types.is_null(cells.type):
        return pa.nulls(len(cells), pa.string())
    return cells.combine_chunks()


def _parse_loosely(cells: Cells) -> np.ndarray:
    """Text cells as floats with whichever decimal mark fits, else NaN: enough to tell what a column holds."""
    values = numerals.parse_all(cells)
    if values is not None:
        return values
    cells = numerals.tidy(cells)
    if not pc.any(pc.match_substring_regex(cells, r"(?i)^[+-]?([.,]?[0-9]|inf)")).as_py():
        return np.full(len(cells), np.nan)
    values = numerals.parse(cells, ".")
    return np.where(np.isnan(values), numerals.parse(cells, ","), values) if np.isnan(values).any() else values


def _is_function(keys: np.ndarray, values: np.ndarray) -> bool:
    found = np.zeros(keys.max(initial=0) + 1, np.int64)
    found[keys] = values
    return bool((found[keys] == values).all())
