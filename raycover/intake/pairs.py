"""Sets from a table with a row for each membership. Ids follow the sorted labels, so any row order gives one system.

Each row is looked at once, and kept as two codes. A `PairReader` takes in the table, or a shard's share of it, and says
which labels it found. `merged` gives ids to the labels of all readers, and each then deals its pairs into `runs`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base import threads
from raycover.base.attributes import Attribute
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake import runs
from raycover.intake.attributes import two_values
from raycover.intake.cells import blank_cells, is_list, is_text
from raycover.intake.columns import Header, title
from raycover.intake.numbering import BATCH, Numbering, by_code, positions, ranked, settle
from raycover.intake.parts import LabelledRows
from raycover.intake.table import Table

CHANGED = "the table gave other rows when it was read again: it must stay the same during a solve"
SETS = 0  # the two ends of a pair
ELEMENTS = 1


class Piece(Protocol):
    """Rows that one thread reads. It must pickle if shards are to read it."""

    @property
    def rows(self) -> int: ...

    def tables(self, columns: Sequence[int]) -> Iterable[Table]:
        """With all of the table's columns, of which only these need be filled."""


class Whole(NamedTuple):
    """A table at hand, as its only piece."""

    table: Table

    @property
    def rows(self) -> int:
        return len(self.table)

    def tables(self, columns: Sequence[int]) -> list[Table]:
        return [self.table]


class Side(NamedTuple):
    """The sets or the elements: the column of their labels, and that of their costs or weights."""

    owner: str
    label: int
    attribute: Attribute
    amount: int | None


@dataclass(frozen=True)
class PairColumns:
    names: list[Header]
    sides: tuple[Side, Side]
    member: int | None = None  # says which rows count,
    member_value: str | None = None  # by this value
    watched: Sequence[int] = ()  # unused, and in a sample always yes

    @property
    def used(self) -> list[int]:
        roles = [self.member, *(side.label for side in self.sides), *(side.amount for side in self.sides)]
        return sorted({*self.watched, *(at for at in roles if at is not None)})

    def counts(self, table: Table) -> np.ndarray:
        """Which rows count: those in which the column holds the value, or without one a yes or a number above 0."""
        if self.member is None:
            return np.ones(len(table), bool)
        if self.member_value is not None:
            cells = pc.utf8_lower(pc.utf8_trim_whitespace(table.spelled_out(self.member).cast(pa.string())))
            return np.asarray(pc.fill_null(pc.equal(cells, self.member_value.strip().lower()), False))
        says = table.marks(self.member)
        numbers = np.flatnonzero(says < 0)
        if len(numbers):
            says[numbers] = table.take(numbers).numbers(self.member, blank=0) > 0
        return says > 0


class Found(NamedTuple):
    """The labels of one side, in no order and perhaps with repeats. None stands for an empty array of any type."""

    labels: "pa.Array | None"
    amounts: np.ndarray | None  # NaN where no row gave one
    sample: np.ndarray  # of some pairs, where their labels stand
    left_out: "pa.Array | None"  # the labels in rows that do not count
    n_pairs: int


class Tally(NamedTuple):
    rows: int
    counted: int
    denying: list[int]  # the watched columns that said no


class Merged(NamedTuple):
    """One side of the whole table."""

    labels: pa.Array  # ascending
    amounts: np.ndarray | None
    lost: "pa.Array | None"  # labels that stand only in rows that do not count
    bounds: np.ndarray  # of the ranges of sets


def rows_of_pairs(columns: PairColumns, table: Table, pieces: Sequence[Piece]) -> tuple[LabelledRows, Tally, Merged]:
    """The sets in these pieces, of which `table` is the whole or a sample. With them, what the rows showed."""
    rows = sum(piece.rows for piece in pieces)
    reader = PairReader(columns, rows)
    with threads.using(threads.allowed() if rows > threads.LEAST_WORK else 1):
        reader.read(pieces)
        *found, tally = reader.found()
        both = threads.side_by_side(lambda end: merged(columns, end, [found[end]], pieces=pieces), (SETS, ELEMENTS))
        sets, (places,) = both[SETS]
        elements, (ids,) = both[ELEMENTS]
        dealt = reader.dealt(places, ids, len(sets.bounds) - 1)
        indptr, indices = runs.sorted_rows(dealt, sets.bounds, len(elements.labels))
    set_labels = table.labels(columns.sides[SETS].label, sets.labels)
    element_labels = table.labels(columns.sides[ELEMENTS].label, elements.labels)
    made = LabelledRows(indptr, indices, set_labels, element_labels, costs=sets.amounts, weights=elements.amounts)
    return made, tally, elements


