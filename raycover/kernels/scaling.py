"""The duals' half of a step of matrix scaling."""

import numpy as np

from raycover.jit import lean_kernel

MOST_CHANGE = 5.0  # the factor by which a dual moves in one step


@lean_kernel
def scale_duals(coverage: np.ndarray, before: np.ndarray, unit: float, least: float, duals: np.ndarray) -> None:
    """Divide each positive dual by its coverage, in `unit`s, as it would be after one more change like the last."""
    for element in range(len(duals)):
        ahead = (coverage[element] + 1.0) ** 2 / (before[element] + 1.0) * unit
        scaled = duals[element] / min(max(ahead, 1 / MOST_CHANGE), MOST_CHANGE)
        duals[element] = min(max(scaled, least), 1 / least) if duals[element] else 0.0
