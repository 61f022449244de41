"""The search on an instance whose threshold graph is too large: descents on small cores, from coarse to fine.

The first core is an even net of candidates and of clients, on which the centres find their rough places. Each later
one holds candidates near the centres, and the clients that a move of that length could leave out. After each core
all clients are checked, and the worst served join the cores to come.
"""

import math

import numpy as np

from raycover.refine.center.problem import NONE, Answer, Problem, Spread, joined
from raycover.refine.center.questions import Descent

MOVES = (
    0.3,
    0.2,
    0.2,
    0.15,
    0.15,
    0.15,
    0.1,
    0.1,
    0.1,
    0.07,
    0.07,
    0.05,
)  # in each later core, as shares of the radius
CORE_WORK, NET_WORK = 5e7, 4e8  # for a later core and for the first, at 100 centres
CORE_EDGES = 1_500_000


class Zoom:
    """One pass from coarse to fine. `effort` multiplies the work, and enlarges the cores."""

    def __init__(self, problem: Problem, spread: Spread, start: Answer, seed: int, effort: float = 1.0) -> None:
        self.problem, self.spread, self.best = problem, spread, start
        self.done, self.work = False, 0
        self._rng, self._moves, self._critical = np.random.default_rng(seed), iter(MOVES), NONE
        self._effort = effort * min(2.0, math.sqrt(max(problem.spare, 25) / 100))
        self._unit = int(max(100 * math.sqrt(problem.spare), 6 * problem.spare) * min(effort, 64) ** 0.25)
        self._open(spread.candidates[: 4 * self._unit], self._net, start.centres, start.radius, NET_WORK)

    @property
    def _net(self) -> np.ndarray:
        return self.spread.clients[: 5 * self._unit // 2]

    def advance(self, work: float) -> None:
        descent, before = self._descent, self._descent.work
        descent.advance(work, self._budget / 8, 0.0)
        self.work += descent.work - before
        if descent.work < self._budget:
            return
        answer = self.problem.spend(descent.centres)
        if answer.radius < self.best.radius:
            self.best = answer
        move = next(self._moves, None)
        if move is None:
            self.done = True
        else:
            self._narrow(answer.centres, min(descent.radius, self.best.radius), move)

    def _open(self, pool: np.ndarray, sample: np.ndarray, centres: np.ndarray, radius: float, work: float) -> None:
        sample = self.problem.fitting(radius, pool, sample, CORE_EDGES + 200 * self._unit)
        self._descent = Descent(self.problem, pool, sample, centres, int(self._rng.integers(2**62)))
        self._budget = work * self._effort

    def _narrow(self, centres: np.ndarray, radius: float, move: float) -> None:
        problem, clients, unit = self.problem, self.spread.clients, self._unit
        owners, distances = problem.block.nearest(centres)
        served = np.minimum(distances, problem.base)
        farthest = _least_of_each(owners, -served)
        worst = joined(np.argsort(-served, kind="stable")[: problem.spare], farthest)
        self._critical = joined(worst, self._critical)[: 3 * unit // 2]
        rim = clients[served[clients] > (1 - move) * radius][: 4 * unit]
        homes = problem.home[worst[: problem.spare // 5 + 1]]  # lets a centre that is not needed jump to where one is
        anchors = _least_of_each(owners, distances)
        pool = joined(self._around(anchors, distances[anchors], radius, move), homes[homes >= 0])
        self._open(pool, joined(self._critical, self._net, rim), centres, radius, CORE_WORK)
        self._descent.step = max(0.01, (1 - radius / self._descent.radius) / 2) if self._descent.radius else 0.0

    def _around(self, anchors: np.ndarray, offsets: np.ndarray, radius: float, move: float) -> np.ndarray:
        """Candidates near the centres. Each centre is stood in for by its nearest client, which is `offsets` away."""
        candidates, size = self.spread.candidates, 2 * self._unit
        if len(candidates) <= size:
            return candidates
        near = self.problem.block.near(offsets + radius, candidates, anchors)
        rows, gaps = np.repeat(np.arange(len(candidates)), np.diff(near.indptr)), np.full(len(candidates), np.inf)
        np.minimum.at(gaps, rows, near.distances - offsets[near.indices])
        reach = max(move * radius, np.partition(gaps, size // 2)[size // 2])  # in many dimensions nothing is that near
        return self._rng.permutation(candidates[gaps <= reach][: 2 * size])[:size]


def _least_of_each(owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each centre that serves anyone, its client of least value."""
    least = np.full(owners.max() + 2, np.inf)
    np.minimum.at(least, owners, values)
    found = np.flatnonzero((values == least[owners]) & (owners >= 0))
    return found[np.unique(owners[found], return_index=True)[1]]
