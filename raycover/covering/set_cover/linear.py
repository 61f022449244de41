"""The linear program of set cover: its duals give the bound, and its shares guide a second greedy and the search."""

from dataclasses import dataclass, replace

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.instance import gains_of
from raycover.covering.program import RANGE, Fractional, Program
from raycover.covering.relaxation import needing_duals, relax
from raycover.covering.set_cover.instance import SetCover
from raycover.engine.buckets import greedy
from raycover.search.driver import Stage

FIRST_GUESS = 0.75  # at the program's value, as a share of the greedy's cost
REGULAR = 0.5  # where equal duals prove this share of that cost, the greedy's prices are noise
MOST_SHARE = 1.5  # above 1, so that the dual of an element with one holder can fall again
CORE_SHARE = 0.03  # sets with less are not worth a search, unless most sets have little
GUIDE_OFFSET = 0.5  # the guided greedy takes c / (share + this) for a cost
DECISIVE = 0.15  # the mean share, weighted by what is spent on it, from which the shares can guide


@dataclass(frozen=True)
class Linear:
    problem: SetCover
    power: int  # of two: the unit of the program's costs
    program: Program
    point: Fractional

    @classmethod
    def around(cls, problem: SetCover, ids: np.ndarray, cost: float) -> "Linear":
        """It starts from the prices of this cover, where each pick spreads its cost over the weight that it gains."""
        power = exponent(cost / len(ids))
        costs = scaled(problem.system.costs, -power, 1 / RANGE, RANGE).astype(np.float32)
        costs[~problem.allowed] = np.inf
        counts = None
        if problem.times is not None:
            counts = np.maximum(problem.lacking(problem.constraints.required), 0)
        program = Program(costs, MOST_SHARE if counts is None else 1.0, counts)
        if problem.coverage is not None:
            weights = scaled(problem.weights, -exponent(problem.weights.max()), 0, 1).astype(np.float32)
            program = replace(program, weights=weights, slack=problem.slack / problem.weights.sum())
        duals = _first_duals(problem, program, ids)
        owed = float((duals if counts is None else duals * counts).sum(dtype=np.float64))
        return cls(problem, power, program, Fractional.first(program, duals, owed, len(ids)))

    @property
    def shares(self) -> np.ndarray:
        return self.point.shares

    def after(self, stage: Stage, steps: int, ids: np.ndarray) -> "Linear":
        """With this many steps more. `ids` is a good cover."""
        live = None if self.problem.times else needing_duals(stage, self.problem.system.indptr, ids)
        return replace(self, point=relax(stage, self.program, self.point, steps, live))

    def duals(self) -> np.ndarray:
        return scaled(self.point.proof.astype(np.float64), self.power, 0, np.inf)

    def is_decisive(self) -> bool:
        """Whether the shares single out sets, and do not spread thinly over all, as they do on regular instances."""
        used = np.flatnonzero(self.shares > self.point.least_share)
        spent = self.program.costs[used] * self.shares[used]
        return bool((spent * self.shares[used]).sum() > DECISIVE * spent.sum())

    def core_share(self) -> float:
        return CORE_SHARE * min(1, 10 * float(self.shares.mean(dtype=np.float64)))

    def guided_cover(self, ids: np.ndarray) -> np.ndarray:
        """MaNIS on the core around the cover `ids`, with the costs of the sets that have large shares lowered."""
        problem = self.problem
        required = problem.constraints.required
        is_core = self.shares >= self.core_share()
        is_core[ids] = True
        core = np.flatnonzero(is_core)
        costs = np.full(len(is_core), np.inf)
        costs[core] = self.program.costs[core] / (np.minimum(self.shares[core], 1) + GUIDE_OFFSET)
        lacking = problem.lacking(required)
        covered = lacking <= 0
        demands = None if problem.times is None else lacking
        weights = None
        enough = None
        if problem.coverage is not None:
            weights = problem.system.weights
            enough = problem.coverage.need - problem.weights[covered].sum()
        with problem.run.progress.kept():
            picks = greedy(
                problem.run, len(covered), costs=costs, weights=weights, covered=covered, demands=demands, enough=enough
            )
        return np.append(required, picks.ids)


def _first_duals(problem: SetCover, program: Program, ids: np.ndarray) -> np.ndarray:
    places = problem.completions(ids)
    paid = np.where(problem.allowed[ids], program.costs[ids], 0).astype(np.float64)
    if problem.times is None:
        gains = gains_of(places, len(ids), program.weights)
    else:
        gains = problem.times.serving(problem, ids).gains(len(ids), program.weights)
    rates = np.minimum(FIRST_GUESS * paid / np.maximum(gains, 1 / RANGE), RANGE)
    rates[(gains == 0) & (paid > 0)] = 1 / RANGE
    uncovered = rates[-1] or rates.max()
    duals = np.append(rates, [uncovered, 0]).astype(np.float32)[places]
    if program.weights is not None:
        return duals * program.weights
    with np.errstate(divide="ignore"):
        flat = np.min(np.divide(program.costs, problem.sizes, dtype=np.float32))
    if program.times is None and flat * np.count_nonzero(duals) > REGULAR * paid.sum():
        return flat * (duals > 0)
    return duals
