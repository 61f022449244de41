"""What a cover costs, and what duals prove."""

import math

import numpy as np

from raycover.base import numerics
from raycover.covering.lagrangian import going_rate
from raycover.covering.set_cover.greedy import first_cover
from raycover.covering.set_cover.instance import SetCover
from raycover.covering.set_cover.trim import trimmed
from raycover.engine import fetch
from raycover.kernels.rows import row_sums
from raycover.model.set_system import SetBlock
from raycover.search.incumbent import Instance


class CoverCost(Instance):
    """An answer starts with the required sets."""

    def __init__(self, problem: SetCover) -> None:
        self.problem = problem
        self.labels = problem.labels
        self.unit = numerics.common_divisor(problem.system.costs)

    def value(self, ids: np.ndarray) -> float:
        problem = self.problem
        if problem.coverage is not None and problem.coverage.need:
            covered = problem.weights[problem.lacking(ids) <= 0].sum()
            if not numerics.meets(covered, problem.coverage.need):
                return math.inf
        return math.fsum(problem.system.costs[ids].data)

    def bound(self, duals: np.ndarray, reached: float) -> float:
        """The Lagrangian bound: what the elements to be covered pay, less what the sets get beyond their costs."""
        problem = self.problem
        paid = math.fsum(problem.system.costs[problem.constraints.required].data)
        if not duals.any():
            return paid
        with np.errstate(over="ignore", invalid="ignore"):
            owed, size = self._owed(duals)
            excess = self._excess(duals)
            doubt = numerics.rounding_error() * (size + excess + paid) + (len(duals) + 2) * math.ulp(0)
            proven = owed - excess - doubt
        return paid + proven if 0 < proven < math.inf else paid

    def _owed(self, duals: np.ndarray) -> tuple[float, float]:
        """The least that the covered elements pay, and the size of the terms behind that."""
        problem = self.problem
        owed = duals if problem.counts is None else duals * problem.counts
        total = float(owed.sum())
        if problem.coverage is None:
            return total, total
        rate = going_rate(owed, problem.weights, problem.slack)
        worth = rate * problem.weights
        return rate * problem.coverage.need - float(np.maximum(worth - owed, 0).sum()), total + float(worth.sum())

    def _excess(self, duals: np.ndarray) -> float:
        problem = self.problem
        team = problem.team
        costs = problem.system.costs
        if not problem.allowed.all():
            costs = np.where(problem.allowed, costs, np.inf)
            costs[problem.constraints.required] = 0
        excesses = team.map(overpaid, team.share(fetch.narrowed(duals)), team.share(costs))
        return float(np.concatenate(excesses).sum())

    def capped(self, duals: np.ndarray) -> np.ndarray:
        """In a partial cover, what an element pays above the going rate proves nothing, and only fills its sets."""
        problem = self.problem
        if problem.coverage is None:
            return duals
        times = 1 if problem.counts is None else problem.counts
        with np.errstate(over="ignore", invalid="ignore"):
            rate = going_rate(duals * times, problem.weights, problem.slack)
            return np.fmin(duals, rate * problem.weights / np.maximum(times, 1))

    def repair(self, ids: np.ndarray) -> np.ndarray:
        """The greedy goes on from the allowed ones."""
        return trimmed(self.problem, first_cover(self.problem.requiring(ids)).ids)


def overpaid(block: SetBlock, duals: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """At least what each set gets beyond its cost, for those that may get anything."""
    own = costs[block.first : block.first + len(block)]
    with np.errstate(over="ignore", invalid="ignore"):
        sums = row_sums((block.indptr, block.indices), duals)
        rows = np.flatnonzero(sums * (1 + len(block.indices) * numerics.EPS) > own)
        sizes = block.indptr[rows + 1] - block.indptr[rows]
        excess = sums[rows] * (1 + sizes * numerics.EPS) - own[rows]
    return excess[excess > 0]
