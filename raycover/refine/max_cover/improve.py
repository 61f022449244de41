"""Improve a max cover by swaps, and tighten its bound, on a core: the picks and the most promising other sets."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from raycover.engine.fetch import MOST_EDGES, times_covered
from raycover.engine.run import Run
from raycover.kernels import max_cover as kernels
from raycover.kernels.jit import frozen
from raycover.refine import annealing
from raycover.refine.max_cover import bound as bounds
from raycover.refine.max_cover.bound import Bound
from raycover.refine.max_cover.question import Question
from raycover.refine.race import race
from raycover.refine.residual import Residual, largest

WORK = 40_000_000  # for the swaps by default, and again for the bound, on a small instance
MOST_PASSES = 600  # over a core so small that `WORK` would allow more
PACE = 5e6  # memberships in the core for each second of a time limit
OUTSIZED = 6  # picks this many times larger than the core gain too little from default swaps to be worth them
HEATS = (0.1, 0.3, 0.03, 1.0)


class Swaps(annealing.Annealer):
    """An answer is a flag for each row of the core. Its cost is the negative of the weight that it covers."""

    def __init__(
        self, core: Residual, costs: np.ndarray | None, budget: float, start: np.ndarray, seed: int, rank: int = 0
    ) -> None:
        self.budget, self.equal_costs = float(budget), costs is None
        costs = np.ones(len(core.ids)) if costs is None else costs
        self.market = kernels.Market(*map(frozen, (core.indptr, core.indices, core.weights, costs)))
        self.state = kernels.Selection.empty(len(core.ids), len(core.elements))
        self._load(start)
        noise = math.sqrt(core.weights.mean()) * math.sqrt(np.median(self.state.loss[start]) + core.weights.mean())
        super().__init__(start, len(core.ids), [heat * noise for heat in HEATS], seed + rank)

    def _load(self, answer: np.ndarray) -> int:
        work = kernels.select(self.market, self.state, frozen(answer))
        self.state.totals[kernels.SPENT] = self.market.costs[answer].sum()
        return work

    def _walk(self, allowed: int) -> tuple[int, int]:
        setting = self.budget, self.equal_costs, self.heat, self.random
        return kernels.try_swaps(self.market, self.state, *setting, self.turn, self.last_turn, allowed)

    def _found(self) -> tuple[float, np.ndarray]:
        return -self.state.totals[kernels.BEST], self.state.best.copy()


@dataclass
class Standing:
    """The best answer and bound so far. `value` is the weight that `ids` cover."""

    ids: np.ndarray
    value: float
    proof: Bound
    offset: float  # the weight that was covered beforehand
    swapped: bool = False

    @property
    def is_optimal(self) -> bool:
        return self.proof.value <= self.value * (1 + 1e-9)


class Improvement:
    """The swaps on one core. The picks that did not fit in it stay, and what they cover is left out of it."""

    def __init__(self, question: Question, best: Standing, ids: np.ndarray, staying: np.ndarray) -> None:
        self.question, self.best, self.staying = question, best, staying
        wanted = question.weights > 0
        if len(staying):
            wanted &= times_covered(question.team, staying, most=1) == 0
        self.core = Residual.fetch(question.team, ids, question.weights, wanted)
        self.flags = np.isin(ids, best.ids)
        self.reached = self.covered(self.flags)

    def covered(self, flags: np.ndarray) -> float:
        rows = np.flatnonzero(flags)
        return float(self.core.weights[self.core.column_sums(rows, np.ones(len(rows))) > 0].sum())

    def searcher(self, seed: int) -> "partial[Swaps]":
        left = self.question.budget - self.question.spent(self.staying)
        return partial(Swaps, self.core, self.question.costs_of(self.core.ids), left, self.flags, seed)

    def absorb(self, flags: np.ndarray) -> None:
        reached, ids = self.covered(flags), np.append(self.staying, self.core.ids[flags])
        if reached > self.reached + 1e-12 * self.best.value and self.question.spent(ids) <= self.question.budget:
            self.best.ids, self.best.value, self.best.swapped = ids, self.best.value + reached - self.reached, True
            self.flags, self.reached = flags, reached

    @property
    def value(self) -> float:
        return self.best.offset + self.best.value

    @property
    def bound(self) -> float:
        return self.value if self.best.is_optimal else self.best.offset + self.best.proof.value


def improve(run: Run, question: Question, best: Standing, rate: float) -> None:
    """Update `best` as better answers and bounds turn up. `rate` is the last greedy pick's gain for its cost."""
    if run.seconds_left() <= 0:
        return
    picks = np.sort(best.ids)
    duals, losses = bounds.duals_of(question, picks, rate)
    proof, read, sums = bounds.proved_by(question, duals, rate)
    best.proof = bounds.lower_of(best.proof, proof)
    if best.is_optimal or run.seconds_left() <= 0:
        return
    work = WORK if question.is_small else int(question.sizes[read].sum() + 4 * len(question.sizes)) // 6
    room = work // 8 if run.time_limit is None else int(min(MOST_EDGES, PACE * run.seconds_left()))
    if run.time_limit is None and question.sizes[picks].sum() > OUTSIZED * room:
        return
    ids, staying = _core(question, picks, losses, read, sums, min(room, MOST_EDGES))
    if len(staying) == len(picks):
        return
    swaps = Improvement(question, best, ids, staying)
    if not len(swaps.core.elements):
        return
    searcher = swaps.searcher(run.seed)()
    searcher.run(min(work, MOST_PASSES * (swaps.core.size + 1000)), run.seconds_left() / 4)
    swaps.absorb(searcher.best)
    if not len(staying) and (question.is_small or run.time_limit is not None):
        _tighten(run, swaps, duals, rate, work)
    if run.time_limit is not None:
        make = run.team.share(swaps.searcher(run.seed))
        race(run, annealing.search, lambda: (make, -swaps.reached, swaps.flags), swaps.absorb, swaps)


