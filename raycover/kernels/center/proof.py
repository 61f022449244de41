"""The radius below which no candidate's clients weigh as much as a given mass."""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel


@lean_kernel
def lightest_radius(
    indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray, duals: np.ndarray, mass: float, radius: float
) -> float:
    """The largest radius, up to `radius`, at which each row's strictly nearer clients have duals below `mass`."""
    for row in range(len(indptr) - 1):
        while True:
            held, farthest = 0.0, 0.0
            for at in range(indptr[row], indptr[row + 1]):
                if distances[uint64(at)] < radius:
                    held += duals[uint64(indices[uint64(at)])]
                    farthest = max(farthest, distances[uint64(at)])
            if held < mass:
                break
            radius = farthest
    return radius
