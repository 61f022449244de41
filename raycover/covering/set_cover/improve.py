"""From the greedy cover to a cheaper one with a bound: in one process if the instance fits, else part by part."""

from functools import partial

import numpy as np

from raycover.covering.reductions import Reduction
from raycover.covering.set_cover import large_multi, parameters
from raycover.covering.set_cover.instance import CoverInstance
from raycover.covering.set_cover.parts import Parts
from raycover.covering.set_cover.relaxation import CoverRelaxation
from raycover.covering.set_cover.remainder import Remainder
from raycover.covering.set_cover.searcher import CoverSearch
from raycover.engine import fetch
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent


class Improvement:
    """The `improve` of set cover, for the cover `best`. It keeps what later stages need not work out again."""

    def __init__(self, best: Incumbent[CoverInstance]) -> None:
        self._parts = Parts(best)
        self._solved: CoverRelaxation | None = None
        # The search by parts trims its own covers, and each pass before that would take a tenth of its time.
        self.trims_late = best.instance.times is None and best.instance.system.n_memberships > fetch.MOST_EDGES

    def __call__(self, stage: Stage, best: Incumbent[CoverInstance]) -> bool:
        instance, edges = best.instance, best.instance.system.n_memberships
        if not instance.system.costs[best.ids[instance.allowed[best.ids]]].any():  # only the required sets cost
            best.offer_duals(np.zeros(instance.system.n_elements))
            return True
        if instance.times is not None and edges > parameters.SMALL:
            large_multi.raise_bound(stage, best)
        if edges <= fetch.MOST_EDGES:
            if stage.is_default and edges > parameters.SMALL and instance.times is None:
                self._relax(stage, best)
            return bool(stage) and _improve_whole(stage, best)
        if instance.times is not None:
            if (kept := large_multi.picks_to_keep(stage, best)) is not None:
                _improve_whole(stage, best, kept)
            return False
        relaxation = self._solved or self._relax(stage, best)
        if stage:
            self._parts.search(stage, relaxation)
        return False

    def _relax(self, stage: Stage, best: Incumbent[CoverInstance]) -> CoverRelaxation:
        relaxation, before = CoverRelaxation(best, stage.effort), best.bound
        while stage and relaxation.steps < parameters.LP_STEPS * stage.effort**parameters.LP_POWER:
            if relaxation.step() < parameters.LP_PRECISION:
                self._solved = relaxation
                break
        best.offer_duals(relaxation.feasible_duals())
        if stage.effort > 3 and best.bound < before * (1 + parameters.LP_PRECISION):
            self._solved = relaxation
        if stage.is_default and stage and relaxation.is_decisive():
            ids = relaxation.guided_cover(best.ids)
            best.offer(ids if self.trims_late else best.instance.trimmed(ids))
        return relaxation


def _improve_whole(stage: Stage, best: Incumbent[CoverInstance], kept: np.ndarray | None = None) -> bool:
    """Take the required, free and `kept` sets, reduce what they leave, and search that. True if nothing is left."""
    instance, system = best.instance, best.instance.system
    remainder = Remainder(instance, kept)
    whole = remainder.whole
    reduction = Reduction(whole, stage.budget(max(parameters.default_work(system.n_memberships) / 4, 1e6)))
    rest = reduction.rest
    solved = bool(rest.weights.sum() <= rest.slack)
    if solved:
        results = [(best.ids[:0], np.zeros(rest.n_elements))]
    else:
        start, duals = reduction.lower(whole.own(best.ids)), None
        if len(best.duals) and (not stage.is_default or system.n_memberships > parameters.SMALL):
            duals = best.duals[whole.elements[rest.elements]]
        searcher = partial(CoverSearch, rest, start, duals, instance.unit, stage.effort)
        results = stage.rivals(searcher, parameters.default_work(rest.n_edges))
    for rows, duals in results:
        best.offer(remainder.lift(reduction.lift(rows)))
        best.offer_duals(remainder.lift_duals(reduction.lift_duals(duals)))
    return solved
