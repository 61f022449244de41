"""Row-weighting local search, after Gao, Yao, Weise and Li (2015), for any costs and for partial covers.

The search holds sets that cost just less than the best cover, and swaps them until they cover again. It adds the
best holder of a random uncovered element, and removes the sets that lose least for their cost. An element's
penalty grows while it is uncovered, which is what leads out of a local optimum. Costs and weights are integers
here, so that running sums do not drift.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from raycover.jit import inline, lean_kernel, prefetch
from raycover.kernels.cover.graph import Graph
from raycover.kernels.cover.heap import settle

CACHED = 30_000  # elements. With more, a flip first asks for all that it will read, so that the cache misses overlap.

# `count` is 1 when just enough of the sets held hold the element. `owner` is their XOR, and so the set if it needs one.
ELEMENT = np.dtype([("count", np.int32), ("owner", np.int32), ("penalty", np.int64)])
TALLY = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("size", "cost", "uncovered", "missing"),  # the sets held and their cost; elements and weight not covered
            *("limit", "slack"),  # a cover counts if it costs less than `limit` and misses at most `slack`
            "multiple",  # whether elements may need several sets. Then an uncovered one may have holders that are held.
            *("headroom", "tenure", "draws"),  # the style of search: see `Style`
            *("flips", "changed", "covers", "random"),
        )
    ]
)


class State(NamedTuple):
    costs: np.ndarray  # by set
    scores: np.ndarray  # by set: the penalties that it alone covers if it is held, else those it would cover
    ages: np.ndarray  # by set: the flip that last moved it
    places: np.ndarray  # by set: its place in the heap, or -1
    heap: np.ndarray  # the sets held, by score for cost
    elements: np.ndarray  # ELEMENT
    weights: np.ndarray  # by element
    raises: np.ndarray  # by element: what its penalty grows by
    uncovered: np.ndarray
    spots: np.ndarray  # by element: its place in `uncovered`
    best: np.ndarray  # by set: whether it is in the best cover
    changed: np.ndarray  # the sets that moved since the best cover, so that saving the next takes no full copy
    listed: np.ndarray  # by set: whether it is in `changed`
    tally: np.ndarray  # one TALLY


@lean_kernel
def swap_sets(graph: Graph, state: State, first: np.ndarray, goal: int, budget: int) -> int:
    """Flip the sets `first`, then search for about `budget` work or until a cover costs `goal`. Returns the work."""
    tally = state.tally[0]
    work = done = 0
    while True:
        if done < len(first):
            row = first[done]
            done += 1
        else:
            covers = tally.missing <= tally.slack
            if covers and tally.cost < tally.limit:
                _save(state)
            if work >= budget or tally.limit <= goal or (covers and not tally.size):
                return work
            if covers or (tally.size and tally.cost + tally.headroom >= tally.limit):
                row = _worst(state, covers)
            else:
                row, looked = _best(graph, state)
                work += looked
        work += _flip(graph, state, row)
        ready = tally.cost + tally.headroom < tally.limit
        if budget and ready and state.places[row] < 0 and tally.missing > tally.slack:
            work += _penalize(graph, state)


@inline
def _draw(state: State, below: int) -> int:
    tally = state.tally[0]
    tally.random = tally.random * 6364136223846793005 + 1442695040888963407
    return (((tally.random >> 32) & 0xFFFFFFFF) * below) >> 32


@inline
def _save(state: State) -> None:
    tally = state.tally[0]
    for at in range(tally.changed):
        row = state.changed[at]
        state.best[row], state.listed[row] = state.places[row] >= 0, False
    tally.changed, tally.limit = 0, tally.cost
    tally.covers += 1


@inline
def _worst(state: State, covers: bool) -> int:
    """The held set that loses least for its cost, apart from those that have just come."""
    tally, heap = state.tally[0], state.heap
    recent = tally.flips - (0 if covers else 2)
    if heap[0].age <= recent:
        return heap[0].row
    pick = 0
    for place in range(1, min(tally.size, 7)):
        entry = heap[place]
        better = entry.key < heap[pick].key or (entry.key == heap[pick].key and entry.age < heap[pick].age)
        if entry.age <= recent and (pick == 0 or better):
            pick = place
    return heap[pick].row


@inline
def _best(graph: Graph, state: State) -> tuple[int, int]:
    """Among the holders of random uncovered elements, the one that gains most for its cost and has not just left."""
    tally = state.tally[0]
    recent = tally.flips - 2 - _draw(state, tally.tenure)
    pick, most, work = 0, -1.0, 0
    for _ in range(tally.draws):
        element = state.uncovered[_draw(state, tally.uncovered)]
        first, stop = graph.element_starts[element], graph.element_starts[element + 1]
        work += 2 * (stop - first)
        for at in range(first, stop):
            row = uint64(graph.holders[uint64(at)])
            worth = state.scores[row] / state.costs[row]
            if worth >= most and not (tally.multiple and state.places[row] >= 0):
                if state.ages[row] > recent:
                    worth = 0.0
                if worth > most or (worth == most and state.ages[row] < state.ages[pick]):
                    pick, most = int64(row), worth
    return pick, work


@inline
def _penalize(graph: Graph, state: State) -> int:
    """Raise the penalties of all uncovered elements or, where some may stay uncovered, of a few."""
    tally = state.tally[0]
    work = 0
    for turn in range(tally.draws if tally.slack else tally.uncovered):
        element = uint64(state.uncovered[_draw(state, tally.uncovered) if tally.slack else turn])
        more = state.raises[element]
        state.elements[element].penalty += more
        first, stop = graph.element_starts[element], graph.element_starts[element + uint64(1)]
        work += 4 + stop - first
        for at in range(first, stop):
            state.scores[uint64(graph.holders[uint64(at)])] += more
        if tally.multiple:
            work += _add_to_held(graph, state, int64(element), int64(0), int64(-1))
    return work


@lean_kernel
def _add_to_held(graph: Graph, state: State, element: int, change: int, but: int) -> int:
    """Add `change` to the scores of the element's holders that are held, `but` one, and settle them in the heap."""
    scores, heap, size = state.scores, state.heap, state.tally[0].size
    first, stop = graph.element_starts[element], graph.element_starts[element + 1]
    work = stop - first
    for at in range(first, stop):
        row = uint64(graph.holders[uint64(at)])
        place = int64(state.places[row])
        if place >= 0 and int64(row) != but:
            scores[row] += change
            settle(heap, state.places, size, place, scores[row] / state.costs[row], heap[place].age, int64(row))
            work += 8
    return work


