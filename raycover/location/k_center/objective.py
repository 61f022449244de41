"""The radius of an answer, and what duals prove.

Give the clients duals y ≥ 0. If no candidate holds a k-th of their sum at a distance below L, then no k candidates
hold it all, so the optimum is at least L. That is true on any matrix.
"""

import numpy as np

from raycover.base.numerics import DUAL_MARGIN
from raycover.jit import frozen
from raycover.kernels.center.proof import lightest_radius
from raycover.location.instance import Answer, LocationInstance, Objective
from raycover.model.distances.blocks import PROBES, DistanceBlock

BATCH = 20_000_000  # pairs that a bound looks at in one piece


class Radius(Objective):
    is_sum = False

    def value(self, instance: LocationInstance, sites: np.ndarray, weights: np.ndarray, served: np.ndarray) -> float:
        return float(served.max(initial=0.0))

    def bound(self, instance: LocationInstance, duals: np.ndarray, reached: float) -> float:
        clients = np.flatnonzero(duals > 0)
        if not len(clients):
            return 0.0
        radius = min(reached, float(instance.base[clients].min()))
        if not instance.choice.spare or not radius:
            return radius
        mass = float(duals[clients].sum()) / instance.choice.spare * (1 - DUAL_MARGIN)
        shards = instance.shards
        return min(shards.map(proven_radius, shards.share(instance.free), clients, duals[clients], mass, radius))

    def complete(self, instance: LocationInstance, sites: np.ndarray) -> Answer:
        """By farthest-first, for as long as a site may open and helps some client."""
        answer = instance.assign(sites)
        spare = instance.choice.most - len(sites)
        if spare <= 0:
            return answer
        worst = instance.block.farthest_first(instance.homes, answer.distances, spare, lambda made: None)
        added = instance.homes.sites[worst]
        served_by, distances = instance.nearest(added)
        served_by = np.where(distances < answer.distances, served_by, answer.served_by)
        return instance.answer(np.append(sites, added), served_by, np.minimum(distances, answer.distances))


def proven_radius(
    block: DistanceBlock, sites: np.ndarray, clients: np.ndarray, duals: np.ndarray, mass: float, radius: float
) -> float:
    """The largest radius, up to this one, below which none of `sites` holds this `mass` of the duals."""
    rows = block.own(sites)
    step = BATCH // len(clients) + 1
    for some in np.split(rows, range(min(step, PROBES), len(rows), step)):  # the first few lower it for the rest
        radius = lightest_radius(*block.near(radius, some, clients), frozen(duals), mass, radius)
    return radius


def completed(instance: LocationInstance, centres: np.ndarray) -> Answer:
    return instance.objective.complete(instance, np.append(instance.choice.required, centres))


def served(instance: LocationInstance, centres: np.ndarray, clients: np.ndarray) -> np.ndarray:
    """Each of these clients' distance from these centres and the required sites."""
    return np.minimum(instance.block.nearest(centres, clients)[1], instance.base[clients])


def free_homes(instance: LocationInstance, clients: np.ndarray) -> np.ndarray:
    homes = instance.homes.sites[clients]
    return homes[~instance.is_required[homes]]


def duals_on(instance: LocationInstance, clients: np.ndarray, values: np.ndarray | float = 1.0) -> np.ndarray:
    duals = np.zeros(instance.n_clients)
    duals[clients] = values
    return duals
