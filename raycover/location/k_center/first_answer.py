"""Farthest-first, which is within 2 of the optimum on a symmetric metric."""

import numpy as np

from raycover.base.errors import InfeasibleError
from raycover.engine.run import Run
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center.objective import duals_on


def farthest_first(run: Run, instance: LocationInstance) -> Best:
    """Gonzalez's centres, and the better of two bounds.

    One is the client that no candidate is near. The other is the clients that called for a centre, with the one
    that would call next: two of them must share a centre. On a symmetric metric that proves half the radius.
    """
    _require_reachable(run, instance)
    homes = instance.homes
    spare = instance.choice.spare
    run.progress.begin("farthest first", spare + 1)
    witnesses = instance.block.farthest_first(homes, instance.base, spare + 1, run.progress.reach)
    best = Best(instance, instance.assign(np.append(instance.choice.required, homes.sites[witnesses[:spare]])))
    loneliest = homes.distances.argmax(0, keepdims=True) if homes.distances.any() else witnesses[:0]
    best.offer_duals(duals_on(instance, loneliest))
    if len(witnesses) > spare:
        best.offer_duals(duals_on(instance, witnesses))
    return best


def _require_reachable(run: Run, instance: LocationInstance) -> None:
    with run.progress.following("nearest candidates", instance.n_pairs):
        stranded = np.flatnonzero(instance.homes.sites < 0)
    if len(stranded):
        is_narrowed = len(instance.choice.allowed) < len(instance.block)
        which = "candidate that is not forbidden" if is_narrowed else "candidate"
        raise InfeasibleError(f"client {instance.client_labels.name(stranded)} is unreachable from every {which}")