@inline
def _flip(graph: Graph, state: State, row: int) -> int:
    """Add the set, or remove it if it is held. Its own score stays: what it gains coming, it loses going."""
    tally, scores, heap, places = state.tally[0], state.scores, state.heap, state.places
    coming = places[row] < 0
    sign, score = 1 if coming else -1, scores[row]
    tally.flips += 1
    tally.cost += sign * state.costs[row]
    tally.size += sign
    state.ages[row] = tally.flips
    if not state.listed[row]:
        state.listed[row], state.changed[tally.changed] = True, row
        tally.changed += 1
    if coming:
        settle(heap, places, tally.size, tally.size - 1, score / state.costs[row], tally.flips, row)
    else:
        last = heap[tally.size]
        if last.row != row:
            settle(heap, places, tally.size, int64(places[row]), last.key, last.age, last.row)
        places[row] = -1
    work = 40 + 2 * (graph.set_starts[row + 1] - graph.set_starts[row])
    for at in range(graph.set_starts[row], graph.set_starts[row + 1] if len(state.spots) > CACHED else 0):
        prefetch(state.elements, graph.members[uint64(at)])
        prefetch(graph.element_starts, graph.members[uint64(at)])
    for at in range(graph.set_starts[row], graph.set_starts[row + 1] if len(state.spots) > CACHED else 0):
        member = uint64(graph.members[uint64(at)])
        others = state.elements[member].count - (0 if coming else 1)
        if others == 0:
            prefetch(graph.holders, graph.element_starts[member])
            prefetch(state.weights, member)
            prefetch(state.spots, member)
        elif others == 1:
            owner = uint64(state.elements[member].owner ^ (0 if coming else row))
            prefetch(scores, owner)
            prefetch(places, owner)
            prefetch(state.costs, owner)
    for at in range(graph.set_starts[row], graph.set_starts[row + 1]):
        member = uint64(graph.members[uint64(at)])
        element = state.elements[member]
        others = element.count - (0 if coming else 1)
        owner = uint64(element.owner if coming else element.owner ^ row)
        element.count += sign
        element.owner ^= row
        if others == 1 and tally.multiple:
            work += _add_to_held(graph, state, int64(member), -sign * element.penalty, int64(row))
        elif others == 1:
            scores[owner] -= sign * element.penalty
            place = int64(places[owner])
            settle(heap, places, tally.size, place, scores[owner] / state.costs[owner], heap[place].age, int64(owner))
            work += 8
        elif others == 0:
            change = sign * element.penalty
            first, stop = graph.element_starts[member], graph.element_starts[member + uint64(1)]
            work += 8 + stop - first
            if tally.multiple:  # the sets held lose it as before, if they go
                for slot in range(first, stop):
                    holder = uint64(graph.holders[uint64(slot)])
                    scores[holder] -= change * (places[holder] < 0)
            else:
                for slot in range(first, stop):
                    scores[uint64(graph.holders[uint64(slot)])] -= change
            tally.missing -= sign * state.weights[member]
            tally.uncovered -= sign
            if coming:
                moved, spot = state.uncovered[tally.uncovered], state.spots[member]
                state.uncovered[spot], state.spots[moved] = moved, spot
            else:
                state.uncovered[tally.uncovered - 1], state.spots[member] = member, tally.uncovered - 1
    scores[row] = score
    return work
