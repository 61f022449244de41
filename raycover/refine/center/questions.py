"""Two searches over radii that put the same question, whether k balls can cover: one for a yes, one for a no."""

import numpy as np

from raycover.refine.center.bound import Bound, better, proven
from raycover.refine.center.problem import NONE, Problem, just_below
from raycover.refine.cover.unit import UnitCover

FIRST_STEP = 0.08
FINEST = 0.002  # a smaller step down, as a share of the radius, goes to the very next distance instead


class Question:
    """Can `spare` of `pool` (ascending) serve all of `sample` within `radius`? The search starts from `centres`."""

    def __init__(
        self, problem: Problem, pool: np.ndarray, sample: np.ndarray, radius: float, centres: np.ndarray, seed: int
    ) -> None:
        self.clients = sample[problem.base[sample] > radius]
        near = problem.block.near(radius, pool, self.clients, distances=False)
        start = np.searchsorted(pool, centres)
        self.cover = UnitCover(near.indptr, near.indices, len(self.clients), problem.spare, start, seed)
        scanned = int(len(pool) * (60 + problem.block.scan * len(sample)))
        self._setup = 300_000 + scanned + 4 * len(near.indices)

    @property
    def work(self) -> int:
        return self._setup + self.cover.work


class Descent:
    """Lowers the radius at which centres from `pool` serve `sample`.

    A step down that is not made within `patience` work is halved. The last one, to the next distance, is never
    given up: there the search's weights have time to learn.
    """

    def __init__(self, problem: Problem, pool: np.ndarray, sample: np.ndarray, centres: np.ndarray, seed: int) -> None:
        self.problem, self.pool, self.sample = problem, np.union1d(pool, centres), sample
        self.step, self.work, self._rng = FIRST_STEP, 0, np.random.default_rng(seed)
        self._question: Question | None = None
        self._searched = 0.0
        self.take(centres)

    def take(self, centres: np.ndarray) -> None:
        """Go on from these centres, which must be in the pool."""
        self.centres, self._question = centres, None
        self.radius = float(self.problem.served(centres, self.sample).max(initial=0.0))

    def advance(self, work: float, patience: float, floor: float) -> None:
        """Search for about `work`, or up to the next success. No radius below `floor` is tried."""
        question, spent = self._question, self._question.work if self._question else 0
        if question is None:
            target = min(max(floor, self.radius * (1 - self.step)), just_below(self.radius))
            seed, self._searched = int(self._rng.integers(2**62)), 0.0
            question = self._question = Question(self.problem, self.pool, self.sample, target, self.centres, seed)
        found = question.cover.search(work := min(work, patience))
        self.work += max(question.work - spent, 0 if found is not None else int(work))
        self._searched += work
        if found is not None:
            self.take(self.pool[found])
        elif self.step and self._searched >= patience:
            self.step, self._question = self.step / 2 if self.step >= 2 * FINEST else 0.0, None


class Ascent:
    """Raises the bound radius by radius, with duals on `sample` against all candidates."""

    def __init__(self, problem: Problem, sample: np.ndarray, bound: Bound) -> None:
        self.problem, self.sample, self.bound = problem, sample, bound
        self.ceiling = np.inf  # no duals were found at this radius
        self.work = 0
        self._question: Question | None = None
        self._probe = self._searched = 0.0

    def settled(self, radius: float) -> bool:
        return self.bound.radius >= radius or self.bound.radius >= self.ceiling * (1 - FINEST / 4)

    def advance(self, work: float, patience: float, radius: float, probe: float) -> None:
        """Go on with the radius at hand, or else try to rule out `probe`. `radius` is that of an answer."""
        question, spent = self._question, self._question.work if self._question else 0
        if question is None:
            self._probe, self._searched = min(probe, just_below(radius)), 0.0
            question = Question(self.problem, self.problem.allowed, self.sample, self._probe, NONE, 0)
        duals = question.cover.refute(work := min(work, patience))
        self.work += question.work - spent + 10_000
        self._question, self._searched = None, self._searched + work
        if duals is not None:
            before = self.bound
            self.bound = better(before, proven(self.problem, question.clients, duals, radius))
            if self.bound is before:  # the margin was too thin
                self.ceiling = self._probe
        elif question.cover.settled or self._searched >= patience:
            self.ceiling = self._probe
        else:
            self._question = question
