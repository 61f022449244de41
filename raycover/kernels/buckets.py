"""The lazy buckets of Algorithm 4.1.

Bucket t holds the utilities (gain per cost) above floors[t] and up to floors[t − 1]. A shard files each set under a
*key*, the top 32 bits of its utility when it was last read. Utilities only fall, so a set whose key is below a floor's
cannot be above that floor, and is not read.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from raycover.jit import inline, lanes_at_least, lean_kernel, prefetch, trailing_zeros
from raycover.kernels.live_sets import LiveSets, PackedSets, cost_of, gain_of, id_of, look_ahead, members, shrink
from raycover.kernels.manis import BUCKETS, PICKED, PickLog, is_full, run_rounds

LANES = 64  # keys compared at a time; the array of keys is padded to a multiple with NO_KEY
NO_KEY = -1  # of a set with no uncovered weight left
BATCH = 2048  # sets refreshed at a time, so that they are still in the cache when they are filed
SETS, EDGES = range(2)  # the rows of `Found.counts`


class Found(NamedTuple):
    """Sets that lay in a window of buckets when they were last read. Buckets count from the start of the window."""

    rows: np.ndarray  # int32
    degree: np.ndarray  # float64: the gain of each
    buckets: np.ndarray  # int32: the bucket of each
    counts: np.ndarray  # int64: the sets in each bucket, and their edges


def highest_utility(key: int) -> float:
    """No set filed under `key` has more."""
    return 0.0 if key == NO_KEY else float(np.int64((int(key) + 1) << 32).view(np.float64))


@inline
def _key_of(utility: float) -> int:
    return int(np.float64(utility).view(np.int64)) >> 32


@inline
def _bucket_of(floors: np.ndarray, utility: float) -> int:
    """The first bucket whose floor is below `utility`, or len(floors)."""
    low, width = 0, len(floors)
    while width > 1:
        half = width >> 1
        low += half * (floors[uint64(low + half - 1)] >= utility)
        width -= half
    return low + (floors[uint64(low)] >= utility)


@lean_kernel
def file_all(sets: LiveSets, first: int, stop: int, keys: np.ndarray) -> float:
    """Give these sets their first keys. Returns the highest utility."""
    top = 0.0
    for row in range(first, stop):
        utility = gain_of(sets, row) / cost_of(sets, row)
        keys[uint64(row)] = _key_of(utility) if utility > 0 else NO_KEY
        top = max(top, utility)
    return top


@lean_kernel
def find_candidates(keys: np.ndarray, first: int, stop: int, floor: float, rows: np.ndarray) -> int:
    """List the rows that may lie above `floor`, ascending, and return their number. Goes by whole LANES."""
    count, least = 0, _key_of(floor)
    for base in range(first, stop, LANES):
        lanes = lanes_at_least(keys, base, least)
        while lanes:
            rows[uint64(count)] = base + trailing_zeros(lanes)
            count += 1
            lanes &= lanes - 1
    return count


@lean_kernel
def refresh(
    sets: LiveSets,
    rows: np.ndarray,
    keys: np.ndarray,
    uncovered: np.ndarray,
    stale: bool,
    floors: np.ndarray,
    found: Found,
) -> int:
    """Steps 1, 2 and 5: shrink these sets (if `stale`) and file them anew.

    Those above the last of `floors` go to `found`. Returns their number.
    """
    kept, floor = 0, floors[-1]
    for begin in range(0, len(rows), BATCH):
        batch, before = rows[begin : begin + BATCH], kept
        if stale:
            shrink(sets, batch, uncovered)
        for at in range(len(batch)):
            row, ahead = batch[at], batch[min(at + 24, len(batch) - 1)]
            prefetch(keys, ahead)
            prefetch(sets.costs, ahead * (len(sets.costs) > 0))
            gain = gain_of(sets, row)
            utility = gain / cost_of(sets, row)
            keys[uint64(row)] = _key_of(utility) if utility > 0 else NO_KEY
            found.rows[uint64(kept)], found.degree[uint64(kept)] = row, gain
            kept += utility > floor
        for at in range(before, kept):
            row = found.rows[uint64(at)]
            bucket = _bucket_of(floors, found.degree[uint64(at)] / cost_of(sets, row))
            found.buckets[uint64(at)] = bucket
            found.counts[SETS, uint64(bucket)] += 1
            found.counts[EDGES, uint64(bucket)] += sets.size[uint64(row)]
    return kept


@lean_kernel
def pack(sets: LiveSets, found: Found, places: np.ndarray, packed: PackedSets) -> None:
    """Copy the sets of the first few buckets. `places` says where the next set of each goes, and its edges."""
    for at in range(len(found.rows)):
        look_ahead(sets, found.rows, at)
        row, bucket = found.rows[at], uint64(found.buckets[at])
        if bucket < places.shape[1]:
            held, place, end = members(sets, row), uint64(places[SETS, bucket]), uint64(places[EDGES, bucket])
            places[SETS, bucket] += 1
            places[EDGES, bucket] += len(held)
            packed.ids[place], packed.sizes[place], packed.degree[place] = id_of(sets, row), len(held), found.degree[at]
            if len(sets.costs):
                prefetch(sets.costs, found.rows[min(at + 24, len(found.rows) - 1)])
                packed.costs[place] = sets.costs[uint64(row)]
            for element in held:
                packed.members[end] = element
                end += uint64(1)


@lean_kernel
def run_buckets(
    sets: LiveSets,
    floors: np.ndarray,
    first_bucket: int,
    seed: int,
    epsilon: float,
    uncovered: np.ndarray,
    claimed: np.ndarray,
    log: PickLog,
    heads: np.ndarray,
    scratch: np.ndarray,
    degree: np.ndarray,
) -> None:
    """Step iii for a window of buckets in one place. A set that falls below the window is left to its shard.

    A bucket is a linked list of rows from heads[bucket], all −1 at first. `scratch` is 3 rows of an int32 for each set.
    """
    next_row, rows, live = scratch[0], scratch[1], scratch[2]
    count, later = len(sets.size), 0
    for row in range(count):
        rows[row] = count - 1 - row  # so that each list ascends
    for bucket in range(len(floors)):
        for row in rows[:count]:  # whatever the bucket before left over
            utility = (gain_of(sets, row) if bucket else degree[uint64(row)]) / cost_of(sets, row)
            if utility > floors[-1]:
                if not floors[uint64(later)] < utility <= floors[uint64(max(later - 1, 0))]:  # they come in runs
                    later = _bucket_of(floors, utility)
                head = uint64(max(bucket, later))
                next_row[uint64(row)], heads[head] = heads[head], row
        count, row = 0, heads[bucket]
        while row >= 0:
            rows[uint64(count)] = row
            count, row = count + 1, next_row[uint64(row)]
        if log.counts[PICKED]:  # before the first pick, the sets are as the shards refreshed them
            shrink(sets, rows[:count], uncovered)
        alive = 0
        for row in rows[:count]:
            gain = gain_of(sets, row)
            live[uint64(alive)], degree[uint64(row)] = row, gain
            alive += gain / cost_of(sets, row) > floors[bucket]
        log.counts[BUCKETS] += alive > 0
        run_rounds(sets, live[:alive], degree, seed, first_bucket + bucket, int64(0), epsilon, uncovered, claimed, log)
        if is_full(log):
            return
