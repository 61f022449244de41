"""The two JSON forms in which every part has its key: of sets, and of a matrix of distances."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raycover.base.amounts import amounts
from raycover.base.errors import InputError, name_some
from raycover.base.labels import Labels
from raycover.base.memory import require_matrix_room
from raycover.intake.matrices import matrix_of
from raycover.intake.parts import LabelledMatrix, LabelledRows
from raycover.intake.sets import rows_of
from raycover.io.containers.json_text import Json

NOTES = ("meta", "metadata")  # keys that may hold anything
_SIDED = ("candidates", "clients", "opening_costs", "costs", "weights")
_DISTANCE_KEYS = ("distances", *_SIDED, "k")


def read_sets(content: Mapping[str, Json], transpose: bool) -> LabelledRows:
    """From "sets", and perhaps their "costs", "elements" and "weights"."""
    sets = content["sets"]
    universe = content.get("elements")
    weights = content.get("weights")
    for label, members in sets.items() if isinstance(sets, dict) else enumerate(sets):
        if not isinstance(members, list) or not set(map(type, members)) <= {str, int, float}:
            raise InputError(f"set {label!r} must be a list of texts or numbers, not {json.dumps(members):.60}")
    if not isinstance(universe, list | None):
        raise InputError("'elements' must be a list of all elements")
    rows = rows_of(sets, universe)
    if isinstance(weights, list):
        if universe is None:
            raise InputError("a list of 'weights' needs a list of 'elements' to say whose they are")
        if len(weights) == len(sets) != len(universe):
            raise InputError("there is a weight for each set, but weights are of elements: call them 'costs'")
    if transpose:
        if content.get("costs") is not None or "weights" in content:
            raise InputError("its costs and weights say which are the sets, so it cannot be transposed")
        return rows.transposed().described("JSON sets, transposed")
    return replace(
        rows,
        costs=_amounts(content.get("costs"), rows.set_labels, "cost", "set"),
        weights=_amounts(weights, rows.element_labels, "weight", "element"),
        description="JSON sets",
    )


def read_distances(content: Mapping[str, Json], transpose: bool, no_entry: float) -> LabelledMatrix:
    """From "distances", in which null is unreachable, and perhaps labels, costs, weights and k."""
    unused = [key for key in content if key not in _DISTANCE_KEYS]
    if unknown := [key for key in unused if isinstance(content[key], list | dict) and key not in NOTES]:
        raise InputError(f"unknown key {name_some(unknown)}: the keys are {', '.join(_DISTANCE_KEYS)}")
    parts = _matrix(content["distances"], content.get("candidates"), content.get("clients"), no_entry)
    if transpose:
        if content.keys() & set(_SIDED):
            raise InputError("its keys say which are the candidates, so it cannot be transposed")
        parts = LabelledMatrix(parts.matrix.T, parts.clients, parts.sites)
    said = f"JSON distances, a {'column' if transpose else 'row'} for each candidate"
    return replace(
        parts,
        k=content.get("k"),
        may_be_turned=len(content) == 1,
        costs=_amounts(content.get("opening_costs", content.get("costs")), parts.sites, "opening cost", "site"),
        weights=_amounts(content.get("weights"), parts.clients, "weight", "client"),
        description=f"{said}; not used: {name_some(unused)}" if unused else said,
    )


def _by_label(rows: dict[str, Json], no_entry: float) -> tuple[list[str], list[list[Json]]]:
    """The clients and the rows of an object of objects. A place with no entry for itself is as near as can be."""
    clients = list(dict.fromkeys(client for row in rows.values() for client in row))
    require_matrix_room(len(rows), len(clients))
    if set(rows) == set(clients):
        clients = list(rows)
        given = [each for row in rows.values() for each in row.values() if isinstance(each, int | float)]
        own = max(given, default=0) if no_entry < 0 else 0  # of similarities, the largest
        rows = {site: {site: own} | row for site, row in rows.items()}
    return clients, [[row.get(client) for client in clients] for row in rows.values()]


def _matrix(rows: Json, candidates: Json, clients: Json, no_entry: float) -> LabelledMatrix:
    if isinstance(rows, dict) and all(isinstance(row, dict) for row in rows.values()):
        candidates = list(rows)
        clients, rows = _by_label(rows, no_entry)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("JSON distances are a list of rows, an object of objects by label, or a list of records")
    if not all(isinstance(labels, list | None) for labels in (candidates, clients)):
        raise InputError("'candidates' and 'clients' must be lists of labels")
    return matrix_of([[no_entry if each is None else each for each in row] for row in rows], candidates, clients)


def _amounts(values: Json, labels: Labels, noun: str, owner: str) -> np.ndarray | None:
    if values is None:
        return None
    if isinstance(values, dict):  # JSON's keys are text, whatever the labels are
        values = {label: values[str(label)] for label in labels if str(label) in values}
    return amounts(values, labels, noun, owner)
