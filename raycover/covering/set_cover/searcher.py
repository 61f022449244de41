"""The search on one reduced part: the ascent of its bound, in turns with episodes of row-weighting search.

Each episode searches a core of the sets that the duals favour. Whatever it holds is crossed with the best cover every
so often, so that a gain in one corner is kept while another corner is in disorder.
"""

import math
import weakref
from collections.abc import Iterator

import numpy as np

from raycover.base.numerics import LARGEST, TOLERANCE, round_bound
from raycover.covering.lagrangian import Lagrangian
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.subproblem import Subproblem
from raycover.kernels.cover.crossover import crossed
from raycover.search.budget import STEP_WORK, Budget

Steps = Iterator[None]

# The bound
HEAD_START = 400  # work for each membership, before the first episode, where the bound guides the search
HEAD_SHARE = 0.5
DUAL_STEPS = 150  # that it plans for, for each unit of effort
DUAL_SHARE = 0.2  # of the episodes' work, which it gets after that
SETTLED = 1e-4  # the share of the bound that its last rounds must gain, while it has had a tenth of the work
CLOSE = 1e-3  # a gap from which only the last digits of the bound can prove a cover with real costs

# The episodes
SET_UP = 10  # work for each membership that must be left for a new episode or a pricing to pay
STEP_OVERHEAD = 40_000  # the Python around a step, as work
CROSSING = 60  # work between two crossings for each membership of the cover, all of which they read
CACHED_LINES = 60_000  # with each so many sets and elements, a unit of work takes as long again, up to six times
FIRST_DEPTH = 6  # of the first core: holders for each element
GUIDED = Style(1, 10, 1, 100)  # of a first episode
UNGUIDED = Style(1, 10, 3, 100)
MOST_INERTIA = 3000
TRUST = 10.0  # the first penalties are half by the duals, and half even, where the gap is 1 / TRUST
PATIENCE = 1e8  # work without a better cover, for each unit of effort, after which a long unguided episode ends
PATIENT_PASSES = 3000  # over the part, which end it too


