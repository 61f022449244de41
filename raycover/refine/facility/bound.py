"""Lower bounds for facility location that hold on any distances, metric or not.

Each client j offers up to a level u: a site i gets w·(u − d(i, j)) from it, if that is positive. Whatever the levels,
no answer costs less than Σ w·u, less what the sites get beyond their opening costs. The best levels give the
LP's value.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from raycover.engine.run import Run
from raycover.engine.team import LocalTeam, Team
from raycover.kernels.distances.points import EUC_2D
from raycover.kernels.facility import stars as kernels
from raycover.kernels.jit import frozen
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.points import PointBlock
from raycover.refine.facility.market import Answer, Market, batches
from raycover.refine.residual import all_whole, rounding_margin
from raycover.refine.volume import Volume

LIGHT = 8_000_000  # a pass of no more work than this is not worth a barrier


class Bound(NamedTuple):
    value: float
    levels: np.ndarray


class Bounds:
    """`work` counts the pairs read so far, and `seconds` is what the last pass took."""

    def __init__(self, run: Run, market: Market) -> None:
        self.market, self.stats, self.work = market, run.stats, 0
        self.seconds = 0.0
        block = market.block
        self.sites, self.margin = np.flatnonzero(market.allowed), rounding_margin(len(block) + block.n_clients)
        self.whole = all_whole(market.costs) and all_whole(market.weights) and _has_whole_distances(block)
        self.use(run.team)

    def use(self, team: Team) -> None:
        market = self.market
        self.team, payable = team, np.where(market.required, -1.0, market.costs)
        self.shared = [team.share(array) for array in (self.sites, payable, market.weights)]

    def rounded(self, value: float) -> float:
        return float(math.ceil(value)) if self.whole and abs(value) < 2.0**53 else value

    def by_stars(self, answer: Answer, prices: np.ndarray) -> Bound:
        """Each client's level is the least, over the sites, of the distance or the price of the site's cheapest star,
        whichever is more. Then no site gets more than its cost. `prices` is 0 for a required site."""
        market, team = self.market, self.team
        start = np.maximum(answer.distances, prices[answer.served_by])
        [parts] = self.read(first_levels, self.shared[0], prices, team.share(start))
        levels = np.minimum.reduce(parts) * (1 - self.margin)
        if team.fuse and self.work <= LIGHT:
            self.use(LocalTeam([market.block], self.stats))
        value = float((market.weights * levels).sum() + market.costs[market.required].sum()) * (1 - self.margin)
        return Bound(self.rounded(value), levels)

    def dual(self, levels: np.ndarray) -> tuple[float, np.ndarray]:
        """The bound of these levels, safe against rounding, and a subgradient."""
        market, low = self.market, 1 - self.margin
        offers, takers = self.read(site_offers, *self.shared, self.team.share(levels))
        balances = market.costs[self.sites] * low - np.concatenate(offers) / low
        counted = balances[(balances < 0) | market.required[self.sites]]
        return float((market.weights * levels).sum() * low + counted.sum()), market.weights * (
            1 - np.sum(takers, axis=0, dtype=np.int64)
        )

    def ascent(self, start: Bound, patience: int) -> Volume:
        levels, demand = start.levels, self.market.demand
        typical = (levels * demand).sum() / demand.sum()
        scale = (levels + 0.1 * typical) / demand
        return Volume(self.dual, levels, np.zeros(len(levels)), np.full(len(levels), np.inf), scale, patience)

    def read(self, function: Callable[..., tuple[Any, ...]], *arguments: Any) -> list[tuple[np.ndarray, ...]]:
        """One pass on the shards. Returns each of its results by shard, but the last, which is the pairs read."""
        began = time.perf_counter()
        *results, pairs = zip(*self.team.map(function, *arguments), strict=True)
        self.seconds = time.perf_counter() - began
        self.stats.work += sum(pairs)
        self.work += sum(pairs) + self.market.overhead
        return results


def _has_whole_distances(block: DistanceBlock) -> bool:
    if isinstance(block, PointBlock):
        return block.kind >= EUC_2D
    everything = batches(block, np.full(block.n_clients, np.inf), np.arange(len(block)))
    return all((pairs.distances == np.floor(pairs.distances)).all() for _, pairs in everything)


def first_levels(
    block: DistanceBlock, sites: np.ndarray, prices: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, int]:
    rows, levels, work = block.own(sites), start.copy(), 0
    rows = rows[prices[rows + block.first] < start.max(initial=0.0)]
    for part, pairs in batches(block, start, rows):
        kernels.lower_to(pairs, frozen(prices[rows[part] + block.first]), levels)
        work += len(pairs.indices)
    return levels, work


def site_offers(
    block: DistanceBlock, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """What each site gets, how many sites that get more than their cost each client has, and the pairs read."""
    rows, work = block.own(sites), 0
    offers, takers = np.empty(len(rows)), np.zeros(block.n_clients, np.int32)
    for part, pairs in batches(block, levels, rows):
        own_costs = frozen(costs[rows[part] + block.first])
        kernels.collect_offers(pairs, frozen(levels), frozen(weights), own_costs, offers[part], takers)
        work += len(pairs.indices)
    return offers, takers.astype(np.min_scalar_type(takers.max(initial=0))), work