class PairReader:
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
                self._add(self._memberships(table), pieces)

        threads.side_by_side(read_one, pieces)

    def _memberships(self, table: Table) -> Table:
        """The rows that count. The others are tallied."""
        columns = self._columns
        denying = [at for at in columns.watched if not table.marks(at).all()]
        counts = None if columns.member is None else columns.counts(table)
        kept = table
        if counts is not None and not counts.all():
            at = columns.sides[ELEMENTS].label
            if not pa.types.is_nested(table.columns[at].type):
                self._left_out.codes(table.columns[at].filter(~counts & ~table.blanks(at)))
            kept = table.take(np.flatnonzero(counts))
        self._tallies.append(Tally(len(table), len(kept), denying))
        return kept

    def _add(self, table: Table, pieces: Sequence[Piece]) -> None:
        self._trims = table.written
        if not len(table):
            return
        sets, rows_of_sets = flat(table, self._columns.sides[SETS])
        elements, rows_of_elements = flat(table, self._columns.sides[ELEMENTS])
        set_codes = self._coded(SETS, sets, pieces)
        element_codes = self._coded(ELEMENTS, elements, pieces)
        if rows_of_sets is not None:
            element_codes = _in_batches(np.concatenate(element_codes).take(rows_of_sets))
        if rows_of_elements is not None:
            set_codes = _in_batches(np.concatenate(set_codes).take(rows_of_elements))
        self._batches += list(zip(set_codes, element_codes, strict=True))

    def _coded(self, end: int, table: Table, pieces: Sequence[Piece]) -> list[np.ndarray]:
        """The codes of one side, batch by batch."""
        side = self._columns.sides[end]
        numbering = self._numberings[end]
        cells = table.columns[side.label]
        values = _amounts(table, side)
        if len(cells) and pa.types.is_nested(cells.type):
            raise InputError(f"{table.cell(0, side.label)}, which cannot name one {side.owner}")

        def codes_from(first: int) -> np.ndarray:
            batch = cells.slice(first, BATCH)
            blank = blank_cells(batch)
            if blank.any():
                raise InputError(f"{table.cell(first + blank.argmax(), side.label)}, but it must name the {side.owner}")
            codes = numbering.codes(batch)
            if values is not None and (clash := numbering.give(codes, values[first : first + BATCH])):
                row = first + clash.at
                raise _two_amounts(self._columns, end, table.text(side.label)[row], [clash.known, values[row]], pieces)
            return codes

        return threads.side_by_side(codes_from, range(0, max(len(cells), 1), BATCH))

    def found(self) -> tuple[Found, Found, Tally]:
        """After the last piece."""
        n_pairs = sum(len(sets) for sets, _ in self._batches)
        step = 1 + n_pairs // runs.SAMPLED
        sample = np.concatenate([np.empty(0, np.int32), *(sets[::step] for sets, _ in self._batches)])
        sets = self._found(SETS, sample, None, n_pairs)
        elements = self._found(ELEMENTS, sample[:0], self._left_out.labels()[0], n_pairs)
        del self._numberings, self._left_out
        return sets, elements, total(self._tallies)

    def _found(self, end: int, sample: np.ndarray, left_out: "pa.Array | None", n_pairs: int) -> Found:
        labels, codes = self._numberings[end].labels()
        self._codes.append(codes)
        amounts = None if self._columns.sides[end].amount is None else self._numberings[end].amounts(codes)
        return Found(self._trimmed(labels), amounts, positions(codes, sample), self._trimmed(left_out), n_pairs)

    def _trimmed(self, labels: "pa.Array | None") -> "pa.Array | None":
        return pc.utf8_trim_whitespace(labels) if self._trims and labels is not None and is_text(labels) else labels

    def dealt(self, set_places: np.ndarray, element_ids: np.ndarray, n_ranges: int) -> list[runs.Run]:
        """The pairs, given what `merged` made of the labels found."""
        set_places = by_code(self._codes.pop(0), set_places)
        element_ids = by_code(self._codes.pop(0), element_ids)
        return runs.deal(self._batches, set_places, element_ids, n_ranges)


def total(tallies: Sequence[Tally]) -> Tally:
    denying = sorted({at for tally in tallies for at in tally.denying})
    return Tally(sum(tally.rows for tally in tallies), sum(tally.counted for tally in tallies), denying)


