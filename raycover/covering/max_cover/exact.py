"""Max cover by branch and bound: miss the least weight, with the sets that the duals and dominance leave."""

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.covering.max_cover.instance import MaxCoverInstance, knapsack
from raycover.covering.models import covering_model, fully_reduced
from raycover.covering.subproblem import Subproblem
from raycover.search import highs
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent


def prove(best: Incumbent[MaxCoverInstance], budget: Budget) -> None:
    instance, weights = best.instance, best.instance.weights
    highs.require_model_room(gathered=instance.system.n_memberships)
    whole = Subproblem.gather(instance.run.team, np.flatnonzero(instance.allowed), weights > 0, instance.costs, weights)
    rows = _worth_a_place(best, whole)
    core = whole.part(rows, whole.counts(rows) > 0)
    core.slack = float(core.weights.sum())  # no element has to be covered
    rest = fully_reduced(core, budget).rest
    none, ids = np.zeros(rest.n_sets), whole.sets[core.sets[rest.sets]]
    model = covering_model(rest, may_miss=True)
    model = model._replace(costs=np.append(none, rest.weights), offset=-instance.offset - float(rest.weights.sum()))
    model = model.with_limit(np.append(rest.costs, np.zeros(rest.n_elements)), instance.budget)
    highs.branch_and_bound(best, model, ids.take, budget)


def _worth_a_place(best: Incumbent[MaxCoverInstance], whole: Subproblem) -> np.ndarray:
    """The rows that can be forced into the knapsack of the Lagrangian bound, and leave that above the cutoff."""
    instance, duals = best.instance, best.duals[whole.elements]
    sums = whole.sums(duals)
    rows = knapsack(sums, instance.costs_of(whole.sets), instance.budget)[0]
    with np.errstate(over="ignore", invalid="ignore"):
        rate = (sums[rows] / whole.costs[rows]).min() if len(rows) and whole.cost(rows) >= instance.budget else 0.0
        reduced = rate * whole.costs - sums
        bound = instance.offset + np.maximum(whole.weights - duals, 0).sum() + rate * instance.budget
        bound -= np.minimum(reduced, 0).sum()
        return np.flatnonzero(~(reduced > bound * (1 + TOLERANCE) - best.cutoff))
