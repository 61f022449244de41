"""The search among many vectors, where a pass over all pairs is out of reach: on a small pool of good candidates.

Farthest-first puts its centres on the rims of the clusters, and so does any evenly spread net. In many dimensions
only a hub, a point that is near to unusually many, makes a good centre. The pool has the hubs of each cluster, and
those that MaNIS picks from all candidates to cover the clients that are hardest to serve.
"""

import math
from dataclasses import replace

import numpy as np

from raycover.base import threads
from raycover.kernels.ranking import largest
from raycover.location.k_center import parameters
from raycover.location.k_center.greedy import cover_sample
from raycover.location.k_center.instance import KCenterInstance, joined
from raycover.location.k_center.radii import Descent
from raycover.model.distances.blocks import DistanceBlock, least_of_each
from raycover.model.distances.matrices import SparseBlock
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent


def search_hubs(stage: Stage, best: Incumbent[KCenterInstance]) -> np.ndarray:
    """Returns the hard clients, on which a bound is best sought."""
    instance, scale = best.instance, math.sqrt(min(stage.effort, 81))
    hard = np.argsort(-best.duals, kind="stable")[: np.count_nonzero(best.duals)]
    count = round(scale * (parameters.HARD + instance.spare / 2))
    rounds = int(parameters.HUB_PASSES / (len(instance.base) * instance.block.scan_cost))
    for _ in range(min(max(rounds, 1), parameters.HUB_ROUNDS)):
        hard = joined(hard, worst_served(instance, best.ids))[: len(hard) + count]
        if not stage:
            break
        each = round(scale * max(parameters.HUBS, parameters.LEAST_HUBS / instance.spare))
        pool, low, high = np.union1d(best.ids, hubs(instance, best.ids, each, stage)), best.bound, best.value
        covering = best.ids
        for _ in range(parameters.HUB_PROBES):
            if stage:
                radius = low / 2 + high / 2
                sample = instance.fitting(radius, instance.allowed, hard, parameters.DIRECT_EDGES)
                picks = cover_sample(stage.run, instance, sample, radius)
                pool = np.union1d(pool, picks.ids)
                low, high, covering = (low, radius, picks.ids) if picks.covered.all() else (radius, high, covering)
        if stage:
            best.offer(*instance.completed(covering))
            descend(stage, best, np.union1d(pool, best.ids), high, scale)
    return joined(hard, worst_served(instance, best.ids))[: len(hard) + count]


def descend(stage: Stage, best: Incumbent[KCenterInstance], pool: np.ndarray, radius: float, scale: float) -> None:
    """Choose from `pool` for the clients that the fewest of it have within `radius`, and again with those left out."""
    instance = best.instance
    clients = np.argsort(degrees(instance.block, pool, radius), kind="stable")[: int(scale * parameters.HUB_CLIENTS)]
    clients = left_out = instance.fitting(best.value, pool, clients, scale * parameters.HUB_EDGES)
    for _ in range(parameters.HUB_DESCENTS):
        if not stage:
            return
        homes = instance.home[left_out[: instance.spare]]  # an outlier may need a centre of its own
        pool, clients = np.union1d(pool, np.append(best.ids, homes[homes >= 0])), np.union1d(clients, left_out)
        pairs = SparseBlock(instance.block.near(best.value, pool, clients), len(clients))
        core = replace(instance, block=pairs, base=instance.base[clients], _last=None)
        start, budget = np.searchsorted(pool, best.ids), stage.budget(parameters.HUB_WORK)
        descent = Descent(core, np.arange(len(pool)), np.arange(len(clients)), start, stage.seed())
        descent.step = min(descent.step, (1 - best.bound / best.value) / 4)
        while budget and descent.radius > best.bound:
            budget.spend(descent.advance(parameters.HUB_WORK * stage.effort / 12, best.bound))
        centres, reached = instance.completed(pool[descent.centres])
        best.offer(centres, reached)
        if reached <= descent.radius:
            return
        left_out = largest(instance.served(centres) - descent.radius, len(clients))


def degrees(block: DistanceBlock, pool: np.ndarray, radius: float) -> np.ndarray:
    """How many of `pool` each client has within `radius`."""
    counts = threads.Accumulator(np.add, np.zeros(block.n_clients, np.int64))
    block.scan(radius, pool, distances=False).each(lambda _, pairs: np.add.at(counts.own(), pairs.indices, 1), False)
    return counts.total()


def worst_served(instance: KCenterInstance, centres: np.ndarray) -> np.ndarray:
    """All clients: the farthest of each centre, and then by falling distance."""
    served = instance.served(centres)
    return joined(least_of_each(instance.nearest(centres)[0], -served), np.argsort(-served, kind="stable"))


def hubs(instance: KCenterInstance, centres: np.ndarray, count: int, stage: Stage) -> np.ndarray:
    """Of each centre's clients, the homes of the `count` that are nearest on the whole to a few others."""
    owners, distances = instance.nearest(centres)
    clients = stage.rng.permutation(np.flatnonzero(distances < instance.base))
    clients = clients[np.argsort(owners[clients], kind="stable")]

    def of_cluster(cluster: np.ndarray) -> np.ndarray:
        pool = np.unique(instance.home[cluster])
        spread = instance.block.dense(pool, cluster[: parameters.HUB_SAMPLE]) ** 2
        return pool[np.argsort(spread.sum(axis=1), kind="stable")[:count]]

    clusters = np.split(clients, np.flatnonzero(np.diff(owners[clients])) + 1)
    with threads.plain_blas:
        return np.concatenate(threads.side_by_side(of_cluster, clusters))
