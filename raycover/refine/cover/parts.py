"""Which part of a large instance to search next. Parts start small, and grow as far as time and memory allow."""

import time

import numpy as np

from raycover.engine import fetch
from raycover.engine.run import Run
from raycover.kernels.rows import holder_counts
from raycover.model.set_system import SetBlock, SetSystem
from raycover.refine.cover.goal import Best
from raycover.refine.cover.neighbourhood import Neighbourhood

LEAST_EDGES = 1_000_000
EDGE_RATE = 200_000  # memberships of the first part for each second that is left
GROWTH = 3  # the most by which a part is larger than the last


class Parts:
    """Neighbourhoods of the best cover. `seconds` is what the last took to set up, and at first a guess at that."""

    def __init__(self, run: Run, best: Best, seconds: float) -> None:
        self._run, self._best, self.seconds = run, best, seconds
        self._random = np.random.default_rng(run.seed)
        self._degrees: np.ndarray | None = None
        system = best.goal.system
        self._most = system.n_memberships if isinstance(system, SetSystem) else fetch.MOST_EDGES
        self._room, self._made = min(max(LEAST_EDGES, EDGE_RATE * run.seconds_left()), fetch.MOST_EDGES), 0

    def has_time(self) -> bool:
        return self._run.seconds_left() > 3 * self.seconds

    def next(self) -> Neighbourhood:
        run, system, ids, began = self._run, self._best.goal.system, self._best.ids, time.perf_counter()
        if self._made:
            self._room = min(self._room * min(max(run.seconds_left() / (5 * self.seconds), 1), GROWTH), self._most)
        core = max(self._room, 1.7 * float((system.indptr[ids + 1] - system.indptr[ids]).sum()))
        fits = core <= min(4 * self._room, self._most) and core < system.n_memberships
        priced = system.costs.min() < system.costs.max()
        near = self._core(core) if priced and fits and self._made % 3 < 2 else self._tail()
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

    def _core(self, room: float) -> Neighbourhood:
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
        allowed[order[np.cumsum(sizes[order]) <= room]] = True
        allowed[ids[len(required) :]] = True
        return Neighbourhood(run, goal, ids, required, places >= len(required), room, allowed=allowed)


def count_degrees(block: SetBlock) -> np.ndarray:
    return holder_counts((block.indptr, block.indices), np.arange(len(block)), block.n_elements)
