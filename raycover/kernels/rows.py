"""Kernels on compressed sparse rows: `indptr` (int64) and `indices` (int32). Large passes use the threads."""

from dataclasses import dataclass

import numpy as np
from numba import uint64

from raycover.base import threads
from raycover.jit import frozen, kernel, prefetch

Rows = tuple[np.ndarray, np.ndarray]
MOST_COUNT = 2**30 - 1  # two of these add up within an int32


def offsets(sizes: np.ndarray) -> np.ndarray:
    """The `indptr` of rows with these sizes."""
    indptr = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=indptr[1:])
    return indptr


def distinct(ids: np.ndarray) -> np.ndarray:
    """Each id where it first occurs."""
    return ids[np.sort(np.unique(ids, return_index=True)[1])]


def row_ranges(indptr: np.ndarray, rows: np.ndarray, each: int = 1, least: int = 0) -> list[slice]:
    """`threads.ranges` of the places in `rows`, by the sizes of a sample of them."""
    if threads.count() == 1 or indptr[-1] < 2 * threads.LEAST_WORK:
        return [slice(0, len(rows))]
    step = len(rows) // 4096 + 1
    work = offsets(indptr[1:][rows[::step]] - indptr[rows[::step]] + 1) * step
    return [slice(part.start * step, min(part.stop * step, len(rows))) for part in threads.ranges(work, each, least)]


def take_rows(indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray) -> Rows:
    """The given rows, in the given order, frozen."""
    starts = indptr[rows]
    taken = frozen(offsets(indptr[rows + 1] - starts))
    members = np.empty(taken[-1], np.int32)
    threads.side_by_side(
        lambda part: _copy_rows(starts[part], frozen(indices), taken[part.start :], members), threads.ranges(taken, 4)
    )
    return taken, frozen(members)


@kernel
def _copy_rows(starts: np.ndarray, indices: np.ndarray, indptr: np.ndarray, members: np.ndarray) -> None:
    for row in range(len(starts)):
        prefetch(indices, starts[min(row + 8, len(starts) - 1)])
        shift = starts[row] - indptr[row]
        for at in range(indptr[row], indptr[row + 1]):
            members[uint64(at)] = indices[uint64(at + shift)]


@kernel
def rows_ascend(indptr: np.ndarray, indices: np.ndarray) -> bool:
    """Whether every row is sorted and free of repeats."""
    for row in range(len(indptr) - 1):
        for at in range(indptr[row] + 1, indptr[row + 1]):
            if indices[uint64(at)] <= indices[uint64(at - 1)]:
                return False
    return True


@kernel
def drop_repeats(indptr: np.ndarray, indices: np.ndarray) -> int:
    """Squeeze the repeats out of sorted rows, in place. Returns how many members are left."""
    kept = start = 0
    for row in range(len(indptr) - 1):
        last = -1
        for at in range(start, indptr[row + 1]):
            member = indices[uint64(at)]
            indices[uint64(kept)] = member
            kept += member != last
            last = member
        start, indptr[row + 1] = indptr[row + 1], kept
    return kept


@kernel
def tag_with_rows(indptr: np.ndarray, indices: np.ndarray, first: int, stop: int, keys: np.ndarray) -> None:
    """Write row·2³² + member for rows first to stop, so that one plain sort orders each of them."""
    base = indptr[first]
    for row in range(first, stop):
        for at in range(indptr[row], indptr[row + 1]):
            keys[uint64(at - base)] = (row << 32) | indices[uint64(at)]


def sort_rows(indptr: np.ndarray, indices: np.ndarray) -> Rows:
    """Sort each row and drop its repeats. Works in place, and returns the part of the arrays still in use."""
    if rows_ascend(frozen(indptr), frozen(indices)):
        return indptr, indices
    batch = 1 << 14  # members sorted at a time: they stay in the cache
    cuts = np.unique(np.append(np.searchsorted(indptr, np.arange(0, len(indices), batch)), len(indptr) - 1))
    for first, stop in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
        keys = np.empty(indptr[stop] - indptr[first], np.int64)
        tag_with_rows(frozen(indptr), frozen(indices), first, stop, keys)
        keys.sort()
        indices[indptr[first] : indptr[stop]] = keys  # keeps the low 32 bits
    return indptr, indices[: drop_repeats(indptr, indices)]


def transpose(indptr: np.ndarray, indices: np.ndarray, columns: int) -> Rows:
    """For each column, the rows that hold it, ascending and frozen."""
    starts, members = np.zeros(columns + 2, np.int64), np.empty(len(indices), np.int32)
    _scatter_rows(frozen(indptr), frozen(indices), starts, members)
    return frozen(starts[:-1]), frozen(members)


@kernel
def _scatter_rows(indptr: np.ndarray, indices: np.ndarray, starts: np.ndarray, members: np.ndarray) -> None:
    for column in indices:
        starts[uint64(column + 2)] += 1
    for column in range(2, len(starts)):
        starts[column] += starts[column - 1]
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            if at + 48 < len(indices):
                prefetch(starts, indices[uint64(at + 48)] + 1)
                prefetch(members, starts[uint64(indices[uint64(at + 24)] + 1)])
            slot = uint64(indices[uint64(at)] + 1)
            members[uint64(starts[slot])] = row
            starts[slot] += 1