def merged(
    columns: PairColumns, end: int, parts: Sequence[Found], bounds: int | np.ndarray = 1, pieces: Sequence[Piece] = ()
) -> tuple[Merged, list[np.ndarray]]:
    """The sets or the elements, and for each part what `PairReader.dealt` takes.

    `bounds` are those of the ranges, or the least number of them. The `pieces` are only read to name a bad row.
    """
    filled = [part.labels for part in parts if part.labels is not None]
    labels, numbers = ranked(filled) if filled else (pa.array([], pa.int64()), [])
    ids = [np.empty(0, np.int32) if part.labels is None else numbers.pop(0) for part in parts]
    amounts = _merged_amounts(columns, end, labels, list(zip(parts, ids, strict=True)), pieces)
    if end == ELEMENTS:
        return Merged(labels, amounts, _lost(parts, labels), np.empty(0, np.int64)), ids
    if isinstance(bounds, int):
        sample = np.concatenate([own.take(part.sample) for part, own in zip(parts, ids, strict=True)])
        bounds = runs.range_bounds(sample, len(labels), sum(part.n_pairs for part in parts), bounds)
    elif bounds[-1] != len(labels):
        raise InputError(CHANGED)
    return Merged(labels, amounts, None, bounds), [runs.places(own, bounds) for own in ids]


def _merged_amounts(
    columns: PairColumns, end: int, labels: pa.Array, parts: list[tuple[Found, np.ndarray]], pieces: Sequence[Piece]
) -> np.ndarray | None:
    side = columns.sides[end]
    if side.amount is None:
        return None
    amounts = np.full(len(labels), np.nan)
    for part, ids in parts:
        if part.amounts is not None and (clash := settle(amounts, ids, part.amounts)):
            raise _two_amounts(columns, end, labels[ids[clash.at]], [clash.known, part.amounts[clash.at]], pieces)
    if np.isnan(amounts).any():
        missing = Labels(labels).name(np.flatnonzero(np.isnan(amounts)))
        column = title(columns.names, side.amount)
        raise InputError(f"{column} gives no {side.attribute.role} for {side.owner} {missing}")
    return amounts


def _lost(parts: Sequence[Found], labels: pa.Array) -> "pa.Array | None":
    left_out = [part.left_out for part in parts if part.left_out is not None]
    if not left_out:
        return None
    lost = ranked(left_out)[0]
    return lost.filter(pc.invert(pc.is_in(lost, labels))) if len(labels) else lost


def _in_batches(codes: np.ndarray) -> list[np.ndarray]:
    return [codes[first : first + BATCH] for first in range(0, max(len(codes), 1), BATCH)]


def flat(table: Table, side: Side) -> tuple[Table, np.ndarray | None]:
    """Where a side's labels stand in lists: a row for each item, with its amount, and the row that each came from."""
    lists = table.columns[side.label]
    if not is_list(lists):
        return table, None
    sizes = np.asarray(pc.fill_null(pc.list_value_length(lists), 0))
    parents = np.repeat(np.arange(len(lists)), sizes)
    items = pc.list_flatten(lists)
    columns = [cells.take(parents) if at == side.amount else items for at, cells in enumerate(table.columns)]
    return replace(table, columns=columns, index=None, place=lambda row: table.place(int(parents[row]))), parents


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


def _two_amounts(
    columns: PairColumns, end: int, label: pa.Scalar, two: list[float], pieces: Sequence[Piece]
) -> InputError:
    """A label has two amounts. Codes do not remember their rows, so the pieces are searched for them."""
    side = columns.sides[end]
    assert side.amount is not None
    name = label.as_py()
    places: dict[float, str] = {}
    for table in (table for piece in pieces for table in piece.tables(columns.used)):
        table = flat(table.take(np.flatnonzero(columns.counts(table))), side)[0]
        table = table.take(np.asarray(pc.indices_nonzero(pc.equal(table.text(side.label), label))))
        name = table.labels(side.label, pa.array([label]))[0]
        for value, row in zip(*np.unique(np.asarray(_amounts(table, side)), return_index=True), strict=True):
            if not np.isnan(value):
                places.setdefault(value, table.place(int(row)))
        if len(places) > 1:
            break
    else:
        places = dict(zip(sorted(two), ("in one row", "in another"), strict=True))
    return two_values(title(columns.names, side.amount), side.owner, name, side.attribute, list(places.items())[:2])
