"""What a column's cells show, whatever its header says. All of it is worked out on demand, from a sample of rows."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.tabular import numerals
from raycover.tabular.lists import ListSyntax, list_syntax
from raycover.tabular.table import Table, blank_cells, is_list, is_number, is_text

RUNS, RUN = 20, 500  # a long table is sampled in runs: its first rows may all be of one set
FEW = 50  # distinct cells that are enough to tell words from numbers and marks
YES = "1 true t yes y x ✓ ✔ ✅ ● • ja j wahr oui vrai sí si sì sim verdadero vero tak да 是"
NO = "0 false f no n ✗ ✘ ❌ nein nee falsch non faux não falso nie нет 否"
_MARKS = pa.array([*YES.split(), *NO.split(), "", "-"])
_SAYS = np.repeat(np.array([1, 0, -1], np.int8), [len(YES.split()), len(NO.split()) + 2, 1])


def marks(cells: Any) -> np.ndarray:
    """1 where a cell says yes, 0 where it says no or nothing, and -1 where it says something else."""
    if is_text(cells):
        found = pc.index_in(cells, _MARKS)
        if found.null_count:
            cells = pc.utf8_lower(pc.utf8_trim_whitespace(pc.fill_null(cells, "")))
            found = pc.index_in(pc.replace_substring_regex(cells, r"^([01])([.,]0*)?(e[+-]?0+)?$", r"\1"), _MARKS)
        return _SAYS[np.asarray(pc.fill_null(found, -1))]
    if not is_number(cells):
        return np.full(len(cells), -1, np.int8)
    values = np.asarray(cells.cast(pa.float64(), safe=False))
    return np.where(values == 1, 1, np.where((values == 0) | np.isnan(values), 0, -1)).astype(np.int8)


def cell_marks(table: Table, column: int) -> np.ndarray:
    """The marks of a whole column, in which few cells differ."""
    encoded = pc.dictionary_encode(table.spelled_out(column), null_encoding="encode").combine_chunks()
    return marks(encoded.dictionary)[np.asarray(encoded.indices)]


class Evidence:
    """Of one column. `ids` numbers the sampled cells, so that equal ones have one id, and `cells` has each once."""

    def __init__(self, table: Table, column: int) -> None:
        cells = table.spelled_out(column)
        if len(cells) > RUNS * RUN:
            starts = np.linspace(0, len(cells) - RUN, RUNS).astype(int)
            cells = pa.chunked_array([chunk for start in starts for chunk in cells.slice(start, RUN).chunks])
        self.name = table.names[column]
        self.holds_lists = is_list(cells)
        self.holds_objects = column in table.objects
        if pa.types.is_nested(cells.type):
            cells = pa.chunked_array([list(map(str, cells.to_pylist()))], pa.string())
        elif pa.types.is_null(cells.type) or isinstance(cells.type, pa.BaseExtensionType):
            cells = pa.chunked_array([[cell and str(cell) for cell in cells.to_pylist()]], pa.string())
        encoded = pc.dictionary_encode(cells.combine_chunks(), null_encoding="encode")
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
        if is_text(self.cells) and not self.holds_lists:
            if self.distinct > FEW and not any(
                re.match(r"[^\w]{0,3}[0-9][^a-df-zA-DF-Z]*$", x) for x in self.words[:FEW]
            ):
                return np.empty(0)
            values = numerals.parse_loosely(self.cells)
            filled = ~numerals.missing(self.cells) if np.isnan(values).any() else ~np.isnan(values)
        elif is_number(self.cells):
            values, filled = np.asarray(self.cells.cast(pa.float64(), safe=False)), ~self.blank
        else:
            return np.empty(0)
        values = values[self.ids]
        values = values[~np.isnan(values)]
        return values if 2 * len(values) >= np.count_nonzero(filled[self.ids]) else np.empty(0)

    @cached_property
    def empty(self) -> bool:
        return self.distinct < FEW and bool((numerals.missing(self.cells) if is_text(self.cells) else self.blank).all())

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

    @cached_property
    def lists(self) -> ListSyntax | None:
        """How its text would split into lists."""
        return list_syntax(self.words) if is_text(self.cells) and not (self.holds_lists or self.holds_objects) else None

    def determines(self, other: "Evidence") -> bool:
        """Whether rows that agree here agree in `other` too, wherever that is filled."""
        filled = ~other.blank[other.ids]
        return _is_function(self.ids[filled], other.ids[filled])


def _is_function(keys: np.ndarray, values: np.ndarray) -> bool:
    found = np.zeros(keys.max(initial=0) + 1, np.int64)
    found[keys] = values
    return bool((found[keys] == values).all())


class Pairing:
    """Two columns taken together."""

    def __init__(self, one: Evidence, other: Evidence) -> None:
        distinct, self.ids = np.unique(one.ids * other.distinct + other.ids, return_inverse=True)
        self.distinct = len(distinct)
        self.both_repeat = self.distinct > max(one.distinct, other.distinct)
        self.complete = self.both_repeat and self.distinct == one.distinct * other.distinct

    def determines(self, other: Evidence) -> bool:
        return _is_function(self.ids, other.ids)