def _core(
    question: Question, picks: np.ndarray, losses: np.ndarray, read: np.ndarray, sums: np.ndarray, room: int
) -> tuple[np.ndarray, np.ndarray]:
    """The sets of a core of at most `room` memberships, and the picks outside it.

    The picks that would be missed least get half of the room. The rest goes to the other sets by their sum of duals.
    """
    sizes, costs = question.sizes, question.costs
    if (sizes @ question.allowed) <= room:
        return np.flatnonzero(question.allowed & (question.masses > 0)), picks[:0]
    picks = picks[np.argsort(losses if costs is None else losses / costs[picks], kind="stable")]
    movable = int(np.searchsorted(np.cumsum(sizes[picks]), room // 2, "right"))
    room -= int(sizes[picks[:movable]].sum())
    promise = question.rates * 0.25  # a set that was not read is too light to matter much
    promise[read] = sums if costs is None else sums / costs[read]
    promise[picks] = 0
    others = largest(promise, int(room / max(8.0, sizes[read].mean() / 2)))
    others = others[: np.searchsorted(np.cumsum(sizes[others]), room, "right")]
    return np.sort(np.append(picks[:movable], others)), picks[movable:]


def _tighten(run: Run, swaps: Improvement, start: np.ndarray, rate: float, work: int) -> None:
    """Search for better duals on the core, and see what they prove for all the sets."""
    question, core, best = swaps.question, swaps.core, swaps.best
    steps = min(MOST_PASSES // 2, work // (core.size + 12 * len(core.elements)))
    if best.is_optimal or run.seconds_left() <= 0 or (steps < 4 and run.time_limit is None):
        return
    until = run.seconds_left() * 0.5
    volume = bounds.descent(question, core, start, max(2, steps // 30))
    for step in count() if run.time_limit is not None else range(steps):
        if step == steps:
            volume.prolong()
        is_proved = bounds.shaded(question, -volume.value) <= best.value * (1 + 1e-9)
        if is_proved or run.seconds_left() < until or (volume.settled and step >= steps):
            break
        volume.step(-best.value)
    duals = question.weights.copy()
    duals[core.elements] = volume.point
    best.proof = bounds.lower_of(best.proof, bounds.proved_by(question, duals, rate)[0])
