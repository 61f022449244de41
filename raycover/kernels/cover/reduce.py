"""The classic reductions, driven by two queues until none applies.

A set goes if another that is no dearer holds all its live elements. An element goes if it is covered whenever some
other one is. A set is forced if it is an element's last holder. The first two rules are one search, for the rows
that contain a given row, run from either side of the graph.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from raycover.jit import inline, lean_kernel

HEAD, TAIL, SPENT, DROPPED = range(4)
CREDIT = 60  # work that the search for containing rows earns with each membership that is dropped


class Side(NamedTuple):
    """The sets or the elements, as rows over the other side."""

    starts: np.ndarray
    items: np.ndarray
    sizes: np.ndarray  # live items
    live: np.ndarray
    sketch: np.ndarray  # one of 64 bits for each item: a row's bits are among those of any row that contains it
    queue: np.ndarray  # a ring of the rows that lost an item since they were looked at
    queued: np.ndarray
    counts: np.ndarray  # HEAD, TAIL, SPENT and DROPPED


def side_of(starts: np.ndarray, items: np.ndarray) -> Side:
    rows = len(starts) - 1
    sizes = np.diff(starts).astype(np.int32)
    queue = np.arange(rows - 1, -1, -1, dtype=np.int32)  # so the first of equal rows stays, and is found at once
    sketch, counts = np.zeros(rows, np.int64), np.array([0, rows, 0, 0])
    _sketch(starts, items, sketch)
    return Side(starts, items, sizes, np.ones(rows, bool), sketch, queue, np.ones(rows, bool), counts)


@lean_kernel
def _sketch(starts: np.ndarray, items: np.ndarray, sketch: np.ndarray) -> None:
    for row in range(len(sketch)):
        bits = 0
        for at in range(starts[row], starts[row + 1]):
            bits |= 1 << (items[uint64(at)] & 63)
        sketch[row] = bits


@lean_kernel
def apply_rules(
    sets: Side,
    elements: Side,
    costs: np.ndarray,
    full: bool,
    trial: int,
    until: int,
    stand_in: np.ndarray,
    witness: np.ndarray,
    found: np.ndarray,
) -> bool:
    """Reduce until nothing is left to try (then return True), or the two sides have spent `until` between them.

    Each side may spend `trial` on looking for containing rows, and more as long as that pays. `stand_in` gets the
    set that replaces a dropped one, and `witness` the element that forces a set. Only a `full` cover loses elements.
    `costs` has two for each set, and a set is no dearer than another if it is by both.
    """
    while sets.counts[SPENT] + elements.counts[SPENT] < until:
        allowance = trial + CREDIT * (sets.counts[DROPPED] + elements.counts[DROPPED])
        if full and elements.counts[HEAD] < elements.counts[TAIL]:
            element = _next(elements)
            if elements.live[element] and elements.sizes[element] == 1:
                at = elements.starts[element]
                while not sets.live[elements.items[at]]:
                    at += 1
                forced = int64(elements.items[at])
                witness[forced] = element
                _drop(sets, elements, forced)
                for at in range(sets.starts[forced], sets.starts[forced + 1]):
                    _drop(elements, sets, int64(sets.items[at]))
            elif elements.live[element] and elements.sizes[element] and elements.counts[SPENT] < allowance:
                for place in range(_containing(elements, sets, element, costs[:0], found)):
                    _drop(elements, sets, int64(found[place]))
        elif sets.counts[HEAD] < sets.counts[TAIL]:
            row = _next(sets)
            if sets.sizes[row] == 0:
                sets.live[row] = False
            elif sets.live[row] and sets.counts[SPENT] < allowance and _containing(sets, elements, row, costs, found):
                stand_in[row] = found[0]
                _drop(sets, elements, row)
        else:
            return True
    return False


@lean_kernel
def _next(side: Side) -> int:
    row = side.queue[side.counts[HEAD] % len(side.queue)]
    side.counts[HEAD] += 1
    side.counts[SPENT] += 4
    side.queued[row] = False
    return int64(row)


@lean_kernel
def _drop(side: Side, other: Side, row: int) -> None:
    if side.live[row]:
        side.live[row] = False
        side.counts[DROPPED] += side.sizes[row]
        side.counts[SPENT] += 2 * (side.starts[row + 1] - side.starts[row])
        for at in range(side.starts[row], side.starts[row + 1]):
            item = uint64(side.items[uint64(at)])
            other.sizes[item] -= 1
            if other.live[item] and not other.queued[item]:
                other.queued[item] = True
                other.queue[other.counts[TAIL] % len(other.queue)] = item
                other.counts[TAIL] += 1


@lean_kernel
def _containing(side: Side, other: Side, row: int, costs: np.ndarray, found: np.ndarray) -> int:
    """Put into `found` the other live rows that hold all live items of `row`, and return their number.

    Unless `costs` is empty, only the first that is no dearer is looked for.
    """
    first, stop = side.starts[row], side.starts[row + 1]
    rarest, least, bits = 0, len(side.live) + 1, 0
    for at in range(first, stop):
        item = side.items[uint64(at)]
        if other.live[item]:
            bits |= 1 << (item & 63)
            if other.sizes[item] < least:
                rarest, least = item, other.sizes[item]
    side.sketch[row] = bits
    count, work = 0, 2 * (stop - first)
    for slot in range(other.starts[rarest], other.starts[rarest + 1]):
        rival = other.items[uint64(slot)]
        work += 2
        if bits & ~side.sketch[uint64(rival)] or rival == row or not side.live[rival]:
            continue
        contains = side.sizes[rival] >= side.sizes[row] and not (len(costs) and _is_dearer(costs, int64(rival), row))
        at, low, end = first, side.starts[rival], side.starts[rival + 1]
        while contains and at < stop:
            item = side.items[uint64(at)]
            at += 1
            if other.live[item]:
                jump = 1
                while low < end and side.items[uint64(low)] < item:  # gallop: the rival may be far longer
                    far = low + jump < end and side.items[uint64(low + jump)] <= item
                    low, jump = (low + jump, 2 * jump) if far else (low + 1, 1)
                    work += 2
                contains = low < end and side.items[uint64(low)] == item
        found[count] = rival
        count += contains
        work += 4 + at - first
        if count and len(costs):
            break
    side.counts[SPENT] += work
    return count


@inline
def _is_dearer(costs: np.ndarray, one: int, other: int) -> bool:
    return costs[one, 0] > costs[other, 0] or costs[one, 1] > costs[other, 1]
