"""The one pass over all memberships from which a large instance gets feasible duals."""

import numpy as np
from numba import float32, uint64

from raycover.kernels.jit import kernel, prefetch

AHEAD = 48  # memberships
UP = 1 + 2.0**-21  # covers the rounding of a sum of 2³¹ doubles, and of its quotient to single precision


@kernel
def raise_loads(indptr: np.ndarray, indices: np.ndarray, costs: np.ndarray, floor: float, pairs: np.ndarray) -> None:
    """Raise each element's load to the greatest y(S) / c(S) among its holders, where that is above `floor`.

    `pairs` (float32) holds each element's dual and then its load, so that both come in one cache line.
    """
    last = len(indices) - 1
    for row in range(len(costs)):
        total = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            prefetch(pairs, 2 * np.int64(indices[uint64(min(at + AHEAD, last))]))
            total += pairs[uint64(2) * uint64(indices[uint64(at)])]
        load = float32(total / costs[row] * UP)
        if load > floor:
            for at in range(indptr[row], indptr[row + 1]):
                slot = uint64(2) * uint64(indices[uint64(at)]) + uint64(1)
                pairs[slot] = max(pairs[slot], load)
