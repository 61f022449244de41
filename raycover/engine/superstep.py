"""MaNIS rounds by messages between the shards, for the buckets that the coordinator names.

Propose: set owners send each element's highest priority to the element's owner. Select: element owners return their
votes. Prune: the sets with enough votes are announced to all, and sets that fell too far leave.

A proposal also says which bucket it is for. So the shards learn that a bucket is over, and which one is next, without
a message of its own: each proposes for the first in which it has a set, and only the earliest bucket counts.
"""

from itertools import pairwise
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.engine.shard import NO_WINDOW, Part, Shard, load_of, shard_of
from raycover.engine.team import Block, Conversation
from raycover.jit import frozen
from raycover.kernels import manis
from raycover.kernels.buckets import EDGES, Found
from raycover.kernels.live_sets import WORK, PackedSets, unpack

Elements = np.ndarray | slice  # a slice where listing them would cost more than sending the whole range
Filed = tuple[np.ndarray, np.ndarray]  # rows, and the bucket of each
SPARSE = 8  # elements are listed while there are this many times more of them than live edges
TABLE_SHARE = 4  # a thread gets a table of its own once it has an edge for every so many elements
VENTURE = 4  # a proposal that may not count has at most this many times the last round's edges: the work stays linear


class Plan(NamedTuple):
    """The coordinator's orders. The shards have refreshed every set above the last of `floors`."""

    floors: np.ndarray
    seed: int
    first_bucket: int
    epsilon: float
    totals: np.ndarray
    limits: np.ndarray
    demands: np.ndarray
    thin: int  # the load of live sets at which the coordinator takes them over, or 0


class Proposal(NamedTuple):
    bucket: int  # the sender has no set in an earlier one
    edges: int  # of its live sets there, or 0 if it has yet to read them
    elements: Elements
    priorities: np.ndarray


class Played(NamedTuple):
    log: manis.PickLog
    uncovered: np.ndarray


class Outcome(NamedTuple):
    work: int
    live: PackedSets | None  # if their rounds go on elsewhere
    played: Played | None  # from the first shard, since all have the same


def supersteps(block: Block, rank: int, size: int, plan: Plan) -> Conversation[Outcome]:
    player = Player(shard_of(block), plan, rank, size)
    logs, live_edges = [manis.pick_log(0, plan.totals, plan.limits, player.demands)], [0]
    last = due = -1  # the bucket of the last round, and one that all have to read
    number = n_buckets = 0  # of the round within its bucket, and the buckets that had one
    left = np.zeros(2, np.int64)  # this shard's live sets and edges
    thin = False
    while not thin and not manis.reached(logs[-1].totals, plan.limits):
        own, edges = (last, int(left[EDGES])) if left.any() else player.next_bucket(last, due, VENTURE * live_edges[-1])
        salt = manis.salt_of(plan.seed, plan.first_bucket + own, number + 1 if own == last else 0)
        proposals = yield "propose", player.propose(own, edges, salt)

        due = min(proposal.bucket for proposal in proposals)
        counted = [proposal.edges for proposal in proposals if proposal.bucket == due]
        if own > due or not all(counted):
            player.withdraw()
        if due == len(plan.floors):
            break
        if not all(counted):
            continue
        number, n_buckets = (number + 1, n_buckets) if due == last else (0, n_buckets + 1)
        last = due
        live_edges.append(sum(counted))
        salt = manis.salt_of(plan.seed, plan.first_bucket + last, number)
        votes = yield "select", player.select([each if each.bucket == due else None for each in proposals])

        winners = yield "prune", [player.accept(votes, salt)] * size
        logs.append(player.commit(winners, salt, logs[-1].totals))
        left = player.prune()
        if plan.thin:
            thin = sum((yield "count", [int(load_of(left))] * size)) <= plan.thin

    resume = thin and left.any() and not manis.reached(logs[-1].totals, plan.limits)
    live = player.shard.pack(player.live, 1) if resume else None
    played = None if rank else Played(manis.joined_logs(logs, live_edges[1:], n_buckets), player.shard.uncovered)
    return Outcome(player.shard.take_work(), live, played)


