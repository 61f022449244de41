"""Set cover, at every size:

1. The greedy gives a cover with the paper's guarantee.
2. The shards price all sets, in steps on the linear program. That gives the bound, and tells which sets matter.
3. A second greedy, guided by the program, gives a better start. Where no zones exist, it makes most of the gain.
4. The cover is searched in parts, side by side. They raise the bound too.

A time limit repeats 2 and 4 with more work, on other parts.
"""

import math
from functools import partial

import numpy as np

from raycover.covering.answer import Cover
from raycover.covering.set_cover.exact import prove
from raycover.covering.set_cover.greedy import FirstCover, Fitted, first_cover
from raycover.covering.set_cover.instance import SetCover
from raycover.covering.set_cover.linear import Linear
from raycover.covering.set_cover.neighbourhood import CheaperParts
from raycover.covering.set_cover.objective import CoverCost
from raycover.covering.set_cover.trim import trimmed
from raycover.search.driver import Stage, search
from raycover.search.incumbent import Incumbent
from raycover.search.neighbourhoods import search_neighbourhoods

STEPS = 16  # on the linear program, for each unit of effort


def solve(problem: SetCover, start: object) -> Cover:
    first = first_cover(problem)
    best = Incumbent(CoverCost(problem), first.ids, first.cost)
    if not isinstance(first.proof, Fitted):
        best.offer_duals(first.proof)
    stages = Stages()
    search(problem.run, best, stages.improve, start, prove)
    if problem.run.refine and not stages.is_trimmed:
        best.offer(trimmed(problem, best.ids))
    return _answer(problem, first, best)


class Stages:
    def __init__(self) -> None:
        self.is_trimmed = False
        self._linear: Linear | None = None

    def improve(self, stage: Stage, best: Incumbent[CoverCost]) -> bool:
        problem = best.instance.problem
        if not problem.system.costs[best.ids[problem.allowed[best.ids]]].any():  # only the required sets cost anything
            best.offer_duals(np.zeros(problem.system.n_elements))
            return True
        self.is_trimmed = False
        linear = self._linear or Linear.around(problem, best.ids, best.value)
        if not linear.point.is_settled:
            self._linear = linear = linear.after(stage, STEPS * stage.effort, best.ids)
            best.offer_duals(best.instance.capped(linear.duals()))
        if stage and stage.is_default and linear.is_decisive():
            best.offer(linear.guided_cover(best.ids))
        if stage:
            search_neighbourhoods(stage, CheaperParts(stage, best, linear))
        best.offer(trimmed(problem, best.ids))
        self.is_trimmed = True
        return False


def _answer(problem: SetCover, first: FirstCover, best: Incumbent[CoverCost]) -> Cover:
    ids = best.ids
    weights = problem.system.weights
    fitted = first.proof if isinstance(first.proof, Fitted) else None
    is_first = np.array_equal(ids, first.ids)
    slots = None
    if problem.times is not None:
        serving = problem.times.serving(problem, ids)
        gains = serving.gains(len(ids), weights)
        slots = serving.places
    elif fitted and is_first and weights is None:
        gains = fitted.gains
    else:
        gains = problem.gains(ids, weights)
    served_by = problem.first_holders(ids)
    cover = partial(Cover, ids, gains, best.value, guarantee=first.guarantee, served_by=served_by, slots=slots)
    if fitted:
        bound = best.reported(math.fsum(problem.system.costs[problem.constraints.required]) + fitted.bound)
        if bound > best.bound:
            holders = served_by if is_first else problem.first_holders(first.ids)
            return cover(bound=bound, duals=partial(fitted.duals, first.ids, holders))
    return cover(bound=best.bound, duals=best.duals.copy, dual_bound=best.dual_bound)
