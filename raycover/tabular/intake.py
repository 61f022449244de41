"""How a process takes in a table of pairs, or its share of one: each row is looked at once, and kept as two codes.

`Intake` says which labels it found, `merged` gives ids to the labels of all intakes, and each then deals its pairs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base import threads
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.tabular import runs
from raycover.tabular.columns import title
from raycover.tabular.evidence import cell_marks
from raycover.tabular.numbering import BATCH, Numbering, by_code, positions, ranked, settle
from raycover.tabular.table import Table, blank_cells, is_list, is_text, two_amounts

CHANGED = "the table gave other rows when it was read again: it must stay the same during a solve"


class Piece(Protocol):
    """Rows that one thread reads. It must pickle if shards are to read it."""

    @property
    def rows(self) -> int: ...

    def tables(self, columns: Sequence[int]) -> Iterable[Table]:
        """With all of the table's columns, of which only these need be filled."""


class Side(NamedTuple):
    """The sets or the elements: the column of their labels, and that of their costs or weights."""

    owner: str
    label: int
    noun: str
    amount: int | None


@dataclass(frozen=True)
class PairColumns:
    names: list[Any]
    sides: tuple[Side, Side]
    member: int | None  # says which rows count,
    member_value: str | None  # by this value
    watched: list[int]  # unused, and in a sample always yes

    @property
    def used(self) -> list[int]:
        roles = [self.member, *(at for side in self.sides for at in (side.label, side.amount))]
        return sorted({*self.watched, *(at for at in roles if at is not None)})

    def counts(self, table: Table) -> np.ndarray:
        """Which rows count: those in which the column holds the value, or without one a yes or a number above 0."""
        assert self.member is not None
        if self.member_value is not None:
            cells = pc.utf8_lower(pc.utf8_trim_whitespace(table.spelled_out(self.member).cast(pa.string())))
            return np.asarray(pc.fill_null(pc.equal(cells, self.member_value.strip().lower()), False))
        says = cell_marks(table, self.member)
        numbers = np.flatnonzero(says < 0)
        if len(numbers):
            says[numbers] = table.take(numbers).numbers(self.member, blank=0) > 0
        return says > 0


class Found(NamedTuple):
    """The labels of one side, in no order and perhaps with repeats. None stands for an empty array of any type."""

    labels: Any
    amounts: np.ndarray | None  # NaN where no row gave one
    sample: np.ndarray  # of some pairs, where their labels stand
    left_out: Any  # the labels in rows that do not count
    n_pairs: int


class Tally(NamedTuple):
    rows: int
    counted: int
    denying: list[int]  # the watched columns that said no


