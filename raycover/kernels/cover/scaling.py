"""The one pass over all memberships from which a large instance gets feasible duals."""

import numpy as np
from numba import float32, uint64

from raycover.kernels.jit import lean_kernel, prefetch

BATCH = 1024  # memberships whose duals are fetched ahead together
UP = 1 + 2.0**-21  # covers the rounding of a sum of 2³¹ doubles, and of its quotient to single precision


@lean_kernel
def raise_loads(
    indptr: np.ndarray,
    indices: np.ndarray,
    costs: np.ndarray,
    support: np.ndarray,
    pairs: np.ndarray,
    floor: float,
    most: float,
    found: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Raise each element's load to the greatest y(S) / c(S) among its holders, where that is above `floor`.

    `pairs` (float32) holds each element's dual, at `most`, and then its load, so that both come in one cache line.
    `support` has a bit for each positive dual: it fits in the cache, and keeps most memberships from `pairs`.
    `found` has room for BATCH and the largest set, `ends` for BATCH rows.
    """
    row = 0
    while row < len(costs):
        first, count = row, 0
        while row < len(costs) and row - first < BATCH and count < BATCH:
            if (indptr[row + 1] - indptr[row]) * most > floor * costs[row]:
                for at in range(indptr[row], indptr[row + 1]):
                    element = uint64(indices[uint64(at)])
                    found[uint64(count)] = element
                    count += (support[element >> uint64(3)] >> (element & uint64(7))) & 1
            ends[row - first] = count
            row += 1
        begin = 0
        for place in range(row - first):
            total = 0.0
            for at in range(begin, ends[place]):
                prefetch(pairs, 2 * np.int64(found[uint64(min(at + 32, count - 1))]))
                total += pairs[uint64(2) * uint64(found[uint64(at)])]
            load = float32(total / costs[first + place] * UP)
            if load > floor:
                for at in range(begin, ends[place]):
                    slot = uint64(2) * uint64(found[uint64(at)]) + uint64(1)
                    pairs[slot] = max(pairs[slot], load)
            begin = ends[place]
