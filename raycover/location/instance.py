"""The one instance of k-center, p-median and facility location, and its answers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raycover.base import numerics
from raycover.base.labels import Labels
from raycover.engine.team import LocalTeam, Team
from raycover.location import passes
from raycover.location.constraints.base import Choice, Constraint, Limit
from raycover.model.distances.blocks import DistanceBlock, Homes
from raycover.search.incumbent import Instance

MOST_WHOLE = 40_000_000  # sites × clients. Up to here a sum is searched best as a whole, and on its true clients.
ANCHOR_WORK = 1e9  # the most that finding the sites' anchors may take: beyond it they are found among fewer clients


class Answer(NamedTuple):
    sites: np.ndarray  # the open ones, the required first
    served_by: np.ndarray  # by client: its site, or -1 if none reaches it
    distances: np.ndarray  # by client: how far that is
    value: float  # infinite if a client is not reached or a constraint is broken


class Objective(ABC):
    """All in which the three problems differ, beside their plans."""

    is_sum = True  # else values and bounds are distances that occur, and so have no rounding to allow for

    @abstractmethod
    def value(self, instance: "LocationInstance", sites: np.ndarray, weights: np.ndarray, served: np.ndarray) -> float:
        """Of these open sites, and clients of these `weights` at the distances `served`."""

    @abstractmethod
    def bound(self, instance: "LocationInstance", duals: np.ndarray, reached: float) -> float:
        """As `Instance.bound`."""

    @abstractmethod
    def complete(self, instance: "LocationInstance", sites: np.ndarray) -> Answer:
        """These sites, which meet the constraints, and whatever more an answer needs."""

    def in_use(self, instance: "LocationInstance", sites: np.ndarray, served_by: np.ndarray) -> np.ndarray:
        """Those of the sites that stay open once the clients are assigned."""
        return sites


@dataclass(frozen=True, eq=False)
class LocationInstance(Instance):
    """Sites and clients are ids: the rows and columns of `block`. What is worked out from the fields is cached."""

    objective: Objective
    block: DistanceBlock
    costs: np.ndarray  # by site: of opening it
    weights: np.ndarray  # by client
    constraints: tuple[Constraint, ...]
    labels: Labels
    client_labels: Labels
    is_square: bool  # whether site i and client i are one point
    seed: int
    unit: float = 0.0
    team: Team | None = None  # whose workers share its passes and searches
    is_sharded: bool = False  # whether their shards hold the rows of this very block

    # What the constraints leave

    @cached_property
    def choice(self) -> Choice:
        choice = Choice(np.empty(0, np.int64), np.arange(len(self.block)), len(self.block))
        for constraint in self.constraints:
            choice = constraint.narrow(choice)
        return choice._replace(most=min(choice.most, len(choice.allowed)))

    @cached_property
    def limits(self) -> list[Limit]:
        return [limit for constraint in self.constraints for limit in constraint.limits(len(self.block))]

    @cached_property
    def is_required(self) -> np.ndarray:
        flags = np.zeros(len(self.block), bool)
        flags[self.choice.required] = True
        return flags

    @cached_property
    def free(self) -> np.ndarray:
        """The sites that are allowed and not required, ascending."""
        return self.choice.allowed[~self.is_required[self.choice.allowed]]

    # Answers

    def assign(self, sites: np.ndarray) -> Answer:
        """Each client goes to its nearest site."""
        return self.answer(sites, *self.nearest(sites))

    def answer(self, sites: np.ndarray, served_by: np.ndarray, distances: np.ndarray) -> Answer:
        sites = self.objective.in_use(self, sites, served_by)
        if any(limit.sizes[sites].sum() > limit.capacity for limit in self.limits):
            return Answer(sites, served_by, distances, np.inf)
        return Answer(sites, served_by, distances, self.objective.value(self, sites, self.weights, distances))

    def repaired(self, ids: np.ndarray) -> Answer:
        """An answer made from any distinct ids. If they are feasible, it is no worse."""
        for constraint in reversed(self.constraints):
            ids = constraint.repair(ids, self.choice, self._loads)
        return self.objective.complete(self, ids)

    def picks(self, answer: Answer) -> np.ndarray:
        """Its sites, less the required ones."""
        return answer.sites[len(self.choice.required) :]

    def _loads(self, sites: np.ndarray) -> np.ndarray:
        return np.bincount(self.nearest(sites)[0] + 1, self.demand, len(self.block) + 1)[sites + 1]

    # What the driver asks

    def value(self, ids: np.ndarray) -> float:
        return self.assign(ids).value

    def repair(self, ids: np.ndarray) -> np.ndarray:
        return self.repaired(ids).sites

    def bound(self, duals: np.ndarray, reached: float) -> float:
        return self.objective.bound(self, duals, reached)

    def meets(self, low: float, high: float) -> bool:
        return super().meets(low, high) if self.objective.is_sum else low >= high

    def margin(self, value: float) -> float:
        return super().margin(value) if self.objective.is_sum else 0.0

    # Who is near whom

    def nearest(self, sites: np.ndarray, clients: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        return passes.nearest(self.team, self.block, self.is_sharded, sites, clients)

    @cached_property
    def base(self) -> np.ndarray:
        """By client: its distance from the required sites."""
        return self.nearest(self.choice.required)[1]

    @cached_property
    def homes(self) -> Homes:
        return self.homes_of(np.arange(self.n_clients))

    def homes_of(self, clients: np.ndarray) -> Homes:
        """The nearest allowed site of each of these clients."""
        allowed = self.choice.allowed
        homes = Homes(clients.copy(), np.zeros(len(clients)))
        if not self.is_square or len(allowed) < len(self.block):
            away = np.flatnonzero(~np.isin(clients, allowed) | (not self.is_square))
            homes.sites[away], homes.distances[away] = self.nearest(allowed, clients[away])
        return homes

    @cached_property
    def anchors(self) -> np.ndarray:
        """By site: a client beside it, or -1 if it reaches none. A site lies in the region or cell of its anchor."""
        sites = np.arange(len(self.block))
        if self.is_square:
            return sites
        step = int(len(sites) * self.n_clients * self.block.scan_cost / ANCHOR_WORK) + 1
        return self.block.nearest_clients(sites, np.arange(0, self.n_clients, step))[0]

    @cached_property
    def positions(self) -> np.ndarray:
        """By site: coordinates by which regions are cut."""
        return self.block.positions(np.arange(len(self.block)), np.random.default_rng(self.seed))

    # Sizes and amounts

    @property
    def n_clients(self) -> int:
        return self.block.n_clients

    @property
    def n_pairs(self) -> int:
        return len(self.choice.allowed) * self.n_clients

    @property
    def is_large(self) -> bool:
        return self.n_pairs > MOST_WHOLE

    @cached_property
    def demand(self) -> np.ndarray:
        """The weights, with a trace in place of 0: such a client adds no cost, but must still be reached."""
        if self.weights.all():
            return self.weights
        trace = self.weights.min(initial=1.0, where=self.weights > 0) * 4 * numerics.EPS
        return np.where(self.weights > 0, self.weights, max(trace, np.finfo(float).smallest_subnormal))

    # Other instances

    def on(self, team: Team) -> "LocationInstance":
        """With the team that holds its distances."""
        return replace(self, team=team, is_sharded=True)

    @cached_property
    def shards(self) -> Team:
        """Those that hold the rows of `block`."""
        return self.team if self.team is not None and self.is_sharded else LocalTeam([self.block])

    @cached_property
    def alone(self) -> "LocationInstance":
        """As a job gets it: without the team, which cannot be sent, and the labels, which need not be."""
        return self.with_clients(self.block, np.arange(len(self.block)), self.weights, is_square=self.is_square)

    def cut_out(self, sites: np.ndarray, clients: np.ndarray, opened: np.ndarray | None) -> "LocationInstance":
        """The part with these sites and clients, both ascending. `opened` is as for `Constraint.cut_out`."""
        is_all = len(sites) == len(self.block) and len(clients) == self.n_clients
        block = self.block if is_all else self.block.cut_out(sites, clients)
        is_square = self.is_square and np.array_equal(sites, clients)
        return self.with_clients(block, sites, self.weights[clients], opened, is_square)

    def with_clients(
        self,
        block: DistanceBlock,
        sites: np.ndarray,
        weights: np.ndarray,
        opened: np.ndarray | None = None,
        is_square: bool = False,
    ) -> "LocationInstance":
        """The same problem on any other clients. The rows of `block` are these `sites`, which ascend."""
        costs = self.costs if len(sites) == len(self.costs) else self.costs[sites]
        constraints = tuple(constraint.cut_out(sites, opened) for constraint in self.constraints)
        labels = Labels(range(len(sites))), Labels(range(len(weights)))
        return LocationInstance(self.objective, block, costs, weights, constraints, *labels, is_square, self.seed)
