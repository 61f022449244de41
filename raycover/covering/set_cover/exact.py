"""Set cover by branch and bound, on what the duals and the reductions leave of it."""

from dataclasses import replace

import numpy as np

from raycover.covering.models import cover_model
from raycover.covering.set_cover.instance import SetCover
from raycover.covering.set_cover.objective import CoverCost
from raycover.covering.set_cover.part_search import in_order
from raycover.covering.set_cover.trim import trimmed
from raycover.covering.subproblem import Subproblem
from raycover.search import highs
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent


def prove(best: Incumbent[CoverCost], budget: Budget) -> None:
    problem = best.instance.problem
    highs.require_model_room(gathered=problem.system.n_memberships)
    whole = _remainder(problem)
    paid = float(problem.system.costs[problem.given].sum())
    duals = best.duals[whole.elements] if len(best.duals) else np.zeros(whole.n_elements)
    model, lift = cover_model(whole, duals, best.cutoff - paid, budget)

    def cover(ones: np.ndarray) -> np.ndarray:
        rows = in_order(whole, lift(ones), problem.system.weights)[0]
        return trimmed(problem, np.append(problem.given, whole.sets[rows]))

    highs.branch_and_bound(best, model._replace(offset=model.offset + paid), cover, budget)


def _remainder(problem: SetCover) -> Subproblem:
    """All that is left to choose from and to cover once the given sets are in."""
    is_open = problem.open_after(problem.given)
    whole = Subproblem.gather(
        problem.team, np.flatnonzero(problem.usable), is_open, problem.system.costs, problem.weights
    )
    if problem.times is not None:
        whole = replace(whole, times=problem.lacking(problem.given)[whole.elements]).within_reach()
    is_open[whole.elements] = False
    return whole.with_slack(max(problem.slack - float(problem.weights[is_open].sum()), 0.0))
