"""Min-sum cover with its constraints: what is left to put in order behind the required sets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raycover.base.errors import InputError
from raycover.covering.instance import Covering
from raycover.engine.buckets import Picks, greedy

MOST_COST = 1e307


@dataclass(frozen=True, eq=False)
class MinSumCover(Covering):
    def __post_init__(self) -> None:
        weights = self.system.weights
        if weights is not None and float(weights.sum()) * self.system.n_sets > MOST_COST:
            raise InputError("the cost may be more than a float holds (1.8e308): scale the weights down")

    @cached_property
    def weights(self) -> np.ndarray:
        return self.open_weights(self.constraints.required)

    @cached_property
    def given_gains(self) -> np.ndarray:
        return self.gains(self.constraints.required, self.system.weights)

    @cached_property
    def offset(self) -> float:
        """What the required sets add to the cost."""
        return cost_of(self.given_gains) + len(self.given_gains) * float(self.weights.sum())

    def greedy(self, before: np.ndarray, weights: np.ndarray | None) -> Picks:
        """The paper's order for what the required sets and `before` leave."""
        covered = self.covered_by(np.append(self.constraints.required, before))
        only = None if self.allowed.all() else np.where(self.allowed, 1, np.inf)
        return greedy(self.run, len(covered), costs=only, weights=weights, covered=covered)


def cost_of(gains: np.ndarray) -> float:
    """The sum of the weighted cover times, in the type of `gains`."""
    return (gains * np.arange(1, len(gains) + 1)).sum().item()
