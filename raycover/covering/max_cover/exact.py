"""Max cover by branch and bound: miss the least weight, with the sets that the duals and dominance leave."""

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.covering.max_cover.objective import CoveredWeight
from raycover.covering.models import covering_model, fully_reduced
from raycover.covering.subproblem import Subproblem
from raycover.kernels.ranking import knapsack
from raycover.search import highs
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent


def prove(best: Incumbent[CoveredWeight], budget: Budget) -> None:
    problem = best.instance.problem
    weights = problem.weights
    highs.require_model_room(gathered=problem.system.n_memberships)
    whole = Subproblem.gather(problem.team, np.flatnonzero(problem.usable), weights > 0, problem.costs, weights)
    core = whole.narrowed(_worth_a_place(best, whole)).within_reach()
    core = core.with_slack(float(core.weights.sum()))  # no element has to be covered
    rest = fully_reduced(core, budget).rest
    missed = np.append(np.zeros(rest.n_sets), rest.weights)
    model = covering_model(rest, may_miss=True)
    model = model._replace(costs=missed, offset=-problem.offset - float(rest.weights.sum()))
    model = model.with_limit(np.append(rest.costs, np.zeros(rest.n_elements)), problem.room)
    highs.branch_and_bound(best, model, core.sets[rest.sets].take, budget)


def _worth_a_place(best: Incumbent[CoveredWeight], whole: Subproblem) -> np.ndarray:
    """The rows that can be forced into the knapsack of the Lagrangian bound, and leave that above the cutoff."""
    problem = best.instance.problem
    duals = best.duals[whole.elements]
    sums = whole.sums(duals)
    rows = knapsack(sums, problem.costs_of(whole.sets), problem.room)[0]
    with np.errstate(over="ignore", invalid="ignore"):
        rate = (sums[rows] / whole.costs[rows]).min() if len(rows) and whole.cost(rows) >= problem.room else 0.0
        reduced = rate * whole.costs - sums
        bound = problem.offset + np.maximum(whole.weights - duals, 0).sum() + rate * problem.room
        bound -= np.minimum(reduced, 0).sum()
        return np.flatnonzero(~(reduced > bound * (1 + TOLERANCE) - best.cutoff))
