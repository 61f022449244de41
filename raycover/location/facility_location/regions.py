"""Cut a large instance into regions that can be searched side by side, each with a bounded number of pairs.

A region is some sites and the clients that its open ones serve. Whatever lowers a region's cost lowers the whole
by as much, whatever the other regions do. The cuts fall elsewhere in each round, so no border lasts.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from raycover.location.facility_location import parameters
from raycover.location.facility_location.instance import Assignment, FacilityInstance
from raycover.model.distances.blocks import DistanceBlock, least_of_each
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.points import PointBlock
from raycover.model.distances.products import VectorBlock
from raycover.model.distances.scans import Near


@dataclass
class Region:
    """What a search needs. It is small enough to send to an actor."""

    sites: np.ndarray  # their ids
    pairs: Callable[[], Near]  # from points, they are found where the search runs
    costs: np.ndarray
    weights: np.ndarray
    required: np.ndarray
    is_open: np.ndarray
    most: int  # sites that may be open
    cost: float  # now, without the clients that nothing reaches
    penalty: float  # no better answer pays this much for anything, so it can stand for more

    @classmethod
    def of(
        cls,
        instance: FacilityInstance,
        answer: Assignment,
        sites: np.ndarray,
        clients: np.ndarray,
        most: int,
        known_cost: float,
        rng: np.random.Generator,
        rank: int = parameters.RANK,
    ) -> "Region":
        """These sites and clients. If they have too many pairs, a sample of them that has the open sites.

        A client may go as far as its `rank`-th open site.
        """
        block, is_open = instance.block, np.isin(sites, answer.sites)
        weights, lengths = instance.weights[clients], np.nan_to_num(answer.distances[clients], posinf=0)
        cost = min(instance.cost(sites[is_open], lengths, weights), known_cost)
        cells = parameters.MOST_PAIRS_SEARCHED / pairs_in(1, 1, int(is_open.sum()))
        if isinstance(block, VectorBlock) and instance.is_large:  # a batch holds its pairs all at once
            cells *= parameters.VECTOR_REGION
        if len(sites) * len(clients) > cells:
            anchors = clients[least_of_each(answer.served_by[clients], lengths)]
            count = max(int(cells / len(sites)), math.isqrt(int(8 * cells)))
            if len(clients) > count:  # more of the far ones, which make much of the cost
                chances = instance.demand[clients] * (1 + lengths / (lengths.mean() or 1))
                places, factors = sample(chances, count, rng)
                clients, weights = clients[places], weights[places] * factors
            # A site's chance falls with its rank by distance from the open ones, so that moves of every length occur.
            ranks = np.argsort(np.argsort(block.dense(sites, anchors).min(axis=1), kind="stable")) + 1
            kept = is_open.copy()
            kept[np.argsort(ranks * rng.random(len(sites)))[: int(cells / len(clients))]] = True
            sites, is_open = sites[kept], is_open[kept]
        costs = instance.costs[sites]
        terms = is_open, costs if most >= len(sites) else np.full(len(sites), np.inf), weights, rank
        if isinstance(block, PointBlock):
            part = PointBlock(block.sites[:, sites], block.clients.take(clients, axis=1), block.kind, block.sphere)
            pairs = partial(_near_pairs, part, np.arange(len(sites)), np.arange(len(clients)), *terms)
        else:
            pairs = partial(Near, *_near_pairs(block, sites, clients, *terms))
        return cls(sites, pairs, costs, weights, instance.required[sites], is_open, most, cost, 2 * known_cost or 1.0)

    def work(self, most: float) -> float:
        """What a search is given: `most`, but a number of sweeps that is neither tiny nor huge."""
        sweep = pairs_in(len(self.sites), len(self.weights), int(self.is_open.sum())) + 30 * len(self.sites) + 500
        return min(max(most, parameters.LEAST_SWEEPS * sweep), parameters.MOST_SWEEPS * sweep)


def pairs_in(sites: int, clients: int, opened: int) -> float:
    """About how many pairs a search keeps."""
    return sites * clients * min(1, parameters.RANK / max(1, opened))


def _near_pairs(
    block: DistanceBlock,
    sites: np.ndarray,
    clients: np.ndarray,
    is_open: np.ndarray,
    costs: np.ndarray,
    weights: np.ndarray,
    rank: int,
) -> Near:
    """Each client's sites up to its `rank`-th open one, but not so far that it would rather pay for an open one."""
    opened, radii = sites[is_open], np.empty(len(clients))
    for part in np.array_split(np.arange(len(clients)), len(opened) * len(clients) // parameters.BATCH + 1):
        distances = block.dense(opened, clients[part])
        with np.errstate(all="ignore"):
            radii[part] = np.fmin(distances.min(axis=0) + costs[is_open].max() / weights[part], np.inf)
        if len(opened) > rank:
            distances.partition(rank - 1, axis=0)
            radii[part] = np.minimum(radii[part], distances[rank - 1])
    return block.near(radii, sites, clients)


def sample(chances: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The places hit by `count` draws, evenly along the cumulated `chances`, and for how many each then stands."""
    ends = np.cumsum(chances / chances.max())
    hits = np.searchsorted(ends, (np.arange(count) + rng.random()) * (ends[-1] / count))
    places, counts = np.unique(np.minimum(hits, len(ends) - 1), return_counts=True)
    return places, counts * (ends[-1] / count) * (chances.max() / chances[places])


def site_positions(instance: FacilityInstance, rng: np.random.Generator) -> np.ndarray:
    """Coordinates in which sites that serve the same clients lie close: their distances from a few clients."""
    block = instance.block
    landmarks = rng.choice(block.n_clients, min(parameters.LANDMARKS, block.n_clients), replace=False)
    if isinstance(block, SparseBlock):  # few sites reach a landmark directly
        from scipy.sparse import block_array, csgraph

        links = block.matrix.copy()
        links.data = np.ones(len(links.data))
        graph = block_array([[None, links], [links.T, None]], format="csr")
        positions = csgraph.dijkstra(graph, indices=len(block) + landmarks)[:, : len(block)].T
    else:
        positions = block.dense(None, landmarks)
    return np.minimum(positions / (positions.max(initial=0.0, where=positions < np.inf) or 1.0), 2.0)


def partition(
    answer: Assignment, sites: np.ndarray, positions: np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """`sites` in groups, by cuts in random directions that each about halve the open ones."""
    groups, is_open = [sites], np.zeros(len(positions), bool)
    is_open[answer.sites] = True
    cells, opened = len(groups[0]) * len(answer.distances), len(answer.sites)
    while cells > parameters.MOST_CELLS * len(groups) ** 2 and opened >= 2 * parameters.LEAST_OPEN * len(groups):
        halves = []
        for group in groups:
            one, other = positions[rng.choice(group, 2)]
            group = group[np.argsort((positions[group] * (one - other)).sum(axis=1), kind="stable")]
            places = np.flatnonzero(is_open[group])
            middle = len(places) // 2
            halves += np.split(group, [(places[middle - 1] + places[middle] + 1) // 2])
        groups = halves
    return [np.sort(group) for group in groups]


def clients_by_group(answer: Assignment, groups: list[np.ndarray], n_sites: int) -> list[np.ndarray]:
    """For each group of sites the clients that it serves, those of one site together."""
    sites = np.concatenate(groups)
    places = np.empty(n_sites, np.min_scalar_type(n_sites))  # short keys sort in linear time
    places[sites] = np.arange(len(sites))
    keys = places[answer.served_by]
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.searchsorted(keys[order], np.cumsum([len(group) for group in groups[:-1]])))
