"""Move each site toward the median of its true clients: the search on cells knew only one site in each."""

from functools import partial

import numpy as np

from raycover.location.best import Best
from raycover.location.instance import Answer, LocationInstance
from raycover.location.regions import Found, Region, RegionSearch
from raycover.location.total_cost.cells import PIECES, straight
from raycover.model.distances.blocks import least_of_each
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.jobs import Job
from raycover.search.neighbourhoods import search_neighbourhoods

STEPS = 3  # later ones gain less than 0.01%
LEAST_OPEN = 8  # sites in a region


def recentre(stage: Stage, best: Best, start: Answer) -> None:
    count = max(1, min(len(start.sites) // LEAST_OPEN, PIECES))
    search_neighbourhoods(stage, Recentrings(best, start, best.instance.choice.allowed, count, 1, 1))


class Recentrings(RegionSearch):
    def job_for(self, region: Region, seed: int) -> Job[Found]:
        return self.job(region.of, partial(Recentring, region.sites, region.start), STEPS)


class Recentring:
    """Its work is counted in steps."""

    def __init__(self, ids: np.ndarray, start: np.ndarray, part: LocationInstance) -> None:
        self._ids = ids
        self._sites = start
        self._part = part

    def advance(self, budget: Budget) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            self._sites = _recentred(self._part, self._sites)
        budget.spend(1)

    def result(self) -> Found:
        return Found(self._ids[self._sites])


def _recentred(part: LocationInstance, sites: np.ndarray) -> np.ndarray:
    """Each site, or one near the median of its clients if that serves them cheaper. Distances are taken straight."""
    space = part.block.space
    assert space is not None
    count = len(sites)
    place_of = np.zeros(len(part.block), np.int64)
    place_of[sites] = np.arange(count)
    owners = place_of[part.nearest(sites)[0]]
    here = space.sites.take(sites, axis=1)
    demand = part.demand * space.unit_length
    lengths = straight(space.clients, here, owners)

    pulls = np.divide(demand, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    pull = np.bincount(owners, pulls, count)
    anchored = np.bincount(owners, demand * (lengths == 0), count)
    means = np.array([np.bincount(owners, pulls * axis, count) for axis in space.clients]) / np.where(pull, pull, 1)
    goals = 2 * means - here  # twice Weiszfeld's step is Newton's in the plane

    homes = owners[part.anchors]  # by site: the open one that it might replace
    homes[sites] = np.arange(count)
    guesses = pull[homes] / 4 * straight(space.sites, goals, homes) ** 2
    guesses += anchored[homes] * straight(space.sites, here, homes)
    guesses = np.fmin(part.costs + guesses, np.inf)
    allowed = part.choice.allowed
    rivals = allowed[least_of_each(homes[allowed], guesses[allowed])]

    changes = demand * (straight(space.clients, space.sites.take(rivals, axis=1), owners) - lengths)
    is_better = part.costs[rivals] + np.bincount(owners, changes, count) < part.costs[sites]
    return np.where(is_better & ~part.is_required[sites], rivals, sites)
