"""Max cover with its constraints: what is left to choose, and to cover, once the required and the free sets are in."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InfeasibleError
from raycover.covering.instance import Covering
from raycover.covering.max_cover.limit import Limit
from raycover.engine import fetch
from raycover.engine.buckets import greedy


@dataclass(frozen=True, eq=False)
class MaxCover(Covering):
    """Choose among the `usable` sets, within `room`, to cover the most of `weights`. The `given` come on top."""

    limit: Limit

    def terms(self) -> dict[str, object]:
        return self.limit.terms() | super().terms()

    @property
    def costs(self) -> np.ndarray | None:
        """None where the limit counts sets."""
        return None if self.limit.budget is None else self.system.costs

    def costs_of(self, ids: np.ndarray) -> np.ndarray | None:
        return None if self.costs is None else self.costs[ids]

    def spent(self, ids: np.ndarray) -> float:
        return len(ids) if self.costs is None else math.fsum(self.costs[ids].tolist())

    @cached_property
    def room(self) -> float:
        """What the required sets leave of the limit."""
        k = self.limit.k
        budget = self.limit.budget
        spent = self.spent(self.constraints.required)
        if budget is not None:
            if spent > numerics.stretched(budget):
                raise InfeasibleError(f"the required sets cost {spent:,.15g}, but the budget is {budget:,.15g}")
            return numerics.stretched(budget) - spent
        if k is None:
            return self.system.n_sets
        if spent > k:
            raise InfeasibleError(f"{spent:,} sets are required, but k is {k:,}")
        return min(k - spent, self.system.n_sets)

    @cached_property
    def usable(self) -> np.ndarray:
        if self.costs is None:
            return self.allowed
        return self.allowed & (self.costs > 0) & (self.costs <= self.room)

    @cached_property
    def given(self) -> np.ndarray:
        """The required sets, and those that gain something and cost nothing."""
        required = self.constraints.required
        if self.costs is None or not (is_free := self.allowed & (self.costs == 0)).any():
            return required
        covered = self.covered_by(required)
        only = np.where(is_free, 1, np.inf)
        return np.append(
            required, greedy(self.run, len(covered), costs=only, weights=self.system.weights, covered=covered).ids
        )

    @cached_property
    def given_gains(self) -> np.ndarray:
        return self.gains(self.given, self.system.weights)

    @cached_property
    def offset(self) -> float:
        """The weight that the given sets cover."""
        return float(self.given_gains.sum())

    @cached_property
    def weights(self) -> np.ndarray:
        return self.open_weights(self.given)

    @cached_property
    def masses(self) -> np.ndarray:
        """By set: at least its weight, or 0 if it is not usable."""
        return self.sizes * self.usable if self.system.weights is None else self.weights_of_sets

    @cached_property
    def weights_of_sets(self) -> np.ndarray:
        """Like `masses`, but exact."""
        return fetch.set_sums(self.team, self.weights) * self.usable

    @cached_property
    def rates(self) -> np.ndarray:
        """By set: its mass for its cost."""
        return self.masses if self.costs is None else self.masses / np.where(self.usable, self.costs, 1)
