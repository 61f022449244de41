"""Raise the bound of a large instance in all its regions at once, with no message until a round is over.

A region moves the levels of its own clients. A site that gets offers from several regions has its cost split among
them: each is charged what it offers now, and a part of what the site still lacks, or is spared a part of its excess.
So the regions' bounds add up to the present one, and whatever each gains, the whole gains at least as much.

The limit on the number of sites would tie all regions together. So it is relaxed too: it adds a price to each site's
cost, which follows from round to round how many sites the regions open.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from raycover.base import numerics
from raycover.location.instance import Answer, LocationInstance
from raycover.location.passes import share_out
from raycover.location.regions import MOST_REGIONS, Parts, Region, partition
from raycover.location.total_cost.levels import Climb, first_price
from raycover.location.total_cost.relaxation import KeptPairs, Proof, Relaxation
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.jobs import Job
from raycover.search.neighbourhoods import search_neighbourhoods

REGION_PAIRS = 400_000  # with fewer, a step is mostly Python, and too much of a region is border
LEAST_OPEN = 6  # sites in a region
ROUND_STEPS = 30  # after which new borders gain more than further steps
SLACK = 0.15  # of the mean level, by which the pairs go beyond each level: little, since a round is short
MOST_PRICE_CHANGE = 1.25  # in a round


def count_regions(answer: Answer, pairs: float) -> int:
    return max(1, min(int(pairs / REGION_PAIRS), len(answer.sites) // LEAST_OPEN, MOST_REGIONS))


def ascend(
    stage: Stage, instance: LocationInstance, answer: Answer, levels: np.ndarray, regions: int, steps: float
) -> tuple[Proof, np.ndarray]:
    """Returns the allowed sites' shares too."""
    ascent = RegionalAscent(instance, answer, levels, regions, steps)
    search_neighbourhoods(stage, ascent)
    return ascent.proof(stage), ascent.shares[instance.choice.allowed]


class Scene(NamedTuple):
    """What the regions of a round share. The last two are by site, and from all clients."""

    instance: LocationInstance
    price: float
    levels: np.ndarray
    ceiling: np.ndarray
    offers: np.ndarray
    most_offers: np.ndarray  # if all levels were at their ceilings


class Ascended(NamedTuple):
    levels: np.ndarray
    sites: np.ndarray  # those that the region opens at all,
    shares: np.ndarray  # and its part of how far they are open


class RegionalAscent(Parts[Scene, Region, Ascended]):
    def __init__(
        self, instance: LocationInstance, answer: Answer, levels: np.ndarray, count: int, steps: float
    ) -> None:
        super().__init__(instance)
        self._answer = answer
        self._count = count
        self._rounds_left = max(1, round(steps / ROUND_STEPS))
        self._steps = int(steps / self._rounds_left)
        self._price = first_price(instance, answer)
        self._levels = levels
        self.shares = np.zeros(len(instance.block))

    def choose(self, stage: Stage) -> list[Region]:
        if not self._rounds_left:
            return []
        self._rounds_left -= 1
        regions = self._partition(stage)
        ceiling = self.instance.block.headroom(self._levels, SLACK)
        offers = self._offers(regions, [self._levels, ceiling])
        self._scene = Scene(self.instance.alone, self._price, self._levels, ceiling, *offers)
        return regions

    def scene(self) -> Scene:
        return self._scene

    def cut_out(self, stage: Stage, parts: Sequence[Region]) -> list[Job[Ascended]]:
        paid = self.instance.weights * self._answer.distances
        cuts = (partial(_split_costs, region, float(paid[region.clients].sum())) for region in parts)
        return [self.job(cut, partial(RegionClimb, self._steps), self._steps) for cut in cuts]

    def lift(self, stage: Stage, found: Sequence[tuple[Region, Ascended]]) -> None:
        self._levels = self._levels.copy()
        shares = np.zeros(len(self.shares))
        for region, ascended in found:
            self._levels[region.clients] = ascended.levels
            shares[ascended.sites] += ascended.shares
        excess = shares.sum() / self.instance.choice.most
        self._price *= float(np.clip(excess, 1 / MOST_PRICE_CHANGE, MOST_PRICE_CHANGE))
        self.shares = (self.shares + shares) / 2 if self.shares.any() else shares

    def proof(self, stage: Stage) -> Proof:
        [offers] = self._offers(self._partition(stage), [self._levels])
        return Proof(self._levels, offers[self.instance.choice.allowed])

    def _partition(self, stage: Stage) -> list[Region]:
        regions = partition(self.instance, self._answer, np.sort(self._answer.sites), self._count, stage.rng)
        return [region for region in regions if len(region.clients)]

    def _offers(self, regions: list[Region], rising_levels: list[np.ndarray]) -> np.ndarray:
        """For each of these levels, what every site gets, rounded up."""
        instance = self.instance
        team = instance.team if self.is_at_hand else None
        shared = instance.alone, rising_levels
        totals = np.zeros((len(rising_levels), len(instance.block)))
        for sites, offers in share_out(team, _offers_from, shared, [region.clients for region in regions]):
            for total, each in zip(totals, offers, strict=True):
                total[sites] += each
        return totals * (1 + numerics.rounding_error(len(regions)))


