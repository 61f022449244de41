"""p-median: the total cost, where exactly k sites open. And its first answer, which is greedy k-means++."""

from collections.abc import Callable

import numpy as np

from raycover.base.numerics import LARGEST
from raycover.kernels.ranking import largest
from raycover.location.instance import Answer, LocationInstance
from raycover.location.sampling import sample
from raycover.location.total_cost.objective import TotalCost
from raycover.model.distances.blocks import Homes
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.scans import Near

SAMPLE = 2_000  # clients among whom the sites are drawn,
SAMPLE_EACH = 20  # and this many more for each site
GROWTH = 0.1  # sites that open at a time, as a share of those that are open
DRAWS = 4  # for each of them
CONCENTRATED_HASTE = 3  # among vectors, whose distances are dear, the sample is smaller and the growth faster by this


class MedianCost(TotalCost):
    def complete(self, instance: LocationInstance, sites: np.ndarray) -> Answer:
        return seeded(instance, sites, lambda count: None)


def seeded(instance: LocationInstance, sites: np.ndarray, report: Callable[[int], None]) -> Answer:
    """These sites, and as many more as may open. It looks at a sample of the clients, and never at all pairs."""
    choice = instance.choice
    if len(sites) < choice.most and choice.is_limited and instance.n_clients:
        sites = _drawn(instance, sites, report)
    if len(sites) < choice.most:  # no other site helps anyone in the sample
        sites = np.append(sites, np.setdiff1d(choice.allowed[: choice.most], sites))[: choice.most]
    return instance.assign(sites)


def _drawn(instance: LocationInstance, sites: np.ndarray, report: Callable[[int], None]) -> np.ndarray:
    """Clients are drawn by what their nearest site would save them, and of those sites the best few open."""
    block = instance.block
    most = instance.choice.most
    rng = np.random.default_rng(instance.seed)
    haste = CONCENTRATED_HASTE if block.is_concentrated else 1
    clients = np.arange(instance.n_clients)
    demand = instance.demand
    size = (SAMPLE + SAMPLE_EACH * most) // haste
    if len(clients) > size:
        clients, factors = sample(demand, size, rng)
        demand = demand[clients] * factors
    homes = instance.homes_of(clients)
    served = block.nearest(sites, clients)[1]
    while len(sites) < most and (served > homes.distances).any():
        count = min(int(haste * GROWTH * len(sites)) + 1, most - len(sites))
        drawn = _draw(homes, served, demand, DRAWS * (count + 3), rng)
        pairs = block.near(served, drawn, clients)
        best = np.argsort(-_gains(served, demand, pairs), kind="stable")[:count]
        sites = np.append(sites, drawn[best])
        taken = SparseBlock(pairs, len(clients)).near(np.inf, best)
        np.minimum.at(served, taken.indices, taken.distances)
        report(len(sites))
    return sites


def _draw(homes: Homes, served: np.ndarray, demand: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The homes of `count` clients. The least of these keys are draws without replacement."""
    gaining = np.flatnonzero(served > homes.distances)
    savings = np.minimum(served[gaining] - homes.distances[gaining], LARGEST)  # whoever is not reached goes first
    keys = np.log(rng.exponential(size=len(gaining))) - np.log(demand[gaining]) - np.log(savings)
    return np.unique(homes.sites[gaining[largest(keys.max() + 1 - keys, count)]])


def _gains(served: np.ndarray, demand: np.ndarray, pairs: Near) -> np.ndarray:
    """What each row would save its clients. No row is empty."""
    with np.errstate(over="ignore"):
        return np.add.reduceat((served[pairs.indices] - pairs.distances) * demand[pairs.indices], pairs.indptr[:-1])
