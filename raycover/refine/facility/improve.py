"""Improve a facility location answer and its bound: a small instance as a whole, and a large one by regions."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from raycover.engine.run import Run
from raycover.refine import annealing
from raycover.refine.facility import regions
from raycover.refine.facility.bound import Bound, Bounds
from raycover.refine.facility.market import Answer, Market
from raycover.refine.facility.regions import Region
from raycover.refine.facility.search import Moves, search_regions
from raycover.refine.race import LEAST_SLICE, SLICE, race
from raycover.refine.volume import Volume

WORK = 60_000_000  # by default: for the search of a small instance, or of one region in one round
MOST_SWEEPS = 1500  # over an instance so small that `WORK` would allow more
ROUNDS = 3  # of regions, by default
LEAST_JOBS = 4  # in a round. Where there are fewer regions, each is searched on several samples.
HAND = 4  # regions that a shard is sent at a time
BOUND_WORK = 30_000_000  # pairs that the bound of a small instance may read by default
LEAST_STEPS, MOST_STEPS = 10, 300  # of the bound, by default. A large instance gets a fifth of the most.


class Improvement:
    """`answer` and `proof` are the best so far."""

    def __init__(self, run: Run, market: Market, bounds: Bounds, answer: Answer, proof: Bound) -> None:
        self.run, self.market, self.bounds, self.answer, self.proof = run, market, bounds, answer, proof
        self.rng = np.random.default_rng(run.seed)
        self.volume: Volume | None = None
        self.cells = int(market.allowed.sum()) * len(market.weights)

    @property
    def value(self) -> float:
        return self.answer.cost

    @property
    def bound(self) -> float:
        return self.value if self.proof.value >= self.value * (1 - 1e-9) else self.proof.value

    @property
    def is_over(self) -> bool:
        return self.bound == self.value or self.run.seconds_left() < LEAST_SLICE

    def improve(self) -> None:
        if not self.is_over and self.value < 1e300:  # beyond that, the search's sums would overflow
            (self.search_whole if self.cells <= regions.MOST_CELLS else self.search_by_regions)()

    def offer(self, sites: np.ndarray) -> None:
        """Keep these sites if they are better. Those that were open already keep their order."""
        old = self.answer.sites
        answer = self.market.answer(np.append(old[np.isin(old, sites)], np.setdiff1d(sites, old)))
        if answer.cost < self.answer.cost:
            self.answer = answer

    def search_whole(self) -> None:
        run, sites = self.run, np.flatnonzero(self.market.allowed)
        [clients] = regions.clients_by_group(self.answer, [sites], len(self.market.costs))
        region = Region.of(self.market, self.answer, sites, clients, self.rng)
        searcher = Moves(region)
        searcher.run(min(WORK, MOST_SWEEPS * (self.cells + 500)), run.seconds_left() / 4)
        self.offer(sites[searcher.best])
        self.tighten(min(MOST_STEPS, BOUND_WORK // self.bounds.work), 1)
        if run.time_limit is not None:
            make = run.team.share(partial(Moves, region))
            race(
                run,
                annealing.search,
                lambda: (make, self.value, np.isin(sites, self.answer.sites)),
                lambda flags: self.offer(sites[flags]),
                self,
            )

    def search_by_regions(self) -> None:
        run, positions = self.run, regions.site_positions(self.market, self.rng)
        work = BOUND_WORK * max(4, 2 * math.isqrt(self.cells // regions.MOST_CELLS))
        tighten = partial(self.tighten, min(MOST_STEPS // 5, work // self.bounds.work), ROUNDS)
        run.progress.begin("improving", run.time_limit or ROUNDS)
        for done in range(ROUNDS) if run.time_limit is None else count():
            if self.is_over:
                break
            run.progress.reach(done if run.time_limit is None else run.time_limit - run.seconds_left())
            run.progress.best(self.value, self.bound)
            self.run_round(positions, WORK if done < ROUNDS else 4 * WORK, [tighten])

    def search(self, hands: list[tuple[Any, ...]], chores: list[Callable[[], None]]) -> list[list[np.ndarray]]:
        """Have each shard search its regions, and meanwhile do the chores here, once."""
        team = self.run.team
        pending = team.send(search_regions, hands)
        while chores:
            chores.pop()()
        return team.wait(pending)

    def run_round(self, positions: np.ndarray, work: int, chores: list[Callable[[], None]]) -> None:
        """Search each region of a new partition, a few on each shard at a time, and keep what is truly better."""
        run, market, answer, team = self.run, self.market, self.answer, self.run.team
        while chores and (self.bounds.team is team or run.time_limit is not None):  # they need the shards or the clock
            chores.pop()()
        groups = regions.partition(market, answer, positions, self.rng)
        members = regions.clients_by_group(answer, groups, len(market.costs))
        kept = [np.intersect1d(group, answer.sites) for group in groups]
        costs = [
            market.cost(sites, answer.distances[them], market.weights[them])
            for sites, them in zip(kept, members, strict=True)
        ]
        jobs = [job for job in range(len(groups)) if len(members[job])] * -(-LEAST_JOBS // len(groups))
        seconds = max(SLICE, run.seconds_left() / 6) / -(-len(jobs) // team.size)  # for each job
        while jobs and run.seconds_left() >= LEAST_SLICE:
            now, jobs = jobs[: HAND * team.size], jobs[HAND * team.size :]
            made = [Region.of(market, answer, groups[job], members[job], self.rng) for job in now]
            allowed = min(seconds * -(-len(now) // team.size), run.seconds_left())
            hands = [(made[rank :: team.size], work, allowed) for rank in range(team.size)]
            found = team.replayed(partial(self.search, hands, chores))
            for place, job in enumerate(now):
                sites, clients = found[place % team.size][place // team.size], members[job]
                if not np.array_equal(sites, kept[job]):
                    cost = market.cost(sites, market.block.nearest(sites, clients)[1], market.weights[clients])
                    if cost < costs[job]:
                        kept[job], costs[job] = sites, cost
        self.offer(np.concatenate(kept))

    def tighten(self, steps: int, parts: int) -> None:
        """Take one of `parts` parts of the bound's `steps`, and with a time limit go on for a share of the time."""
        run, bounds, volume = self.run, self.bounds, self.volume
        until = max(run.seconds_left() * (1 - 0.4 / parts), 3 * bounds.seconds)
        if self.is_over or run.seconds_left() < until or (steps < LEAST_STEPS and run.time_limit is None):
            return
        with np.errstate(all="ignore"):
            self.volume = volume = volume or bounds.ascent(self.proof, max(1, steps // 30))
            for _ in range(steps // parts) if run.time_limit is None else count():
                if volume.steps == steps:
                    volume.prolong()
                if self.is_over or run.seconds_left() < until or (volume.settled and volume.steps > steps):
                    break
                volume.step(self.value)
                if bounds.rounded(volume.value) > self.proof.value:
                    self.proof = Bound(bounds.rounded(volume.value), volume.point)
