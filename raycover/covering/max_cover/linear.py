"""Duals of max cover's linear program: from an answer, by steps on the shards, or by steps on a gathered core."""

import math

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.instance import Covering
from raycover.covering.max_cover.objective import CoveredWeight
from raycover.covering.program import RANGE, Fractional, Program
from raycover.covering.relaxation import needing_duals, relax
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.kernels.ranking import knapsack
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent
from raycover.search.volume import Volume

LEAST_DUAL = 0.01  # at the start, as a share of the weight: a dual of 0 could never grow
FIRST_STEP_SIZE = 0.5  # of the Volume algorithm
LEAST_PLANNED = 60  # of its steps: with fewer, they would shorten at every miss


def complementary_duals(objective: CoveredWeight, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The duals that would suit `picks` (ascending) if they were the program's optimum, and what each alone covers.

    y is w where nothing covers and 0 where two picks do. What a pick alone covers is worth its cost at the last rate.
    """
    problem = objective.problem
    team = problem.team
    duals = problem.weights * (fetch.times_covered(team, picks, most=2) < 2)
    losses = fetch.set_sums(team, duals, picks)
    costs = problem.costs_of(picks)
    worth = objective.rate * (1.0 if costs is None else costs)
    shares = np.full(problem.system.n_sets, np.inf)
    shares[picks] = np.divide(worth, losses, out=np.full(len(picks), np.inf), where=losses > worth)
    duals *= np.minimum(fetch.element_minima(team, shares), 1)
    return duals, losses


def scaled_duals(
    stage: Stage,
    problem: Covering,
    *,
    costs: np.ndarray,
    room: float,
    weights: np.ndarray,
    duals: np.ndarray,
    picks: np.ndarray,
    rate: float,
    steps: int,
    worthwhile: float,
) -> np.ndarray | None:
    """Better `duals` for covering the most of `weights` within `room`, which the `picks` fill down to this `rate`.

    The steps end as soon as their shares show that no duals prove less than `worthwhile`. None if the first does.
    """
    each = room / len(picks)
    # Inside, a pick costs about 1, and the last one gains as much.
    power = exponent(rate) + exponent(each)
    rest = math.frexp(rate)[0] * math.frexp(each)[0]
    with np.errstate(over="ignore", under="ignore"):
        own_costs = np.where(costs < np.inf, np.clip(costs / each, 1 / RANGE, RANGE), np.inf).astype(np.float32)
    own_weights = (scaled(weights, -power, 0, RANGE) / rest).astype(np.float32)
    program = Program(own_costs, 1.0, weights=own_weights, budget=len(picks))
    first = np.maximum(scaled(duals, -power, 0, RANGE) / rest, LEAST_DUAL * own_weights)
    live = needing_duals(stage, problem.system.indptr, picks)
    given_away = 0.0 if live is None else float(weights.sum(where=~live))
    enough = (worthwhile - given_away) / max(float(weights.sum()) - given_away, 1 / RANGE)
    point = relax(stage, program, Fractional.first(program, first, len(picks), len(picks)), steps, live, enough)
    if point.steps < 2:
        return None
    return np.minimum(scaled(point.proof.astype(np.float64) * rest, power, 0, np.inf), weights)


def ascended_duals(best: Incumbent[CoveredWeight], core: Subproblem, start: np.ndarray, steps: Budget) -> np.ndarray:
    """Volume steps on a core. They go further than scaling does, where many can be afforded."""
    problem = best.instance.problem
    costs = problem.costs_of(core.sets)

    def negated_bound(duals: np.ndarray) -> tuple[float, np.ndarray]:
        sums = core.sums(duals)
        rows, shares = knapsack(sums, costs, problem.room)
        bound = problem.offset + float((core.weights - duals).sum() + (sums[rows] * shares).sum())
        return -bound, 1 - core.column_sums(rows, shares)

    volume = Volume(start[core.elements], core.weights, core.weights, max(LEAST_PLANNED, steps.work), FIRST_STEP_SIZE)
    while steps and not volume.settled and best.reported(-volume.value * (1 + 2 * best.instance.error)) != best.value:
        volume.step(negated_bound, -best.value)
        steps.spend(1)
    duals = problem.weights.copy()
    duals[core.elements] = volume.point
    return duals
