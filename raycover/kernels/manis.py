"""MaNIS, Algorithm 3.1: a ranked (ε, 3ε) maximal nearly independent set in O(M) expected work, O(log M) rounds.

A round is `propose`, `select`, `commit` and `prune`. Actors call them one by one with messages in between, and
`run_rounds` calls them in a row. `live` lists the rows still in the running, and `degree` their D(a), in step.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32, uint64

from raycover.kernels.jit import inline, lean_kernel
from raycover.kernels.live_sets import WORK, LiveSets, cost_of, gain_of, id_of, is_set, look_ahead, members, shrink

PICKS, GAIN, COST = range(3)  # the entries of `Ledger.totals` and `Ledger.limits`
MADE, ROUNDS, BUCKETS = range(3)  # the entries of `Ledger.counts`


class Ledger(NamedTuple):
    """Where picks and rounds are written down, and when to stop."""

    ids: np.ndarray  # int64, by pick
    gains: np.ndarray  # float64, by pick
    live_edges: np.ndarray  # int64, by round
    counts: np.ndarray  # int64: of what is written here
    totals: np.ndarray  # float64: of the whole solve
    limits: np.ndarray  # float64
    spare: np.ndarray  # int32, 3 rows of room for sorting


def ledger(most_picks: int, totals: np.ndarray, limits: np.ndarray) -> Ledger:
    by_pick = np.empty(most_picks, np.int64), np.empty(most_picks), np.empty(most_picks, np.int64)
    spare = np.empty((3, most_picks + 1), np.int32)
    return Ledger(*by_pick, np.zeros(3, np.int64), totals.copy(), limits.copy(), spare)


@inline
def is_full(book: Ledger) -> bool:
    totals, limits = book.totals, book.limits
    return totals[PICKS] >= limits[PICKS] or totals[GAIN] >= limits[GAIN] or totals[COST] > limits[COST]


@lean_kernel
def salt_of(seed: int, bucket: int, turn: int) -> int:
    """62 bits that stand for round number `turn` of a bucket (splitmix64, once for each part)."""
    state = uint64(0)
    for part in (seed, bucket, turn):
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


@lean_kernel
def propose(sets: LiveSets, live: np.ndarray, salt: int, best: np.ndarray) -> int:
    """Steps 1 and 2: best[b] becomes the highest priority among b's neighbours. Returns the live edges."""
    edges = 0
    for at in range(len(live)):
        look_ahead(sets, live, at)
        own = priority(salt, id_of(sets, live[at]))
        held = members(sets, live[at])
        for element in held:
            best[uint32(element)] = max(best[uint32(element)], own)
        edges += len(held)
    sets.tally[WORK] += edges
    return edges


@lean_kernel
def select(
    sets: LiveSets, live: np.ndarray, degree: np.ndarray, salt: int, best: np.ndarray, epsilon: float, won: np.ndarray
) -> int:
    """Step 3: list in `won` the sets that win (1 − 4ε)·D(a), and return their number. A sure loser stops early."""
    count = work = 0
    for at in range(len(live)):
        look_ahead(sets, live, at)
        row = live[at]
        own, needed, left = priority(salt, id_of(sets, row)), (1 - 4 * epsilon) * degree[at], gain_of(sets, row)
        for element in members(sets, row):
            work += 1
            if best[uint32(element)] != own:
                left -= sets.weights[uint32(element)] if len(sets.weights) else 1.0
                if left < needed:
                    break
        won[count] = row
        count += left >= needed
    sets.tally[WORK] += work
    return count


@lean_kernel
def commit(sets: LiveSets, won: np.ndarray, salt: int, uncovered: np.ndarray, book: Ledger) -> None:
    """Step 4, first half: write the winners down by falling priority, and cover all of their elements."""
    order = _ranked(sets, won, salt, book.spare[1], book.spare[2])
    for at in range(len(order)):
        if is_full(book):
            return
        look_ahead(sets, order, at)
        row, gain = order[at], 0.0
        for element in members(sets, row):
            gain += is_set(uncovered, element) * (sets.weights[uint32(element)] if len(sets.weights) else 1.0)
            uncovered[uint32(element) >> uint32(5)] &= ~(uint32(1) << (uint32(element) & uint32(31)))
        book.ids[book.counts[MADE]], book.gains[book.counts[MADE]] = id_of(sets, row), gain
        book.counts[MADE] += 1
        book.totals[PICKS] += 1
        book.totals[GAIN] += gain
        book.totals[COST] += cost_of(sets, row)
        sets.tally[WORK] += sets.size[row]
        sets.size[row] = 0


@inline
def _ranked(sets: LiveSets, rows: np.ndarray, salt: int, ends: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Lemma 2.2: priorities are uniform, so dealing them into as many bins leaves little for an insertion sort."""
    count = len(rows)
    for slot in range(count + 1):
        ends[slot] = 0
    for row in rows:
        ends[(((1 << 31) - priority(salt, id_of(sets, row))) * count >> 31) + 1] += 1
    for slot in range(count):
        ends[slot + 1] += ends[slot]
    for row in rows:
        slot = ((1 << 31) - priority(salt, id_of(sets, row))) * count >> 31
        order[ends[slot]] = row
        ends[slot] += 1
    for at in range(1, count):
        row, place = order[at], at
        own = priority(salt, id_of(sets, row))
        while place and priority(salt, id_of(sets, order[place - 1])) < own:
            order[place] = order[place - 1]
            place -= 1
        order[place] = row
    return order[:count]


@lean_kernel
def prune(sets: LiveSets, live: np.ndarray, degree: np.ndarray, epsilon: float) -> int:
    """Step 4, second half, after `shrink`: move the sets with (1 − ε)·D(a) left to the front, and count them."""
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
    turn: int,
    epsilon: float,
    uncovered: np.ndarray,
    best: np.ndarray,
    book: Ledger,
) -> None:
    """Rounds in one place, from number `turn` until no set is live. `best` is 0 at every uncovered element."""
    while len(live) and not is_full(book):
        salt = salt_of(seed, bucket, turn)
        book.live_edges[book.counts[ROUNDS]] = propose(sets, live, salt, best)
        book.counts[ROUNDS] += 1
        won = book.spare[0]
        commit(sets, won[: select(sets, live, degree, salt, best, epsilon, won)], salt, uncovered, book)
        shrink(sets, live, uncovered)
        for row in live:
            for element in members(sets, row):
                best[uint32(element)] = 0
        live = live[: prune(sets, live, degree, epsilon)]
        turn += 1
