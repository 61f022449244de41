"""Min-sum cover after the required sets: what an order costs, and what duals prove."""

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InputError
from raycover.covering.min_sum_cover import parameters
from raycover.covering.min_sum_cover.bound import weight_left
from raycover.covering.picks import covered_by, gains_in_order
from raycover.engine.buckets import Picks, greedy
from raycover.engine.fetch import set_sums
from raycover.engine.run import Run
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog
from raycover.search.incumbent import Instance


class MinSumInstance(Instance):
    """An answer is an order of `allowed` sets that covers the elements of positive `weights`, each set gaining some."""

    def __init__(self, run: Run, system: SetCatalog, constraints: Constraints) -> None:
        if system.weights is not None and float(system.weights.sum()) * system.n_sets > 1e307:
            raise InputError("the cost may be more than a float holds (1.8e308): scale the weights down")
        self.run, self.system, self.labels = run, system, system.set_labels
        self.sizes, self.allowed = np.diff(system.indptr), constraints.allowed(system.n_sets)
        self.given = given = constraints.required
        self.given_gains = gains_in_order(run, system, given, system.weights) if len(given) else np.empty(0)
        left = ~covered_by(run, system, given)
        self.weights = left.astype(np.float64) if system.weights is None else system.weights * left
        self.offset = cost_of(self.given_gains) + len(given) * float(self.weights.sum())  # what the required sets add
        self.unit = 1.0 if system.weights is None else numerics.common_divisor(system.weights)
        self._proofs: list[tuple[np.ndarray, np.ndarray]] = []  # the layers that were evaluated, each with `left`

    def greedy(self, before: np.ndarray, weights: np.ndarray | None) -> Picks:
        """The paper's order for what the required sets and `before` leave."""
        covered = covered_by(self.run, self.system, np.append(self.given, before))
        only = None if self.allowed.all() else np.where(self.allowed, 1, np.inf)
        return greedy(self.run, len(covered), costs=only, weights=weights, covered=covered)

    def gains(self, ids: np.ndarray) -> np.ndarray:
        return gains_in_order(self.run, self.system, ids, self.weights)

    def value(self, ids: np.ndarray) -> float:
        return self.offset + cost_of(self.gains(ids))

    def gainful(self, ids: np.ndarray) -> tuple[np.ndarray, float]:
        """The order without the sets that gain nothing, and its value."""
        gains = self.gains(ids)
        return ids[gains > 0], self.offset + cost_of(gains[gains > 0])

    def left(self, layer: np.ndarray) -> np.ndarray:
        """For each t ≥ 1, a weight that this layer proves any t sets to leave uncovered."""
        for known, left in self._proofs:
            if np.array_equal(known, layer):
                return left
        unweighted = self.system.weights is None
        # Where each length is 0 or 1, a set's size stands in for its sum, which spares a pass.
        is_plain = unweighted and np.array_equal(layer, self.weights)
        sums = self.sizes if is_plain else set_sums(self.run.team, layer)
        left = weight_left(layer, sums[self.allowed], self.weights, unweighted)
        self._proofs = [*self._proofs[-2 * parameters.MOST_LAYERS :], (layer, left)]
        return left

    def lefts(self, layers: np.ndarray) -> np.ndarray:
        """`left` for each layer, as a matrix."""
        lefts = [self.left(layer) for layer in layers]
        return np.array([np.pad(left, (0, max(map(len, lefts)) - len(left))) for left in lefts])

    def bound(self, duals: np.ndarray, reached: float) -> float:
        left = self.lefts(duals).max(axis=0)
        if self.unit and self.unit % 1 == 0:
            left = np.ceil(left / self.unit) * self.unit
        return (self.offset + float(self.weights.sum() + left.sum())) * (1 - numerics.rounding_error())

    def repair(self, ids: np.ndarray) -> np.ndarray:
        ids = ids[self.allowed[ids]]
        return self.gainful(np.append(ids, self.greedy(ids, self.system.weights).ids))[0]


def cost_of(gains: np.ndarray) -> float:
    """The sum of the weighted cover times, in the type of `gains`."""
    return (gains * np.arange(1, len(gains) + 1)).sum().item()
