"""The search where all the edges are few enough to be searched at once: a descent, with the bound by turns."""

import math
from functools import partial

import numpy as np

from raycover.base.numerics import just_below
from raycover.engine import fetch
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center import probes
from raycover.location.k_center.descent import FINEST_STEP, FIRST_STEP, Descent
from raycover.location.k_center.objective import completed
from raycover.location.regions import Found, Region, RegionSearch
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.jobs import Job
from raycover.search.neighbourhoods import search_neighbourhoods

MOST_EDGES = 1_000_000  # beyond that, a search from coarse to fine does better
WORK = 2e8  # the least, which grows with the edges and the centres up to
MOST_WORK = 16e8
PROOF_SHARE = 0.25  # of the work, once a step of the descent has failed


def count_edges(instance: LocationInstance, radius: float) -> float:
    return instance.block.count_near(radius, instance.free)


def is_small(instance: LocationInstance, radius: float) -> bool:
    """Stored pairs that are few for each site sample badly, so they are searched whole for as long as they fit."""
    return count_edges(instance, radius) <= (fetch.MOST_EDGES if instance.block.is_sparse else MOST_EDGES)


def search_whole(stage: Stage, best: Best) -> None:
    edges = count_edges(best.instance, best.value)
    work = min(WORK * (1 + edges / 300_000 + best.instance.choice.spare / 2000), MOST_WORK)
    search_neighbourhoods(stage, WholeSearches(stage, best, work * stage.effort))


class WholeSearches(RegionSearch):
    rivals = True

    def __init__(self, stage: Stage, best: Best, work: float) -> None:
        copies = 1 if stage.is_default else stage.team.width
        super().__init__(best, best.answer, np.arange(len(best.instance.block)), 1, copies, 1)
        self._work = work
        self._patience = probes.WORK * min(stage.effort, 9) / 2

    def job_for(self, region: Region, seed: int) -> Job[Found]:
        search = partial(WholeSearch, self.best.ids, self.best.duals, self._patience, seed)
        return self.job(region.of, search, self._work)


class WholeSearch:
    """`patience` is the work for one probe."""

    def __init__(
        self, sites: np.ndarray, duals: np.ndarray, patience: float, seed: int, instance: LocationInstance
    ) -> None:
        self._best = Best(instance, instance.assign(sites))
        self._best.offer_duals(duals)
        self._clients = np.arange(instance.n_clients)
        self._descent = Descent(instance, instance.free, self._clients, instance.picks(self._best.answer), seed)
        self._patience = patience
        self._probe: probes.Probe | None = None
        self._ceiling = math.inf  # no duals were found at this radius
        self._searched = 0.0
        self._proving = Budget(0)  # it falls below 0 by the work of the probes

    def advance(self, budget: Budget) -> None:
        best = self._best
        has_failed = self._descent.step < FIRST_STEP
        is_settled = best.bound >= self._ceiling * (1 - FINEST_STEP / 4)
        proved = -self._proving.work
        if has_failed and not is_settled and proved < PROOF_SHARE * (proved + self._searched):
            self._prove()
            budget.spend(-self._proving.work - proved)
        else:
            budget.spend(self._descend())
        if best.optimal:
            budget.close()

    def _descend(self) -> float:
        best = self._best
        instance = best.instance
        work = self._descent.advance(4e6 + 2e4 * instance.choice.spare, best.bound)
        self._searched += work
        if self._descent.radius < best.value:
            best.take(completed(instance, self._descent.centres))
            self._descent.take(instance.picks(best.answer))
        return work

    def _prove(self) -> None:
        best = self._best
        probe = self._probe or probes.Probe(best.instance, self._clients, self._next_radius(), self._patience)
        probe.advance(self._proving)
        self._probe = None if probe.is_over else probe
        if probe.duals is not None:
            best.offer_duals(probe.duals)
        if probe.is_over and best.bound <= probe.radius:
            self._ceiling = probe.radius

    def _next_radius(self) -> float:
        """Just below the best while that may prove it optimal, and else by bisection."""
        best = self._best
        top = min(self._ceiling, best.value)
        may_be_optimal = self._ceiling == math.inf or (self._ceiling > best.value and best.bound >= 0.95 * top)
        return min(top if may_be_optimal else best.bound / 2 + top / 2, just_below(best.value))

    def result(self) -> Found:
        return Found(self._best.ids, duals=self._best.duals)
