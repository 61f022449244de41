"""The whole heuristic on one instance in one process: the bound's climb, in turns with episodes of local search."""

import math
import sys
from collections.abc import Iterator
from itertools import count

import numpy as np

from raycover.refine.cover.instance import Instance
from raycover.refine.cover.lagrangian import Lagrangian
from raycover.refine.cover.local_search import LocalSearch, Style

TURN = 4_000_000  # work between two looks at the clock
OVERHEAD = 20_000  # of a turn, as work
SET_UP = 40  # work for each membership that a new episode or a pricing may take
CLOSE = 1e-9  # a bound within this share of the cost ends the search
MOST = sys.float_info.max

Turns = Iterator[None]


class Searcher:
    """Improves `best`, a cover, and `dual`. The same calls give the same result: only work is counted, never time."""

    def __init__(self, instance: Instance, start: np.ndarray, seed: tuple[int, ...]) -> None:
        self.instance, self.best, self.cost = instance, start, instance.cost(start)
        self.dual = Lagrangian(instance, self.cost)
        costs = instance.costs
        # With one cost and few sets to choose from, reduced costs say little of which sets a good cover has.
        self._guided = self.dual.prices and (instance.n_sets > 2 * instance.n_elements or costs.min() < costs.max())
        self._whole = self.cost < 2**40 and bool((costs == np.floor(costs)).all())
        self._random = np.random.default_rng(seed)
        self._searched, self._left, self._episode = 0, math.inf, 0
        self._turns = self._episodes()

    @property
    def work(self) -> int:
        return self._searched + self.dual.work

    @property
    def goal(self) -> float:
        """The cost at which a cover is as good as proven optimal."""
        return self._least(self.dual.bound)

    def offer(self, ids: np.ndarray) -> None:
        """Keep this cover if it is no worse than the best."""
        if (cost := self.instance.cost(ids)) <= self.cost:
            self.best, self.cost = ids, cost

    def advance(self, left: float) -> None:
        """One short turn. `left` is about the work that is still to come."""
        self._left, dual, edges = left, self.dual, self.instance.n_edges
        head_start = min(400 * edges + 10**7, (self.work + left) / 2) if self._guided else 0
        due = dual.work < head_start + self._searched / 3 and left > SET_UP * edges
        if due and not dual.settled(1e-4 if self._searched < 10 * dual.work else 1e-10):
            dual.advance(min(5 * TURN, left / 4))
        else:
            next(self._turns)

    def _least(self, bound: float) -> float:
        return max(math.ceil(bound * (1 - 1e-12)) if self._whole else 0, bound * (1 + CLOSE))

    def _episodes(self) -> Turns:
        """In turn: on from the best cover, anew around a part of it, on from it again, and anew from nothing."""
        none = self.best[:0]
        while True:
            if self._episode % 4 == 1 and self._guided:
                yield from self._rebuild()
            else:
                core = self._core(self.dual, int(self._random.integers(4, 16)) if self._episode else 8, self.best)
                anew = self._episode % 4 == 3
                start, limit = (none, min(1.2 * self.cost, MOST)) if anew else (core.own(self.best), self.cost)
                yield from self._search(core, start, none, core.sets, limit)
            self._episode += 1

    def _core(self, dual: Lagrangian, depth: int, held: np.ndarray) -> Instance:
        """The sets `held`, those that the linear program uses, and each element's `depth` best by reduced cost."""
        instance = dual.instance
        if not self._guided or instance.n_edges <= 2 * depth * instance.n_elements:
            return instance.itself()
        marks = dual.core(depth) | (dual.shares > 0.01)
        marks[held] = True
        self._searched += 3 * instance.n_edges
        return instance.part(np.flatnonzero(marks))

    def _rebuild(self) -> Turns:
        """Caprara, Fischetti and Toth's refinement: fix the sets that add least to the gap, and solve the rest anew."""
        instance, best, duals = self.instance, np.sort(self.best), self.dual.duals
        waste = instance.costs[best] - instance.part(best).sums(duals / np.maximum(instance.counts(best), 1))
        waste = np.maximum(waste, 0) + 0.1 * np.abs(waste).mean()
        order = np.argsort(waste * self._random.random(len(best)), kind="stable")
        fixed = best[order[: int(len(best) * self._random.uniform(0.1, 0.55))]]
        part = instance.part(np.arange(instance.n_sets), instance.counts(fixed) == 0)
        room = self.cost - instance.cost(fixed)
        self._searched += 4 * instance.n_edges
        if room <= 0 or part.weights.sum() <= part.slack:
            return
        dual, counted = Lagrangian(part, room, duals[part.elements]), 0
        for _ in range(4):
            yield
            if self._left > SET_UP * part.n_edges:
                dual.advance(5 * TURN)
            self._searched, counted = self._searched + dual.work - counted, dual.work
            if self._least(dual.bound) >= room:
                return
        core = self._core(dual, 8, best[:0])
        yield from self._search(core, best[:0], fixed, part.sets[core.sets], min(1.1 * room, MOST))

    def _search(self, part: Instance, start: np.ndarray, fixed: np.ndarray, ids: np.ndarray, limit: float) -> Turns:
        """One local search on `part`, whose sets are `ids` here, until it has long found nothing."""
        search = LocalSearch(part, start, limit, int(self._random.integers(2**62)), self._style())
        paid = self.instance.cost(fixed)
        size = part.n_edges + 3 * part.n_elements
        patience = min(600 * size, 5e7 + 30 * size) * (1 + self._episode / 10)
        drag = 1 + min(part.n_sets, part.n_elements, 300_000) / 60_000  # its reads are random, and outgrow the cache
        spent = covers = improved = 0
        for turn in count(1):
            search.run(min(TURN, patience / 4, self._left / drag), min(max(self.goal - paid, 0), limit))
            before, spent = spent, search.work + OVERHEAD * turn
            self._searched += int(drag * (spent - before))
            if search.covers > covers:
                covers, improved = search.covers, spent
                self.offer(np.append(fixed, ids[search.best]))
            yield
            if spent - improved > max(patience, improved) and self._left > SET_UP * self.instance.n_edges:
                return

    def _style(self) -> Style:
        """First the style that does best on most instances, then random ones: none is best on all."""
        draw = self._random.choice
        if self.instance.slack:
            return Style(int(draw([0, 1])), 3, int(draw([3, 8, 20])), int(draw([100, 300, 1000])))
        if not self._episode:
            return Style(headroom=1, tenure=10, draws=1, inertia=100)
        inertia = int(draw([1, 30, 100, 300, 1000, 3000]))
        return Style(int(draw([0, 1, 1])), int(draw([3, 10, 10, 30])), int(draw([1, 1, 3])), inertia)
