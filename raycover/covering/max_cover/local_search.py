"""Two searches on a core. Each starts from its `rows`, and its result is rows that cost at most `limit`."""

import math

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels import max_cover as kernels
from raycover.search.annealing import Annealer
from raycover.search.budget import STEP_WORK, Budget

TEMPERATURES = (0.1, 0.3, 0.03, 1.0)  # as shares of the usual difference between two picks' losses
PATIENCE = 150  # passes after which a row-weighting search starts anew, in a style drawn from
DRAWS = (1, 2, 4, 8, 20)
INERTIAS = (30, 100, 300, 1000)
START_OVERHEAD = 50_000  # the Python around such a start, as work


class Swaps(Annealer):
    """An answer is a flag for each row. Its cost is the negative of the weight that it covers."""

    def __init__(self, core: Subproblem, limit: float, rows: np.ndarray, seed: int) -> None:
        self.limit = float(limit)
        self.equal_costs = bool(core.costs.min() == core.costs.max())
        self.sets = kernels.Sets(*map(frozen, (*core.rows, core.weights, core.costs)))
        self.state = kernels.Selection.empty(core.n_sets, core.n_elements)
        start = np.bincount(rows, minlength=core.n_sets) > 0
        self.load(start)
        weight = core.weights.mean()
        noise = math.sqrt(weight) * math.sqrt(np.median(self.state.loss[start]) + weight)
        super().__init__(start, core.n_sets, [share * noise for share in TEMPERATURES], seed)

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
        self._core = core
        self._limit = limit
        self._best = rows
        self._rng = np.random.default_rng(seed)
        self._search: LocalSearch | None = None

    def advance(self, budget: Budget) -> None:
        core = self._core
        patience = PATIENCE * (core.pass_work + 1000)
        if self._search is None or self._search.covers or self._search.work > patience:
            missed = core.missed(self._best)
            if not missed:
                return budget.close()
            goal = core.with_slack(missed * (1 - TOLERANCE))
            style = Style(0, 3, int(self._rng.choice(DRAWS)), int(self._rng.choice(INERTIAS)))
            seed = int(self._rng.integers(2**62))
            self._search = LocalSearch(goal, self._best, self._limit * (1 + TOLERANCE), seed, style)
            budget.spend(self._search.work + START_OVERHEAD)
        before = self._search.work
        self._search.run(min(patience, STEP_WORK), self._limit)
        budget.spend(self._search.work - before + 1000)
        if self._search.covers and math.fsum(core.costs[self._search.best]) <= self._limit:
            self._best = self._search.best

    def result(self) -> np.ndarray:
        return self._best
