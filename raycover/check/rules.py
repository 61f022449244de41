"""What the constraints ask of every answer, in the form that the bounds need.

Each bound is Lagrangian: the duals give each pick an *offer*, and what is left is to bound the *surplus* of offers over
costs that any allowed choice of picks collects. A constraint that adds nothing here leaves the bound true, but weaker.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from raycover.check.arithmetic import Wide, doubt, total

Ceiling = Callable[[np.ndarray], Wide]  # from each pick's surplus, the most that the free picks of an answer can have


@dataclass
class Rules:
    """They start as those of the plain problem, and each constraint writes in its own."""

    free: np.ndarray  # by pick: whether it is neither required nor forbidden
    required: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    ceilings: list[Ceiling] = field(default_factory=list)  # one for each constraint on the choice of picks
    times: np.ndarray | None = None  # by element, how many picks must hold it, if not one
    spare: Wide | None = None  # the weight that a cover may leave out, if any

    @property
    def allowed(self) -> np.ndarray:
        return np.append(self.required, np.flatnonzero(self.free))

    def most_surplus(self, offers: np.ndarray, costs: np.ndarray | float = 0.0) -> Wide:
        """What no answer's picks exceed together, rounding included."""
        surplus = offers - costs
        counts = (surplus > 0) | ~self.free
        surplus[counts] += doubt(offers[counts])
        unlimited = total(surplus[self.free & counts])
        return total(surplus[self.required]) + min([unlimited, *(ceiling(surplus) for ceiling in self.ceilings)])
