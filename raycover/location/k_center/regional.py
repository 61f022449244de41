"""The search of a large instance: each region goes from coarse to fine, with as many centres as it has."""

import math
from functools import partial

import numpy as np

from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center.cores import CoarseToFine
from raycover.location.k_center.nets import Nets
from raycover.location.regions import MOST_REGIONS, Found, Region, RegionSearch
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.jobs import Job
from raycover.search.neighbourhoods import search_neighbourhoods

REGION_CENTRES = 100  # with fewer, too much of a region is border, and with more the search is slower to settle
ROUNDS = 3  # the worst region sets the radius, and only new borders let its neighbours help it
REGION_EFFORT = 0.2  # in each of them
LEAST_JOBS = 2  # where there is one region, it is searched from so many seeds


def search_regions(stage: Stage, best: Best, nets: Nets) -> None:
    count = max(1, min(len(best.ids) // REGION_CENTRES, MOST_REGIONS))
    jobs = LEAST_JOBS if stage.is_default else max(LEAST_JOBS, stage.team.width)
    copies = math.ceil(jobs / count)
    if count > 1:
        search = RegionCores(best, count, copies, ROUNDS, nets, REGION_EFFORT * stage.effort)
    else:  # the more clients, the more it costs to check them after each core, and so the more a core may take
        effort = float(np.clip(math.sqrt(best.instance.n_clients / 250_000), 0.2, 0.6))
        search = RegionCores(best, 1, copies, 1, nets, effort * stage.effort)
    search_neighbourhoods(stage, search)


class RegionCores(RegionSearch):
    def __init__(self, best: Best, count: int, copies: int, rounds: int, nets: Nets, effort: float) -> None:
        super().__init__(best, best.answer, best.instance.choice.allowed, count, copies, rounds)
        self._nets = nets
        self._effort = effort

    def job_for(self, region: Region, seed: int) -> Job[Found]:
        radius = float(self.answer.distances[region.clients].max())
        nets = None
        if region.is_whole:
            nets = self._nets._replace(sites=np.searchsorted(region.sites, self._nets.sites))
        search = partial(RegionCore, region.sites, region.start, radius, nets, self._effort, seed)
        return self.job(region.of, search, math.inf)


class RegionCore:
    def __init__(
        self,
        ids: np.ndarray,
        start: np.ndarray,
        radius: float,
        nets: Nets | None,
        effort: float,
        seed: int,
        part: LocationInstance,
    ) -> None:
        self._ids = ids
        self._start = start
        self._search = None
        if part.choice.spare and radius > part.homes.distances.max():
            self._search = CoarseToFine(part, nets or Nets.of(part), start, radius, effort, seed)

    def advance(self, budget: Budget) -> None:
        if self._search is None:
            budget.close()
        else:
            self._search.advance(budget)

    def result(self) -> Found:
        return Found(self._ids[self._start if self._search is None else self._search.sites])
