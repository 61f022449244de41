"""MaNIS, Algorithm 3.1: a ranked (ε, 3ε) maximal nearly independent set in O(M) expected work, O(log M) rounds.

A round is `propose`, `select`, `commit` and `prune`, which actors call with messages in between. In one place,
`run_rounds` plays the same round in one sweep. `live` lists the rows still in the running, and `degree` their D(a).
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32, uint64

from raycover.jit import inline, lean_kernel, prefetch
from raycover.kernels.live_sets import (
    WORK,
    LiveSets,
    clear,
    cost_of,
    gain_of,
    id_of,
    is_set,
    look_ahead,
    mark,
    members,
    shrink,
)

PICKS, GAIN, COST = range(3)  # the entries of `PickLog.totals` and `PickLog.limits`
PICKED, ROUNDS, BUCKETS = range(3)  # the entries of `PickLog.counts`
ONCE = np.empty(0, np.int32)  # in place of demands, where one pick covers an element


class PickLog(NamedTuple):
    """The picks and rounds of one window of buckets, and the limits at which the solve stops."""

    ids: np.ndarray  # int64, by pick
    gains: np.ndarray  # float64, by pick
    live_edges: np.ndarray  # int64, by round
    counts: np.ndarray  # int64: the picks, rounds and non-empty buckets in this log
    totals: np.ndarray  # float64: the picks, gain and cost of the whole solve
    limits: np.ndarray  # float64: on those totals
    demands: np.ndarray  # int32 by element: while it is uncovered, the picks that it still needs; or ONCE
    ranked: np.ndarray  # int32: the rows as `_rank` sorted them
    keys: np.ndarray  # int64: scratch for `_rank`


def pick_log(most_picks: int, totals: np.ndarray, limits: np.ndarray, demands: np.ndarray) -> PickLog:
    """The log works on `demands` in place."""
    by_pick = np.empty(most_picks, np.int64), np.empty(most_picks), np.empty(most_picks, np.int64)
    scratch = np.empty(most_picks + 1, np.int32), np.empty(most_picks, np.int64)
    return PickLog(*by_pick, np.zeros(3, np.int64), totals.copy(), limits.copy(), demands, *scratch)


def joined_logs(logs: list[PickLog], live_edges: list[int], buckets: int) -> PickLog:
    """The picks of consecutive logs as one, of these rounds and buckets, without the scratch."""
    ids = np.concatenate([log.ids[: log.counts[PICKED]] for log in logs])
    gains = np.concatenate([log.gains[: log.counts[PICKED]] for log in logs])
    counts = np.array([len(ids), len(live_edges), buckets])
    last = logs[-1]
    return PickLog(ids, gains, np.array(live_edges), counts, last.totals, last.limits, last.demands, ids[:0], ids[:0])


def reached(totals: np.ndarray, limits: np.ndarray) -> bool:
    return totals[PICKS] >= limits[PICKS] or totals[GAIN] >= limits[GAIN] or totals[COST] > limits[COST]


_reached = inline(reached)


@inline
def is_full(log: PickLog) -> bool:
    return _reached(log.totals, log.limits)


@lean_kernel
def salt_of(seed: int, bucket: int, round_number: int) -> int:
    """62 random bits that fix the priorities of one round (splitmix64, once for each part)."""
    state = uint64(0)
    for part in (seed, bucket, round_number):
        state += uint64(part) + uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> uint64(27))) * uint64(0x94D049BB133111EB)
        state ^= state >> uint64(31)
    return int64(state >> uint64(2))


@inline
def priority(salt: int, set_id: int) -> int:
    """A number from 1 to 2³¹. Each step permutes 31 bits, so two sets never tie."""
    mixed = ((set_id ^ salt) * 0x7FEB352D) & 0x7FFFFFFF
    mixed = (((mixed ^ (mixed >> 15)) + (salt >> 31)) * 0x446CA68B) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 14)) * 0x2C1B3C6D) & 0x7FFFFFFF
    return uint32((mixed ^ (mixed >> 16)) + 1)


@inline
def _prefetch_best(sets: LiveSets, live: np.ndarray, at: int, best: np.ndarray, most: int) -> None:
    """Start loading `best` for the first members of a set that comes soon: it is too large for the cache."""
    for element in members(sets, live[min(at + 3, len(live) - 1)])[:most]:
        prefetch(best, element)


@lean_kernel
def propose(sets: LiveSets, live: np.ndarray, salt: int, best: np.ndarray) -> None:
    """Steps 1 and 2: best[b] becomes the highest priority among b's neighbours."""
    edges = 0
    for at in range(len(live)):
        look_ahead(sets, live, at)
        _prefetch_best(sets, live, at, best, 64)
        own = priority(salt, id_of(sets, live[at]))
        held = members(sets, live[at])
        for element in held:
            best[uint32(element)] = max(best[uint32(element)], own)
        edges += len(held)
    sets.counters[WORK] += edges


@lean_kernel
def select(
    sets: LiveSets, live: np.ndarray, degree: np.ndarray, salt: int, best: np.ndarray, epsilon: float, won: np.ndarray
) -> int:
    """Step 3: list in `won` the sets that win (1 − 4ε)·D(a), and return their number. A sure loser stops early."""
    count = work = 0
    for at in range(len(live)):
        look_ahead(sets, live, at)
        _prefetch_best(sets, live, at, best, 4)
        row = live[at]
        own = priority(salt, id_of(sets, row))
        needed, left = (1 - 4 * epsilon) * degree[at], gain_of(sets, row)
        for element in members(sets, row):
            work += 1
            if best[uint32(element)] != own:
                left -= sets.weights[uint32(element)] if len(sets.weights) else 1.0
                if left < needed:
                    break
        won[count] = row
        count += left >= needed
    sets.counters[WORK] += work
    return count


