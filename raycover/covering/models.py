"""Covering problems as models for HiGHS, without the sets that the duals and the reductions rule out."""

from collections.abc import Callable

import numpy as np

from raycover.base.numerics import TOLERANCE, is_whole
from raycover.covering.lagrangian import needed_sum
from raycover.covering.reductions import Reduction
from raycover.covering.subproblem import Subproblem
from raycover.search import highs
from raycover.search.budget import Budget

Lift = Callable[[np.ndarray], np.ndarray]  # from the ones of a model's solution to the rows that they stand for


def cover_model(whole: Subproblem, duals: np.ndarray, cutoff: float, budget: Budget) -> tuple[highs.Model, Lift]:
    """A model that holds a cheapest cover, if one costs at most `cutoff`.

    A set is left out if its reduced cost would lift the Lagrangian bound of `duals` above that.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        reduced = whole.costs - whole.sums(duals)
        bound = needed_sum(whole.demands * duals, whole.weights, whole.slack) + np.minimum(reduced, 0).sum()
        is_out = (reduced > cutoff - bound + TOLERANCE * (whole.demands @ duals + abs(cutoff))) | (whole.costs > cutoff)
    core = whole.part(np.flatnonzero(~is_out))
    reduction = fully_reduced(core, budget)
    rest = reduction.rest
    model = covering_model(rest, may_miss=rest.slack > 0)
    if rest.slack:
        slack = rest.slack + TOLERANCE * float(whole.weights.sum())  # as our own test of a partial cover allows
        slack = float(np.floor(slack)) if is_whole(rest.weights) else slack
        model = model.with_limit(np.append(np.zeros(rest.n_sets), rest.weights), slack)
    return model._replace(offset=core.cost(reduction.forced)), lambda ones: core.sets[
        reduction.lift(ones[ones < rest.n_sets])
    ]


def fully_reduced(part: Subproblem, budget: Budget) -> Reduction:
    """With far more work than the search spends on it, which is still little beside HiGHS's presolve."""
    return Reduction(part, Budget(1e6 + 1000 * part.n_edges, budget.seconds_left))


def covering_model(part: Subproblem, may_miss: bool) -> highs.Model:
    """A column for each set and a row for each element. If it `may_miss` them, each has a free column for that."""
    from scipy import sparse

    count, low = part.n_elements, part.demands.astype(np.float64)
    highs.require_model_room(part.n_edges, part.n_sets + count * (1 + may_miss))
    costs, matrix = part.costs, sparse.csc_array((np.ones(part.n_edges), *part.rows[::-1]), (count, part.n_sets))
    if may_miss:
        costs, matrix = np.append(costs, np.zeros(count)), sparse.hstack([matrix, sparse.diags_array(low)])
    n_whole = part.n_sets if part.times is None else len(costs)  # one set too few must count as a whole miss
    return highs.Model(costs, matrix, low, np.full(count, np.inf), n_whole)
