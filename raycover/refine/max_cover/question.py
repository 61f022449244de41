"""What is left of a max cover problem once the required and the free sets are in."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raycover.engine.team import Team
from raycover.refine.residual import largest, sums_of

SMALL = 1_000_000  # memberships. From here on, default refinement takes about as long as the greedy did.
SLACK = 1 + 2.0**-50  # a budget is stretched by this, so that 0.1 + 0.2 fits in 0.3


@dataclass
class Question:
    """Choose among the `allowed` sets, within `budget`, to cover the most of `weights`."""

    team: Team
    sizes: np.ndarray  # by set
    allowed: np.ndarray  # by set
    costs: np.ndarray | None  # by set, positive where allowed; None where `budget` counts sets
    budget: float
    weights: np.ndarray  # by element, 0 where it is covered already
    unweighted: bool  # whether no weight is above 1
    whole: bool  # whether all weights are whole numbers

    @cached_property
    def masses(self) -> np.ndarray:
        """By set: at least its weight, or 0 if it is not allowed."""
        return self.sizes * self.allowed if self.unweighted else self.weights_of_sets

    @cached_property
    def weights_of_sets(self) -> np.ndarray:
        """Like `masses`, but exact."""
        ids, masses = np.flatnonzero(self.allowed), np.zeros(len(self.sizes))
        masses[ids] = sums_of(self.team, ids, self.team.share(self.weights))
        return masses

    @cached_property
    def rates(self) -> np.ndarray:
        """By set: its mass for its cost."""
        return self.masses if self.costs is None else self.masses / np.where(self.allowed, self.costs, 1)

    @cached_property
    def is_small(self) -> bool:
        return int(self.sizes.sum()) < SMALL

    def costs_of(self, ids: np.ndarray) -> np.ndarray | None:
        return None if self.costs is None else self.costs[ids]

    def spent(self, ids: np.ndarray) -> float:
        return len(ids) if self.costs is None else math.fsum(self.costs[ids].tolist())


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
