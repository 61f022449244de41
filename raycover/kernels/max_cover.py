"""Swap search for max cover: a set comes in, and those that cover least for their cost make room.

A swap is priced from the incoming row alone, since each element knows its holder while it has only one. A
tournament tree keeps the pick with the least loss for its cost on top.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from raycover.base.numerics import LEAST_GAIN
from raycover.jit import inline, lean_kernel
from raycover.kernels.draws import uniform

VALUE, SPENT, BEST = range(3)  # the places in `Selection.totals`


class Sets(NamedTuple):
    """Sparse rows, with a positive weight for each element and a positive cost for each row."""

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    costs: np.ndarray


class Selection(NamedTuple):
    inside: np.ndarray  # by row: whether it is picked
    best: np.ndarray  # `inside`, when the value was highest
    loss: np.ndarray  # by row: the weight that it alone covers
    holders: np.ndarray  # by element: how many picks hold it
    holder: np.ndarray  # by element: the xor of those picks
    tree: np.ndarray  # leaves from len(inside) on: loss / cost, or infinity. A node is the least of its children.
    totals: np.ndarray
    refund: np.ndarray  # by row, scratch: the part of its loss that the incoming row would cover
    listed: np.ndarray  # scratch: a list of rows

    @classmethod
    def empty(cls, rows: int, elements: int) -> "Selection":
        flags, counts = np.zeros((2, rows), bool), np.zeros((2, elements), np.int32)
        tree, listed = np.full(2 * rows, np.inf), np.empty(rows + 1, np.int64)
        return cls(flags[0], flags[1], np.zeros(rows), counts[0], counts[1], tree, np.zeros(3), np.zeros(rows), listed)


@inline
def _rank(tree: np.ndarray, row: int, key: float) -> None:
    node = len(tree) // 2 + row
    while node >= 1 and tree[node] != key:
        tree[node] = key
        key = min(key, tree[node ^ 1])
        node //= 2


@inline
def _descend(tree: np.ndarray, at_random: bool, random: np.ndarray) -> int:
    """The row with the least key, or any with a finite one."""
    node = 1
    while node < len(tree) // 2:
        left, right = tree[2 * node], tree[2 * node + 1]
        toss = at_random and max(left, right) < np.inf
        node = 2 * node + (uniform(random) < 0.5 if toss else right < left)
    return node - len(tree) // 2


@lean_kernel
def _flip(sets: Sets, state: Selection, row: int) -> int:
    """Pick `row` or drop it. Returns the work done."""
    indptr, indices, weights, costs = sets
    inside, _, loss, holders, holder, tree, totals, _, _ = state
    inside[row] = entering = not inside[row]
    sign = 1 if entering else -1
    alone = 0.0
    for at in range(indptr[row], indptr[row + 1]):
        element = uint64(indices[uint64(at)])
        others = holders[element] - (not entering)
        if others == 0:
            alone += weights[element]
        elif others == 1:
            other = holder[element] if entering else holder[element] ^ row
            loss[other] -= sign * weights[element]
            _rank(tree, other, min(loss[other] / costs[other], 1e300))
        holders[element] += sign
        holder[element] ^= row
    loss[row] = alone
    _rank(tree, row, min(alone / costs[row], 1e300) if entering else np.inf)
    totals[VALUE] += sign * alone
    totals[SPENT] += sign * costs[row]
    return 4 * (indptr[row + 1] - indptr[row]) + 30


@lean_kernel
def select(sets: Sets, state: Selection, wanted: np.ndarray) -> int:
    """Make the picks those that are `wanted`, and keep them as the best. Returns the work done."""
    work = len(wanted)
    for row in range(len(wanted)):
        state.best[row] = wanted[row]
        if state.inside[row] != wanted[row]:
            work += _flip(sets, state, row)
    state.totals[BEST] = state.totals[VALUE]
    return work


@lean_kernel
def try_swaps(
    sets: Sets,
    state: Selection,
    budget: float,
    equal_costs: bool,
    temperature: float,
    random: np.ndarray,
    turn: int,
    last_turn: int,
    allowed: int,
) -> tuple[int, int]:
    """Offer one row a turn, round and round. A swap that loses x is made with probability exp(−x / temperature).

    Stops before `last_turn` or after the `allowed` work. Returns the next turn and the work done.
    """
    indptr, indices, weights, costs = sets
    inside, best, loss, holders, holder, tree, totals, refund, listed = state
    work, unsaved = 0, False
    while turn < last_turn and work < allowed:
        row = turn % len(inside)
        turn += 1
        work += 6
        if inside[row]:
            continue
        work += indptr[row + 1] - indptr[row]
        gain, touched = 0.0, 0
        for at in range(indptr[row], indptr[row + 1]):
            element = uint64(indices[uint64(at)])
            if holders[element] == 0:
                gain += weights[element]
            elif holders[element] == 1:
                other = uint64(holder[element])
                listed[touched] = other
                touched += refund[other] == 0
                refund[other] += weights[element]
        rate = lowest = tree[1]
        for slot in range(touched):
            other = uint64(listed[slot])
            lowest = min(lowest, (loss[other] - refund[other]) / costs[other])
            refund[other] = 0.0
        over = totals[SPENT] + costs[row] - budget
        most_gain = gain - lowest * over if over > 0 else gain  # no swap gains more
        if most_gain < -16 * temperature or (over <= 0 and gain == 0):
            continue
        tolerated = -temperature * np.log(uniform(random))
        if most_gain < -tolerated:
            continue

        value, spent, dropped = totals[VALUE], totals[SPENT], 0
        if unsaved and (most_gain < 0 or not equal_costs):
            work += _save(inside, best)
            unsaved = False
        work += _flip(sets, state, row)
        _rank(tree, row, np.inf)
        wander = temperature > 0 and not equal_costs
        while totals[SPENT] > budget and tree[1] < np.inf:
            listed[dropped] = _descend(tree, wander and dropped == 0 and uniform(random) < 0.3, random)
            work += _flip(sets, state, listed[dropped])
            _rank(tree, row, np.inf)
            dropped += 1
        _rank(tree, row, min(loss[row] / costs[row], 1e300))
        freed = uniform(random) * rate * (spent - totals[SPENT]) if wander and dropped else 0.0  # may buy more later
        if totals[SPENT] > budget or totals[VALUE] + max(freed, 0.0) < value - tolerated:
            listed[dropped] = row
            for slot in range(dropped + 1):
                work += _flip(sets, state, listed[slot])
            totals[VALUE], totals[SPENT] = value, spent
        elif totals[VALUE] > totals[BEST] * (1 + LEAST_GAIN):
            totals[BEST], unsaved = totals[VALUE], True
    if unsaved:
        work += _save(inside, best)
    return turn, work


@inline
def _save(inside: np.ndarray, best: np.ndarray) -> int:
    for row in range(len(inside)):
        best[row] = inside[row]
    return len(inside) // 16
