"""The whole heuristic on one subproblem: the ascent of the bound, in turns with episodes of local search."""

import math
import weakref
from collections.abc import Iterator
from itertools import count

import numpy as np

from raycover.base.numerics import LARGEST, TOLERANCE, round_bound
from raycover.covering.lagrangian import Lagrangian
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.set_cover.parameters import (
    GUIDED_STYLE,
    MOST_INERTIA,
    PATIENCE,
    PATIENT_PASSES,
    SET_UP,
    STEP_OVERHEAD,
    STEP_WORK,
    UNGUIDED_STYLE,
)
from raycover.covering.subproblem import Subproblem
from raycover.search.budget import Budget

Steps = Iterator[None]


class CoverSearch:
    """Improves the cover `start` and the `duals`, if any. Every cost is a multiple of `unit`.

    With more `effort` it begins at a later episode: those are longer and more varied.
    """

    def __init__(
        self, whole: Subproblem, start: np.ndarray, duals: np.ndarray | None, unit: float, effort: float, seed: int
    ) -> None:
        self.whole, self.best, self.cost = whole, start, whole.cost(start)
        self.dual = Lagrangian(whole, self.cost, duals)
        costs = whole.costs
        # With one cost and few sets to choose from, reduced costs say little of which sets a good cover has.
        self._guided = self.dual.prices and (whole.n_sets > 2 * whole.n_elements or costs.min() < costs.max())
        self._unit, self._effort, self._is_warm = unit, effort, duals is not None
        self._random = np.random.default_rng(seed)
        self._searched = self._charged = 0
        self._left = math.inf
        self._episode = self._first = 4 * int(math.sqrt(effort - 1))
        self._steps = CoverSearch._episodes(weakref.proxy(self))  # a cycle would keep a dead search's arrays alive

    def advance(self, budget: Budget) -> None:
        """The bound gets a head start where it guides the search, and then a quarter of the work until it settles."""
        dual, edges = self.dual, self.whole.n_edges
        self._left = left = budget.work
        head_start = min(400 * edges + 10**7, (self._charged + left) / 2) if self._guided and not self._is_warm else 0
        due = dual.work < head_start + self._searched / 3 and left > SET_UP * edges
        close = self.cost - dual.bound < 1e-3 * self.cost and not self._unit  # then only the last digits prove it
        if due and not dual.settled(1e-4 if self._searched < 10 * dual.work and not close else TOLERANCE / 10):
            dual.upper = self.cost
            dual.advance(min(5 * STEP_WORK, left / 4))
        else:
            next(self._steps)
        budget.spend(self._searched + dual.work - self._charged)
        self._charged = self._searched + dual.work
        if self.cost <= self._least(dual.bound):
            budget.close()

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        return self.best, self.dual.feasible_duals()

    def _least(self, bound: float) -> float:
        """The cost at which a cover is proven optimal by `bound`."""
        proven = round_bound(bound * (1 - TOLERANCE / 10), self._unit, up=True)
        return proven + (min(self._unit / 4, proven * TOLERANCE / 2) or proven * TOLERANCE / 3)

    def _episodes(self) -> Steps:
        """In turn: on from the best cover, anew around a part of it, on from it again, and anew from nothing."""
        none = self.best[:0]
        while True:
            if self._episode % 4 == 1 and self._guided:
                yield from self._rebuild()
            else:
                core = self._core(self.dual, int(self._random.integers(4, 16)) if self._episode else 8, self.best)
                anew = self._episode % 4 == 3
                start, limit = (none, min(1.2 * self.cost, LARGEST)) if anew else (core.own(self.best), self.cost)
                yield from self._search(core, start, none, core.sets, limit)
            self._episode += 1

    def _core(self, dual: Lagrangian, depth: int, held: np.ndarray) -> Subproblem:
        """The sets `held`, those that the linear program uses, and each element's `depth` best by reduced cost."""
        whole = dual.whole
        if not self._guided or whole.n_edges <= 2 * depth * whole.n_elements:
            return whole.part(np.arange(whole.n_sets))
        marks = dual.core(depth) | (dual.shares > 0.01)
        marks[held] = True
        self._searched += 3 * whole.n_edges
        return whole.part(np.flatnonzero(marks))

    def _rebuild(self) -> Steps:
        """Caprara, Fischetti and Toth's refinement: fix the sets that add least to the gap, and solve the rest anew."""
        whole, best, duals = self.whole, np.sort(self.best), self.dual.duals
        waste = whole.costs[best] - whole.part(best).sums(duals * whole.demands / np.maximum(whole.counts(best), 1))
        waste = np.maximum(waste, 0) + 0.1 * np.abs(waste).mean()
        order = np.argsort(waste * self._random.random(len(best)), kind="stable")
        fixed = best[order[: int(len(best) * self._random.uniform(0.1, 0.55))]]
        part = whole.after(fixed)
        to_beat = self.cost - whole.cost(fixed)
        self._searched += 4 * whole.n_edges
        if to_beat <= 0 or part.weights.sum() <= part.slack:
            return
        dual, counted = Lagrangian(part, to_beat, duals[part.elements]), 0
        for _ in range(4):
            yield
            if self._left > SET_UP * part.n_edges:
                dual.advance(5 * STEP_WORK)
            self._searched, counted = self._searched + dual.work - counted, dual.work
            if self._least(dual.bound) >= to_beat:
                return
        core = self._core(dual, 8, best[:0])
        yield from self._search(core, best[:0], fixed, part.sets[core.sets], min(1.1 * to_beat, LARGEST))

    def _search(self, part: Subproblem, start: np.ndarray, fixed: np.ndarray, ids: np.ndarray, limit: float) -> Steps:
        """One local search on `part`, whose sets are `ids` here, until it has long found nothing."""
        search = LocalSearch(part, start, limit, int(self._random.integers(2**62)), self._style())
        paid = self.whole.cost(fixed)
        size = part.n_edges + 3 * part.n_elements
        patience = min(600 * size, 5e7 + 30 * size) * (1 + self._episode / 10)
        if not self._guided and self._effort > 1:  # penalties take long to build up, and a restart loses them
            patience = max(patience, min(self._effort * PATIENCE, PATIENT_PASSES * size))
        slowdown = 1 + min(part.n_sets, part.n_elements, 300_000) / 60_000  # its random reads outgrow the cache
        spent = covers = improved = 0
        for step in count(1):
            goal = min(max(self._least(self.dual.bound) - paid, 0), limit)
            search.run(min(STEP_WORK, patience / 4, self._left / slowdown), goal)
            before, spent = spent, search.work + STEP_OVERHEAD * step
            self._searched += int(slowdown * (spent - before))
            if search.covers > covers:
                covers, improved, cover = search.covers, spent, np.append(fixed, ids[search.best])
                if (cost := self.whole.cost(cover)) <= self.cost:
                    self.best, self.cost = cover, cost
            yield
            if spent - improved > max(patience, improved) and self._left > SET_UP * self.whole.n_edges:
                return

    def _style(self) -> Style:
        """First the style that does best on most instances, then random ones: none is best on all."""
        draw = self._random.choice
        if self.whole.slack:
            return Style(int(draw([0, 1])), 3, int(draw([3, 8, 20])), int(draw([100, 300, 1000])))
        if not self._episode and self._guided:
            return Style(*GUIDED_STYLE)
        if self._episode == self._first and not self._guided:  # the longer it may run, the slower penalties should grow
            style = Style(*UNGUIDED_STYLE)
            return style._replace(inertia=int(min(style.inertia * self._effort**2, MOST_INERTIA)))
        inertia = int(draw([1, 30, 100, 300, 1000, 3000]))
        return Style(int(draw([0, 1, 1])), int(draw([3, 10, 10, 30])), int(draw([1, 1, 3])), inertia)
