"""The search where the edges are too many: descents on small cores, from coarse to fine.

The first core is an even net of sites and of clients, on which the centres find their rough places. Each later one
holds sites near the centres, and the clients that a move of that length could leave out. After each core all clients
are checked, and the worst served join the cores to come.
"""

import math

import numpy as np

from raycover.kernels.ranking import largest
from raycover.location.instance import Answer, LocationInstance
from raycover.location.k_center.descent import Descent
from raycover.location.k_center.nets import Nets, fitting, joined
from raycover.location.k_center.objective import completed, free_homes
from raycover.model.distances.blocks import least_of_each
from raycover.search.budget import Budget

NET_WORK = 4e8  # for the first core, at 100 centres
CORE_WORK = 5e7  # for each later one
CORE_EDGES = 1_500_000
MOVES = (0.3, 0.2, 0.2, 0.15, 0.15, 0.15, 0.1, 0.1, 0.1, 0.07, 0.07, 0.05)  # of a centre in each core, in radii
STEPS = 8  # down that may fail in the work of one core


class CoarseToFine:
    """One pass from coarse to fine. `effort` multiplies the work, and enlarges the cores."""

    def __init__(
        self, instance: LocationInstance, nets: Nets, sites: np.ndarray, radius: float, effort: float, seed: int
    ) -> None:
        spare = instance.choice.spare
        self.sites = sites
        self.radius = radius
        self._instance = instance
        self._nets = nets
        self._rng = np.random.default_rng(seed)
        self._moves = list(MOVES)
        self._effort = effort * min(2.0, math.sqrt(max(spare, 25) / 100))
        self._size = int(max(100 * math.sqrt(spare), 6 * spare) * min(effort, 64) ** 0.25)  # cores are a few times it
        self._net = nets.clients[: 5 * self._size // 2]
        self._critical = np.empty(0, np.int64)  # the clients that were served worst, the latest first
        centres = sites[~instance.is_required[sites]]
        self._open(nets.sites[: 4 * self._size], self._net, centres, radius, NET_WORK)

    def advance(self, budget: Budget) -> None:
        descent = self._descent
        self._core_budget.spend(descent.advance(self._patience, 0.0))
        if self._core_budget:
            return
        answer = completed(self._instance, descent.centres)
        if answer.value <= self.radius:
            self.sites = answer.sites
            self.radius = answer.value
        if self._moves and self.radius > self._instance.homes.distances.max():
            self._narrow(answer, min(descent.radius, self.radius), self._moves.pop(0))
        else:
            budget.close()

    def _open(self, pool: np.ndarray, sample: np.ndarray, centres: np.ndarray, radius: float, work: float) -> None:
        sample = fitting(self._instance, radius, pool, sample, CORE_EDGES + 200 * self._size)
        self._descent = Descent(self._instance, pool, sample, centres, int(self._rng.integers(2**62)))
        self._core_budget = Budget(work * self._effort)
        self._patience = work * self._effort / STEPS

    def _narrow(self, answer: Answer, radius: float, move: float) -> None:
        """The next core, in which `radius` may be within reach."""
        instance = self._instance
        spare = instance.choice.spare
        served = answer.distances
        worst = joined(largest(served, spare), least_of_each(answer.served_by, -served))
        self._critical = joined(worst, self._critical)[: 3 * self._size // 2]
        clients = self._nets.clients
        rim = clients[served[clients] > (1 - move) * radius][: 4 * self._size]
        jumps = free_homes(instance, worst[: spare // 5 + 1])  # a centre that is not needed may go where one is
        pool = joined(self._around(answer, radius, move), jumps)
        self._open(pool, joined(self._critical, self._net, rim), instance.picks(answer), radius, CORE_WORK)
        descent = self._descent
        descent.step = max(0.01, (1 - radius / descent.radius) / 2) if descent.radius else 0.0

    def _around(self, answer: Answer, radius: float, move: float) -> np.ndarray:
        """Sites near the open ones. Each of those is stood in for by its nearest client."""
        sites = self._nets.sites
        count = 2 * self._size
        if len(sites) <= count:
            return sites
        sites = sites[: int(2 * count / move**2)]  # in the plane, enough of these lie near a centre
        anchors = least_of_each(answer.served_by, answer.distances)
        offsets = answer.distances[anchors]
        near = self._instance.block.near(offsets + radius, sites, anchors)
        gaps = np.full(len(sites), np.inf)
        np.minimum.at(gaps, near.owners(), near.distances - offsets[near.indices])
        reach = max(move * radius, np.partition(gaps, count // 2)[count // 2])  # in many dimensions none is that near
        return self._rng.permutation(sites[gaps <= reach][: 2 * count])[:count]
