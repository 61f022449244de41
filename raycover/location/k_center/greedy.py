"""The first answer, and the first step in refining it.

Farthest-first is within 2 of the optimum on a symmetric metric. The direct search has no guarantee, works on any
matrix and is mostly better: it asks MaNIS, radius by radius, for a cover by k balls.
"""

import math
from functools import partial

import numpy as np

from raycover.base.numerics import LARGEST
from raycover.engine.buckets import Picks, greedy
from raycover.engine.run import Run
from raycover.location.k_center import parameters
from raycover.location.k_center.instance import KCenterInstance, Nets
from raycover.location.k_center.phases import balls
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent


def farthest_first(run: Run, instance: KCenterInstance) -> Incumbent[KCenterInstance]:
    """Gonzalez's centres, and the better of two bounds.

    One is the client that no candidate is near. The other is the clients that called for a centre, with the one
    that would call next: two of them must share a centre. On a symmetric metric that proves half the radius.
    """
    run.progress.begin("farthest first", instance.spare + 1)
    witnesses = instance.farthest_first(instance.base, instance.spare + 1, run.progress.reach)
    best = Incumbent(instance, instance.home[witnesses[: instance.spare]])
    best.offer_duals(
        instance.duals_on(instance.least.argmax(0, keepdims=True) if instance.least.any() else witnesses[:0])
    )
    if len(witnesses) > instance.spare:
        best.offer_duals(instance.duals_on(witnesses))
    return best


def search_directly(run: Run, nets: Nets, best: Incumbent[KCenterInstance], stage: Stage | None = None) -> None:
    """Bisect between the bound and the best radius. Picks that fail to cover are an answer too.

    Outside a `stage` it is not timed, and ends with the first finite radius.
    """
    instance = best.instance
    low, high = best.bound, best.value
    sample = instance.fitting(high, instance.allowed, nets.clients, parameters.DIRECT_EDGES)
    for _ in range(parameters.DIRECT_PROBES):
        if low >= high * (1 - parameters.DIRECT_PRECISION) or not (best.value == math.inf if stage is None else stage):
            break
        radius = min(low / 2 + high / 2, LARGEST)
        picks = cover_sample(run, instance, sample, radius)
        best.offer(*instance.completed(picks.ids))
        low, high = (low, min(radius, best.value)) if picks.covered.all() else (radius, min(high, best.value))
        if radius == LARGEST and best.value == math.inf:
            break


def cover_sample(run: Run, instance: KCenterInstance, sample: np.ndarray, radius: float) -> Picks:
    """As many balls as may be had, by MaNIS, to cover these clients."""
    clients, costs = sample[instance.base[sample] > radius], None
    if len(instance.allowed) < len(instance.block):
        costs = np.full(len(instance.block), np.inf)
        costs[instance.allowed] = 1
    return greedy(run, len(clients), costs=costs, limit=instance.spare, builder=partial(balls, radius, clients))
