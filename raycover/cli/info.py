"""`raycover info`: what a file holds, and what would stand in the way of solving it."""

from typing import Any

import numpy as np

from raycover.base.errors import NAMED, holding_warnings, name_some
from raycover.base.labels import Labels, plain_labels
from raycover.base.notes import announcing_compilation
from raycover.base.numerics import METRIC_TOLERANCE
from raycover.cli import reading
from raycover.cli.options import Request
from raycover.io.containers.source import without_keys
from raycover.io.writers import write_json
from raycover.model.distances import Distances
from raycover.model.set_system import SetSystem
from raycover.report.words import number, printable

Facts = dict[str, object]

MOST_PAIRS = 4_000_000  # of which the distances are described
SHOWN = 3  # sets or places that are spelled out
BATCH = 1 << 24  # memberships counted at a time


def info(request: Request) -> None:
    (file,) = request.operands
    with announcing_compilation(), holding_warnings() as doubts:
        instance = reading.read(file, reading.reader_options(request), None, request.options.get("radius"))
        facts = _of_sets(instance) if isinstance(instance, SetSystem) else _of_distances(instance)
    facts = {name: fact for name, fact in facts.items() if fact is not None}
    rows = _first_sets(instance) if isinstance(instance, SetSystem) else _first_places(instance)
    if request.options.get("json"):
        kind = "sets" if isinstance(instance, SetSystem) else "distances"
        head = {"file": without_keys(file), "kind": kind, "description": instance.description}
        write_json(head | reading.sizes(instance) | facts | {"first": rows, "doubts": doubts}, "-")
    else:
        print(reading.account(file, instance))
        for name, fact in facts.items():
            print(f"  {name.replace('_', ' '):<21}{_in_words(fact)}")
        for at, row in enumerate(rows):
            fields = (f"{name} {_in_words(fact)}" for name, fact in row.items() if name != "label")
            print(printable(f"  {'' if at else 'first':<21}{row['label']!r}: {'; '.join(fields)}"))
        for doubt in doubts:
            print(printable(f"  {'doubt':<21}{doubt}"))


def _first_sets(system: SetSystem) -> list[Facts]:
    rows: list[Facts] = []
    for at, label in enumerate(plain_labels(system.set_labels.take(np.arange(min(system.n_sets, SHOWN))))):
        members = _some(system.element_labels, system.indices[system.indptr[at] : system.indptr[at + 1]])
        rows.append({"label": label, "cost": system.costs[at].item(), "elements": members or {"count": 0, "first": []}})
    return rows


def _first_places(distances: Distances) -> list[Facts]:
    """The first candidates, each with its coordinates, or else with its distances to the first clients."""
    ids = np.arange(min(distances.n_candidates, SHOWN))
    points = distances.candidate_points
    if points is None:
        clients = np.arange(min(distances.n_clients, NAMED))
        names = [f"to {label!r}" for label in distances.client_labels.take(clients)]
        values = distances.plain_rows(ids, clients)
    else:
        plane = ["x", "y"] if points.shape[1] == 2 else [f"axis {at + 1}" for at in range(NAMED)]
        names = ["lat", "lon"] if distances.geographic else plane
        values = points[ids]
    return [
        {"label": label} | {name: x if x < np.inf else "unreachable" for name, x in zip(names, row, strict=False)}
        for label, row in zip(plain_labels(distances.candidate_labels.take(ids)), values.tolist(), strict=True)
    ]


def _of_sets(system: SetSystem) -> Facts:
    sizes = np.diff(system.indptr)
    holders = np.zeros(system.n_elements, np.int64)
    for first in range(0, system.n_memberships, BATCH):
        holders += np.bincount(system.indices[first : first + BATCH], minlength=system.n_elements)
    return {
        "set_labels": _some(system.set_labels),
        "element_labels": _some(system.element_labels),
        "set_sizes": _spread(sizes),
        "sets_per_element": _spread(holders),
        "costs": _spread(system.costs),
        "weights": _spread(system.weights),
        "empty_sets": _some(system.set_labels, np.flatnonzero(sizes == 0)),
        "uncoverable_elements": _some(system.element_labels, np.flatnonzero(holders == 0)),
    }


def _of_distances(distances: Distances) -> Facts:
    facts: Facts = {
        "candidate_labels": _some(distances.candidate_labels),
        "client_labels": _some(distances.client_labels),
        "unit": distances.unit,
        "crs": distances.crs,
        "k": distances.k,
        "opening_costs": _spread(distances.opening_costs),
        "weights": _spread(distances.weights),
    }
    if distances.n_candidates * distances.n_clients > MOST_PAIRS:
        return facts
    matrix = distances.plain_rows(np.arange(distances.n_candidates))
    reachable = matrix < np.inf
    return facts | {
        "distances": _spread(matrix[reachable]),
        "unreachable_pairs": int((~reachable).sum()) or None,
        "unreachable_clients": _some(distances.client_labels, np.flatnonzero(~reachable.any(axis=0))),
        "symmetric": bool(np.allclose(matrix, matrix.T, METRIC_TOLERANCE, 0)) if distances.is_square else None,
        "triangle_inequality": distances.obeys_triangle if distances.is_square else None,
    }


def _spread(values: np.ndarray | None) -> dict[str, float] | None:
    if values is None or not len(values):
        return None
    return {"least": values.min().item(), "median": float(np.median(values)), "most": values.max().item()}


def _some(labels: Labels, ids: np.ndarray | None = None) -> Facts | None:
    """How many `ids` there are (all, if left out), and the first few by label."""
    count = len(labels if ids is None else ids)
    first = np.arange(min(count, NAMED)) if ids is None else ids[:NAMED]
    return {"count": count, "first": plain_labels(labels.take(first))} if count else None


def _in_words(fact: Any) -> str:
    if isinstance(fact, bool):
        return "yes" if fact else "no"
    if not isinstance(fact, dict):
        return fact if isinstance(fact, str) else number(fact)
    if "count" in fact:
        return name_some(fact["first"], fact["count"]) or "none"
    least, median, most = map(number, fact.values())
    return f"all {least}" if fact["least"] == fact["most"] else f"{least} to {most}, median {median}"
