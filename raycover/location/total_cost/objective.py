"""The objective that adds up opening costs and weighted distances."""

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InfeasibleError, InputError
from raycover.location.best import Best
from raycover.location.instance import Answer, LocationInstance, Objective
from raycover.location.total_cost.relaxation import Proof, Relaxation


class TotalCost(Objective):
    """Its duals are those of a `Proof`."""

    def value(self, instance: LocationInstance, sites: np.ndarray, weights: np.ndarray, served: np.ndarray) -> float:
        if not np.isfinite(served).all():
            return np.inf
        with np.errstate(over="ignore"):
            return float(instance.costs[sites].sum() + (weights * served).sum())

    def bound(self, instance: LocationInstance, duals: np.ndarray, reached: float) -> float:
        paid = float(instance.costs[instance.choice.required].sum()) * (1 - numerics.rounding_error())
        if not duals.any():
            return paid
        return max(0.0, Relaxation.of(instance).judge(Proof.from_duals(instance, duals)).bound)


def require_reachable(instance: LocationInstance) -> None:
    allowed = instance.choice.allowed
    if instance.block.reaches_all and len(allowed):
        return
    stranded = np.flatnonzero(instance.homes.sites < 0)
    if len(stranded):
        site = "allowed site" if len(allowed) < len(instance.block) else "site"
        clients = "clients" if len(stranded) > 1 else "client"
        raise InfeasibleError(f"no {site} reaches {clients} {instance.client_labels.name(stranded)}")


def first_best(instance: LocationInstance, answer: Answer) -> Best:
    """With no bound yet but the cost of the required sites. The `answer` must reach every client."""
    if answer.value == np.inf:
        answer = instance.repaired(answer.sites)
    if answer.value == np.inf:
        raise InputError("the cost is more than a float holds (1.8e308): scale the distances or weights down")
    best = Best(instance, answer)
    best.offer_duals(Proof.nothing(instance).duals)
    return best


def offer_levels(best: Best, levels: np.ndarray) -> None:
    """Find what these levels prove, by a pass on the shards."""
    best.offer_duals(Relaxation.of(best.instance).proof(levels).duals)