def row_sums(members: Rows, values: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
    """For each of `rows`, or for all, the sum of `values` over it, added in the row's own order."""
    indptr, indices = members
    sums = np.empty(len(indptr) - 1 if rows is None else len(rows))

    def add_up(part: slice) -> None:
        at = part if rows is None else rows[part]
        _sum_rows(frozen(indptr[:-1][at]), frozen(indptr[1:][at]), frozen(indices), frozen(values), sums[part])

    threads.side_by_side(add_up, threads.ranges(indptr, 4) if rows is None else row_ranges(indptr, rows, 4))
    return sums


@kernel
def _sum_rows(starts: np.ndarray, stops: np.ndarray, indices: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    for row in range(len(sums)):
        prefetch(indices, starts[min(row + 8, len(sums) - 1)])
        total = 0.0
        for at in range(starts[row], stops[row]):
            total += values[uint64(indices[uint64(at)])]
        sums[row] = total


def column_sums(members: Rows, rows: np.ndarray, values: np.ndarray, n_columns: int) -> np.ndarray:
    """For each column, the sum of values[i] over those rows[i] that hold it."""
    sums = np.zeros(n_columns)
    _add_rows(frozen(members[0]), frozen(members[1]), frozen(rows), frozen(values), sums)
    return sums


@kernel
def _add_rows(indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    for place, row in enumerate(rows):
        for at in range(indptr[row], indptr[row + 1]):
            sums[uint64(indices[uint64(at)])] += values[place]


def column_minima(members: Rows, values: np.ndarray, n_columns: int) -> np.ndarray:
    """For each column, the least of `values` over the rows that hold it, or infinity."""
    indptr, indices = map(frozen, members)

    def lowest(part: slice) -> np.ndarray:
        minima = np.full(n_columns, np.inf)
        _lower_columns(indptr[part.start : part.stop + 1], indices, frozen(values[part]), minima)
        return minima

    return threads.merged(np.minimum, threads.side_by_side(lowest, threads.ranges(indptr, least=n_columns)))


@kernel
def _lower_columns(indptr: np.ndarray, indices: np.ndarray, values: np.ndarray, minima: np.ndarray) -> None:
    for row in range(len(indptr) - 1):
        value = values[row]
        if value < np.inf:
            for at in range(indptr[row], indptr[row + 1]):
                column = uint64(indices[uint64(at)])
                minima[column] = min(minima[column], value)


def holder_counts(members: Rows, rows: np.ndarray, n_columns: int, most: int = MOST_COUNT) -> np.ndarray:
    """For each column, how many of `rows` hold it, up to `most`. A small limit gives bytes, which stay in the cache."""
    indptr, indices = map(frozen, members)

    def counted(part: slice) -> np.ndarray:
        counts = np.zeros(n_columns, np.int8 if most < 64 else np.int32)
        _count_holders(indptr, indices, frozen(rows[part]), most, counts)
        return counts

    parts = row_ranges(indptr, rows, least=n_columns // 2)
    return threads.merged(CappedAdd(most), threads.side_by_side(counted, parts))


@dataclass(frozen=True)
class CappedAdd:
    """Like `np.add` with `out`, up to `most`."""

    most: int

    def __call__(self, total: np.ndarray, more: np.ndarray, out: np.ndarray) -> None:
        np.minimum(np.add(total, more, out=out), self.most, out=out)


def tally(places: np.ndarray, count: int) -> np.ndarray:
    """How often each number below `count` is among the `places` (int32). Unlike `np.bincount`, it makes no copy."""
    return holder_counts((np.array([0, len(places)]), places), np.zeros(1, np.int64), count)


@kernel
def _count_holders(indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, most: int, counts: np.ndarray) -> None:
    for place, row in enumerate(rows):
        prefetch(indptr, rows[min(place + 16, len(rows) - 1)])
        prefetch(indices, indptr[rows[min(place + 8, len(rows) - 1)]])
        for at in range(indptr[row], indptr[row + 1]):
            column = uint64(indices[uint64(at)])
            counts[column] = min(counts[column] + 1, most)


def first_marks(members: Rows, rows: np.ndarray, marks: np.ndarray, n_columns: int, none: int) -> np.ndarray:
    """For each column, the mark of the first of `rows` that holds it, or `none`. Marks ascend, and stay below it."""
    indptr, indices = map(frozen, members)

    def marked(part: slice) -> np.ndarray:
        first = np.full(n_columns, none, np.int32)
        _mark_first(indptr, indices, rows[part], marks[part], first)
        return first

    return threads.merged(np.minimum, threads.side_by_side(marked, row_ranges(indptr, rows, least=n_columns // 2)))


@kernel
def _mark_first(
    indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, marks: np.ndarray, first: np.ndarray
) -> None:
    """Going backwards, the first row writes last."""
    for place in range(len(rows) - 1, -1, -1):
        prefetch(indptr, rows[max(place - 16, 0)])
        prefetch(indices, indptr[rows[max(place - 8, 0)]])
        for at in range(indptr[rows[place]], indptr[rows[place] + 1]):
            first[uint64(indices[uint64(at)])] = marks[place]
