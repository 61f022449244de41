"""One round of search on the parts of a cover, and how its results become a cheaper cover and a higher bound."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from raycover.covering.parts import Amounts, CoverParts, Part, Round, Start
from raycover.covering.set_cover import choice
from raycover.covering.set_cover.linear import Linear
from raycover.covering.set_cover.objective import CoverCost
from raycover.covering.set_cover.part_search import Outcome, PartSearch, default_work
from raycover.kernels.rows import distinct
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent

ZONED_WORK = 80  # for each membership, where zones are searched side by side
MANY_ELEMENTS = 250_000  # beyond which one search changes an ever smaller share of a cover, and so gets less work


class CheaperParts(CoverParts[Outcome]):
    def __init__(self, stage: Stage, best: Incumbent[CoverCost], linear: Linear) -> None:
        self._best = best
        self._problem = problem = best.instance.problem
        system = problem.system
        doubts = choice.Doubts.of(stage, linear, best.ids)
        single_work = default_work(system.n_memberships) * stage.effort
        work = max(single_work, ZONED_WORK * system.n_memberships * stage.effort)
        partition = choice.in_zones(stage, linear, doubts, work)
        if partition is None:
            work = single_work * min(1, MANY_ELEMENTS * stage.effort / system.n_elements)
            partition = choice.in_one_part(stage, linear, doubts, work)
        self._is_whole = len(partition.kept) == len(problem.given)
        times = None if problem.times is None else problem.lacking(partition.kept)
        super().__init__(
            Round(partition, Amounts(system.costs, problem.weights, times, best.duals, system.weights), work)
        )

    def start(self, stage: Stage, part: Part) -> Start[Outcome]:
        """The weight that a partial cover has to spare goes to the first part."""
        problem = self._problem
        spare = None if problem.coverage is None else 0.0
        if problem.coverage is not None and not part.number:
            spare = max(problem.slack - float(problem.weights[problem.lacking(self._best.ids) > 0].sum()), 0.0)
        return partial(PartSearch, part, spare, self._best.instance.unit, stage.effort, self._is_whole)

    def lift(self, stage: Stage, found: Sequence[tuple[Part, Outcome]]) -> None:
        best = self._best
        partition = self.round.partition
        picks = list(partition.picks)
        prices = [np.zeros(len(own)) for own in picks]
        cheapest: dict[int, Outcome] = {}
        tightest: dict[int, Outcome] = {}
        for part, outcome in found:
            if outcome.cost <= cheapest.setdefault(part.number, outcome).cost:
                cheapest[part.number] = outcome
                picks[part.number] = outcome.ids
                prices[part.number] = outcome.prices
            if outcome.bound >= tightest.setdefault(part.number, outcome).bound:
                tightest[part.number] = outcome
        order = np.argsort(np.concatenate(prices), kind="stable")
        best.offer(distinct(np.append(partition.kept, np.concatenate(picks)[order])))
        if found and self._is_whole:
            best.offer_duals(self._lifted_duals(tightest))

    def _lifted_duals(self, outcomes: dict[int, Outcome]) -> np.ndarray:
        """An element that too few sets hold is priced so high that the bound leaves it out first."""
        problem = self._problem
        duals = np.where(self.round.partition.live, self._best.duals, 0.0)
        for number, outcome in outcomes.items():
            if problem.coverage is not None:
                duals[self.round.partition.elements[number]] = np.inf
            duals[outcome.elements] = outcome.duals
        return self._best.instance.capped(duals)
