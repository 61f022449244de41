"""Kernels on the sets of one answer: dropping those it can do without, and putting the rest in order."""

import numpy as np
from numba import int64, uint64

from raycover.jit import lean_kernel, prefetch
from raycover.kernels.cover.graph import Graph
from raycover.kernels.cover.heap import settle
from raycover.kernels.rows import Rows


@lean_kernel
def mark_unpinned(indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, pins: np.ndarray, out: np.ndarray) -> None:
    """Mark the rows that hold no element of `pins` (bool)."""
    for place, row in enumerate(rows):
        prefetch(indptr, rows[min(place + 16, len(rows) - 1)])
        prefetch(indices, indptr[rows[min(place + 8, len(rows) - 1)]])
        at = indptr[row]
        while at < indptr[row + 1] and not pins[uint64(indices[uint64(at)])]:
            at += 1
        out[place] = at == indptr[row + 1]


@lean_kernel
def drop_redundant(
    indptr: np.ndarray, indices: np.ndarray, counts: np.ndarray, weights: np.ndarray, spare: float, kept: np.ndarray
) -> float:
    """Drop each row in turn if what it alone covers weighs at most `spare`, and return what is left of that.

    `counts` is 1 for an element that just enough picks hold, and is kept up to date.
    """
    for row in range(len(kept)):
        loss = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            if counts[uint64(indices[uint64(at)])] == 1:
                loss += weights[uint64(indices[uint64(at)])]
        kept[row] = loss > spare
        if not kept[row]:
            spare -= loss
            for at in range(indptr[row], indptr[row + 1]):
                counts[uint64(indices[uint64(at)])] -= 1
    return spare


@lean_kernel
def rank_greedily(
    graph: Graph,
    costs: np.ndarray,
    worth: np.ndarray,
    demands: np.ndarray,
    gains: np.ndarray,
    heap: np.ndarray,
    places: np.ndarray,
    prices: np.ndarray,
) -> None:
    """Give each row its place and price when that of least cost for its gain always comes next.

    Uses up the elements' `demands` and the rows' `gains`.
    """
    size = len(costs)
    for row in range(size):
        settle(heap, places, row + 1, row, 0.0, row, row)
    while size:
        row = heap[0].row
        price = costs[row] / gains[row] if gains[row] > 0 else np.inf
        if price > heap[0].key:
            settle(heap, places, size, int64(0), price, row, row)
            continue
        for at in range(graph.set_starts[row], graph.set_starts[row + 1]):
            element = graph.members[uint64(at)]
            demands[element] -= 1
            if demands[element] == 0:
                for slot in range(graph.element_starts[element], graph.element_starts[element + 1]):
                    gains[uint64(graph.holders[uint64(slot)])] -= worth[element]
        size -= 1
        settle(heap, places, size, int64(0), heap[size].key, heap[size].age, heap[size].row)
        places[row] = len(costs) - size - 1
        prices[row] = price


@lean_kernel
def fill_slots(rows: Rows, first_place: int, starts: np.ndarray, filled: np.ndarray, slots: np.ndarray) -> None:
    """Write each row's place into the next slot of each of its elements. `starts` says where an element's slots lie."""
    indptr, indices = rows
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            element = indices[uint64(at)]
            if starts[element] + filled[element] < starts[element + 1]:
                slots[starts[element] + filled[element]] = first_place + row
                filled[element] += 1