class CoverSearch:
    """Improves the cover `start` and the `duals`. Every cost is a multiple of `unit`.

    With more `effort` it begins at a later episode: those are longer and more varied.
    """

    def __init__(
        self, whole: Subproblem, start: np.ndarray, duals: np.ndarray, unit: float, effort: float, seed: int
    ) -> None:
        self.whole = whole
        self.best = start
        self.cost = whole.cost(start)
        self.dual = Lagrangian(whole, self.cost, duals if duals.any() else None, DUAL_STEPS * effort)
        # With one cost and few sets to choose from, reduced costs say little of which sets a good cover has.
        self._is_guided = whole.n_sets > 2 * whole.n_elements or whole.costs.min() < whole.costs.max()
        self._unit = unit
        self._effort = effort
        self._random = np.random.default_rng(seed)
        self._searched = 0.0  # the episodes' work
        self._charged = 0.0
        self._left = math.inf
        self._first_episode = 4 * int(math.sqrt(effort - 1))
        self._episode = self._first_episode
        self._steps = CoverSearch._episodes(weakref.proxy(self))  # a cycle would keep a dead search's arrays alive

    def advance(self, budget: Budget) -> None:
        self._left = budget.work
        if self._is_dual_due():
            self.dual.upper = self.cost
            self.dual.advance(min(5 * STEP_WORK, self._left / 4))
        else:
            next(self._steps)
        budget.spend(self._searched + self.dual.work - self._charged)
        self._charged = self._searched + self.dual.work
        if self.cost <= self._least(self.dual.bound):
            budget.close()

    def _is_dual_due(self) -> bool:
        dual = self.dual
        edges = self.whole.n_edges
        head_start = 0.0
        if self._is_guided:
            head_start = min(HEAD_START * edges + 2 * STEP_WORK, (self._charged + self._left) * HEAD_SHARE)
        if dual.work >= head_start + self._searched * DUAL_SHARE or self._left <= SET_UP * edges:
            return False
        is_close = not self._unit and self.cost - dual.bound < CLOSE * self.cost
        is_rough = self._searched < 10 * dual.work and not is_close
        return not dual.settled(SETTLED if is_rough else TOLERANCE / 10)

    def _least(self, bound: float) -> float:
        """The cost at which a cover is proven optimal by `bound`."""
        proven = round_bound(bound * (1 - TOLERANCE / 10), self._unit, up=True)
        return proven + (min(self._unit / 4, proven * TOLERANCE / 2) or proven * TOLERANCE / 3)

    def _episodes(self) -> Steps:
        """In turn: on from the best cover, anew around a part of it, on from it again, and anew from nothing."""
        none = self.best[:0]
        while True:
            turn = self._episode % 4
            if turn == 1 and self._is_guided:
                yield from self._rebuild()
            else:
                depth = int(self._random.integers(FIRST_DEPTH // 2, 2 * FIRST_DEPTH)) if self._episode else FIRST_DEPTH
                core = self._core(self.dual, depth, self.best)
                start = none if turn == 3 else core.own(self.best)
                limit = min(1.2 * self.cost, LARGEST) if turn == 3 else self.cost
                yield from self._search(core, self.dual, start, none, core.sets, limit)
            self._episode += 1

    def _core(self, dual: Lagrangian, depth: int, held: np.ndarray) -> Subproblem:
        """The sets `held`, those that the linear program uses, and each element's `depth` best by reduced cost."""
        whole = dual.whole
        if not self._is_guided:
            return whole.part(np.arange(whole.n_sets))
        is_core = dual.core(depth) | (dual.shares > 0.01)
        is_core[held] = True
        self._searched += 3 * whole.n_edges
        return whole.part(np.flatnonzero(is_core))

    def _rebuild(self) -> Steps:
        """Caprara, Fischetti and Toth's refinement: fix the sets that add least to the gap, and solve the rest anew."""
        whole = self.whole
        duals = self.dual.duals
        best = np.sort(self.best)
        earned = whole.part(best).sums(duals * whole.demands / np.maximum(whole.counts(best), 1))
        waste = whole.costs[best] - earned
        waste = np.maximum(waste, 0) + 0.1 * np.abs(waste).mean()
        order = np.argsort(waste * self._random.random(len(best)), kind="stable")
        fixed = best[order[: int(len(best) * self._random.uniform(0.1, 0.55))]]
        part = whole.after(fixed)
        to_beat = self.cost - whole.cost(fixed)
        self._searched += 4 * whole.n_edges
        if to_beat <= 0 or part.weights.sum() <= part.slack:
            return
        dual = Lagrangian(part, to_beat, duals[part.elements])
        counted = 0
        for _ in range(4):
            yield
            if self._left > SET_UP * part.n_edges:
                dual.advance(5 * STEP_WORK)
            self._searched += dual.work - counted
            counted = dual.work
            if self._least(dual.bound) >= to_beat:
                return
        core = self._core(dual, FIRST_DEPTH, best[:0])
        yield from self._search(core, dual, best[:0], fixed, part.sets[core.sets], min(1.1 * to_beat, LARGEST))

    def _search(
        self, part: Subproblem, dual: Lagrangian, start: np.ndarray, fixed: np.ndarray, rows: np.ndarray, limit: float
    ) -> Steps:
        """One local search on `part`, whose sets are these `rows` here, until it has long found nothing."""
        search = LocalSearch(part, start, limit, int(self._random.integers(2**62)), self._style(), self._emphasis(dual))
        paid = self.whole.cost(fixed)
        patience = self._patience(part)
        slowdown = 1 + min(part.n_sets, part.n_elements, 5 * CACHED_LINES) / CACHED_LINES
        crossing = max(CROSSING * int(np.diff(self.whole.rows[0])[self.best].sum()), 10 * STEP_OVERHEAD)
        step = min(STEP_WORK, patience / 4, crossing)
        crossed_at = 0.0
        counted = covers = 0
        spent = improved = 0.0
        while spent - improved <= max(patience, improved) or self._left <= SET_UP * self.whole.n_edges:
            cost = self.cost
            search.run(min(step, self._left / slowdown), min(max(self._least(self.dual.bound) - paid, 0), limit))
            work = search.work - counted + STEP_OVERHEAD
            counted = search.work
            spent += work
            self._searched += slowdown * work
            is_due = spent - crossed_at >= min(crossing, patience / 4)
            if search.covers > covers:
                self._take(np.append(fixed, rows[search.best]), crosses=is_due and not self.whole.slack)
            if is_due:
                crossed_at = spent
                self._take(np.append(fixed, rows[search.current]), crosses=True)
            if search.covers > covers or self.cost < cost:
                covers = search.covers
                improved = spent
            yield

    def _take(self, rows: np.ndarray, crosses: bool) -> None:
        """Keep this cover unless it is worse. If it `crosses`, it may be any sets, and what is better in it is kept."""
        whole = self.whole
        if crosses:
            rows = crossed(whole.rows, whole.costs, whole.demands, self.best, rows)
        cost = whole.cost(rows)
        if cost <= self.cost:
            self.best = rows
            self.cost = cost

    def _patience(self, part: Subproblem) -> float:
        size = part.n_edges + 3 * part.n_elements
        patience = min(600 * size, PATIENCE / 2 + 30 * size) * (1 + self._episode / 10)
        if not self._is_guided and self._effort > 1:  # penalties take long to build up, and a restart loses them
            return max(patience, min(self._effort * PATIENCE, PATIENT_PASSES * size))
        return patience

    def _emphasis(self, dual: Lagrangian) -> np.ndarray | float:
        """With the duals for penalties, each set of the linear program's optimum is worth just its cost."""
        duals = dual.duals
        if not self._is_guided or self.whole.slack or not 0 < duals.sum() < math.inf:
            return 1.0
        doubt = TRUST * max(1 - self.dual.bound / self.cost, 0.02)
        return (duals / duals.mean() + doubt) / (1 + doubt)

    def _style(self) -> Style:
        """First the style that does best on most instances, then random ones: none is best on all."""

        def draw(*values: int) -> int:
            return int(self._random.choice(values))

        if self.whole.slack:
            return Style(draw(0, 1), 3, draw(3, 8, 20), draw(100, 300, 1000))
        if self._is_guided and not self._episode:
            return GUIDED
        if (
            not self._is_guided and self._episode == self._first_episode
        ):  # the longer it runs, the slower it should learn
            return UNGUIDED._replace(inertia=int(min(UNGUIDED.inertia * self._effort**2, MOST_INERTIA)))
        return Style(draw(0, 1, 1), draw(3, 10, 10, 30), draw(1, 1, 3), draw(1, 30, 100, 300, 1000, 3000))
