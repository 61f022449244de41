"""The linear program of max cover on the shards, for its duals."""

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.max_cover import parameters
from raycover.covering.scaling import RANGE, Scaling, factor_to_fill
from raycover.search.driver import Stage


class BudgetRelaxation(Scaling):
    """Shares of sets whose `costs` add up to `limit` cover the most of `weights`."""

    def __init__(
        self,
        stage: Stage,
        indptr: np.ndarray,
        costs: np.ndarray,
        limit: float,
        weights: np.ndarray,
        duals: np.ndarray,
        picks: np.ndarray,
    ) -> None:
        self._stage, self._given, self._power = stage, weights, exponent(weights.max())
        costs = np.where(costs < np.inf, np.clip(costs / limit, 1 / RANGE, 1), np.inf)
        weights = scaled(weights, -self._power, 0, 1)
        duals = np.maximum(scaled(duals, -self._power, 0, 1), parameters.LEAST_DUAL * weights)
        super().__init__(stage.team, indptr, costs, weights, duals, picks, stage.effort)

    def first_shares(self, loads: np.ndarray, costs: np.ndarray) -> np.ndarray:
        return ((loads / loads.max(initial=1 / RANGE)) ** parameters.FIRST_POWER).astype(np.float32)

    def fit_shares(self, shares: np.ndarray, costs: np.ndarray) -> np.ndarray:
        return np.minimum(shares * np.float32(min(factor_to_fill(shares, costs, 1.0), RANGE)), 1)

    def fit_duals(self) -> None:
        np.minimum(self.duals, self.weights, out=self.duals)

    def solve(self, steps: float, worthwhile: float) -> np.ndarray:
        """The duals after `steps`, or as soon as the shares show that they cannot prove less than `worthwhile`."""
        while (
            self._stage
            and self.steps < steps
            and (not self.steps or np.ldexp(self.covered(), self._power) < worthwhile)
        ):
            self.step()
        return np.minimum(scaled(self.by_element(self.duals), self._power, 0, np.inf), self._given)