def _reach(instance: LocationInstance, clients: np.ndarray, ceiling: np.ndarray) -> tuple[np.ndarray, KeptPairs]:
    """The allowed sites within the `ceiling` of one of these clients, and their pairs."""
    sites = instance.block.reaching(ceiling, instance.choice.allowed, clients)
    near = instance.block.near(ceiling, sites, clients)
    used = np.flatnonzero(np.diff(near.indptr))
    return sites[used], KeptPairs(near._replace(indptr=np.append(0, near.indptr[used + 1])))


def _offers_from(
    shared: tuple[LocationInstance, list[np.ndarray]], clients: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    instance, rising_levels = shared
    sites, pairs = _reach(instance, clients, rising_levels[-1][clients])
    return sites, [pairs.all_offers(instance.weights[clients], levels[clients]) for levels in rising_levels]


class Split(NamedTuple):
    """The relaxation of a region."""

    relaxation: Relaxation
    sites: np.ndarray  # their ids
    stakes: np.ndarray  # by site: the region's part of it
    demand: np.ndarray
    levels: np.ndarray
    ceiling: np.ndarray
    target: float  # what its open sites cost it, with its clients' service


def _split_costs(region: Region, service: float, scene: Scene) -> Split:
    instance = scene.instance
    clients = region.clients
    weights = instance.weights[clients]
    levels = scene.levels[clients]
    ceiling = scene.ceiling[clients]
    sites, pairs = _reach(instance, clients, ceiling)

    own = pairs.all_offers(weights, levels)
    own_room = pairs.all_offers(weights, ceiling) - own
    offers = scene.offers[sites]
    lacking = instance.costs[sites] + scene.price - offers
    with np.errstate(all="ignore"):
        stakes = np.where(lacking > 0, own_room / (scene.most_offers[sites] - offers), own / offers)
    stakes = np.clip(np.nan_to_num(stakes), 0, 1)
    costs = own + stakes * lacking

    relaxation = Relaxation(pairs, np.arange(len(sites)), costs, instance.is_required[sites], len(sites), weights)
    target = service + costs[np.isin(sites, region.opened) | relaxation.is_required].sum()
    return Split(relaxation, sites, stakes, instance.demand[clients], levels, ceiling, target)


class RegionClimb:
    """Its work is counted in steps."""

    def __init__(self, steps: int, split: Split) -> None:
        self._split = split
        self._climb = Climb(split.relaxation, split.demand, split.levels, steps / 2)
        self._climb.hold_below(split.ceiling)

    def advance(self, budget: Budget) -> None:
        self._climb.step(self._split.target)
        budget.spend(1)

    def result(self) -> Ascended:
        shares = self._climb.shares * self._split.stakes
        used = np.flatnonzero(shares)
        return Ascended(self._climb.levels, self._split.sites[used], shares[used])
