"""Row-weighting search for a cover by k sets, which takes the best swap (Zhang, Lü, Su and others, 2020).

Among balls the good move shifts one a little, which only a search that prices both halves of a swap together can see.
The sets lie in slots. `refunds` keeps what each set would save of each slot's loss, so look-ups price a swap.
A new set takes the slot of the old, and the elements that both hold are not touched.
"""

from typing import NamedTuple

import numpy as np
from numba import int32, uint64

from raycover.jit import inline, lean_kernel
from raycover.kernels.cover.graph import Graph
from raycover.kernels.draws import uniform

TURN, UNCOVERED = range(2)  # the places in `State.tally`
BARRED = 1 << 30  # more than all penalties together


class State(NamedTuple):
    held: np.ndarray  # by slot: its set, or -1
    losses: np.ndarray  # by slot: the penalties of the elements that it alone covers
    refunds: np.ndarray  # by set and slot, flat: the part of those that the set holds
    gains: np.ndarray  # by set: the penalties of its uncovered elements
    ages: np.ndarray  # by set: the turn that last moved it
    penalties: np.ndarray  # by element
    counts: np.ndarray  # by element: the slots that cover it
    owners: np.ndarray  # by element: their XOR
    uncovered: np.ndarray
    spots: np.ndarray  # by element: its place in `uncovered`
    marks: np.ndarray  # by element, scratch
    tally: np.ndarray
    random: np.ndarray


@lean_kernel
def swap_until_covered(graph: Graph, state: State, first: np.ndarray, budget: int) -> int:
    """Put the sets `first` in the first slots, and search for about `budget` work. Returns the work."""
    tally, work, done, last = state.tally, 0, 0, -1
    while done < len(first) or (tally[UNCOVERED] and work < budget):
        if done < len(first):
            row, slot = first[done], done
            done += 1
        else:
            row, slot, looked = _best_swap(graph, state, last)
            work += looked
        tally[TURN] += 1
        if row >= 0:
            work += _swap(graph, state, row, slot)
        last = slot if len(state.held) > 1 else -1
        for place in range(0 if len(first) else tally[UNCOVERED]):
            element = state.uncovered[place]
            state.penalties[element] += 1
            work += _spread(graph, element, state.gains, 1, 0, 1)
    return work


@inline
def _best_swap(graph: Graph, state: State, last: int) -> tuple[int, int, int]:
    """For a holder of a random uncovered element that has not just left, and any slot but the `last`."""
    losses, slots = state.losses, len(state.losses)
    element = state.uncovered[int(uniform(state.random) * state.tally[UNCOVERED])]
    recent = state.tally[TURN] - int(uniform(state.random) * 3)
    if last >= 0:
        losses[last] += BARRED
    pick, least, work = -1, 0, 60
    for at in range(graph.element_starts[element], graph.element_starts[element + 1]):
        row = graph.holders[uint64(at)]
        if state.ages[uint64(row)] < recent:
            loss, refunds = int32(2 * BARRED - 1), state.refunds[uint64(row * slots) :]
            for slot in range(slots):
                loss = min(loss, int32(losses[uint64(slot)] - refunds[uint64(slot)]))
            change = loss - state.gains[uint64(row)]
            if pick < 0 or change < least or (change == least and state.ages[uint64(row)] < state.ages[pick]):
                pick, least = row, change
            work += 4 + slots // 10
    chosen, oldest = -1, state.tally[TURN] + 1
    for slot in range(slots if pick >= 0 else 0):
        if losses[uint64(slot)] - state.refunds[uint64(pick * slots + slot)] == least + state.gains[pick]:
            age = state.ages[state.held[slot]] if state.held[slot] >= 0 else -2
            if age < oldest:
                chosen, oldest = slot, age
    if last >= 0:
        losses[last] -= BARRED
    return pick, chosen, work + slots // 2


@lean_kernel
def _swap(graph: Graph, state: State, row: int, slot: int) -> int:
    old, marks, work = state.held[slot], state.marks, 0
    state.held[slot] = row
    for side in range(1 + (old >= 0)):
        moved = old if side else row
        state.ages[moved] = state.tally[TURN]
        for at in range(graph.set_starts[moved], graph.set_starts[moved + 1]):
            marks[uint64(graph.members[uint64(at)])] += 1 - 2 * side
        work += 2 * (graph.set_starts[moved + 1] - graph.set_starts[moved])
    for side in range(1 + (old >= 0)):
        moved = old if side else row
        for at in range(graph.set_starts[moved], graph.set_starts[moved + 1]):
            element = graph.members[uint64(at)]
            if marks[uint64(element)]:
                marks[uint64(element)] = 0
                work += _recount(graph, state, element, slot, 1 - 2 * side)
    return work


@inline
def _recount(graph: Graph, state: State, element: int, slot: int, sign: int) -> int:
    """The slot begins to cover the element, or with a negative `sign` ends."""
    others = state.counts[element] - (sign < 0)
    owner = state.owners[element] ^ (slot if sign < 0 else 0)
    state.counts[element] += sign
    state.owners[element] ^= slot
    if others > 1:
        return 2
    change, work = sign * state.penalties[element], 8
    if others:
        slot, change = owner, -change
    else:
        work += _spread(graph, element, state.gains, 1, 0, -change)
        state.tally[UNCOVERED] -= sign
        count = state.tally[UNCOVERED]
        if sign > 0:
            moved, spot = state.uncovered[count], state.spots[element]
            state.uncovered[spot], state.spots[moved] = moved, spot
        else:
            state.uncovered[count - 1], state.spots[element] = element, count - 1
    state.losses[slot] += change
    return work + _spread(graph, element, state.refunds, len(state.losses), slot, change)


@inline
def _spread(graph: Graph, element: int, table: np.ndarray, width: int, column: int, change: int) -> int:
    """Add `change` to one column of a flat `table`, in the rows of the element's holders."""
    first, stop = graph.element_starts[element], graph.element_starts[element + 1]
    for at in range(first, stop):
        table[uint64(graph.holders[uint64(at)] * width + column)] += change
    return 4 + stop - first
