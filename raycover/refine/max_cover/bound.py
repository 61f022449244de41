"""Upper bounds for max cover, by Lagrangian relaxation.

Split each weight w into a part y that must be earned and the rest, which is given away. No choice of sets then
covers more than Σ (w − y) plus the fractional knapsack over the sets' sums of y. The best y gives the LP's value.
"""

import math
from typing import NamedTuple

import numpy as np

from raycover.engine.fetch import element_minima, times_covered
from raycover.refine.max_cover.question import Question, knapsack
from raycover.refine.residual import Residual, rounding_margin, sums_of
from raycover.refine.volume import Volume


class Bound(NamedTuple):
    value: float
    duals: np.ndarray


def lower_of(*bounds: Bound) -> Bound:
    return min(bounds, key=lambda bound: bound.value)


def shaded(question: Question, value: float) -> float:
    """`value`, made safe against rounding."""
    value *= 1 + rounding_margin(len(question.sizes) + len(question.weights))
    return math.floor(value) if question.whole and value < math.inf else value


def heaviest_sets(question: Question) -> Bound:
    """y = w: as if the heaviest sets did not overlap. Or y = 0, if that is lower."""
    ids, shares = knapsack(question.masses, question.costs, question.budget)
    apart, everything = float((question.masses[ids] * shares).sum()), float(question.weights.sum())
    if apart < everything:
        return Bound(shaded(question, apart), question.weights)
    return Bound(shaded(question, everything), np.zeros(len(question.weights)))


def proved_by(question: Question, duals: np.ndarray, rate: float) -> tuple[Bound, np.ndarray, np.ndarray]:
    """The bound of these duals, the sets that had to be read for it, and their sums.

    `rate` guesses the value for its cost of the knapsack's last set. A set whose whole mass is worth less is not read.
    """
    shared, ids = question.team.share(duals), np.flatnonzero(question.rates >= max(rate, 1e-320))
    sums = sums_of(question.team, ids, shared)
    places, shares = knapsack(sums, question.costs_of(ids), question.budget)
    last, is_full = places[-1:], question.spent(ids[places]) >= question.budget
    truth = float(sums[last][0] / question.spent(ids[last])) if is_full and len(last) else 0.0
    if truth < rate:
        more = np.flatnonzero((question.rates > truth) & (question.rates < rate))
        ids, sums = np.append(ids, more), np.append(sums, sums_of(question.team, more, shared))
        places, shares = knapsack(sums, question.costs_of(ids), question.budget)
    value = float((question.weights - duals).sum() + (sums[places] * shares).sum())
    return Bound(shaded(question, value), duals), ids, sums


def duals_of(question: Question, picks: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The duals that would suit `picks` (ascending) if they were the LP's optimum, and what each pick alone covers.

    y is w where nothing covers and 0 where two picks do. What a pick alone covers is worth `rate` times its cost.
    """
    counts = times_covered(question.team, picks, most=2)
    duals = question.weights * (counts < 2)
    losses, costs = sums_of(question.team, picks, question.team.share(duals)), question.costs_of(picks)
    worth = rate * (1.0 if costs is None else costs)
    shares = np.full(len(question.sizes), np.inf)
    shares[picks] = np.divide(worth, losses, out=np.full(len(picks), np.inf), where=losses > worth)
    scale = element_minima(question.team, shares)
    duals *= np.minimum(scale, 1, out=scale)
    return duals, losses


def descent(question: Question, core: Residual, start: np.ndarray, patience: int) -> Volume:
    """A search for the duals of the core's elements. Its value is the negative of the core's bound."""
    costs = question.costs_of(core.ids)

    def dual(duals: np.ndarray) -> tuple[float, np.ndarray]:
        sums = core.row_sums(duals)
        rows, shares = knapsack(sums, costs, question.budget)
        return -float((core.weights - duals).sum() + (sums[rows] * shares).sum()), 1 - core.column_sums(rows, shares)

    return Volume(dual, start[core.elements], np.zeros(len(core.elements)), core.weights, core.weights, patience)
