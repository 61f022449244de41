"""Two searches on a core. Each starts from its `rows`, and its result is rows that cost at most `limit`."""

import math

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.covering.max_cover import parameters
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels import max_cover as kernels
from raycover.search.annealing import Annealer
from raycover.search.budget import Budget


class Swaps(Annealer):
    """An answer is a flag for each row. Its cost is the negative of the weight that it covers."""

    def __init__(self, core: Subproblem, limit: float, rows: np.ndarray, seed: int) -> None:
        self.limit, self.equal_costs = float(limit), bool(core.costs.min() == core.costs.max())
        self.sets = kernels.Sets(*map(frozen, (*core.rows, core.weights, core.costs)))
        self.state = kernels.Selection.empty(core.n_sets, core.n_elements)
        start = np.bincount(rows, minlength=core.n_sets) > 0
        self.load(start)
        noise = math.sqrt(core.weights.mean()) * math.sqrt(np.median(self.state.loss[start]) + core.weights.mean())
        super().__init__(start, core.n_sets, [share * noise for share in parameters.TEMPERATURES], seed)

    def load(self, answer: np.ndarray) -> int:
        work = kernels.select(self.sets, self.state, frozen(answer))
        self.state.totals[kernels.SPENT] = self.sets.costs[answer].sum()
        return work

    def walk(self, allowed: int) -> tuple[int, int]:
        setting = self.limit, self.equal_costs, self.temperature, self.random
        return kernels.try_swaps(self.sets, self.state, *setting, self.turn, self.last_turn, allowed)

    def found(self) -> tuple[float, np.ndarray]:
        return -self.state.totals[kernels.BEST], self.state.best.copy()

    def result(self) -> np.ndarray:
        return np.flatnonzero(self.best)


class PartialCovers:
    """Asks set cover's row-weighting search, again and again, for a partial cover of a little more than the best.

    Unlike a swap, that trades one dear set for several cheap ones.
    """

    def __init__(self, core: Subproblem, limit: float, rows: np.ndarray, seed: int) -> None:
        self._core, self._limit, self._best, self._rng = core, limit, rows, np.random.default_rng(seed)
        self._search: LocalSearch | None = None

    def advance(self, budget: Budget) -> None:
        core, patience = self._core, parameters.PATIENCE * (self._core.pass_work + 1000)
        if self._search is None or self._search.covers or self._search.work > patience:
            if not (missing := float(core.weights[core.counts(self._best) == 0].sum())):
                return budget.close()
            goal = core.alike(slack=missing * (1 - TOLERANCE))
            style = Style(0, 3, int(self._rng.choice(parameters.DRAWS)), int(self._rng.choice(parameters.INERTIAS)))
            seed = int(self._rng.integers(2**62))
            self._search = LocalSearch(goal, self._best, self._limit * (1 + TOLERANCE), seed, style)
            budget.spend(self._search.work + 50_000)
        before = self._search.work
        self._search.run(min(patience, parameters.WORK / 10), self._limit)
        budget.spend(self._search.work - before + 1000)
        if self._search.covers and math.fsum(core.costs[self._search.best]) <= self._limit:
            self._best = self._search.best

    def result(self) -> np.ndarray:
        return self._best