class Intake:
    """`rows` is about how many rows will come."""

    def __init__(self, columns: PairColumns, rows: int) -> None:
        self._columns = columns
        self._numberings = Numbering(rows), Numbering(rows)
        self._left_out = Numbering(rows)
        self._batches: list[runs.Codes] = []
        self._tallies: list[Tally] = []
        self._codes: list[np.ndarray] = []  # of each side's labels, once they are found
        self._trims = False

    def read(self, pieces: Sequence[Piece]) -> None:
        def read_one(piece: Piece) -> None:
            for table in piece.tables(self._columns.used):
                self._add(table, pieces)

        threads.side_by_side(read_one, pieces)

    def _add(self, table: Table, pieces: Sequence[Piece]) -> None:
        columns, rows = self._columns, len(table)
        self._trims = table.written
        denying = [at for at in columns.watched if not cell_marks(table, at).all()]
        if columns.member is not None:
            counts, at = columns.counts(table), columns.sides[1].label
            if not counts.all():
                if not pa.types.is_nested(table.columns[at].type):
                    self._left_out.codes(table.columns[at].filter(~counts & ~table.blanks(at)))
                table = table.take(np.flatnonzero(counts))
        self._tallies.append(Tally(rows, len(table), denying))
        if not len(table):
            return
        (sets, holders), (elements, owners) = (_flat(table, side) for side in columns.sides)
        set_codes, element_codes = self._coded(0, sets, pieces), self._coded(1, elements, pieces)
        if holders is not None:
            element_codes = _cut(np.concatenate(element_codes).take(holders))
        if owners is not None:
            set_codes = _cut(np.concatenate(set_codes).take(owners))
        self._batches += list(zip(set_codes, element_codes, strict=True))

    def _coded(self, end: int, table: Table, pieces: Sequence[Piece]) -> list[np.ndarray]:
        """The codes of one side, batch by batch."""
        side, numbering = self._columns.sides[end], self._numberings[end]
        cells, values = table.columns[side.label], _amounts(table, side)
        if len(cells) and pa.types.is_nested(cells.type):
            raise InputError(f"{table.cell(0, side.label)}, which cannot name one {side.owner}")

        def codes_from(first: int) -> np.ndarray:
            batch = cells.slice(first, BATCH)
            if (blank := blank_cells(batch)).any():
                place = table.cell(first + int(blank.argmax()), side.label)
                raise InputError(f"{place}, but it must name the {side.owner}")
            codes = numbering.codes(batch)
            if values is not None and (clash := numbering.give(codes, values[first : first + BATCH])):
                row = first + clash[0]
                _refuse_two(self._columns, end, table.text(side.label)[row], (clash[1], values[row]), pieces)
            return codes

        return threads.side_by_side(codes_from, range(0, max(len(cells), 1), BATCH))

    def found(self) -> tuple[Found, Found, Tally]:
        """After the last piece."""
        n_pairs = sum(len(sets) for sets, _ in self._batches)
        sample = np.concatenate([np.empty(0, np.int32), *(x[:: 1 + n_pairs // runs.SAMPLED] for x, _ in self._batches)])
        sets = self._found(0, sample, None, n_pairs)
        elements = self._found(1, sample[:0], self._left_out.labels()[0], n_pairs)
        del self._numberings, self._left_out
        return sets, elements, total(self._tallies)

    def _found(self, end: int, sample: np.ndarray, left_out: Any, n_pairs: int) -> Found:
        labels, codes = self._numberings[end].labels()
        self._codes.append(codes)
        amounts = None if self._columns.sides[end].amount is None else self._numberings[end].amounts(codes)
        return Found(self._trimmed(labels), amounts, positions(codes, sample), self._trimmed(left_out), n_pairs)

    def _trimmed(self, labels: Any) -> Any:
        return pc.utf8_trim_whitespace(labels) if self._trims and labels is not None and is_text(labels) else labels

    def dealt(self, set_places: np.ndarray, element_ids: np.ndarray, n_ranges: int) -> list[runs.Run]:
        """The pairs, given what `merged` made of the labels found."""
        tables = [by_code(self._codes.pop(0), values) for values in (set_places, element_ids)]
        return runs.deal(self._batches, tables[0], tables[1], n_ranges)


def total(tallies: Sequence[Tally]) -> Tally:
    denying = sorted({at for tally in tallies for at in tally.denying})
    return Tally(sum(tally.rows for tally in tallies), sum(tally.counted for tally in tallies), denying)


class Merged(NamedTuple):
    """One side of the whole table."""

    labels: Any  # ascending
    amounts: np.ndarray | None
    lost: Any  # labels that stand only in rows that do not count
    bounds: np.ndarray  # of the ranges of sets


def merged(
    columns: PairColumns, end: int, parts: Sequence[Found], bounds: Any = 1, pieces: Sequence[Piece] = ()
) -> tuple[Merged, list[np.ndarray]]:
    """The sets (`end` 0) or the elements, and for each part what `Intake.dealt` takes.

    `bounds` are those of the ranges, or the least number of them. The `pieces` are only read to name a bad row.
    """
    side, filled = columns.sides[end], [part.labels for part in parts if part.labels is not None]
    labels, numbers = ranked(filled) if filled else (pa.array([], pa.int64()), [])
    ids = [np.empty(0, np.int32) if part.labels is None else numbers.pop(0) for part in parts]
    amounts = None
    if side.amount is not None:
        amounts = np.full(len(labels), np.nan)
        for part, own in zip(parts, ids, strict=True):
            if part.amounts is not None and (clash := settle(amounts, own, part.amounts)):
                _refuse_two(columns, end, labels[own[clash[0]]], (clash[1], part.amounts[clash[0]]), pieces)
        if np.isnan(amounts).any():
            missing = Labels(labels).name(np.flatnonzero(np.isnan(amounts)))
            raise InputError(f"{title(columns.names, side.amount)} gives no {side.noun} for {side.owner} {missing}")
    lost = None
    if left_out := [part.left_out for part in parts if part.left_out is not None]:
        lost = ranked(left_out)[0]
        lost = lost.filter(pc.invert(pc.is_in(lost, labels))) if len(labels) else lost
    if end:
        return Merged(labels, amounts, lost, np.empty(0, np.int64)), ids
    if isinstance(bounds, int):
        sample = np.concatenate([own.take(part.sample) for part, own in zip(parts, ids, strict=True)])
        bounds = runs.range_bounds(sample, len(labels), sum(part.n_pairs for part in parts), bounds)
    elif bounds[-1] != len(labels):
        raise InputError(CHANGED)
    return Merged(labels, amounts, lost, bounds), [runs.places(own, bounds) for own in ids]


def _cut(codes: np.ndarray) -> list[np.ndarray]:
    return [codes[first : first + BATCH] for first in range(0, max(len(codes), 1), BATCH)]


def _flat(table: Table, side: Side) -> tuple[Table, np.ndarray | None]:
    """Where a side's labels stand in lists: a row for each item, with its amount, and the row that each came from."""
    lists = table.columns[side.label]
    if not is_list(lists):
        return table, None
    sizes = np.asarray(pc.fill_null(pc.list_value_length(lists), 0))
    parents, items = np.repeat(np.arange(len(lists)), sizes), pc.list_flatten(lists)
    items = items.cast(items.type.value_type) if pa.types.is_dictionary(items.type) else items
    columns = [cells.take(parents) if at == side.amount else items for at, cells in enumerate(table.columns)]
    return replace(table, columns=columns, place=lambda row: table.place(int(parents[row]))), parents


def _amounts(table: Table, side: Side) -> np.ndarray | None:
    """NaN for an empty cell: an amount need stand in only one of its label's rows."""
    if side.amount is None:
        return None
    blank = table.blanks(side.amount)
    if not blank.any():
        return table.numbers(side.amount)
    values = np.full(len(table), np.nan)
    values[~blank] = table.take(np.flatnonzero(~blank)).numbers(side.amount)
    return values


def _refuse_two(columns: PairColumns, end: int, label: Any, two: Sequence[float], pieces: Sequence[Piece]) -> NoReturn:
    """A label has two amounts. Codes do not remember their rows, so the pieces are searched for them."""
    side, name = columns.sides[end], label.as_py()
    places: dict[float, str] = {}
    for table in (table for piece in pieces for table in piece.tables(columns.used)):
        table = table if columns.member is None else table.take(np.flatnonzero(columns.counts(table)))
        table = _flat(table, side)[0]
        table = table.take(np.asarray(pc.indices_nonzero(pc.equal(table.text(side.label), label))))
        name = table.labels(side.label, pa.array([label]))[0]
        for value, row in zip(*np.unique(np.asarray(_amounts(table, side)), return_index=True), strict=True):
            if not np.isnan(value):
                places.setdefault(value, table.place(int(row)))
        if len(places) > 1:
            break
    else:
        places = dict(zip(sorted(two), ("in one row", "in another"), strict=True))
    assert side.amount is not None
    raise two_amounts(title(columns.names, side.amount), side.owner, name, side.noun, list(places.items())[:2])
