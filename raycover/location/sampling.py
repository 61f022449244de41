"""A weighted sample of the clients."""

import numpy as np


def sample(chances: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The places hit by `count` draws, evenly along the cumulated `chances`, and for how many each then stands."""
    shares = chances / chances.max()
    ends = np.cumsum(shares)
    step = ends[-1] / count
    hits = np.searchsorted(ends, (np.arange(count) + rng.random()) * step)
    places, counts = np.unique(np.minimum(hits, len(ends) - 1), return_counts=True)
    return places, counts * step / shares[places]
