"""The two ends of a public call: from its arguments to an instance, and from the best answer to a result's parts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from raycover.base.amounts import amounts
from raycover.base.errors import InputError
from raycover.location.best import Best
from raycover.location.constraints import CONSTRAINTS
from raycover.location.constraints.base import Request
from raycover.location.instance import LocationInstance, Objective
from raycover.model.details import Details
from raycover.model.distances import Distances


def check_metric(metric: object) -> None:
    if not isinstance(metric, bool | np.bool_ | None):
        raise InputError(
            f"metric must be True, False or None, not {metric!r}: it says whether the triangle inequality holds, "
            "and Distances.from_points takes a name"
        )


def opening_costs_of(distances: Distances, given: object) -> np.ndarray:
    if given is not None:
        return amounts(given, distances.candidate_labels, "opening cost", "site")
    if distances.opening_costs is None:
        raise InputError(
            "no opening costs came with the distances: give --opening-cost (opening_costs=), "
            "one number or one for each site. For a set number of sites, use p-median (p_median)"
        )
    return distances.opening_costs


def weights_of(distances: Distances, given: object) -> np.ndarray | None:
    return distances.weights if given is None else amounts(given, distances.client_labels, "weight", "client")


def prepare(
    objective: Objective,
    distances: Distances,
    options: Mapping[str, object],
    seed: int,
    costs: np.ndarray | None = None,
    weights: np.ndarray | None = None,
) -> LocationInstance:
    """The instance, with the constraints that these `options` of the call ask for."""
    words = ("site", "sites") if objective.is_sum else ("candidate", "centres")
    asked = [kind.given(Request(distances, options, *words)) for kind in CONSTRAINTS]
    instance = LocationInstance(
        objective,
        distances.whole.part(0, distances.n_candidates),
        np.zeros(distances.n_candidates) if costs is None else costs,
        np.ones(distances.n_clients) if weights is None else weights,
        tuple(constraint for constraint in asked if constraint is not None),
        distances.candidate_labels,
        distances.client_labels,
        distances.is_square,
        seed,
    )
    for constraint in instance.constraints:
        constraint.check(instance.choice)
    if not objective.is_sum:
        return instance
    return replace(instance, unit=instance.block.common_divisor(instance.costs, instance.weights))


def terms(instance: LocationInstance) -> dict[str, Any]:
    return {name: term for each in instance.constraints for name, term in each.terms(instance.labels).items()}


def details(
    distances: Distances, best: Best, costs: np.ndarray | None = None, weights: np.ndarray | None = None
) -> Details:
    instance = best.instance
    duals = best.duals[: instance.n_clients] * instance.weights
    return Details(
        distances,
        best.ids,
        instance.labels,
        instance.client_labels,
        best.answer.served_by.copy,
        duals.copy,
        costs,
        weights,
        dual_bound=best.dual_bound,
    )
