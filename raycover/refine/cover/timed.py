"""Refinement until the time limit. Every shard searches the same neighbourhood, each with its own seed."""

import time
from typing import Any

import numpy as np

from raycover.engine import fetch
from raycover.engine.run import Run
from raycover.model.set_system import SetBlock, SetCatalog, SetSystem
from raycover.refine.cover.goal import Best
from raycover.refine.cover.instance import Instance, holder_counts
from raycover.refine.cover.neighbourhood import Neighbourhood
from raycover.refine.cover.searcher import CLOSE, Searcher
from raycover.refine.cover.trim import trim
from raycover.refine.race import race

WORK_RATE = 2e8  # about the work of a second
EDGE_RATE = 2e6  # memberships worth gathering for each second that is left
LEAST_EDGES = 1_000_000
SET_UP = 0.3  # seconds that the least neighbourhood takes to gather and reduce
WIND_DOWN = 1e-8  # seconds for each membership that are kept back to put the answer together

Found = tuple[np.ndarray | None, np.ndarray | None, float, bool]


def affordable_edges(run: Run, system: SetCatalog) -> float:
    """The size of the largest neighbourhood that there is time to set up, and room to hold."""
    edges = max(EDGE_RATE * run.seconds_left(), LEAST_EDGES)
    return edges if isinstance(system, SetSystem) else min(edges, fetch.MOST_EDGES)


def has_time_to_open(run: Run, system: SetCatalog) -> bool:
    """Whether a neighbourhood of a large system can still be gathered and searched."""
    return run.seconds_left() > SET_UP + 4 * WIND_DOWN * system.n_memberships


class Contest:
    """The coordinator's side of the race. With no `whole` to search, it frees one part of the cover after another."""

    def __init__(self, run: Run, best: Best, whole: Neighbourhood | None) -> None:
        self._run, self._best, self._whole = run, best, whole
        self._reserve = WIND_DOWN * best.goal.system.n_memberships
        self._random = np.random.default_rng(run.seed)
        self._degrees: np.ndarray | None = None
        self._round, self._near = 0, None
        self._open(whole or self._free_some())

    def run(self) -> None:
        try:
            race(self._run, search_cover, self._arguments, self._absorb, self)
        finally:
            self._close()

    @property
    def value(self) -> float:
        return min(self._best.value, self._paid + self._near.rest.cost(self._ids))

    @property
    def bound(self) -> float:
        """The value itself once there is no more to gain, or no time for it: that ends the race."""
        proven = self.value <= self._best.bound * (1 + CLOSE) or (self._exhausted and self._whole is not None)
        return self.value if proven or self._run.seconds_left() <= self._reserve else self._best.bound

    def _open(self, near: Neighbourhood) -> None:
        self._near, self._ids, self._exhausted = near, near.start[: 0 if near.solved else None], near.solved
        self._paid, self._reported = near.paid, 0.0
        self._shared = self._run.team.share(near.rest)
        self._round, self._began, self._improved = self._round + 1, self._run.seconds_left(), self._run.seconds_left()

    def _close(self) -> None:
        self._best.offer(self._near.cover(self._ids))

    def _arguments(self) -> tuple[Any, ...]:
        left = self._run.seconds_left()
        stale = self._exhausted or self._improved - left > max(1.0, (self._began - left) / 2)
        if self._whole is None and stale and has_time_to_open(self._run, self._best.goal.system):
            self._close()
            self._best.offer(trim(self._run.team, self._best.goal, self._best.ids))
            self._open(self._free_some())
        left = self._run.seconds_left() - self._reserve
        reported = self._reported if self._whole or self._best.goal.need is None else np.inf
        return None if self._exhausted else self._shared, (self._run.seed, self._round), self._ids, reported, left

    def _absorb(self, found: Found) -> None:
        ids, duals, bound, exhausted = found
        cost = self._near.rest.cost
        if ids is not None and cost(ids) < cost(self._ids):
            if cost(ids) < cost(self._ids) * (1 - 1e-4):
                self._improved = self._run.seconds_left()
            self._ids = ids
        if duals is not None and bound > self._reported:
            self._best.offer_duals(*self._near.duals(duals))
            self._reported = bound
        self._exhausted |= exhausted

    def _free_some(self) -> Neighbourhood:
        """Free the late picks, where greedy wastes most, as far as their elements' holders can be gathered."""
        run, goal, ids = self._run, self._best.goal, self._best.ids
        if self._degrees is None:
            self._degrees = np.sum(run.team.map(count_degrees), axis=0)
        room, given = affordable_edges(run, goal.system), ~goal.open[ids] | (goal.system.costs[ids] == 0)
        lateness = np.arange(1.0, len(ids) + 1) * (self._random.random(len(ids)) if self._round else 1)
        order = np.argsort(np.where(given, 0, lateness), kind="stable")
        places = fetch.first_holder_places(run.team, ids[order])
        uncovered = self._random.permutation(np.flatnonzero(places == len(ids)))
        uncovered = uncovered[np.cumsum(self._degrees[uncovered]) <= room / 2]
        edges = np.bincount(places, self._degrees, len(ids) + 1)[:-1]
        freed = np.searchsorted(np.cumsum(edges[::-1]), room - self._degrees[uncovered].sum(), "right")
        n_fixed = max(len(ids) - int(freed), int(given.sum()))
        left = places >= n_fixed
        live = left & (places < len(ids))
        live[uncovered] = True
        return Neighbourhood(run, goal, ids, ids[np.sort(order[:n_fixed])], left, live, 20 * room)


def count_degrees(block: SetBlock) -> np.ndarray:
    return holder_counts((block.indptr, block.indices), np.arange(len(block)), block.n_elements)


def search_cover(
    block: SetBlock,
    rank: int,
    seconds: float,
    instance: Instance | None,
    seed: tuple[int, int],
    best: np.ndarray,
    bound: float,
    left: float,
) -> Found:
    """Search for `seconds` of the `left` that remain. Returns what beats `best` and `bound`, and if that is all."""
    if instance is None:
        return None, None, 0.0, True
    began = time.perf_counter()
    if block.scratch.get("cover seed") != seed:
        block.scratch.update({"cover": Searcher(instance, best, (*seed, rank)), "cover seed": seed})
    searcher: Searcher = block.scratch["cover"]
    if instance.cost(best) < searcher.cost:
        searcher.offer(best)
    while searcher.cost > searcher.goal and (spent := time.perf_counter() - began) < min(seconds, left):
        searcher.advance((left - spent) * WORK_RATE)
    duals = searcher.dual.feasible_duals() if searcher.dual.bound > bound else None
    ids = searcher.best if searcher.cost < instance.cost(best) else None
    return ids, duals, searcher.dual.bound, searcher.cost <= searcher.goal
