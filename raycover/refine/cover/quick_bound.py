"""A bound for an instance too large to gather, from a few passes on the shards.

A set's load is y(S) / c(S). Dividing each dual by the greatest load among its holders makes any duals feasible,
and doing it again raises those that have room.
"""

import numpy as np

from raycover.engine.team import Team
from raycover.kernels.cover.scaling import raise_loads
from raycover.kernels.jit import frozen
from raycover.model.set_system import SetBlock
from raycover.refine.cover.goal import Goal
from raycover.refine.cover.instance import exponent, scaled
from raycover.refine.cover.lagrangian import going_rate

SMALLEST = 1e-30  # as a share of the cover's cost: smaller duals are 0, which keeps all of them normal in float32
FLOOR = 1e-3  # loads below it count as it


class QuickBound:
    def __init__(self, team: Team, goal: Goal, start: np.ndarray, cost: float) -> None:
        """`start` is any duals that are 0 under the required sets, and `cost` that of a cover."""
        self._team, self._goal, self._power = team, goal, exponent(cost)
        costs = scaled(goal.system.costs, -self._power, 0, np.inf)
        costs[~goal.open] = np.inf
        self._costs = team.share(costs)
        self._duals = scaled(start, -self._power, 0, 1)

    @property
    def duals(self) -> np.ndarray:
        """After a `rescale`, y(S) ≤ c(S) for every open set."""
        duals = np.ldexp(self._duals, self._power)
        return duals * (duals > 1e-300) if self._power < -800 else duals  # the tiniest floats round coarsely

    def rescale(self) -> None:
        goal, team, duals = self._goal, self._team, self._duals
        if goal.need is not None:  # what is above the going rate counts for nothing, and only takes room
            weighty = goal.weights > 0
            with np.errstate(over="ignore", invalid="ignore"):
                duals = np.fmin(duals, going_rate(duals[weighty], goal.weights[weighty], goal.slack) * goal.weights)
        rounded = np.minimum(duals, 1, dtype=np.float32)
        rounded *= rounded > SMALLEST
        loads, *others = team.map(weigh_loads, self._costs, team.share(rounded))
        for other in others:
            loads = np.maximum(loads, other)
        self._duals = np.divide(rounded, loads, dtype=np.float64)


def weigh_loads(block: SetBlock, costs: np.ndarray, duals: np.ndarray) -> np.ndarray:
    pairs = np.empty(2 * block.n_elements, np.float32)
    pairs[0::2], pairs[1::2] = duals, FLOOR
    raise_loads(block.indptr, block.indices, frozen(costs[block.first : block.first + len(block)]), FLOOR, pairs)
    return pairs[1::2].copy()