@lean_kernel
def commit(sets: LiveSets, won: np.ndarray, salt: int, uncovered: np.ndarray, log: PickLog) -> None:
    """Step 4, first half: log the winners by falling priority, and cover all of their elements."""
    _rank(sets, won, salt, log.ranked, log.keys)
    ranked = log.ranked[: len(won)]
    for at in range(len(ranked)):
        if is_full(log):
            return
        look_ahead(sets, ranked, at)
        _pick(sets, ranked[at], uncovered, log)


@inline
def _pick(sets: LiveSets, row: int, uncovered: np.ndarray, log: PickLog) -> None:
    gain = 0.0
    for element in members(sets, row):
        gain += is_set(uncovered, element) * (sets.weights[uint32(element)] if len(sets.weights) else 1.0)
        if len(log.demands) and log.demands[uint32(element)] > 1:
            log.demands[uint32(element)] -= 1
        else:
            clear(uncovered, element)
    log.ids[log.counts[PICKED]], log.gains[log.counts[PICKED]] = id_of(sets, row), gain
    log.counts[PICKED] += 1
    log.totals[PICKS] += 1
    log.totals[GAIN] += gain
    log.totals[COST] += cost_of(sets, row)
    sets.counters[WORK] += sets.size[row]
    sets.size[row] = 0


@lean_kernel
def _rank(sets: LiveSets, rows: np.ndarray, salt: int, ranked: np.ndarray, keys: np.ndarray) -> None:
    """List them by falling priority. Lemma 2.2: a bucket sort into as many bins, then an insertion sort."""
    count, ends = len(rows), ranked
    for slot in range(count + 1):
        ends[slot] = 0
    for row in rows:
        ends[uint64((((1 << 31) - priority(salt, id_of(sets, row))) * count >> 31) + 1)] += 1
    for slot in range(count):
        ends[slot + 1] += ends[slot]
    for row in rows:
        key = (1 << 31) - priority(salt, id_of(sets, row))
        slot = uint64(key * count >> 31)
        keys[uint64(ends[slot])] = key << 32 | row
        ends[slot] += 1
    for at in range(1, count):
        key, place = keys[at], at
        while place and keys[uint64(place - 1)] > key:
            keys[uint64(place)] = keys[uint64(place - 1)]
            place -= 1
        keys[uint64(place)] = key
    for at in range(count):
        ranked[at] = keys[at] & 0xFFFFFFFF


@lean_kernel
def prune(sets: LiveSets, live: np.ndarray, degree: np.ndarray, epsilon: float) -> int:
    """Step 4, second half, once they have shrunk: move the sets with (1 − ε)·D(a) left to the front, and count them."""
    kept = 0
    for at in range(len(live)):
        row, own = live[at], degree[at]
        live[kept], degree[kept] = row, own
        kept += gain_of(sets, row) >= (1 - epsilon) * own
    return kept


@lean_kernel
def run_rounds(
    sets: LiveSets,
    live: np.ndarray,
    degree: np.ndarray,
    seed: int,
    bucket: int,
    round_number: int,
    epsilon: float,
    uncovered: np.ndarray,
    claimed: np.ndarray,
    log: PickLog,
) -> None:
    """Rounds in one place, from `round_number` until no set is live. Here `degree` goes by row.

    Taken by falling priority, a set wins the elements that none before it has claimed. So a bitmap, which stays in the
    cache, does the work of `best`. Between rounds it is clear at every uncovered element.
    """
    while len(live) and not is_full(log):
        edges = 0
        for row in live:
            edges += sets.size[uint64(row)]
        log.live_edges[log.counts[ROUNDS]] = edges
        log.counts[ROUNDS] += 1
        sets.counters[WORK] += edges
        _rank(sets, live, salt_of(seed, bucket, round_number), log.ranked, log.keys)
        ranked = log.ranked[: len(live)]
        for at in range(len(ranked)):
            look_ahead(sets, ranked, at)
            row = ranked[at]
            prefetch(degree, ranked[uint64(min(at + 8, len(ranked) - 1))])
            won = gain_of(sets, row)
            for element in members(sets, row):
                won -= is_set(claimed, element) * (sets.weights[uint32(element)] if len(sets.weights) else 1.0)
                mark(claimed, element)
            if won >= (1 - 4 * epsilon) * degree[uint64(row)]:
                size = sets.size[uint64(row)]
                _pick(sets, row, uncovered, log)
                if is_full(log):
                    return
                if len(log.demands):  # it has claims on elements that stay uncovered, so it is emptied after `_release`
                    sets.size[uint64(row)], degree[uint64(row)] = size, np.inf
        shrink(sets, live, uncovered)
        _release(sets, live, claimed)
        for row in live[: len(live) if len(log.demands) else 0]:
            sets.size[uint64(row)] *= degree[uint64(row)] < np.inf
        kept = 0
        for row in live:
            live[uint64(kept)] = row
            kept += gain_of(sets, row) >= (1 - epsilon) * degree[uint64(row)]
        live = live[:kept]
        round_number += 1


@inline
def _release(sets: LiveSets, rows: np.ndarray, claimed: np.ndarray) -> None:
    """Drop the claims on what is still uncovered: clear the whole bitmap, if that beats going set by set."""
    if 32 * len(rows) > len(claimed):
        for word in range(len(claimed)):
            claimed[word] = 0
    else:
        for row in rows:
            for element in members(sets, row):
                clear(claimed, element)
