"""Facility location with its constraints worked in: what an answer costs, and what duals prove.

The duals are levels. Each client j offers up to its level u: a site i gets w·(u − d(i, j)) from it, if that is
positive. Whatever the levels and the distances, no answer costs less than Σ w·u, less what the sites get beyond their
opening costs. Where only k sites may open, the k that get most count. The best levels give the value of the linear
program.
"""

import copy
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InfeasibleError, InputError
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam, Team
from raycover.kernels.distances.points import EUC_2D
from raycover.location.facility_location import parameters
from raycover.location.facility_location.stars import site_offers, star_levels
from raycover.model.constraints import Constraints
from raycover.model.distances import Distances
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.matrices import DenseBlock, SparseBlock
from raycover.model.distances.points import PointBlock
from raycover.model.distances.products import VectorBlock
from raycover.search.incumbent import Incumbent, Instance


class Assignment(NamedTuple):
    sites: np.ndarray  # the open ones, in order
    served_by: np.ndarray  # by client: the nearest of them
    distances: np.ndarray  # by client
    cost: float


class Relaxation(NamedTuple):
    bound: float  # safe against rounding
    subgradient: np.ndarray
    balances: np.ndarray  # by allowed site: its opening cost less what it is offered
    opened: np.ndarray  # by allowed site: whether that counts


