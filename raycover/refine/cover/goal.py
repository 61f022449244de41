"""What a cover must achieve, and the best cover and bound so far."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog
from raycover.refine.cover.lagrangian import going_rate

ROUNDING = 2.0**-46  # more than numpy's pairwise sums can be off, as a share of their terms


@dataclass(eq=False)
class Goal:
    system: SetCatalog
    constraints: Constraints
    need: float | None

    @cached_property
    def weights(self) -> np.ndarray:
        """By element. A full cover needs those of weight 0 too, so there all count 1."""
        given = None if self.need is None else self.system.weights
        return np.ones(self.system.n_elements) if given is None else given

    @cached_property
    def slack(self) -> float:
        """The weight that may stay uncovered, rounded down."""
        if self.need is None:
            return 0.0
        total = float(self.weights.sum())
        return total - self.need - (0 if self.system.weights is None else 4 * ROUNDING * total)

    @cached_property
    def open(self) -> np.ndarray:
        """By set, whether it is neither required nor forbidden."""
        marks = np.ones(self.system.n_sets, bool)
        marks[self.constraints.required] = marks[self.constraints.forbidden] = False
        return marks

    @cached_property
    def _whole(self) -> bool:
        return bool((self.system.costs == np.floor(self.system.costs)).all())

    def proof(self, duals: np.ndarray, excess: float) -> tuple[np.ndarray, float]:
        """The duals to report, and what they prove. They are 0 under required sets, and overpay others by `excess`."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.need is None:
                proven = size = float(duals.sum())
            else:  # Y = rate·need − Σ max(0, rate·w − y) at the best rate, and is no less at any other
                total = float(self.weights.sum())
                rate = going_rate(duals, self.weights, total - self.need)
                duals = np.minimum(duals, worth := rate * self.weights)
                proven, size = rate * self.need - float((worth - duals).sum()), rate * total
        proven -= excess + 4 * ROUNDING * (size + excess) + (len(duals) + 2) * math.ulp(0)
        if not 0 < proven < math.inf:
            return duals, 0.0
        proven = (proven + float(self.system.costs[self.constraints.required].sum())) * (1 - ROUNDING)
        return duals, float(np.ceil(proven)) if self._whole else proven


class Best:
    """The cheapest cover so far, and the highest bound with its duals. Each changes in one step, for Ctrl-C."""

    def __init__(self, goal: Goal, ids: np.ndarray) -> None:
        self.goal = goal
        self._cover = ids, self._cost(ids)
        self._proof = np.zeros(goal.system.n_elements), self._cost(goal.constraints.required)

    @property
    def ids(self) -> np.ndarray:
        return self._cover[0]

    @property
    def value(self) -> float:
        return self._cover[1]

    @property
    def duals(self) -> np.ndarray:
        return self._proof[0]

    @property
    def bound(self) -> float:
        return min(self._proof[1], self.value)

    def offer(self, ids: np.ndarray) -> None:
        if (cost := self._cost(ids)) <= self.value:
            self._cover = ids, cost

    def offer_duals(self, duals: np.ndarray, excess: float = 0.0) -> None:
        if (proof := self.goal.proof(duals, excess))[1] > self._proof[1]:
            self._proof = proof

    def _cost(self, ids: np.ndarray) -> float:
        return math.fsum(self.goal.system.costs[ids].data)
