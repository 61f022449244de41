"""What an answer covers, and what duals prove.

The bound is Lagrangian. Split each weight w into a part y that must be earned and the rest, which is given away. No
choice of sets then covers more than Σ (w − y) plus the fractional knapsack over the sets' sums of y. The best y gives
the value of the linear program.
"""

import math
from typing import NamedTuple

import numpy as np

from raycover.base import numerics
from raycover.covering.max_cover.greedy import order_from
from raycover.covering.max_cover.instance import MaxCover
from raycover.engine import fetch
from raycover.kernels.ranking import knapsack
from raycover.search.incumbent import Instance


class Earnings(NamedTuple):
    """Some sets' sums of duals, or more. No other set has a place in the knapsack."""

    ids: np.ndarray
    sums: np.ndarray


class CoveredWeight(Instance):
    """An answer leaves out the given sets. `rate` is a guess at the gain for its cost of an optimum's last set."""

    maximise = True

    def __init__(self, problem: MaxCover, rate: float) -> None:
        self.problem = problem
        self.rate = rate
        self.labels = problem.labels
        self.unit = problem.weight_unit
        self.error = numerics.rounding_error(problem.system.largest_set)
        self._last: tuple[np.ndarray, Earnings] | None = None  # the search asks again for what the bound has read

    def value(self, ids: np.ndarray) -> float:
        problem = self.problem
        if problem.spent(ids) > problem.room:
            return -math.inf
        return problem.offset + float((problem.weights * problem.covered_by(ids)).sum())

    def bound(self, duals: np.ndarray, reached: float) -> float:
        problem = self.problem
        given_away = float((problem.weights - duals).sum())
        if not duals.any():
            earned = 0.0
        elif not given_away and np.array_equal(duals, problem.weights):  # the masses stand in, which spares a pass
            earned = _most(problem.masses, problem.costs, problem.room)
        else:
            ids, sums = self.earnings(duals)
            earned = _most(sums, problem.costs_of(ids), problem.room)
        return (problem.offset + given_away + earned) * (1 + self.error)

    def earnings(self, duals: np.ndarray) -> Earnings:
        """A set whose whole mass is worth less than the knapsack's last set need not be read."""
        if self._last is not None and np.array_equal(self._last[0], duals):
            return self._last[1]
        problem = self.problem
        ids = np.flatnonzero(problem.rates >= max(self.rate, math.ulp(0)))
        sums = fetch.set_sums(problem.team, duals, ids)
        taken = knapsack(sums, problem.costs_of(ids), problem.room)[0]
        last_rate = 0.0
        if len(taken) and problem.spent(ids[taken]) >= problem.room:
            last_rate = float(sums[taken[-1]] / problem.spent(ids[taken[-1:]]))
        more = np.flatnonzero((problem.rates > last_rate) & (problem.rates < self.rate))
        if len(more):
            ids = np.append(ids, more)
            sums = np.append(sums, fetch.set_sums(problem.team, duals, more))
        self._last = duals, Earnings(ids, sums)
        return self._last[1]

    def repair(self, ids: np.ndarray) -> np.ndarray:
        return order_from(self.problem, ids[self.problem.usable[ids]]).ids


def _most(values: np.ndarray, costs: np.ndarray | None, room: float) -> float:
    places, shares = knapsack(values, costs, room)
    return float((values[places] * shares).sum())
