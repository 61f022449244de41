"""A bound for an instance too large to gather, from a few passes on the shards.

A set's load is y(S) / c(S). Dividing each dual by the greatest load among its holders makes any duals feasible,
and doing it again raises those that have room.
"""

import numpy as np

from raycover.engine.fetch import first_holder_places
from raycover.engine.team import Team
from raycover.kernels.cover.scaling import BATCH, raise_loads
from raycover.kernels.jit import frozen
from raycover.model.set_system import SetBlock
from raycover.refine.cover.goal import Best, Goal
from raycover.refine.cover.instance import exponent, scaled
from raycover.refine.cover.lagrangian import going_rate

SMALLEST = 1e-30  # as a share of the cover's cost: smaller duals are 0, which keeps all of them normal in float32
FLOOR = 0.5  # loads below it count as it, so that most sets need not write theirs
FORGONE = 0.1  # the share of the prices, the lowest, that starts at 0: often they are those of most memberships


class QuickBound:
    def __init__(self, team: Team, best: Best, prices: np.ndarray) -> None:
        self._team, self._goal, self._power = team, best.goal, exponent(best.value)
        goal = best.goal
        costs = scaled(goal.system.costs, -self._power, 0, np.inf)
        costs[goal.constraints.required] = costs[goal.constraints.forbidden] = np.inf
        self._costs = team.share(costs)
        self._duals = duals = scaled(prices, -self._power, 0, 1)
        if goal.need is None:
            sample = np.sort(duals[:: 1 + len(duals) // 10_000])
            duals *= duals >= sample[np.searchsorted(np.cumsum(sample), FORGONE * sample.sum())]
        else:  # an element left uncovered is as dear for its weight as the last that were covered
            uncovered = first_holder_places(team, best.ids) == len(best.ids)
            duals[uncovered] = self._worth(0.01 * goal.need)[uncovered]

    @property
    def duals(self) -> np.ndarray:
        """After a `rescale`, y(S) ≤ c(S) for every set that is neither required nor forbidden."""
        duals = scaled(self._duals, self._power, 0, np.inf)
        return duals * (duals > 1e-300) if self._power < -800 else duals  # the tiniest floats round coarsely

    def rescale(self) -> None:
        team, duals = self._team, self._duals
        if self._goal.need is not None:  # what is above the going rate counts for nothing, and only takes room
            duals = np.fmin(duals, self._worth(self._goal.slack))
        rounded = duals.astype(np.float32)
        rounded *= rounded > SMALLEST
        loads, *others = team.map(weigh_loads, self._costs, team.share(rounded))
        for other in others:
            loads = np.maximum(loads, other)
        self._duals = np.divide(rounded, loads, dtype=np.float64)

    def _worth(self, slack: float) -> np.ndarray:
        """Each element's weight at the rate which only `slack` of the weight exceeds."""
        weights = self._goal.weights
        with np.errstate(over="ignore", invalid="ignore"):
            return np.fmin(going_rate(self._duals, weights, slack) * weights, 1)


def flat_duals(team: Team, goal: Goal) -> np.ndarray:
    """The same dual for every element that the required sets leave: the least cost per member of any set."""
    sizes, required = np.diff(goal.system.indptr), goal.constraints.required
    with np.errstate(divide="ignore", invalid="ignore"):
        least = np.min(goal.system.costs / sizes, where=goal.open & (sizes > 0), initial=np.inf)
    duals = np.full(goal.system.n_elements, least * (1 - 2.0**-50) if 1e-300 < least < np.inf else 0.0)
    return duals * (first_holder_places(team, required) == len(required)) if len(required) else duals


def weigh_loads(block: SetBlock, costs: np.ndarray, duals: np.ndarray) -> np.ndarray:
    pairs = np.empty(2 * block.n_elements, np.float32)
    pairs[0::2], pairs[1::2] = duals, FLOOR
    own, support = frozen(costs[block.first : block.first + len(block)]), np.packbits(duals > 0, bitorder="little")
    found, ends = np.empty(BATCH + block.n_elements + 1, np.int32), np.empty(BATCH, np.int64)
    raise_loads(block.indptr, block.indices, own, support, pairs, FLOOR, float(duals.max()), found, ends)
    return pairs[1::2].copy()
