"""Samples of the clients and of the sites that are evenly spread."""

from typing import NamedTuple

import numpy as np

from raycover.location.instance import LocationInstance

WORK = 1e8  # for farthest-first
SCANS = 50  # work that finding the edges may take, for each that may be had


class Nets(NamedTuple):
    """All clients and all free sites, in orders of which every prefix is a net."""

    clients: np.ndarray
    sites: np.ndarray

    @classmethod
    def of(cls, instance: LocationInstance) -> "Nets":
        """Farthest-first for as long as that is cheap and a search takes so many, and then at random."""
        spare = instance.choice.spare
        count = int(np.clip(WORK / instance.block.pick_work, 100 + 3 * spare, 32_000 + 8 * spare))
        net = instance.block.farthest_first(instance.homes, instance.base, count, lambda made: None)
        rng = np.random.default_rng(instance.seed)
        clients = joined(net, rng.permutation(instance.n_clients))
        return cls(clients, joined(instance.homes.sites[net], rng.permutation(instance.free)))


def joined(*parts: np.ndarray) -> np.ndarray:
    """The ids of all parts, each where it first occurs."""
    ids = np.concatenate(parts)
    places = np.arange(len(ids))
    first = np.full(ids.max(initial=0) + 1, len(ids))
    np.minimum.at(first, ids, places)
    return ids[first[ids] == places]


def fitting(
    instance: LocationInstance, radius: float, sites: np.ndarray, clients: np.ndarray, edges: float
) -> np.ndarray:
    """The first of `clients`, as many as make at most about so many `edges` with these sites."""
    block = instance.block
    if block.scan_cost:
        clients = clients[: int(SCANS * edges / (block.scan_cost * len(sites))) + 1]
    while len(clients) > 1:
        found = block.count_near(radius, sites, clients)
        if found <= edges:
            break
        clients = clients[: max(1, int(len(clients) * max(0.1, 0.9 * edges / found)))]
    return clients
