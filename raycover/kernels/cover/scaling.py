"""The passes of matrix scaling. Each reads an element's dual and writes beside it: one cache miss serves both."""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel, prefetch
from raycover.kernels.rows import Rows

COVERAGE_SLOT = np.dtype([("dual", np.float32), ("coverage", np.int32)])
ROOM_SLOT = np.dtype([("dual", np.float32), ("room", np.float32)])
MOST_COVERAGE = 2**30 - 1  # in fixed point: two of these add up within an int32
COST_UNIT = 2**20  # stands for 1 in a sum of costs, where a pick costs about 1
MOST_COST = 2.0**11  # that one set adds to such a sum, so that 2³¹ sets fit an int64
MOST_CHANGE = 5.0  # the factor by which a dual moves in one step: an uncovered element's would else be infinite
AHEAD = 128  # memberships, whose slots are asked for before they are read


@lean_kernel
def scale_shares(
    rows: Rows,
    costs: np.ndarray,
    shares: np.ndarray,
    duals: np.ndarray,
    slots: np.ndarray,
    coverage: np.ndarray,
    factor: float,
    power: int,
    skipped: float,
    least: float,
    most: float,
    unit: float,
) -> tuple[int, int]:
    """Multiply each share above `skipped` by `factor` and by its load y(S) / c(S) to the `power` 1 or 2.

    The shares above `least` then count, in `unit`s: returns their sum and cost, and writes `coverage`.
    """
    indptr, indices = rows
    last = len(indices) - 1
    for element in range(len(duals)):
        slots[element].dual = duals[element]
        slots[element].coverage = 0
    total = 0
    spent = 0
    for row in range(len(costs)):
        if shares[row] <= skipped:
            continue
        paid = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            prefetch(slots, indices[uint64(min(at + AHEAD, last))])
            paid += slots[uint64(indices[uint64(at)])].dual
        load = paid / costs[row]
        share = shares[row] * factor * load * (load if power == 2 else 1.0)
        shares[row] = min(max(share, least / 2 * min(max(load, 0.01), 1.0)), most)  # slight sets rank by their loads
        if shares[row] <= least:
            continue
        amount = int(shares[row] * unit)
        total += amount
        spent += int(min(1.0 * shares[row] * costs[row], MOST_COST) * COST_UNIT)
        for at in range(indptr[row], indptr[row + 1]):
            slot = slots[uint64(indices[uint64(at)])]
            slot.coverage = min(slot.coverage + amount, MOST_COVERAGE)
    for element in range(len(duals)):
        coverage[element] = slots[element].coverage
    return total, spent


@lean_kernel
def scale_duals(
    coverage: np.ndarray, times: np.ndarray, unit: float, least: float, before: np.ndarray, duals: np.ndarray
) -> None:
    """Divide each positive dual by its coverage, as that would be after one more change like the last.

    `times` is empty if all are 1. `before` is the last step's coverage, or 0 if there was none, and is updated.
    """
    for element in range(len(duals)):
        now = (coverage[element] + 1.0) / unit
        if len(times):
            now /= max(times[element], 1)
        change = before[element] / (now * now) if before[element] else 1 / now
        before[element] = now
        scaled = duals[element] * min(max(change, 1 / MOST_CHANGE), MOST_CHANGE)
        duals[element] = min(max(scaled, least), 1 / least) if scaled else 0.0


@lean_kernel
def find_room(
    rows: Rows, costs: np.ndarray, duals: np.ndarray, most: float, slots: np.ndarray, room: np.ndarray
) -> None:
    """For each element, the least c(S) / y(S) among its holders, up to `most`."""
    indptr, indices = rows
    last = len(indices) - 1
    for element in range(len(duals)):
        slots[element].dual = duals[element]
        slots[element].room = most
    for row in range(len(costs)):
        if costs[row] == np.inf:
            continue
        paid = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            prefetch(slots, indices[uint64(min(at + AHEAD, last))])
            paid += slots[uint64(indices[uint64(at)])].dual
        if paid * most > costs[row]:
            own = costs[row] / paid
            for at in range(indptr[row], indptr[row + 1]):
                slot = slots[uint64(indices[uint64(at)])]
                slot.room = min(slot.room, own)
    for element in range(len(duals)):
        room[element] = slots[element].room
