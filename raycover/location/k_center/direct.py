"""The direct search: it asks MaNIS, radius by radius, for a cover by k balls.

It works on any matrix, and takes its centres from the middle of the clients, where farthest-first takes the rim.
"""

from functools import partial

import numpy as np

from raycover.engine.buckets import Picks, greedy
from raycover.engine.run import Run
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center.nets import Nets, fitting
from raycover.location.k_center.objective import completed
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.set_system import SetBlock
from raycover.search.driver import Stage

MOST_EDGES = 16_000_000  # on all shards together; beyond that the clients are sampled
PRECISION = 0.02  # the share of the radius at which the bisection ends
MOST_PROBES = 12  # which end it where the bound is far off


def search_directly(stage: Stage, best: Best, nets: Nets) -> None:
    """Bisect between the bound and the best radius. Picks that fail to cover are an answer too."""
    instance = best.instance
    low = best.bound
    high = best.value
    sample = fitting(instance, high, instance.free, nets.clients, MOST_EDGES)
    for _ in range(MOST_PROBES):
        if not stage or low >= high * (1 - PRECISION):
            break
        radius = low / 2 + high / 2
        picks = cover_sample(stage.run, instance, sample, radius)
        best.take(completed(instance, picks.ids))
        if picks.covered.all():
            high = radius
        else:
            low = radius
        high = min(high, best.value)


def cover_sample(run: Run, instance: LocationInstance, sample: np.ndarray, radius: float) -> Picks:
    """As many balls as may be had, by MaNIS, to cover these clients."""
    clients = sample[instance.base[sample] > radius]
    costs = None
    if len(instance.free) < len(instance.block):
        costs = np.full(len(instance.block), np.inf)
        costs[instance.free] = 1
    return greedy(run, len(clients), costs=costs, limit=instance.choice.spare, builder=partial(balls, radius, clients))


def balls(radius: float, clients: np.ndarray, block: DistanceBlock) -> SetBlock:
    """The threshold graph: for each candidate, those of `clients` within `radius`."""
    near = block.near(radius, None, clients, distances=False)
    return SetBlock(block.first, near.indptr, near.indices, len(clients))
