"""How the local search is cut into regions and rounds, and how much work each gets."""

import math
from functools import partial

import numpy as np

from raycover.location.best import Best
from raycover.location.instance import MOST_WHOLE, Answer
from raycover.location.regions import MOST_REGIONS, Found, Region, RegionSearch
from raycover.location.total_cost.moves import Annealing, Covers
from raycover.location.total_cost.table import RANK, count_pairs, cut_table, most_pairs
from raycover.search.driver import Stage
from raycover.search.jobs import Job
from raycover.search.neighbourhoods import search_neighbourhoods

REGION_SIZE = 4_200_000  # sites × clients: the best of one region that an annealer can make good use of
LEAST_OPEN = 5  # sites in a region: with fewer, too much of it is border
WORK = 60_000_000  # of the default stage up to that size, and beyond it growing with the sites or clients
MOST_GROWTH = 10  # until the sweeps below take over
LEAST_SWEEPS = 12  # over a table, in one search: a descent and one short annealing
MOST_SWEEPS = 1500  # in the default stage, after which a small instance is solved
SAMPLES = 4  # that are searched at least, where the regions are so few that each is sampled
COVER_WORK = 50_000_000


def anneal(stage: Stage, best: Best, start: Answer, sites: np.ndarray, share: float, rounds: int = 1) -> None:
    """Search from `start` among these `sites`, with this `share` of the stage's work. Regions take `rounds`."""
    instance = best.instance
    count = _count_regions(len(sites) * instance.n_clients, len(start.sites))
    pairs = count_pairs(len(sites) / count, instance.n_clients / count, len(start.sites) / count)
    is_sampled = pairs > most_pairs(instance)
    sweep = min(pairs, most_pairs(instance)) + 30 * len(sites) / count + 500
    work = WORK * min(max(1, math.sqrt(instance.n_pairs / REGION_SIZE)), MOST_GROWTH)
    if instance.block.is_concentrated:
        work = WORK
    work = share * stage.effort * min(work / count, MOST_SWEEPS * sweep)

    copies = 1 if stage.is_default else math.ceil(stage.team.width / count)
    if is_sampled and instance.is_large:
        copies = max(copies, math.ceil(SAMPLES / count))
        work /= math.ceil(SAMPLES / count)
    rounds = max(rounds, stage.effort // 3) if count > 1 or (is_sampled and instance.is_large) else 1
    work = max(work / rounds, LEAST_SWEEPS * sweep)
    search_neighbourhoods(stage, Annealings(best, start, sites, count, copies, rounds, work))


def _count_regions(size: float, opened: int) -> int:
    """Twice the regions have half the sites and half the clients each."""
    if size <= MOST_WHOLE:
        return 1
    return max(1, min(math.ceil(math.sqrt(size / REGION_SIZE)), opened // LEAST_OPEN, MOST_REGIONS))


class Annealings(RegionSearch):
    def __init__(
        self, best: Best, start: Answer, sites: np.ndarray, count: int, copies: int, rounds: int, work: float
    ) -> None:
        super().__init__(best, start, sites, count, copies, rounds)
        self._work = work

    def job_for(self, region: Region, seed: int) -> Job[Found]:
        return self.job(partial(cut_table, region, RANK, self.best.value, seed), partial(Annealing, seed), self._work)


def search_covers(stage: Stage, best: Best) -> None:
    """On an instance of one region's size, whose opening costs are most of the cost."""
    instance = best.instance
    if instance.n_pairs <= REGION_SIZE and instance.costs[best.ids].sum() > best.value / 2:
        work = stage.effort * min(COVER_WORK, 10_000 * instance.n_pairs)
        search_neighbourhoods(stage, CoverSearches(best, 1 if stage.is_default else stage.team.width, work))


class CoverSearches(RegionSearch):
    def __init__(self, best: Best, copies: int, work: float) -> None:
        super().__init__(best, best.answer, best.instance.choice.allowed, 1, copies, 1)
        self._work = work

    def job_for(self, region: Region, seed: int) -> Job[Found]:
        rank = len(region.opened)  # another cover may serve a client from any site that reaches it
        return self.job(partial(cut_table, region, rank, self.best.value, seed), partial(Covers, seed), self._work)
