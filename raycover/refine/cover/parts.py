"""Which part of a large instance to search next. Parts start small, and grow as far as time and memory allow."""

import time

import numpy as np

from raycover.engine import fetch
from raycover.engine.run import Run
from raycover.model.set_system import SetBlock, SetSystem
from raycover.refine.cover.goal import Best
from raycover.refine.cover.instance import holder_counts
from raycover.refine.cover.neighbourhood import Neighbourhood

FIRST_EDGES = 1_000_000
GROWTH = 3


class Parts:
    """Neighbourhoods of the best cover. `seconds` is what the last took to set up, and at first a guess at that."""

    def __init__(self, run: Run, best: Best, seconds: float) -> None:
        self._run, self._best, self.seconds = run, best, seconds
        self._random = np.random.default_rng(run.seed)
        self._degrees: np.ndarray | None = None
        self._room, self._made = float(min(FIRST_EDGES, fetch.MOST_EDGES)), 0

    def has_time(self) -> bool:
        return self._run.seconds_left() > 2 * self.seconds

    def next(self) -> Neighbourhood:
        run, system, began = self._run, self._best.goal.system, time.perf_counter()
        if self._made:
            self._room *= np.clip(run.seconds_left() / (4 * self.seconds), 0.5, GROWTH)
            self._room = min(self._room, system.n_memberships if isinstance(system, SetSystem) else fetch.MOST_EDGES)
        ids = self._best.ids
        held = (system.indptr[ids + 1] - system.indptr[ids]).sum()
        priced = system.costs.min() < system.costs.max() and 1.4 * held < self._room < system.n_memberships
        near = self._core() if priced and self._made % 3 else self._tail()
        self._made, self.seconds = self._made + 1, time.perf_counter() - began
        return near

    def _tail(self) -> Neighbourhood:
        """Few elements with all their holders: free the late picks, where greedy wastes most."""
        run, goal, ids, room = self._run, self._best.goal, self._best.ids, self._room
        if self._degrees is None:
            self._degrees = np.sum(run.team.map(count_degrees), axis=0)
        given = ~goal.open[ids]
        lateness = np.arange(1.0, len(ids) + 1) * self._random.uniform(0.5 if self._made else 1, 1, len(ids))
        order = np.argsort(np.where(given, 0, lateness), kind="stable")
        places = fetch.first_holder_places(run.team, ids[order])
        uncovered = self._random.permutation(np.flatnonzero(places == len(ids)))
        if room < goal.system.n_memberships:
            uncovered = uncovered[np.cumsum(self._degrees[uncovered]) <= room / 2]
        edges = np.bincount(places, self._degrees, len(ids) + 1)[:-1]
        freed = np.searchsorted(np.cumsum(edges[::-1]), room - self._degrees[uncovered].sum(), "right")
        n_fixed = max(len(ids) - int(freed), int(given.sum()))
        left = places >= n_fixed
        live = left & (places < len(ids))
        live[uncovered] = True
        return Neighbourhood(run, goal, ids, ids[np.sort(order[:n_fixed])], left, 30 * room, live=live)

    def _core(self) -> Neighbourhood:
        """All elements with few holders: the picks, and the sets that are worth most for their cost at their prices."""
        run, goal, ids, system = self._run, self._best.goal, self._best.ids, self._best.goal.system
        required, sizes = goal.constraints.required, np.diff(system.indptr)
        places = fetch.first_holder_places(run.team, ids)
        prices = system.costs[ids] / np.maximum(np.bincount(places, minlength=len(ids) + 1)[:-1], 1)
        prices[: len(required)] = 0
        prices = np.sqrt(np.append(prices, prices[-1]))  # greedy's prices differ far more than good duals do
        with np.errstate(all="ignore"):
            worth = fetch.set_sums(run.team, prices[places]) / system.costs
        worth[ids] = np.inf
        order = np.flatnonzero(goal.open)
        order = order[np.argsort(-worth[order])]
        allowed = np.zeros(system.n_sets, bool)
        allowed[order[np.cumsum(sizes[order]) <= self._room]] = True
        allowed[ids[len(required) :]] = True
        return Neighbourhood(run, goal, ids, required, places >= len(required), self._room, allowed=allowed)


def count_degrees(block: SetBlock) -> np.ndarray:
    return holder_counts((block.indptr, block.indices), np.arange(len(block)), block.n_elements)
