"""Lower bounds for min-sum cover, from a length y ≥ 0 for each element.

The cost is the sum over t ≥ 0 of the weight that t sets leave uncovered. Those sets hold a length of at most P(t),
the sum of the t longest sets. So they leave at least what a fractional knapsack of capacity P(t) leaves. The best
lengths for one t are the duals of max cover with t sets, and they serve the t near it too. So the duals of min-sum are
a few *layers* of lengths, and each t takes the layer that proves most.
"""

import numpy as np

from raycover.base.numerics import rounding_error


def weight_left(duals: np.ndarray, sums: np.ndarray, weights: np.ndarray, unweighted: bool) -> np.ndarray:
    """For each t ≥ 1, a weight that any t sets leave uncovered. `sums` is at least each allowed set's length.

    `unweighted` says that each weight is 0 or 1.
    """
    counted = (weights > 0) & (duals > 0)
    lengths = duals if counted.all() else duals[counted]
    if unweighted:
        lengths, values = np.sort(lengths), np.ones(len(lengths))
    else:
        order = np.argsort(lengths / weights[counted])
        lengths, values = lengths[order], weights[counted][order]
    error = rounding_error(len(duals) + len(sums))
    ends, capacities = np.cumsum(lengths), np.cumsum(np.sort(sums)[::-1]) * (1 + error)
    capacities = capacities[: np.searchsorted(capacities, ends[-1]) if len(ends) else 0]
    cut = np.searchsorted(ends, capacities, "right")  # the element that fits only in part
    beyond = np.append(np.cumsum(values[:0:-1])[::-1], 0.0)
    return (beyond[cut] + values[cut] * np.minimum((ends[cut] - capacities) / lengths[cut], 1)) * (1 - error)
