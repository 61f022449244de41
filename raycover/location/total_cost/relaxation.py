"""The Lagrangian relaxation, and what its duals prove.

The duals are levels. Each client j offers up to its level u: a site i gets w·(u − d(i, j)) from it, if that is
positive. Whatever the levels and the distances, no answer costs less than Σ w·u, less what the sites get beyond their
opening costs. Where only k sites may open, the k that get most count. The best levels give the value of the linear
program.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from raycover.base import numerics, threads
from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels.facility.stars import collect_offers
from raycover.location.instance import LocationInstance
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.scans import Near

MOST_KEPT = 8_000_000  # pairs that are kept in one place, which is 100 MB


class Pairs(Protocol):
    def offers(
        self, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What each of `sites` (ascending) gets, rounded up; and by client, how many of them it pays that get more
        than their `costs`."""


class KeptPairs(NamedTuple):
    """Pairs in memory, with a row for every site. They hold all that matter up to a ceiling on the levels."""

    near: Near

    @classmethod
    def of(cls, block: DistanceBlock, sites: np.ndarray, ceiling: np.ndarray) -> "KeptPairs":
        return cls(block.near(ceiling, sites).among(sites, len(block)))

    def offers(
        self, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        offers = np.empty(len(sites))
        takers = threads.Accumulator(np.add, np.zeros(len(levels), np.int32))
        near = Near(*map(frozen, self.near))
        sites, costs, weights, levels = map(frozen, (sites, costs, weights, levels))

        def collect(part: slice) -> None:
            collect_offers(near, sites[part], levels, weights, costs[part], offers[part], takers.own())

        work = len(near.indices) * len(sites) // len(near.indptr)
        threads.side_by_side(collect, threads.pieces(len(sites), work, 2))
        return offers, takers.total()

    def all_offers(self, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
        count = len(self.near.indptr) - 1
        return self.offers(np.arange(count), np.full(count, np.inf), weights, levels)[0]


class ShardPairs(NamedTuple):
    """Pairs that the shards find anew for every pass."""

    team: Team

    def offers(
        self, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        shared = map(self.team.share, (sites, costs, weights, levels))
        offers, takers, pairs = zip(*self.team.map(site_offers, *shared), strict=True)
        self.team.stats.work += sum(pairs)
        return np.concatenate(offers), np.array(takers, np.int32).sum(axis=0)


def site_offers(
    block: DistanceBlock, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """`Pairs.offers` for those of `sites` that lie in this block, and the pairs read."""
    rows = block.own(sites)
    costs = costs[np.searchsorted(sites, block.first) :]
    offers = np.empty(len(rows))
    takers = threads.Accumulator(np.add, np.zeros(block.n_clients, np.int32))
    costs, weights, levels = map(frozen, (costs, weights, levels))

    def collect(part: slice, pairs: Near) -> int:
        listed = frozen(np.arange(part.stop - part.start))
        collect_offers(pairs, listed, levels, weights, costs[part], offers[part], takers.own())
        return len(pairs.indices)

    work = sum(block.scan(levels, rows).each(collect))
    total = takers.total()
    return offers, total.astype(np.min_scalar_type(total.max(initial=0))), work


class Proof(NamedTuple):
    """Levels, with the most that they offer each allowed site. Finding that is a pass, which is made once."""

    levels: np.ndarray
    offers: np.ndarray

    @classmethod
    def nothing(cls, instance: LocationInstance) -> "Proof":
        return cls(np.zeros(instance.n_clients), np.zeros(len(instance.choice.allowed)))

    @classmethod
    def from_duals(cls, instance: LocationInstance, duals: np.ndarray) -> "Proof":
        return cls(duals[: instance.n_clients], duals[instance.n_clients :]) if len(duals) else cls.nothing(instance)

    @property
    def duals(self) -> np.ndarray:
        """As the one array that an incumbent keeps."""
        return np.concatenate(self)


class Relaxed(NamedTuple):
    bound: float  # safe against rounding
    balances: np.ndarray  # by site: its opening cost less what it is offered
    opened: np.ndarray  # by site: whether that counts


@dataclass(frozen=True, eq=False)
class Relaxation:
    """`costs` and `is_required` go by place in `sites`."""

    pairs: Pairs
    sites: np.ndarray
    costs: np.ndarray
    is_required: np.ndarray
    most: int
    weights: np.ndarray

    @classmethod
    def of(cls, instance: LocationInstance) -> "Relaxation":
        sites = instance.choice.allowed
        by_site = instance.costs[sites], instance.is_required[sites]
        return cls(ShardPairs(instance.shards), sites, *by_site, instance.choice.most, instance.weights)

    def proof(self, levels: np.ndarray) -> Proof:
        return Proof(levels, self.pairs.offers(self.sites, np.full(len(self.sites), np.inf), self.weights, levels)[0])

    def judge(self, proof: Proof) -> Relaxed:
        with np.errstate(over="ignore", invalid="ignore"):
            balances = self.costs - proof.offers
            opened = (balances < 0) | self.is_required
            if np.count_nonzero(opened) > self.most:
                opened = _least(np.where(self.is_required, -np.inf, balances), self.most)
            counted = balances[opened]
            paid = (self.weights * proof.levels).sum()
            bound = paid + counted.sum() - numerics.rounding_error() * (paid + np.abs(counted).sum())
        return Relaxed(float(bound) if bound < np.inf else -np.inf, balances, opened)

    def at(self, levels: np.ndarray) -> tuple[Relaxed, np.ndarray]:
        """What these levels prove, and a subgradient there."""
        if self.most < len(self.sites):  # which sites count is known only once all have their offers
            relaxed = self.judge(self.proof(levels))
            opened = self.sites[relaxed.opened]
            takers = self.pairs.offers(opened, np.full(len(opened), -1.0), self.weights, levels)[1]
        else:
            costs = np.where(self.is_required, -1.0, self.costs)
            offers, takers = self.pairs.offers(self.sites, costs, self.weights, levels)
            relaxed = self.judge(Proof(levels, offers))
        return relaxed, self.weights * (1.0 - takers)


def _least(keys: np.ndarray, count: int) -> np.ndarray:
    """Flags for the `count` least keys, and of equals the first."""
    last = np.partition(keys, count - 1)[count - 1]
    flags = keys < last
    flags[np.flatnonzero(keys == last)[: count - np.count_nonzero(flags)]] = True
    return flags
