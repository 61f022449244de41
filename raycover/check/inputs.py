"""The input that an answer is checked against, made as the answer says that its solve made it."""

import os
from collections.abc import Mapping

import numpy as np

from raycover.base.amounts import amounts
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.base.problem_table import PROBLEMS
from raycover.check.claim import finite, input_options, insist
from raycover.check.sets import Sets
from raycover.check.sites import Sites
from raycover.io.read import read_instance
from raycover.model.details import Details
from raycover.model.distances import Distances, as_distances
from raycover.model.set_system import SetSystem
from raycover.report.saved import Saved

Input = Sets | Sites


def input_of(given: object, saved: Saved, costs: object, weights: object, details: Details | None) -> Input:
    """`costs` and `weights` go before those of the input, and these before the ones that a result's `details` hold."""
    problem = PROBLEMS[saved["problem"]]
    radius = saved.get("terms", {}).get("radius")
    similarity = saved.get("terms", {}).get("similarity")
    if isinstance(given, str | os.PathLike):
        options = {"similarity": similarity} | input_options(saved)
        given = read_instance(given, wanted=problem.takes if radius is None else "distances", **options)
    elif similarity and not isinstance(given, SetSystem | Distances):
        given = Distances(given, similarity=True)
    _check_similarity(given.distances if isinstance(given, SetSystem) else given, saved.get("terms", {}))
    if problem.takes == "sets":
        return _sets(_as_system(given, radius), costs, weights, details)
    if isinstance(given, SetSystem):
        raise InputError(f"the answer is for {problem.title}, which needs distances, not sets")
    return _sites(as_distances(given), costs, weights, details)


def _check_similarity(distances: object, terms: Saved) -> None:
    if not isinstance(distances, Distances):
        return
    largest = distances.largest_similarity
    said = "similarities" if terms.get("similarity") else "distances"
    insist((largest is not None) == (said == "similarities"), f"the answer is for {said}, but the input is not read so")
    if terms.get("least_similarity") is not None:
        least = finite(terms["least_similarity"], "least_similarity")
        holds = largest is not None and np.isclose(least + finite(terms.get("radius"), "radius"), largest)
        insist(holds, f"least_similarity is given as {least:,.16g}, which is not the largest entry minus the radius")


def _as_system(given: object, radius: object) -> SetSystem:
    if radius is not None and not isinstance(given, SetSystem | Mapping):
        given = as_distances(given).within(finite(radius, "radius"))
    if isinstance(given, Distances):
        raise InputError("the answer is for sets, and names no radius: pass distances.within(radius)")
    system = SetSystem(given)
    own = system.radius
    insist(None in (own, radius) or own == radius, f"the answer is for radius {radius}, but the input for {own}")
    return system


def _sets(system: SetSystem, costs: object, weights: object, details: Details | None) -> Sets:
    if details and costs is None and (system.costs == 1).all():
        costs = _by_label(details.costs, details.picks, system.set_labels)
    if details and weights is None and system.weights is None:
        weights = _by_label(details.weights, details.targets, system.element_labels)
    return Sets(
        system,
        _amounts(costs, system.set_labels, "cost", "set"),
        _amounts(weights, system.element_labels, "weight", "element"),
    )


def _sites(distances: Distances, costs: object, weights: object, details: Details | None) -> Sites:
    if details and costs is None and distances.opening_costs is None:
        costs = _by_label(details.costs, details.picks, distances.candidate_labels)
    if details and weights is None and distances.weights is None:
        weights = _by_label(details.weights, details.targets, distances.client_labels)
    return Sites(
        distances,
        _amounts(costs, distances.candidate_labels, "opening cost", "site"),
        _amounts(weights, distances.client_labels, "weight", "client"),
    )


def _amounts(given: object, labels: Labels, what: str, owner: str) -> np.ndarray | None:
    return None if given is None else amounts(given, labels, what, owner)


def _by_label(values: np.ndarray | None, theirs: Labels, ours: Labels) -> object:
    """A result's costs or weights in a form that fits the input, whose labels may come in another order."""
    if values is None or theirs is ours:
        return values
    return dict(zip(theirs, values.tolist(), strict=True))
