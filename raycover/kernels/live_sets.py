"""Sets that shrink as their elements get covered.

The input is never written. The first time a set is read, what is left of it moves to the end of an arena, and from
then on it shrinks there in place. So each read costs what was left at the one before, which keeps the work linear.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import uint32, uint64

from raycover.base import threads
from raycover.jit import frozen, inline, lean_kernel, prefetch
from raycover.kernels.rows import offsets

USED, WORK = range(2)  # the entries of `LiveSets.counters`: where the arena goes on, and edges touched
NO_IDS, ALL_ONES = frozen(np.empty(0, np.int32)), frozen(np.empty(0))


class LiveSets(NamedTuple):
    source: np.ndarray  # int32: the members, as given
    arena: np.ndarray  # int32: the members left
    start: np.ndarray  # int64 by row: an offset into source or, with its bits flipped, into arena
    size: np.ndarray  # int32 by row
    costs: np.ndarray  # float64 by row, or ALL_ONES
    weights: np.ndarray  # float64 by element, or ALL_ONES
    ids: np.ndarray  # int32 by row, or NO_IDS if they count up from `first`
    first: int
    counters: np.ndarray


def live_sets(
    indptr: np.ndarray, indices: np.ndarray, costs: np.ndarray, weights: np.ndarray, first: int = 0
) -> LiveSets:
    arena = np.empty(len(indices), np.int32)  # pages that stay unused take no memory
    start, size = np.empty(len(indptr) - 1, np.int64), np.empty(len(indptr) - 1, np.int32)

    def fill(rows: slice) -> None:
        start[rows] = indptr[rows]
        np.subtract(indptr[1:][rows], start[rows], out=size[rows], casting="unsafe")

    threads.side_by_side(fill, threads.ranges(len(size)))
    return LiveSets(frozen(indices), arena, start, size, frozen(costs), frozen(weights), NO_IDS, int(first), counters())


def counters(used: int = 0) -> np.ndarray:
    return np.array([used, 0], np.int64)


class PackedSets(NamedTuple):
    """The uncovered elements of some sets, in flat arrays that can be sent to another process."""

    ids: np.ndarray
    sizes: np.ndarray
    members: np.ndarray
    costs: np.ndarray  # or none, if they are ALL_ONES
    degree: np.ndarray


def unpack(packed: Sequence[PackedSets], weights: np.ndarray) -> tuple[LiveSets, np.ndarray]:
    """All these sets as one `LiveSets` that shrinks them where they lie, and their degrees."""
    fields = (threads.joined(arrays) for arrays in zip(*packed, strict=True))
    ids, size, arena, costs, degree = (array if array.flags.writeable else array.copy() for array in fields)
    start = offsets(size)[:-1]
    fixed = frozen(costs), frozen(weights), frozen(ids)
    return LiveSets(NO_IDS, arena, np.invert(start, out=start), size, *fixed, 0, counters()), degree


def bitmap(uncovered: np.ndarray) -> np.ndarray:
    """One bit for each element, set while it is uncovered. Ten million of them fit in a core's own cache."""
    words = np.zeros(len(uncovered) // 32 + 1, np.uint32)
    packed = np.packbits(uncovered, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


def covered_in(uncovered: np.ndarray, n_elements: int) -> np.ndarray:
    return np.unpackbits(~uncovered.view(np.uint8), count=n_elements, bitorder="little").view(bool)


@inline
def is_set(bits: np.ndarray, element: int) -> int:
    return (bits[uint32(element) >> uint32(5)] >> (uint32(element) & uint32(31))) & uint32(1)


@inline
def mark(bits: np.ndarray, element: int) -> None:
    bits[uint32(element) >> uint32(5)] |= uint32(1) << (uint32(element) & uint32(31))


@inline
def clear(bits: np.ndarray, element: int) -> None:
    bits[uint32(element) >> uint32(5)] &= ~(uint32(1) << (uint32(element) & uint32(31)))


@inline
def members(sets: LiveSets, row: int) -> np.ndarray:
    start = sets.start[uint64(row)]
    if start >= 0:
        return sets.source[uint64(start) : uint64(start + sets.size[uint64(row)])]
    return sets.arena[uint64(~start) : uint64(~start + sets.size[uint64(row)])]


@inline
def id_of(sets: LiveSets, row: int) -> int:
    return sets.ids[uint64(row)] if len(sets.ids) else sets.first + row


@inline
def cost_of(sets: LiveSets, row: int) -> float:
    return sets.costs[uint64(row)] if len(sets.costs) else 1.0


@lean_kernel
def _weight_of(held: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for element in held:
        total += weights[uint32(element)]
    return total


@inline
def gain_of(sets: LiveSets, row: int) -> float:
    """The weight that was left when the set was last read. It is summed in the set's own order, on any shard."""
    return _weight_of(members(sets, row), sets.weights) if len(sets.weights) else float(sets.size[uint64(row)])


@inline
def look_ahead(sets: LiveSets, rows: np.ndarray, at: int) -> None:
    """Start loading the sets that come a little after rows[at]: first where they lie, then their members."""
    if at + 24 < len(rows):
        far, near = rows[uint64(at + 24)], rows[uint64(at + 8)]
        prefetch(sets.start, far)
        prefetch(sets.size, far)
        start = sets.start[uint64(near)]
        edges, start = (sets.source, start) if start >= 0 else (sets.arena, ~start)
        prefetch(edges, start)
        prefetch(edges, start + 16)
        prefetch(edges, start + 32)


@lean_kernel
def shrink(sets: LiveSets, rows: np.ndarray, uncovered: np.ndarray) -> None:
    """Drop the covered elements from these sets. Most of a solve is spent here, so the inner loop has no branch."""
    arena, used, work = sets.arena, sets.counters[USED], 0
    for at in range(len(rows)):
        look_ahead(sets, rows, at)
        row = uint64(rows[at])
        held, moves = members(sets, row), sets.start[row] >= 0
        begin = used if moves else ~sets.start[row]
        end = uint64(begin)
        for element in held:
            arena[end] = element
            end += uint64(is_set(uncovered, element))
        sets.start[row], sets.size[row] = ~begin, end - uint64(begin)
        used = np.int64(end) if moves else used
        work += len(held)
    sets.counters[USED] = used
    sets.counters[WORK] += work
