"""The search on an instance whose threshold graph is too large: descents on small cores, from coarse to fine.

The first core is an even net of candidates and of clients, on which the centres find their rough places. Each later
one holds candidates near the centres, and the clients that a move of that length could leave out. After each core
all clients are checked, and the worst served join the cores to come.
"""

import copy
import math

import numpy as np

from raycover.kernels.ranking import largest
from raycover.location.k_center import parameters
from raycover.location.k_center.instance import NONE, KCenterInstance, Nets, joined
from raycover.location.k_center.radii import Descent
from raycover.model.distances.blocks import least_of_each
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent


class CoarseToFine:
    """One pass from coarse to fine. `effort` multiplies the work, and enlarges the cores."""

    def __init__(self, best: Incumbent[KCenterInstance], nets: Nets, seed: int, effort: float) -> None:
        self.best, self.instance, self.nets = copy.copy(best), best.instance, nets
        self._rng, self._moves, self._critical = np.random.default_rng(seed), iter(parameters.MOVES), NONE
        spare = best.instance.spare
        self._effort = effort * min(2.0, math.sqrt(max(spare, 25) / 100))
        self._unit = int(max(100 * math.sqrt(spare), 6 * spare) * min(effort, 64) ** 0.25)  # of the cores' sizes
        self._net = nets.clients[: 5 * self._unit // 2]
        self._open(nets.candidates[: 4 * self._unit], self._net, best.ids, best.value, parameters.NET_WORK)

    def advance(self, budget: Budget) -> None:
        descent = self._descent
        self._core_budget.spend(descent.advance(self._patience, 0.0))
        if self._core_budget:
            return
        centres, radius = self.instance.completed(descent.centres)
        self.best.offer(centres, radius)
        if self.best.optimal or (move := next(self._moves, None)) is None:
            budget.close()
        else:
            self._narrow(centres, min(descent.radius, self.best.value), move)

    def result(self) -> tuple[np.ndarray, float]:
        return self.best.ids, self.best.value

    def _open(self, pool: np.ndarray, sample: np.ndarray, centres: np.ndarray, radius: float, work: float) -> None:
        sample = self.instance.fitting(radius, pool, sample, parameters.CORE_EDGES + 200 * self._unit)
        self._descent = Descent(self.instance, pool, sample, centres, int(self._rng.integers(2**62)))
        self._core_budget, self._patience = Budget(work * self._effort), work * self._effort / 8

    def _narrow(self, centres: np.ndarray, radius: float, move: float) -> None:
        instance, clients, unit = self.instance, self.nets.clients, self._unit
        owners, distances = instance.block.nearest(centres)
        served = np.minimum(distances, instance.base)
        farthest = least_of_each(owners, -served)
        worst = joined(largest(served, instance.spare), farthest)
        self._critical = joined(worst, self._critical)[: 3 * unit // 2]
        rim = clients[served[clients] > (1 - move) * radius][: 4 * unit]
        homes = instance.home[worst[: instance.spare // 5 + 1]]  # lets a centre that is not needed jump to where one is
        anchors = least_of_each(owners, distances)
        pool = joined(self._around(anchors, distances[anchors], radius, move), homes[homes >= 0])
        self._open(pool, joined(self._critical, self._net, rim), centres, radius, parameters.CORE_WORK)
        self._descent.step = max(0.01, (1 - radius / self._descent.radius) / 2) if self._descent.radius else 0.0

    def _around(self, anchors: np.ndarray, offsets: np.ndarray, radius: float, move: float) -> np.ndarray:
        """Candidates near the centres. Each centre is stood in for by its nearest client, which is `offsets` away."""
        candidates, size = self.nets.candidates, 2 * self._unit
        if len(candidates) <= size:
            return candidates
        candidates = candidates[: int(2 * size / move**2)]  # in the plane, enough of these lie near a centre
        near = self.instance.block.near(offsets + radius, candidates, anchors)
        rows, gaps = np.repeat(np.arange(len(candidates)), np.diff(near.indptr)), np.full(len(candidates), np.inf)
        np.minimum.at(gaps, rows, near.distances - offsets[near.indices])
        reach = max(move * radius, np.partition(gaps, size // 2)[size // 2])  # in many dimensions nothing is that near
        return self._rng.permutation(candidates[gaps <= reach][: 2 * size])[:size]