class Player:
    """What a shard keeps from phase to phase. Its lists have an entry for each of the shard's parts."""

    def __init__(self, shard: Shard, plan: Plan, rank: int, size: int) -> None:
        self.shard, self.plan, self.rank = shard, plan, rank
        self.floors = frozen(plan.floors)
        self.demands = plan.demands.copy()
        self.owners = (shard.n_elements * np.arange(size + 1) // size).tolist()
        found = shard.each(lambda part: part.refresh(shard.uncovered, False, self.floors))
        self.filed = [(own.rows, own.buckets) for own in found]  # its sets in these buckets, as they were last read
        self.live = [_live(part, own.rows[:0], own.degree[:0]) for part, own in zip(shard.parts, found, strict=True)]
        self.best = shard.tables(1)[0]  # by element: the highest priority seen
        self.sent: list[Elements] = []
        self.received: list[Elements] = []
        self.stale = False

    def next_bucket(self, last: int, due: int, allowance: int) -> tuple[int, int]:
        """Steps 1 and 2 of Algorithm 4.1: the first bucket after `last` in which it has sets, and their edges.

        A bucket after `due` with more edges filed than `allowance` is named, but not read.
        """
        end, sizes = len(self.floors), self.shard.sets.size
        while (bucket := max(last + 1, min(int(filed.min(initial=end)) for _, filed in self.filed))) < end:
            waiting = (int(sizes[rows[filed <= bucket]].sum()) for rows, filed in self.filed)
            if bucket > max(due, 0) and sum(waiting) > allowance:
                break
            opened = self.shard.each(lambda part, filed: self._open(part, filed, bucket), self.filed)
            self.live, self.filed = [own[0] for own in opened], [own[1] for own in opened]
            if edges := sum(int(own.counts[EDGES, 0]) for own in self.live):
                return bucket, edges
        return bucket, 0

    def _open(self, part: Part, waiting: Filed, bucket: int) -> tuple[Found, Filed]:
        rows, filed = waiting
        later = filed > bucket
        found = part.reread(rows[~later], self.shard.uncovered, self.stale, self.floors)
        inside = found.buckets <= bucket
        anew = np.concatenate([rows[later], found.rows]), np.concatenate([filed[later], found.buckets.clip(bucket)])
        return _live(part, found.rows[inside], found.degree[inside]), anew

    def propose(self, bucket: int, edges: int, salt: int) -> list[Proposal]:
        """Each thread fills a table of its own, since they would otherwise fight over the same entries."""
        best, free = self.best, SimpleQueue[np.ndarray]()
        tables = self.shard.tables(len(threads.ranges(edges, least=len(best) // TABLE_SHARE)))
        for table in tables:
            free.put(table)

        def fill(part: Part, live: Found) -> None:
            table = free.get()
            try:
                manis.propose(part.sets, live.rows, salt, table)
            finally:
                free.put(table)

        with threads.using(len(tables)):
            self.shard.each(fill, self.live)
        threads.merged(_drain, tables)
        if edges * SPARSE < len(best):
            touched = np.sort(self.shard.pack(self.live, 1).members)
            touched = touched[np.diff(touched, prepend=np.int32(-1)) > 0]
            cuts = touched.searchsorted(np.array(self.owners, np.int32)).tolist()
            self.sent = [touched[first:stop] for first, stop in pairwise(cuts)]
        else:
            self.sent = [slice(*ends) for ends in pairwise(self.owners)]
        return [Proposal(bucket, edges, elements, best[elements]) for elements in self.sent]

    def withdraw(self) -> None:
        """Take back a proposal that does not count."""
        self._clear()
        self.live = [
            _live(part, own.rows[:0], own.degree[:0]) for part, own in zip(self.shard.parts, self.live, strict=True)
        ]

    def select(self, proposals: list[Proposal | None]) -> list[np.ndarray | None]:
        """For each proposal, one bit for each element: whether it stands. The shard's own are in `best` already."""
        proposals[self.rank], best = None, self.best
        others = [proposal for proposal in proposals if proposal is not None]
        self.received = [proposal.elements for proposal in others]
        for *_, elements, priorities in others:
            if isinstance(elements, slice):
                threads.merged(np.maximum, [best[elements], priorities])
            else:
                best[elements] = np.maximum(best[elements], priorities)
        return [None if sent is None else np.packbits(best[sent.elements] == sent.priorities) for sent in proposals]

    def accept(self, votes: list[np.ndarray | None], salt: int) -> PackedSets:
        best = self.best
        for elements, bits in zip(self.sent, votes, strict=False):
            if bits is not None:
                best[elements] *= np.unpackbits(bits, count=len(best[elements]))

        def winners(part: Part, live: Found) -> Found:
            won = np.empty_like(live.rows)
            won = won[: manis.select(part.sets, live.rows, live.degree, salt, best, self.plan.epsilon, won)]
            return _live(part, won, np.zeros(len(won)))

        won = self.shard.each(winners, self.live)
        self._clear()
        return self.shard.pack(won, 1)

    def _clear(self) -> None:
        for elements in self.sent + self.received:
            self.best[elements] = 0
        self.sent, self.received = [], []

    def commit(self, accepted: list[PackedSets], salt: int, totals: np.ndarray) -> manis.PickLog:
        winners, degree = unpack(accepted, self.shard.sets.weights)
        log = manis.pick_log(len(degree), totals, self.plan.limits, self.demands)
        manis.commit(winners, np.arange(len(degree), dtype=np.int32), salt, self.shard.uncovered, log)
        self.shard.parts[0].sets.counters[WORK] += 0 if self.rank else winners.counters[WORK]
        if len(self.demands):
            self.shard.drop(winners.ids)
        self.stale = True
        return log

    def prune(self) -> np.ndarray:
        """Returns the sets and edges that are still live."""

        def remaining(part: Part, live: Found) -> Found:
            part.reread(live.rows, self.shard.uncovered, True, NO_WINDOW)
            kept = manis.prune(part.sets, live.rows, live.degree, self.plan.epsilon)
            return _live(part, live.rows[:kept], live.degree[:kept])

        self.live = self.shard.each(remaining, self.live)
        return np.sum([own.counts[:, 0] for own in self.live], axis=0)


def _live(part: Part, rows: np.ndarray, degree: np.ndarray) -> Found:
    """These sets as a window of one bucket."""
    counts = np.array([[len(rows)], [part.sets.size.take(rows).sum(dtype=np.int64)]], np.int64)
    return Found(rows, degree, np.zeros(len(rows), np.int32), counts)


def _drain(best: np.ndarray, other: np.ndarray, out: np.ndarray) -> None:
    np.maximum(best, other, out=out)
    other[:] = 0
