"""Raise a concave dual function by the Volume algorithm of Barahona and Anbil.

It is a subgradient method that steps from the best point so far along a running average of the subgradients,
which zigzags far less than the plain method. Every point gives a true bound, so it may stop at any time.
"""

from collections.abc import Callable

import numpy as np

Dual = Callable[[np.ndarray], tuple[float, np.ndarray]]  # from a point to the value and a subgradient there


class Volume:
    """The search for the highest value of `dual` between `low` and `high`. `scale` is each coordinate's unit.

    The stride shrinks after `patience` steps without progress: a short run needs little patience.
    """

    def __init__(
        self, dual: Dual, start: np.ndarray, low: np.ndarray, high: np.ndarray, scale: np.ndarray, patience: int
    ) -> None:
        self.dual, self.low, self.high, self.scale, self.patience = dual, low, high, scale, patience
        self.point = start
        self.value, self.gradient = dual(start)
        self.direction = self.gradient
        self.stride, self.failures, self.steps = 0.5, 0, 0

    @property
    def settled(self) -> bool:
        return self.stride < 1e-5

    def prolong(self) -> None:
        """Go on, with the patience that suits a long run."""
        self.stride, self.patience = max(self.stride, 0.05), max(20, 2 * self.patience)

    def step(self, target: float) -> None:
        """Try one point. `target` is the value of a known answer, which the dual cannot pass."""
        self.steps += 1
        if self.settled:
            return
        point, direction = self.point, self.direction
        scale = self.scale * np.where(direction > 0, point < self.high, (point > self.low) | (direction == 0))
        move = direction * scale
        slope = float((move * direction).sum())
        if not slope > 0 or not target > self.value:
            self.stride *= direction is not self.gradient  # only the point's own subgradient proves it the top
            self.direction = self.gradient
            return
        trial = np.clip(point + move / slope * (self.stride * (target - self.value)), self.low, self.high)
        value, gradient = self.dual(trial)
        if value > self.value:
            self.point, self.value, self.gradient, self.failures = trial, value, gradient, 0
            if (gradient * move).sum() >= 0:
                self.stride = min(2.0, self.stride * 1.3)
        else:
            self.failures += 1
            if self.failures >= self.patience:
                self.stride, self.failures = self.stride * 0.6, 0
        turn = gradient - direction
        pull = turn * scale
        shortest = -float((pull * direction).sum()) / (float((pull * turn).sum()) or 1.0)
        most = 1.5 / (self.patience + 1)
        self.direction = direction + min(most, max(most / 10, shortest)) * turn
