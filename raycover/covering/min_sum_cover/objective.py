"""What an order costs, and what duals prove.

The cost is the sum over t ≥ 0 of the weight that t sets leave uncovered. Give each element a length y ≥ 0. Those sets
hold a length of at most P(t), the sum of the t longest sets. So they leave at least what a fractional knapsack of
capacity P(t) leaves. The best lengths for one t are the duals of max cover with t sets, and they serve the t near it
too. So the duals of min-sum are a few *layers* of lengths, and each t takes the layer that proves most.
"""

from collections import deque

import numpy as np

from raycover.base.numerics import rounding_error
from raycover.covering.min_sum_cover.instance import MinSumCover, cost_of
from raycover.engine import fetch
from raycover.search.incumbent import Instance

MOST_LAYERS = 8  # each is saved with the answer


class OrderCost(Instance):
    """An answer is an order of allowed sets that covers the elements of positive weight, each set gaining some."""

    def __init__(self, problem: MinSumCover) -> None:
        self.problem = problem
        self.labels = problem.labels
        self.unit = problem.weight_unit
        self._evaluated = deque[tuple[np.ndarray, np.ndarray]](maxlen=2 * MOST_LAYERS + 1)  # layers, with `left`

    def gains(self, ids: np.ndarray) -> np.ndarray:
        return self.problem.gains(ids, self.problem.weights)

    def value(self, ids: np.ndarray) -> float:
        return self.problem.offset + cost_of(self.gains(ids))

    def gainful(self, ids: np.ndarray) -> tuple[np.ndarray, float]:
        """The order without the sets that gain nothing, and its value."""
        gains = self.gains(ids)
        return ids[gains > 0], self.problem.offset + cost_of(gains[gains > 0])

    def left(self, layer: np.ndarray) -> np.ndarray:
        """For each t ≥ 1, a weight that this layer proves any t sets to leave uncovered."""
        for known, left in self._evaluated:
            if np.array_equal(known, layer):
                return left
        problem = self.problem
        is_unweighted = problem.system.weights is None
        if is_unweighted and np.array_equal(layer, problem.weights):  # sizes stand in for sums, which spares a pass
            sums = problem.sizes
        else:
            sums = fetch.set_sums(problem.team, layer)
        left = _weight_left(layer, sums[problem.allowed], problem.weights, is_unweighted)
        self._evaluated.append((layer, left))
        return left

    def lefts(self, layers: np.ndarray) -> np.ndarray:
        """`left` for each layer, as a matrix."""
        lefts = [self.left(layer) for layer in layers]
        longest = max(map(len, lefts))
        return np.array([np.pad(left, (0, longest - len(left))) for left in lefts])

    def bound(self, duals: np.ndarray, reached: float) -> float:
        left = self.lefts(duals).max(axis=0)
        if self.unit and self.unit % 1 == 0:
            left = np.ceil(left / self.unit) * self.unit
        return (self.problem.offset + float(self.problem.weights.sum() + left.sum())) * (1 - rounding_error())

    def repair(self, ids: np.ndarray) -> np.ndarray:
        problem = self.problem
        ids = ids[problem.allowed[ids]]
        return self.gainful(np.append(ids, problem.greedy(ids, problem.system.weights).ids))[0]


def _weight_left(layer: np.ndarray, sums: np.ndarray, weights: np.ndarray, is_unweighted: bool) -> np.ndarray:
    """`sums` is at least each allowed set's length. `is_unweighted` says that each weight is 0 or 1."""
    counted = (weights > 0) & (layer > 0)
    lengths = layer if counted.all() else layer[counted]
    if is_unweighted:
        lengths = np.sort(lengths)
        values = np.ones(len(lengths))
    else:
        order = np.argsort(lengths / weights[counted])
        lengths = lengths[order]
        values = weights[counted][order]
    error = rounding_error(len(layer) + len(sums))
    ends = np.cumsum(lengths)
    capacities = np.cumsum(np.sort(sums)[::-1]) * (1 + error)
    capacities = capacities[: np.searchsorted(capacities, ends[-1]) if len(ends) else 0]
    cut = np.searchsorted(ends, capacities, "right")  # the element that fits only in part
    beyond = np.append(np.cumsum(values[:0:-1])[::-1], 0.0)
    return (beyond[cut] + values[cut] * np.minimum((ends[cut] - capacities) / lengths[cut], 1)) * (1 - error)
