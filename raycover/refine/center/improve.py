"""Refinement of k-center: who searches and who proves, for a fixed amount of work or until the time limit."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from raycover.engine.fetch import MOST_EDGES
from raycover.engine.run import Run
from raycover.engine.team import Block
from raycover.model.distances.matrices import SparseBlock
from raycover.refine.center.bound import Bound, better
from raycover.refine.center.problem import Answer, Problem, Spread
from raycover.refine.center.questions import FIRST_STEP, Ascent, Descent
from raycover.refine.center.zoom import Zoom
from raycover.refine.race import interruptible, race

SMALL = 1_000_000  # edges of a threshold graph that is searched whole
SMALL_WORK, SMALL_WORK_PER_EDGE = 1.5e8, 300
LANES = 2  # searches, and probes of the bound, that run side by side on a large instance, whatever the processors
PROOF_EDGES, PROOF_WORK, PROOF_ROUNDS = 2_000_000, 1e8, 2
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
    most = MOST_EDGES if isinstance(problem.block, SparseBlock) else SMALL  # a sample of few pairs says little
    edges = problem.pairs(best.value, problem.allowed)
    if run.time_limit is not None:
        shared = run.team.share(problem), run.team.share(spread), edges <= most, run.seed
        race(run, search_until, lambda: (*shared, best), best.absorb, best)
        return
    with interruptible(run):
        if edges <= most:
            lane, work = Lane(problem, spread, True, run.seed, best), SMALL_WORK + SMALL_WORK_PER_EDGE * edges
            run.progress.begin("improving", work)
            while lane.work < work and best.bound < best.value:
                lane.advance(proving=True)
                run.progress.reach(lane.work)
                run.progress.best(best.value, best.bound)
        else:
            _improve_large(run, problem, spread, best)


def _improve_large(run: Run, problem: Problem, spread: Spread, best: Best) -> None:
    """Each lane is a function of its arguments alone, so the answer is the same wherever it runs, or runs again."""
    shared = run.team.share(problem), run.team.share(spread)

    def side_by_side(function: Any, done: int, lanes: list[Any]) -> list[Any]:
        run.progress.reach(done)
        run.progress.best(best.value, best.bound)
        size = run.team.size
        parts = run.team.spread(function, [(*shared, best, lanes[rank::size]) for rank in range(size)])
        return [parts[lane % size][lane // size] for lane in range(len(lanes))]

    run.progress.begin("improving", 4 * PROOF_ROUNDS)
    for answer in side_by_side(search, 0, [LANES * run.seed + lane for lane in range(LANES)]):
        best.absorb(Best(answer, best.proof))
    ceiling = best.value
    for turn in range(PROOF_ROUNDS):
        if best.bound < ceiling:
            low = best.bound if turn else max(best.bound, 0.7 * ceiling)  # the linear program is seldom weaker
            radii = np.linspace(low, ceiling, LANES + 2)[1:-1].tolist()
            for proof in side_by_side(prove, 3 * PROOF_ROUNDS + turn, radii):
                best.proof = better(best.proof, proof)
            ceiling = min([ceiling, *(radius for radius in radii if radius >= best.bound)])


def search(block: Block, problem: Problem, spread: Spread, best: Best, seeds: list[int]) -> list[Answer]:
    answers, effort = [], min(0.6, max(0.2, math.sqrt(len(problem.base) / 250_000)))
    for seed in seeds:
        zoom = Zoom(problem, spread, best.answer, seed, effort)
        while not zoom.done and zoom.best.radius > best.bound:
            zoom.advance(STRIDE)
        answers.append(zoom.best)
    return answers


def prove(block: Block, problem: Problem, spread: Spread, best: Best, radii: list[float]) -> list[Bound]:
    proofs = []
    for radius in radii:
        ascent = Ascent(problem, problem.fitting(radius, problem.allowed, spread.clients, PROOF_EDGES), best.proof)
        ascent.advance(PROOF_WORK, PROOF_WORK, best.value, radius)
        proofs.append(ascent.bound)
    return proofs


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
            edges = MOST_EDGES if self.whole else PROOF_EDGES * (self._ascents + 1)
            sample = problem.fitting(best.value, problem.allowed, self.spread.clients, edges)
            self._ascent, self._ascents = Ascent(problem, sample, best.proof), self._ascents + 1
        ascent, before = self._ascent, self._ascent.work
        top = min(ascent.ceiling, best.value)
        hopeful = self.whole and ascent.ceiling > best.value  # the answer may well be optimal
        probe = top if hopeful else 0.4 * ascent.bound.radius + 0.6 * top
        ascent.advance(STRIDE, PROOF_WORK * 4 ** (self._ascents - 1) / 2, best.value, probe)
        self._proved += ascent.work - before
        best.proof = better(best.proof, ascent.bound)
        return True
