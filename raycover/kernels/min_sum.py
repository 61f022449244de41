"""Reordering for min-sum cover: one set at a time goes to its best place in the order, or leaves it.

Moving a set S just ahead of a pick P delays the elements that P covers first, and hastens those of S that were
not covered before P. One walk along the order therefore prices every place for S.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from raycover.base.numerics import LEAST_GAIN, TOLERANCE
from raycover.jit import lean_kernel
from raycover.kernels.draws import uniform

ABSENT = 2**31 - 1  # the place of a row that is not in the order


class Incidence(NamedTuple):
    """Sparse rows, their transpose, and a positive weight for each element."""

    indptr: np.ndarray
    indices: np.ndarray
    starts: np.ndarray
    holders: np.ndarray
    weights: np.ndarray


class Order(NamedTuple):
    rows: np.ndarray  # by place
    best: np.ndarray  # `rows`, when the cost was lowest
    lengths: np.ndarray  # of `rows` and of `best`
    costs: np.ndarray  # of `rows` and of `best`
    place: np.ndarray  # by row
    owned: np.ndarray  # by row: how many elements it covers first
    gain: np.ndarray  # by row: their weight
    behind: np.ndarray  # by place: the weight covered there or later
    first: np.ndarray  # by element: the row that covers it first
    fallback: np.ndarray  # by element, scratch: its place in time without the moving row
    shared: np.ndarray  # by place, scratch: the moving row's weight that is covered there without it
    inherited: np.ndarray  # by place, scratch: the part of that which the moving row covers first now

    @classmethod
    def empty(cls, n_rows: int, n_elements: int) -> "Order":
        rows, best, place, owned = np.zeros((4, n_rows + 1), np.int32)
        gain, behind, shared, inherited = np.zeros((4, n_rows + 1))
        first, fallback = np.zeros((2, n_elements), np.int32)
        lengths, costs = np.zeros(2, np.int64), np.zeros(2)
        return cls(rows, best, lengths, costs, place, owned, gain, behind, first, fallback, shared, inherited)


@lean_kernel
def _close_up(order: Order, length: int) -> None:
    """Drop the rows that cover nothing first, price the order, and keep it if it is the best."""
    rows, best, lengths, costs, place, owned, gain, behind = order[:8]
    kept = 0
    for at in range(length):
        row = uint64(rows[at])
        rows[uint64(kept)] = row
        place[row] = kept if owned[row] else ABSENT
        kept += owned[row] > 0
    behind[kept] = weight = cost = 0.0
    for at in range(kept - 1, -1, -1):
        weight += gain[uint64(rows[uint64(at)])]
        behind[uint64(at)] = weight
        cost += weight
    lengths[0], costs[0] = kept, cost
    if cost < costs[1] * (1 - LEAST_GAIN):
        lengths[1], costs[1] = kept, cost
        for at in range(kept):
            best[at] = rows[at]


def arrange(graph: Incidence, order: Order, rows: np.ndarray) -> None:
    """Start from `rows`, which cover every element, and keep them as the best."""
    order.rows[: len(rows)] = rows
    order.place[:], order.first[:], order.owned[:], order.gain[:], order.costs[1] = ABSENT, -1, 0, 0, np.inf
    _claim(graph, order, len(rows))
    _close_up(order, len(rows))


@lean_kernel
def _claim(graph: Incidence, order: Order, length: int) -> None:
    for place in range(length):
        row = order.rows[place]
        for at in range(graph.indptr[row], graph.indptr[row + 1]):
            element = uint64(graph.indices[uint64(at)])
            if order.first[element] < 0:
                order.first[element] = row
                order.owned[row] += 1
                order.gain[row] += graph.weights[element]


@lean_kernel
def _move(graph: Incidence, order: Order, row: int, target: int) -> None:
    """Put `row` just ahead of the place `target`. Its elements' `fallback` is up to date."""
    rows, _, lengths, _, place, owned, gain, _, first, fallback, _, _ = order
    for at in range(graph.indptr[row], graph.indptr[row + 1]):
        element = uint64(graph.indices[uint64(at)])
        old, new = first[element], row if fallback[element] >= target else rows[fallback[element]]
        if old != new:
            first[element] = new
            owned[old] -= 1
            owned[new] += 1
            gain[old] = gain[old] - graph.weights[element] if owned[old] else 0.0
            gain[new] += graph.weights[element]
    length, hole = lengths[0] + (place[row] == ABSENT), min(place[row], lengths[0])
    for at in range(hole, target, -1):
        rows[uint64(at)] = rows[uint64(at - 1)]
    for at in range(hole, target - 1):
        rows[uint64(at)] = rows[uint64(at + 1)]
    rows[target - (hole < target)] = row
    _close_up(order, length)


@lean_kernel
def try_moves(
    graph: Incidence, order: Order, temperature: float, random: np.ndarray, turn: int, last_turn: int, allowed: int
) -> tuple[int, int]:
    """Move one row a turn, round and round, judging its weight wrongly by a random share of up to `temperature`.

    Stops before `last_turn` or after the `allowed` work. Returns the next turn and the work done.
    """
    indptr, indices, starts, holders, weights = graph
    rows, _, lengths, _, place, _, gain, behind, first, fallback, shared, inherited = order
    work = 0
    while turn < last_turn and work < allowed:
        row = turn % (len(indptr) - 1)
        turn += 1
        length, now = lengths[0], place[row]
        latest, weight = 0, 0.0
        for at in range(indptr[row], indptr[row + 1]):
            element = uint64(indices[uint64(at)])
            time = place[uint64(first[element])]
            if time == now:
                time = length
                for slot in range(starts[element], starts[element + uint64(1)]):
                    other = place[uint64(holders[uint64(slot)])]
                    time = min(time, other if other != now else ABSENT)
                work += starts[element + uint64(1)] - starts[element]
                inherited[time] += weights[element]
            fallback[element] = time
            shared[time] += weights[element]
            weight += weights[element]
            latest = max(latest, time)

        # `change` is the cost with the row just ahead of the place `at`, less the cost with the row at the very end.
        bias = 1 + temperature * (2 * uniform(random) - 1)
        at = min(latest, length - 1)
        hastened, change = shared[length], behind[at + 1]
        present, least, target = 0.0, 0.0, length
        while at >= 0:
            if at == now:
                present = change
            else:
                delayed = gain[uint64(rows[uint64(at)])]
                if at < now and delayed > 2 * weight:  # the picks further ahead are larger still
                    break
                hastened += shared[uint64(at)]
                change += delayed + inherited[uint64(at)] - bias * hastened
                if change < least:
                    least, target = change, at
            at -= 1
        work += 2 * (latest - at) + 3 * (indptr[row + 1] - indptr[row]) + 10
        for slot in range(indptr[row], indptr[row + 1]):
            time = fallback[uint64(indices[uint64(slot)])]
            shared[time] = inherited[time] = 0.0
        if least < present - TOLERANCE * weight:
            _move(graph, order, row, target)
            work += 4 * length
    return turn, work
