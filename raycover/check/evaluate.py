"""Score picks that the caller names, and what each of them would be missed for."""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from raycover.base import threads
from raycover.base.amounts import Amounts, amounts, real_number
from raycover.base.errors import InputError
from raycover.check.sets import Sets
from raycover.io.infer.bare_matrices import holds_distances
from raycover.io.read import read_instance
from raycover.model.constraints import Constraints
from raycover.model.details import Answer, Details
from raycover.model.distances import Distances, as_distances
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.set_system import SetSystem
from raycover.model.stats import Stats
from raycover.report.comparison import Comparison
from raycover.report.results import Evaluation
from raycover.report.service import RadiusDetails, Service


def evaluate(
    instance: object, chosen: object, radius: float | None = None, weights: Amounts | None = None
) -> Evaluation | Comparison:
    """Score any sets or sites: what they cover, how far clients go, each one's load, and what is lost if it closes.

    Nothing is solved, and nothing is claimed of the optimum. Each client goes to its nearest site, and each element to
    the first set that holds it.

    Parameters
    ----------
    instance : sets, distances or path
        As a solver takes it. A bare matrix is one of distances, unless it holds only 0 and 1.
    chosen : labels, result, or mapping of those by name
        The picks, given as for `existing`: so sites may be places that are no candidates. A mapping names several
        plans, to be compared.
    radius : float, optional
        A client counts as covered within this distance of a site. Left out, if any site reaches it.
    weights : number, sequence or mapping by label, optional
        Of the elements or clients. Left out, their own, or else 1 each.

    Returns
    -------
    Evaluation
        With `covered`, `share`, `cost`, `mean_distance` and `max_distance`. Its `to_frame()` has `load`,
        `lost_if_closed` and `cost_if_closed`. For several plans it is a mapping of those, with a `to_frame()` too.

    Examples
    --------
    >>> today = evaluate({"a": [1, 2, 3], "b": [3, 4], "c": [4, 5]}, ["a", "b"])
    >>> today.covered, today.share, today.lost_if_closed
    (4.0, 0.8, [2.0, 1.0])
    """
    radius = None if radius is None else real_number(radius, "radius")
    with threads.using(threads.allowed()):
        given = _as_instance(instance, radius)
        if not isinstance(chosen, Mapping) or "format_version" in chosen:
            return _evaluated(given, chosen, radius, weights)
        if not chosen:
            raise InputError("there is no plan to evaluate: give labels, or a mapping of them by the plans' names")
        return Comparison({name: _evaluated(given, plan, radius, weights) for name, plan in chosen.items()})


def _as_instance(given: object, radius: float | None) -> SetSystem | Distances:
    if isinstance(given, Answer):
        raise InputError("evaluate takes the input first, then the picks")
    if isinstance(given, str | os.PathLike):
        given = read_instance(given, wanted=None if radius is None else "distances")
    is_sets = isinstance(given, SetSystem | Mapping)
    if not is_sets and (isinstance(given, Distances) or radius is not None or holds_distances(given)):
        return as_distances(given)
    system = SetSystem(given)
    if radius is not None and radius != system.radius:
        made = "the input is sets" if system.radius is None else f"these sets were made within {system.radius:.15g}"
        raise InputError(f"a radius goes with distances, but {made}: pass the Distances, or leave radius out")
    return system


def _evaluated(
    instance: SetSystem | Distances, chosen: Any, radius: float | None, weights: Amounts | None
) -> Evaluation:
    if isinstance(chosen, Answer):
        chosen = chosen.chosen
    if isinstance(instance, SetSystem):
        ids = Constraints.given(instance.set_labels, chosen, None, "set").required
        return _of_sets(SetSystem(instance, weights=weights), ids)
    ids = Constraints.given(instance.candidate_labels, chosen, None, "site").required
    return _of_sites(instance, ids, radius, weights)


def _of_sets(system: SetSystem, ids: np.ndarray) -> Evaluation:
    sets = Sets(system, None, None)
    served_by = partial(np.take, np.append(ids, -1), sets.first_places(ids))
    details = Details(system, ids, system.set_labels, system.element_labels, served_by, weights=system.weights)
    service = Service.of(details)
    places, elements = sets.members(ids)
    is_alone = np.bincount(elements, minlength=system.n_elements)[elements] == 1
    lost = np.bincount(places, sets.weights[elements] * is_alone, len(ids))
    added = None if service.lengths is None else _added(service, _second_nearest(details))
    return _evaluation(service, math.fsum(system.costs[ids]), lost, added)


def _of_sites(distances: Distances, ids: np.ndarray, radius: float | None, weights: Amounts | None) -> Evaluation:
    clients = distances.client_labels
    details = RadiusDetails(distances, ids, distances.candidate_labels, clients, reach=radius)
    details.costs = distances.opening_costs
    details.weights = distances.weights if weights is None else amounts(weights, clients, "weight", "client")
    details.served_by = details.nearest[0].copy
    service = Service.of(details)
    second = _second_nearest(details)
    is_lost = second == np.inf if radius is None else second > radius
    cost = math.inf if service.max_distance == np.inf else math.fsum(service.demand * service.distances)
    if details.costs is not None:
        cost += math.fsum(details.costs[ids])
    return _evaluation(service, cost, service.sums(service.demand * is_lost), _added(service, second))


def _evaluation(service: Service, cost: float, lost: np.ndarray, added: np.ndarray | None) -> Evaluation:
    return Evaluation(
        covered=service.covered,
        share=service.share,
        cost=cost,
        mean_distance=None if service.lengths is None else service.mean_distance,
        max_distance=None if service.lengths is None else service.max_distance,
        lost_if_closed=lost.tolist(),
        cost_if_closed=None if added is None else added.tolist(),
        guarantee=None,
        stats=Stats(),
        details=service.details,
    )


def _added(service: Service, second: np.ndarray) -> np.ndarray:
    """By pick: the weight × distance that is added if its clients, within the radius or not, go to the next."""
    details = service.details
    owners, first = details.nearest
    counts = (owners >= 0) & (service.demand > 0)
    detours = service.demand[counts] * np.maximum(second[counts] - first[counts], 0)
    return np.bincount(owners[counts], detours, len(details.picks))[details.ids]


def _second_nearest(details: Details) -> np.ndarray:
    """For each client, the distance from the nearest pick but one."""
    assert details.distances is not None
    block = details.distances.source
    if block.scan_cost:  # every pair is looked at anyway
        return block.ranked_distances(details.ids, np.arange(block.n_clients), 2)[1]
    return _nearest_in_other_halves(block, np.sort(details.ids), details.nearest[0])


def _nearest_in_other_halves(block: DistanceBlock, ids: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each bit of the picks' numbers halves them, and one of the bits parts a client's second pick from its first.

    So log k searches for the nearest do, each of which a tree or a graph answers without looking at all pairs.
    """
    second = np.full(len(owners), np.inf)
    numbers = np.searchsorted(ids, owners)
    for bit in range(max(len(ids) - 1, 0).bit_length()):
        for half in (0, 1):
            clients = np.flatnonzero((numbers >> bit) & 1 == half)
            others = ids[(np.arange(len(ids)) >> bit) & 1 != half]
            second[clients] = np.minimum(second[clients], block.nearest(others, clients)[1])
    return second
