"""The coordinator: the bucket loop of Algorithm 4.1, in O(M/ε) expected work and O(log M / ε) buckets.

It takes a window of consecutive buckets at a time. The shards refresh the sets filed there, which needs no message.
Few still belong in the window, so those are gathered and their rounds run here ("fused"), while the shards read ahead.
A bucket too thick for that runs as supersteps until it is thin. The picks do not depend on where a window ends or a
round runs, so that is chosen for speed alone, and a window that loses an actor is simply run again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from raycover.base.errors import InputError
from raycover.base.memory import free_bytes
from raycover.engine import shard, superstep
from raycover.engine.run import Run
from raycover.engine.shard import SetBuilder
from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels import buckets, manis
from raycover.kernels.live_sets import ALL_ONES, WORK, PackedSets, bitmap, covered_in, unpack

# Gathers are measured by their load (see `shard.load_of`), and as shares of the whole instance's, so that the number of
# windows does not grow with it.
LOCAL_SHARE, ACTORS_SHARE = 1 / 96, 1 / 64  # what a window should gather: more where barriers are slow
THICK_SHARE = 1 / 16  # a bucket with more is not gathered
LEAST_TARGET, LEAST_CAP = 400_000, 4_000_000  # the least that those two come to: less would not repay a barrier
MANY_CORES = 8  # from which on supersteps repay their extra passes. Then a bucket is thick already with this much
SHARD_LOAD = 200_000  # for each shard, which is played here in the time that a bucket's messages would take
LOAD_BYTES = 48  # of free memory for each unit of a gather's load: four times what it takes
RELAY_BYTES = 16_000_000  # the coordinator sends copies of the bitmap up to this size; beyond it the shards pass it on
FIRST_WINDOW, WIDEST_WINDOW = 0.35, 1.4  # the logarithm of the ratio between a window's utilities
MOST_WIDTH = 50_000  # buckets in a window, since every thread counts the sets in each
MOST_BUCKETS = 4_000_000  # in the table of floors; an ε that would need more is raised until it does not


@dataclass
class Picks:
    ids: np.ndarray  # in the order picked
    gains: np.ndarray  # the weight that each newly covered
    covered: np.ndarray  # by element, after them all
    epsilon: float  # the one used, which is raised if it would need more than MOST_BUCKETS


class Loads(NamedTuple):
    target: int  # what a window should gather
    cap: int  # the most that it may
    thick: int  # the most that one bucket may

    @classmethod
    def of(cls, load: int, shards: int, cores: int, remote: bool) -> "Loads":
        """For an instance of this load."""
        cap = LEAST_CAP
        if load * THICK_SHARE > LEAST_CAP:
            cap = max(LEAST_CAP, min(int(load * THICK_SHARE), free_bytes() // LOAD_BYTES))
        target = min(cap, max(LEAST_TARGET, int(load * (ACTORS_SHARE if remote else LOCAL_SHARE))))
        return cls(target, cap, cap if cores < MANY_CORES else min(cap, max(LEAST_CAP, SHARD_LOAD * shards)))


def greedy(
    run: Run,
    n_elements: int,
    *,
    costs: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    covered: np.ndarray | None = None,
    demands: np.ndarray | None = None,
    limit: int | None = None,
    enough: float | None = None,
    budget: float | None = None,
    builder: SetBuilder | None = None,
) -> Picks:
    """Sets in an order where each has at least 1 − 5ε of the best gain per cost, until none gains anything.

    `costs` are positive, and infinite for a set that is left out. The order ends early with the pick that makes
    `limit` picks, brings the gains to `enough` or takes the costs above `budget`. `builder` makes each shard's sets
    from its block, where the instance is not a set system. With `demands`, an element counts toward gains until that
    many picks hold it.
    """
    limits = [math.inf if bound is None else bound for bound in (limit, enough, budget)]
    return Coordinator(run, run.team, n_elements, costs, weights, covered, builder, limits, demands).solve()


def independent(
    run: Run,
    n_elements: int,
    *,
    costs: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    covered: np.ndarray | None = None,
    bucket: int = 0,
    builder: SetBuilder | None = None,
    team: Team | None = None,
) -> Picks:
    """MaNIS on all sets of finite cost at once: the loop with a single bucket, whose number seeds the priorities."""
    return Coordinator(run, team or run.team, n_elements, costs, weights, covered, builder).solve(bucket)


class Coordinator:
    def __init__(
        self,
        run: Run,
        team: Team,
        n_elements: int,
        costs: np.ndarray | None,
        weights: np.ndarray | None,
        covered: np.ndarray | None,
        builder: SetBuilder | None,
        limits: Sequence[float] = (math.inf,) * 3,
        demands: np.ndarray | None = None,
    ) -> None:
        self.run, self.team, self.n_elements, self.builder = run, team, n_elements, builder
        self.stats = run.stats
        self.epsilon = run.epsilon
        self.costs = ALL_ONES if costs is None else np.ascontiguousarray(costs, np.float64)
        self.weights = ALL_ONES if weights is None else np.ascontiguousarray(weights, np.float64)
        self.uncovered = bitmap(np.ones(n_elements, bool) if covered is None else ~covered)
        self.stale = covered is not None and bool(covered.any())  # whether any set can have lost an element
        self.demands = manis.ONCE if demands is None else demands.astype(np.int32)
        self.told = 0  # the entries of `ids` that the shards know of, where they need to
        self.claimed = np.zeros_like(self.uncovered)
        self.totals, self.limits = np.zeros(3), np.array(limits, np.float64)  # of picks, gain and cost
        self.ids, self.gains = [np.empty(0, np.int64)], [np.empty(0)]
        self.floors = np.empty(0)
        self.first_bucket = self.bucket = 0
        self.width = 0  # the buckets of the next window
        self.loads = Loads(0, 0, 0)
        self.shown = builder is None and team is run.team  # an inner solve leaves the progress line to its caller

    def solve(self, only_bucket: int | None = None) -> Picks:
        self.team.replayed(lambda: self.run_windows(only_bucket))
        covered = covered_in(self.uncovered, self.n_elements)
        return Picks(np.concatenate(self.ids), np.concatenate(self.gains), covered, self.epsilon)

    def run_windows(self, only_bucket: int | None) -> None:
        """Go on from the last window that ended. Nothing else is needed to rebuild the shards."""
        team, self.told = self.team, 0
        with self.run.phase("file"):
            arguments = self.builder, team.share(self.costs), team.share(self.weights)
            tops, loads = zip(*team.wait(team.send(shard.start, [arguments] * team.size)), strict=True)
        if not len(self.floors):
            self.floors = frozen(self.bucket_floors(max(tops)) if only_bucket is None else np.zeros(1))
            self.first_bucket = only_bucket or 0
            self.size_windows(sum(loads))
        if self.shown:
            self.run.progress.begin("covering", self.n_elements)
        while self.bucket < len(self.floors) and not manis.reached(self.totals, self.limits):
            left = int(np.bitwise_count(self.uncovered).sum())
            if not left:
                break
            if self.shown:
                self.run.progress.reach(self.n_elements - left)
            self.run_window(self.floors[self.bucket : self.bucket + self.width])
        team.send(shard.stop, [()] * team.size)

    def size_windows(self, load: int) -> None:
        self.loads = Loads.of(load, self.team.size, self.team.width, self.team.remote)
        whole = load <= self.loads.target
        self.width = len(self.floors) if whole else min(self.buckets_in(FIRST_WINDOW), MOST_WIDTH)

    def bucket_floors(self, top: float) -> np.ndarray:
        """The floor of each bucket, top·(1 − ε)^(t + 1), down to the least utility that a set can have."""
        lightest = self.weights.min(initial=np.inf, where=self.weights > 0) if len(self.weights) else 1.0
        dearest = self.costs.max() if len(self.costs) else 1.0
        if dearest == np.inf:
            dearest = self.costs.max(initial=1e-300, where=self.costs < np.inf)
        bottom = math.log(lightest) - math.log(dearest)
        if top == np.inf or bottom < -700:
            raise InputError("some set's weight per cost lies outside 1e-304 to 1e308: rescale the weights or costs")
        if not top:
            return np.empty(0)
        span = max(math.log(top) - bottom, 1e-3)
        self.epsilon = max(self.epsilon, span / MOST_BUCKETS)
        # Products round alike on every machine, and np.exp does not. With whole costs, utilities often equal a floor.
        return np.cumprod(np.append(top, np.full(self.buckets_in(span) + 3, 1 - self.epsilon)))[1:]

    def buckets_in(self, span: float) -> int:
        return math.ceil(span / -math.log1p(-self.epsilon))

    def run_window(self, floors: np.ndarray) -> None:
        team, (target, cap, thick) = self.team, self.loads
        with self.run.phase("refresh"):
            shares = (min(2 * target, cap) // team.size, thick // team.size) if team.fuse else (0, 0)
            spare = (team.threads - 1) * team.fuse  # in each shard, while the rounds run here
            arguments = self.shared_bitmap(), self.new_picks(), self.stale, floors, *shares, spare
            reports = team.wait(team.send(shard.refresh, [arguments] * team.size))
        self.stats.work += sum(report.work for report in reports)
        load = np.sum([report.load for report in reports], axis=0)
        sent = min(report.n_buckets for report in reports)  # buckets that every shard sent whole
        if not load.any():
            top = max(report.top for report in reports)
            self.bucket = max(self.bucket + sent, len(self.floors) - int(np.searchsorted(self.floors[::-1], top)))
        elif load[:sent].any():
            self.run_fused([report.packed for report in reports if report.packed is not None], floors[:sent])
        else:
            self.bucket += sent
            self.run_supersteps(floors[sent : sent + 1] if team.fuse else floors[sent:])
        if self.width < len(self.floors) or sent < len(floors):
            growth = min(2.0, max(0.5, target / max(1, load.sum())))
            self.width = min(math.ceil(len(floors) * growth), self.buckets_in(WIDEST_WINDOW), MOST_WIDTH)

    def new_picks(self) -> np.ndarray | None:
        if not len(self.demands) or self.told == len(self.ids):
            return None
        ids, self.told = np.concatenate(self.ids[self.told :]), len(self.ids)
        return ids

    def shared_bitmap(self) -> Any:
        """The bitmap as an argument for the shards, or None once they have it."""
        team = self.team
        if team.size < 3 or team.size * self.uncovered.nbytes <= RELAY_BYTES:
            return team.share(self.uncovered)
        team.converse(shard.relay, [(piece,) for piece in np.array_split(self.uncovered, team.size)])
        return None

    def run_fused(self, packed: Sequence[PackedSets], floors: np.ndarray) -> None:
        """These buckets' rounds, all in this process, on the sets that the shards sent."""
        with self.run.phase("fused"):
            sets, degree = unpack(packed, self.weights)
            log = manis.pick_log(len(degree), self.totals, self.limits, self.demands)
            scratch = np.full(len(floors), -1, np.int32), np.empty((3, len(degree)), np.int32), degree
            where = self.first_bucket + self.bucket, self.run.seed, self.epsilon
            buckets.run_buckets(sets, floors, *where, self.uncovered, self.claimed, log, *scratch)
            self.record(log, int(sets.counters[WORK]))
            self.bucket += len(floors)

    def run_supersteps(self, floors: np.ndarray) -> None:
        """These buckets as supersteps. When fusing that is one bucket, and its thin rounds run here.

        Nothing is recorded until the last message is in, so that the loss of an actor repeats them all.
        """
        team = self.team
        where = self.run.seed, self.first_bucket + self.bucket
        plan = superstep.Plan(
            floors, *where, self.epsilon, self.totals, self.limits, self.demands, self.loads.thick * team.fuse
        )
        with self.run.phase("supersteps"):
            outcomes = team.converse(superstep.supersteps, [(plan,)] * team.size)
        played = outcomes[0].played
        assert played is not None
        self.uncovered, self.demands = played.uncovered.copy(), played.log.demands.copy()
        self.record(played.log, sum(outcome.work for outcome in outcomes))
        rounds = int(played.log.counts[manis.ROUNDS])
        self.stats.supersteps += rounds * team.remote
        if packed := [outcome.live for outcome in outcomes if outcome.live is not None]:
            with self.run.phase("fused"):
                sets, degree = unpack(packed, self.weights)
                log = manis.pick_log(len(degree), self.totals, self.limits, self.demands)
                live = sets, np.arange(len(degree), dtype=np.int32), degree
                manis.run_rounds(*live, *where, rounds, self.epsilon, self.uncovered, self.claimed, log)
                self.record(log, int(sets.counters[WORK]))
        self.bucket += len(floors)

    def record(self, log: manis.PickLog, work: int) -> None:
        picked, rounds, nonempty = log.counts.tolist()
        self.ids.append(log.ids[:picked].copy())
        self.gains.append(log.gains[:picked].copy())
        self.totals = log.totals
        self.stale = True
        self.stats.live_edges += log.live_edges[:rounds].tolist()
        self.stats.rounds += rounds
        self.stats.buckets += nonempty
        self.stats.work += work
