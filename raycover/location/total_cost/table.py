"""The costs of a region's pairs that are near enough to matter: all that a search of it reads."""

import math
from typing import NamedTuple

import numpy as np

from raycover.jit import frozen
from raycover.kernels.facility.search import CostTable, weigh
from raycover.location.instance import LocationInstance
from raycover.location.regions import Region
from raycover.location.sampling import sample
from raycover.model.distances.blocks import least_of_each

RANK = 3  # a client may go as far as its third open site
MOST_PAIRS = 4_000_000  # in a table. Beyond that, sites and clients are sampled.
CONCENTRATED_PAIRS = 560_000  # the same for a region of many vectors, where each pair is dear to work out


class Table(NamedTuple):
    sites: np.ndarray  # their ids in the whole instance
    costs: CostTable
    room: np.ndarray  # by client: its pairs
    is_open: np.ndarray
    cost: float  # of the open sites
    is_sampled: bool  # whether the clients are


def count_pairs(sites: float, clients: float, opened: float) -> float:
    """About how many pairs a table has, before any sampling."""
    return sites * clients * min(1, RANK / max(1, opened))


def most_pairs(instance: LocationInstance) -> int:
    return CONCENTRATED_PAIRS if instance.block.is_concentrated and instance.is_large else MOST_PAIRS


def cut_table(region: Region, rank: int, known_cost: float, seed: int, instance: LocationInstance) -> Table:
    """Each client's sites up to its `rank`-th open one, but not so far that it would rather pay for an open one.

    `known_cost` is that of an answer to the whole instance.
    """
    taken, factors = _sampled(instance, region, np.random.default_rng(seed))
    part = taken.of(instance)
    weights = part.weights * factors
    opened = taken.start
    least, radii = part.block.ranked_distances(opened, np.arange(part.n_clients), rank)
    if not part.choice.is_limited:
        with np.errstate(all="ignore"):
            radii = np.fmin(radii, least + part.costs[opened].max() / weights)
    starts, clients, distances = part.block.near(radii)

    penalty = 2 * known_cost or 1.0  # no better answer pays this much for anything, so it can stand for more
    service = np.empty(len(clients))
    room = np.zeros(part.n_clients, np.int64)
    weigh(clients, distances, frozen(weights), penalty, service, room)
    arrays = starts, clients, service, np.minimum(part.costs, penalty), part.is_required
    costs = CostTable._make([*map(frozen, arrays), penalty, part.choice.most])
    is_open = np.zeros(len(taken.sites), bool)
    is_open[opened] = True
    cost = min(part.objective.value(part, opened, weights, least), known_cost)
    return Table(taken.sites, costs, room, is_open, cost, len(taken.clients) < len(region.clients))


def _sampled(instance: LocationInstance, region: Region, rng: np.random.Generator) -> tuple[Region, np.ndarray]:
    """The region, or as much of it as makes few enough pairs; and for how many clients each that is left stands."""
    sites, clients, opened, _ = region
    factors = np.ones(len(clients))
    most = most_pairs(instance) / count_pairs(1, 1, len(opened))  # sites × clients
    if len(sites) * len(clients) <= most:
        return region, factors
    served_by, lengths = instance.block.nearest(opened, clients)
    anchors = clients[least_of_each(served_by, lengths)]
    count = max(int(most / len(sites)), math.isqrt(int(8 * most)))  # eight for each site, unless there is room
    if len(clients) > count:
        lengths = np.nan_to_num(lengths, posinf=0)
        chances = instance.demand[clients] * (1 + lengths / (lengths.mean() or 1))  # the far make much of the cost
        places, factors = sample(chances, count, rng)
        clients = clients[places]
    # A site's chance falls with its rank by distance from the open ones, so that moves of every length occur.
    gaps = instance.block.nearest_clients(sites, anchors)[1]
    ranks = np.argsort(np.argsort(gaps, kind="stable")) + 1
    drawn = sites[np.argsort(ranks * rng.random(len(sites)))[: int(most / len(clients))]]
    return region._replace(sites=np.union1d(opened, drawn), clients=clients), factors
