"""Max cover once the required and the free sets are in: what an answer covers, and what duals prove.

The bound is Lagrangian. Split each weight w into a part y that must be earned and the rest, which is given away. No
choice of sets then covers more than Σ (w − y) plus the fractional knapsack over the sets' sums of y. The best y gives
the value of the linear program.
"""

import math
from functools import cached_property, partial

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InfeasibleError
from raycover.covering.max_cover import parameters
from raycover.covering.picks import covered_by, gains_in_order
from raycover.engine.buckets import Picks, greedy
from raycover.engine.fetch import set_sums
from raycover.engine.run import Run
from raycover.kernels.ranking import fitting, largest
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog
from raycover.search.incumbent import Instance


class MaxCoverInstance(Instance):
    """Choose among the `allowed` sets, within `budget`, to cover the most of `weights`. The `given` come on top."""

    maximise = True

    def __init__(
        self, run: Run, system: SetCatalog, constraints: Constraints, k: int | None, budget: float | None
    ) -> None:
        self.run, self.system, self.labels = run, system, system.set_labels
        self.sizes, self.allowed = np.diff(system.indptr), constraints.allowed(system.n_sets)
        self.costs = None if budget is None else system.costs  # None where `budget` counts sets
        given = constraints.required
        covered = covered_by(run, system, given)
        if budget is None:
            if k is not None and len(given) > k:
                raise InfeasibleError(f"{len(given):,} sets are required, but k is {k:,}")
            self.budget: float = system.n_sets if k is None else min(k - len(given), system.n_sets)
        else:
            self.budget = numerics.stretched(budget) - (spent := self.spent(given))
            if self.budget < 0:
                raise InfeasibleError(f"the required sets cost {spent:,.15g}, but the budget is {budget:,.15g}")
            if (free := self.allowed & (system.costs == 0)).any():
                only = np.where(free, 1, np.inf)
                taken = greedy(run, len(covered), costs=only, weights=system.weights, covered=covered)
                given, covered = np.append(given, taken.ids), taken.covered
            self.allowed &= ~free & (system.costs <= self.budget)
        self.given = given
        self.given_gains = gains_in_order(run, system, given, system.weights) if len(given) else np.empty(0)
        self.offset = float(self.given_gains.sum())
        self.weights = (~covered).astype(np.float64) if system.weights is None else system.weights * ~covered
        self.unit = 1.0 if system.weights is None else numerics.common_divisor(system.weights)
        self.error = numerics.rounding_error(system.largest_set)
        self.rate = 0.0  # the gain for its cost at which the greedy stopped; 0 if nothing more could be gained
        self.last_sums = np.empty(0, np.int64), np.empty(0)  # the sets that `bound` last read, and their sums

    @cached_property
    def masses(self) -> np.ndarray:
        """By set: at least its weight, or 0 if it is not allowed."""
        return self.sizes * self.allowed if self.system.weights is None else self.weights_of_sets

    @cached_property
    def weights_of_sets(self) -> np.ndarray:
        """Like `masses`, but exact."""
        return set_sums(self.run.team, self.weights) * self.allowed

    @cached_property
    def rates(self) -> np.ndarray:
        """By set: its mass for its cost."""
        return self.masses if self.costs is None else self.masses / np.where(self.allowed, self.costs, 1)

    def costs_of(self, ids: np.ndarray) -> np.ndarray | None:
        return None if self.costs is None else self.costs[ids]

    def spent(self, ids: np.ndarray) -> float:
        return len(ids) if self.costs is None else math.fsum(self.costs[ids].tolist())

    def value(self, ids: np.ndarray) -> float:
        if self.spent(ids) > self.budget:
            return -math.inf
        return self.offset + float((self.weights * covered_by(self.run, self.system, ids)).sum())

    def bound(self, duals: np.ndarray, reached: float) -> float:
        given_away = self.offset + float((self.weights - duals).sum())
        if duals is self.weights:  # the masses stand in for the sums, which spares a pass
            ids, shares = knapsack(self.masses, self.costs, self.budget)
            return (given_away + float((self.masses[ids] * shares).sum())) * (1 + self.error)
        if not duals.any():
            return given_away * (1 + self.error)
        # A set whose whole mass is worth less than the knapsack's last set need not be read. `rate` guesses that.
        ids = np.flatnonzero(self.rates >= max(self.rate, math.ulp(0)))
        sums = set_sums(self.run.team, duals, ids)
        places, shares = knapsack(sums, self.costs_of(ids), self.budget)
        last, is_full = places[-1:], self.spent(ids[places]) >= self.budget
        rate = float(sums[last][0] / self.spent(ids[last])) if is_full and len(last) else 0.0
        if len(more := np.flatnonzero((self.rates > rate) & (self.rates < self.rate))):
            ids, sums = np.append(ids, more), np.append(sums, set_sums(self.run.team, duals, more))
            places, shares = knapsack(sums, self.costs_of(ids), self.budget)
        self.last_sums = ids, sums
        return (given_away + float((sums[places] * shares).sum())) * (1 + self.error)

    def repair(self, ids: np.ndarray) -> np.ndarray:
        return self.greedy(first=ids[self.allowed[ids]])[0].ids

    def greedy(self, first: np.ndarray | None = None) -> tuple[Picks, float]:
        """The paper's picks, and the gain for its cost at which they stopped: 0 if nothing more could be gained.

        The sets `first` come before any other, in their greedy order, as far as they fit.
        """
        prices = np.where(self.allowed, 1.0 if self.costs is None else self.costs, np.inf)
        picks = Picks(np.empty(0, np.int64), np.empty(0), self.weights == 0, self.run.epsilon)
        if first is not None:
            only = np.full(len(prices), np.inf)
            only[first] = prices[first]
            picks = self._fill(picks, only)[0]
        picks, rate = self._fill(picks, prices)
        if rate and first is None and self.costs is not None:
            # The picks up to the first that does not fit, and that one, have the guarantee for k. So one has half.
            masses = self.masses if self.weights.all() else self.weights_of_sets
            if masses.max() > picks.gains.sum():
                picks = self.greedy(first=np.argmax(masses, keepdims=True))[0]
        return picks, rate

    def _fill(self, picks: Picks, prices: np.ndarray) -> tuple[Picks, float]:
        """Go on from `picks` by gain for cost, with the sets that still fit."""
        run, system, rate = self.run, self.system, 0.0
        for _ in range(parameters.MOST_FILLS):
            left = self.budget - self.spent(picks.ids)
            go_on = partial(greedy, run, system.n_elements, weights=system.weights, covered=picks.covered)
            if self.costs is None:
                only = None if prices.max(initial=0) < np.inf else prices
                picks = _joined(picks, go_on(costs=only, limit=int(left)))
                return picks, float(picks.gains[-1]) if 0 < len(picks.ids) == self.budget < self.allowed.sum() else 0.0
            more = go_on(costs=np.where(prices <= left, prices, np.inf), budget=left)
            count = len(fitting(more.ids, self.costs, left * (1 + numerics.rounding_error(len(more.ids)))))
            while count and self.spent(np.append(picks.ids, more.ids[:count])) > self.budget:
                count -= 1
            if count == len(more.ids) and self.spent(more.ids) * (1 + numerics.rounding_error(count)) <= left:
                return _joined(picks, more), rate
            rate = rate or float(more.gains[-1] / prices[more.ids[-1]])
            covered = picks.covered | covered_by(run, system, more.ids[:count])
            picks = _joined(picks, Picks(more.ids[:count], more.gains[:count], covered, more.epsilon))
        return picks, rate


def _joined(first: Picks, then: Picks) -> Picks:
    ids, gains = np.append(first.ids, then.ids), np.append(first.gains, then.gains)
    return Picks(ids, gains, then.covered, max(first.epsilon, then.epsilon))


def knapsack(values: np.ndarray, costs: np.ndarray | None, budget: float) -> tuple[np.ndarray, np.ndarray]:
    """The fractional knapsack: the places taken, by falling value for their cost, and the share taken of each."""
    if costs is None:
        places = largest(values, int(budget))
        return places, np.ones(len(places))
    rates, count = np.divide(values, costs, out=np.zeros(len(costs)), where=values > 0), 256
    while len(places := largest(rates, count)) == count and costs[places].sum() < budget:
        count *= 8
    prices = costs[places]
    before = np.append(0.0, np.cumsum(prices)[:-1])[: len(places)]
    taken = before < budget
    return places[taken], np.minimum(budget - before[taken], prices[taken]) / prices[taken]
