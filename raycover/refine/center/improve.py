"""Refinement of k-center: who searches and who proves, for a fixed amount of work or until the time limit."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from raycover.engine.fetch import MOST_EDGES
from raycover.engine.run import Run
from raycover.engine.team import Block, LocalTeam
from raycover.model.distances.matrices import SparseBlock
from raycover.refine.center.bound import Bound, better
from raycover.refine.center.problem import Answer, Problem, Spread
from raycover.refine.center.questions import FIRST_STEP, Ascent, Descent
from raycover.refine.center.zoom import Zoom
from raycover.refine.race import interruptible, race

SMALL = 1_000_000  # edges of a threshold graph that is searched whole
SMALL_WORK = 2e8  # the least that such a search is given
LANES = 2  # searches, and probes of the bound, that run side by side on a large instance, whatever the processors
PROOF_EDGES, PROOF_WORK = 2_000_000, 1e8  # for one probe of the bound
PROOF_ROUNDS = 2
STRIDE = 1e7  # work between two looks at the clock


@dataclass
class Best:
    answer: Answer
    proof: Bound

    @property
    def value(self) -> float:
        return self.answer.radius

    @property
    def bound(self) -> float:
        return self.proof.radius

    def absorb(self, other: "Best") -> None:
        self.answer = other.answer if other.value < self.value else self.answer
        self.proof = better(self.proof, other.proof)


def improve(run: Run, problem: Problem, spread: Spread, best: Best) -> None:
    """Better `best` in place. Its radius must be finite."""
    edges = problem.pairs(best.value, problem.allowed)
    whole = edges <= (MOST_EDGES if isinstance(problem.block, SparseBlock) else SMALL)  # few pairs sample badly
    team = LocalTeam([problem.block]) if whole and run.time_limit is None else run.team
    shared = team.share(problem), team.share(spread)
    if run.time_limit is not None:
        race(run, search_until, lambda: (*shared, whole, run.seed, best), best.absorb, best)
        return

    def side_by_side(function: Callable[..., list[Best]], lanes: list[Any]) -> None:
        """A lane is a function of its arguments alone, so it gives the same wherever it runs, or runs again."""
        run.progress.best(best.value, best.bound)
        parts = team.spread(function, [(*shared, best, lanes[rank :: team.size]) for rank in range(team.size)])
        for lane in range(len(lanes)):
            best.absorb(parts[lane % team.size][lane // team.size])

    with interruptible(run):
        run.progress.begin("improving", 1)
        if whole:
            _search_whole(run, Lane(problem, spread, True, run.seed, best), edges)
        else:
            side_by_side(search, [LANES * run.seed + lane for lane in range(LANES)])
        run.progress.begin("bounding", PROOF_ROUNDS)
        low, high = max(best.bound, 0.7 * best.value), best.value  # the linear program is seldom weaker
        for turn in range(PROOF_ROUNDS):
            if low < high:
                radii = np.linspace(low, high, LANES + 2)[1:-1].tolist()
                side_by_side(prove, radii)
                low, high = best.bound, min([high, *(radius for radius in radii if radius >= best.bound)])
                run.progress.reach(turn + 1)


def _search_whole(run: Run, lane: "Lane", edges: float) -> None:
    work, best = SMALL_WORK * min(8, 1 + edges / 300_000 + lane.problem.spare / 2000), lane.best
    while lane.work < work and best.bound < best.value:
        lane.advance(proving=True)
        run.progress.reach(lane.work / work)
        run.progress.best(best.value, best.bound)


def search(block: Block, problem: Problem, spread: Spread, best: Best, seeds: list[int]) -> list[Best]:
    found, effort = [], min(0.6, max(0.2, math.sqrt(len(problem.base) / 250_000)))
    for seed in seeds:
        zoom = Zoom(problem, spread, best.answer, seed, effort)
        while not zoom.done and zoom.best.radius > best.bound:
            zoom.advance(STRIDE)
        found.append(Best(zoom.best, best.proof))
    return found


def prove(block: Block, problem: Problem, spread: Spread, best: Best, radii: list[float]) -> list[Best]:
    found = []
    for radius in radii:
        ascent = Ascent(problem, _witnesses(problem, spread, radius, 1), best.proof)
        ascent.advance(PROOF_WORK, PROOF_WORK, best.value, radius)
        found.append(Best(best.answer, ascent.bound))
    return found


def _witnesses(problem: Problem, spread: Spread, radius: float, effort: int) -> np.ndarray:
    """The clients that may get duals. A net of some tens for each centre proves nearly as much as all, and sooner."""
    clients = spread.clients[: effort * (500 + 15 * problem.spare)]
    return problem.fitting(radius, problem.allowed, clients, effort * PROOF_EDGES)


def search_until(
    block: Block, rank: int, seconds: float, problem: Problem, spread: Spread, whole: bool, seed: int, best: Best
) -> Best:
    end = time.perf_counter() + seconds
    if Lane not in block.scratch:
        block.scratch[Lane] = Lane(problem, spread, whole, seed + (rank << 64), Best(best.answer, best.proof))
    lane: Lane = block.scratch[Lane]
    lane.best.absorb(best)
    while time.perf_counter() < end and lane.best.bound < lane.best.value:
        lane.advance(proving=rank == 0)
    return lane.best


class Lane:
    """A search without end that betters `best` in place. While the bound can rise, that gets a quarter of the work."""

    def __init__(self, problem: Problem, spread: Spread, whole: bool, seed: int, best: Best) -> None:
        self.problem, self.spread, self.whole, self.best = problem, spread, whole, best
        self._rng = np.random.default_rng(seed)
        self._search: Descent | Zoom | None = None
        self._ascent: Ascent | None = None
        self._searched = self._proved = self._passes = self._ascents = 0

    @property
    def work(self) -> int:
        return self._searched + self._proved

    def advance(self, proving: bool) -> None:
        falling = isinstance(self._search, Descent) and self._search.step == FIRST_STEP  # no step has failed yet
        if proving and not falling and 3 * self._proved < self._searched and self._prove():
            return
        if self.whole:
            self._descend()
        else:
            self._zoom()

    def _descend(self) -> None:
        best, problem = self.best, self.problem
        if not isinstance(self._search, Descent):
            clients, seed = np.arange(len(problem.base)), int(self._rng.integers(2**62))
            self._search = Descent(problem, problem.allowed, clients, best.answer.centres, seed)
        descent, before = self._search, self._search.work
        if best.value < descent.radius:
            descent.take(best.answer.centres)
        descent.advance(STRIDE, 4e6 + 2e4 * problem.spare, best.bound)
        self._searched += descent.work - before
        if descent.radius < best.value:
            best.answer = problem.spend(descent.centres)

    def _zoom(self) -> None:
        if not isinstance(self._search, Zoom) or self._search.done:
            seed, effort = int(self._rng.integers(2**62)), 2.0 ** min(self._passes - 1, 10)
            self._search = Zoom(self.problem, self.spread, self.best.answer, seed, effort)
            self._passes += 1
        zoom, before = self._search, self._search.work
        zoom.advance(STRIDE)
        self._searched += zoom.work - before
        self.best.absorb(Best(zoom.best, self.best.proof))

    def _prove(self) -> bool:
        """Work on the bound. An ascent that has settled is followed by two more thorough ones, and then by none."""
        best, problem = self.best, self.problem
        if self._ascent is None or self._ascent.settled(best.value):
            if self._ascents == 3:
                return False
            self._ascents += 1
            sample = self.spread.clients if self.whole else _witnesses(problem, self.spread, best.value, self._ascents)
            self._ascent = Ascent(problem, sample, best.proof)
        ascent, before = self._ascent, self._ascent.work
        top = min(ascent.ceiling, best.value)
        close = ascent.ceiling == math.inf or best.bound >= 0.95 * best.value
        hopeful = self.whole and close and ascent.ceiling > best.value  # the answer may well be optimal
        probe = top if hopeful else ascent.bound.radius / 2 + top / 2
        ascent.advance(STRIDE, PROOF_WORK * 3 ** (self._ascents - 1) / (1 + self.whole), best.value, probe)
        self._proved += ascent.work - before
        best.proof = better(best.proof, ascent.bound)
        return True