class FacilityInstance(Instance):
    """An answer starts with the required sites. Making one checks that every client can be served."""

    def __init__(
        self, run: Run, distances: Distances, costs: np.ndarray, weights: np.ndarray | None, constraints: Constraints
    ) -> None:
        self.run, self.labels, self.costs = run, distances.candidate_labels, costs
        self.block = block = distances.whole.part(0, len(costs))  # of all sites
        self.weights = np.ones(block.n_clients) if weights is None else weights
        self.given = constraints.required
        self.required = np.bincount(self.given, minlength=len(costs)) > 0
        self.sites = np.flatnonzero(constraints.allowed(len(costs)) | self.required)  # all but the forbidden
        self.most = len(self.sites)  # that may be open
        enough = self.sites[:1] if isinstance(block, PointBlock | VectorBlock) else self.sites  # a point reaches all
        if len(stranded := np.flatnonzero(block.nearest(enough)[0] < 0)):
            subject = f"client{'s' if len(stranded) > 1 else ''} {distances.client_labels.name(stranded)}"
            raise InfeasibleError(f"no {'allowed ' if len(constraints.forbidden) else ''}site reaches {subject}")
        self.unit = self._common_divisor()
        self.pass_work = 0  # of the last pass over the sites
        self._last: Assignment | None = None
        self._own_team: Team | None = None
        self.capped: tuple[np.ndarray, np.ndarray] | None = None  # levels, and by site the most that they offer it

    def on(self, block: DistanceBlock, sites: np.ndarray, weights: np.ndarray) -> Self:
        """The same problem for other clients, in this process. The block's rows are these `sites`, which ascend."""
        other = copy.copy(self)
        for cached in "demand", "overhead":
            vars(other).pop(cached, None)
        other.block, other.weights, other._own_team = block, weights, LocalTeam([block], self.run.stats)
        other.costs, other.required = self.costs[sites], self.required[sites]
        other.sites, other.given = np.arange(len(sites)), np.searchsorted(sites, self.given)
        other.most = min(self.most, len(sites))
        other.unit, other.pass_work, other._last, other.capped = 0.0, 0, None, None
        return other

    @property
    def is_large(self) -> bool:
        return len(self.sites) * len(self.weights) > parameters.MOST_WHOLE

    @property
    def team(self) -> Team:
        return self._own_team or self.run.team

    @cached_property
    def demand(self) -> np.ndarray:
        """The weights, with a trace in place of 0: such a client adds no cost, but must still be reached."""
        trace = self.weights.min(initial=1.0, where=self.weights > 0) * 4 * numerics.EPS
        return np.where(self.weights > 0, self.weights, max(trace, 5e-324))

    @cached_property
    def overhead(self) -> int:
        """The work of a pass over the sites, beyond the pairs that it finds."""
        block = self.block
        scanned = len(block) * block.n_clients if isinstance(block, DenseBlock) else 0
        if isinstance(block, PointBlock) and (axes := len(block.sites)) > 3:  # the tree skips less with each axis
            scanned = len(block) * block.n_clients * axes // 2 >> max(0, 10 - axes)
        if isinstance(block, VectorBlock):
            scanned = int(3 * len(block) * block.n_clients * block.scan_cost)
        return scanned // 3 + 200 * len(block) + 20 * block.n_clients

    def affords(self, passes: float, effort: float, seconds: float) -> bool:
        """Whether to begin these `passes` over all pairs of vectors. Nothing cuts one short."""
        if not isinstance(self.block, VectorBlock) or self.overhead <= parameters.LIGHT:
            return True
        if self.overhead > effort * parameters.VECTOR_PASS or seconds == np.inf:
            return self.overhead <= effort * parameters.VECTOR_PASS
        sites, clients = self.sites[: parameters.SAMPLE], np.arange(min(parameters.SAMPLE, len(self.weights)))
        began = time.perf_counter()
        self.block.scan(0.0, sites, clients, distances=False).count()
        each = (time.perf_counter() - began) / (len(sites) * len(clients))
        return passes * each * len(self.sites) * len(self.weights) <= seconds

    def assign(self, sites: np.ndarray) -> Assignment:
        """Each client goes to its nearest site."""
        if self._last is None or sites is not self._last.sites:
            served_by, distances = self.block.nearest(sites)
            sites = self.kept(sites, served_by)
            self._last = Assignment(sites, served_by, distances, self.cost(sites, distances, self.weights))
        return self._last

    def kept(self, sites: np.ndarray, served_by: np.ndarray) -> np.ndarray:
        """The sites that nobody uses close, unless they are required."""
        return sites[self.required[sites] | np.isin(sites, served_by)]

    def cost(self, sites: np.ndarray, distances: np.ndarray, weights: np.ndarray) -> float:
        if not np.isfinite(distances).all():
            return np.inf
        with np.errstate(over="ignore"):
            return float(self.costs[sites].sum() + (weights * distances).sum())

    def value(self, ids: np.ndarray) -> float:
        return self.assign(ids).cost

    def repair(self, ids: np.ndarray) -> np.ndarray:
        """A client that they do not reach gets its nearest site."""
        ids = np.append(self.given, ids[np.isin(ids, self.sites) & ~self.required[ids]])
        stranded = np.flatnonzero(self.block.nearest(ids)[0] < 0)
        return self.assign(np.append(ids, np.unique(self.block.nearest(self.sites, stranded)[0]))).sites

    def bound(self, duals: np.ndarray, reached: float) -> float:
        if not duals.any():
            return float(self.costs[self.given].sum()) * (1 - numerics.rounding_error())
        if self.capped is None or duals is not self.capped[0]:
            return max(0.0, self.relax(duals).bound)
        caps = self.capped[1]
        return max(0.0, self.relax(duals, lambda sites, *_: (caps[sites], 0)).bound)

    def offers(self, sites: np.ndarray, costs: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What each of `sites` gets, and for each client how many of them get more than their cost from it too."""
        offers, takers = self._read(site_offers, sites, costs, self.weights, levels)
        return np.concatenate(offers), np.array(takers, np.int32).sum(axis=0)

    def relax(self, levels: np.ndarray, offers_of: Callable[..., Any] | None = None) -> Relaxation:
        """What these levels prove. `offers_of` may stand in for `offers`."""
        sites, is_limited, offers_of = self.sites, self.most < len(self.sites), offers_of or self.offers
        costs = np.full(len(self.costs), np.inf) if is_limited else np.where(self.required, -1.0, self.costs)
        offers, takers = offers_of(sites, costs, levels)
        with np.errstate(over="ignore", invalid="ignore"):
            balances, required = self.costs[sites] - offers, self.required[sites]
            opened = (balances < 0) | required
            if is_limited:
                keys = np.where(required, -np.inf, balances)
                opened[np.argsort(keys, kind="stable")[self.most :]] = False
                takers = offers_of(sites[opened], -costs, levels)[1]
            counted, paid = balances[opened], (self.weights * levels).sum()
            value = paid + counted.sum() - numerics.rounding_error() * (paid + np.abs(counted).sum())
        subgradient = self.weights * (1.0 - takers)
        return Relaxation(float(value) if value < np.inf else -np.inf, subgradient, balances, opened)

    def first_levels(self, answer: Assignment) -> np.ndarray:
        """A guess at the best levels: each open site's clients share its cost and theirs evenly."""
        served_by, count = answer.served_by, len(self.costs)
        if isinstance(self.block, VectorBlock):  # distances are so alike that a mean would reach far too many sites
            lengths = answer.distances
            usual = (lengths.sum() + self.rents(answer)[answer.sites].mean() / self.demand.mean()) / len(lengths)
            return parameters.VECTOR_LEVEL * np.where(lengths > 0, lengths, usual)
        spent = self.rents(answer) + np.bincount(served_by, self.demand * answer.distances, count)
        with np.errstate(all="ignore"):
            prices = spent / np.bincount(served_by, self.demand, count)
        return np.minimum(np.maximum(answer.distances, prices[served_by]), numerics.LARGEST)

    def rents(self, answer: Assignment) -> np.ndarray:
        """What it costs to have each site open."""
        return np.where(self.required, 0.0, self.costs)

    def levels_of_stars(self, answer: Assignment, prices: np.ndarray) -> np.ndarray:
        """Each client's level is the least, over the sites, of the distance or the price of the site's cheapest star,
        whichever is more. Then no site gets more than its cost. `prices` is 0 for a required site."""
        [parts] = self._read(star_levels, self.sites, prices, np.maximum(answer.distances, prices[answer.served_by]))
        return np.minimum.reduce(parts)

    def team_for(self, is_light: bool) -> Team:
        """The shards, or this process for a pass that is not worth a barrier."""
        team = self.team
        return LocalTeam([self.block], self.run.stats) if is_light and team.remote and team.fuse else team

    def _read(
        self, function: Callable[..., tuple[Any, ...]], sites: np.ndarray, *arrays: np.ndarray
    ) -> list[tuple[np.ndarray, ...]]:
        """One pass over `sites`. Returns each of its results by shard, but the last, which is the pairs read."""
        share = len(sites) / max(1, len(self.sites))
        team = self.team_for(0 < self.pass_work * share <= parameters.LIGHT)
        *results, pairs = zip(*team.map(function, *map(team.share, (sites, *arrays))), strict=True)
        self.run.stats.work += sum(pairs)
        if share == 1:
            self.pass_work = sum(pairs) + self.overhead
        return results

    def _common_divisor(self) -> float:
        """Of the opening costs and of every weight × distance."""
        block = self.block
        if isinstance(block, PointBlock):
            return numerics.common_divisor(self.costs, self.weights) if block.kind >= EUC_2D else 0.0
        if isinstance(block, VectorBlock):  # finding one would take a pass over all pairs
            return 0.0
        unit, step = numerics.common_divisor(self.costs), parameters.BATCH // (block.n_clients + 1) + 1
        if isinstance(block, SparseBlock):
            step = parameters.BATCH * len(block) // (len(block.indices) + 1) + 1
        for first in range(0, len(block), step):
            if unit:
                pairs = block.near(np.inf, np.arange(first, min(first + step, len(block))))
                with np.errstate(over="ignore"):
                    unit = numerics.common_divisor(np.array([unit]), pairs.distances * self.weights[pairs.indices])
        return unit


def first_incumbent(instance: FacilityInstance, sites: np.ndarray) -> Incumbent[FacilityInstance]:
    """`sites` must reach every client."""
    answer = instance.assign(sites)
    if answer.cost == np.inf:
        raise InputError("the cost is more than a float holds (1.8e308): scale the distances or weights down")
    return Incumbent(instance, answer.sites)
