"""Random numbers inside kernels, from a state that the caller owns, so that a search can pause and repeat."""

import numpy as np
from numba import uint64

from raycover.jit import inline


def stream(seed: int) -> np.ndarray:
    """The state for `uniform`."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def uniform(state: np.ndarray) -> float:
    """The next number strictly between 0 and 1: the high bits of a linear congruential generator."""
    state[0] = state[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return ((state[0] >> uint64(12)) + 0.5) * 2.0**-52
