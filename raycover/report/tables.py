"""An answer as two tables: its picks, and who is served by what. A column is a list, and None an empty cell."""

from typing import Any

import numpy as np

from raycover.base.errors import InputError
from raycover.base.numerics import is_whole
from raycover.model.details import Answer, Details

Columns = dict[str, list[Any]]


def nouns(details: Details) -> tuple[str, str]:
    """What is picked, and what it serves."""
    return ("set", "element") if details.distances is None else ("site", "client")


def required(result: Answer) -> list[bool]:
    """For each pick, whether the caller asked for it."""
    asked = set(result.terms.get("require", ()))
    return [label in asked for label in result.chosen]


def picks(result: Answer) -> Columns:
    details = result.details
    ids, distances = details.ids, details.distances
    columns: Columns = {_headers(details)[0]: list(result.chosen), "rank": list(range(1, len(ids) + 1))}
    if not result.figures:
        columns["size"] = np.diff(details.instance.indptr)[ids].tolist()
    elif hasattr(result, "gains"):
        if details.costs is not None:
            columns["cost"] = _numbers(details.costs[ids])
        columns["gain"], columns["covered"] = _numbers(np.array(result.gains)), _numbers(np.cumsum(result.gains))
    else:
        columns |= _loads(details, summed="cost" in result.figures)
    if distances is not None:
        columns |= _coordinates(distances.candidate_points, ids, distances.geographic)
    if "require" in result.terms:
        columns["required"] = required(result)
    return columns


def assignment(result: Answer) -> Columns:
    """A row for every element or client and each pick that serves it. If none does, its pick is an empty cell."""
    details = result.details
    if not result.figures:
        raise InputError("a MaNIS is no cover, so it has no assignment")
    pick, target = _headers(details)
    (targets, places, lengths), distances = details.services, details.distances
    columns: Columns = {target: list(details.targets) if details.times is None else details.targets.take(targets)}
    columns[pick] = list(map([*result.chosen, None].__getitem__, places.tolist()))
    if lengths is not None:
        lengths = np.array(_numbers(np.where(places >= 0, lengths, 0)), object)
        columns["distance"] = np.where(places >= 0, lengths, np.array(None)).tolist()
    if details.weights is not None:
        columns["weight"] = _numbers(details.weights[targets])
    if distances is not None:
        if pick == "set":
            columns["distance"] = columns.pop("distance")  # the columns of a table of sets come first
        columns |= _coordinates(distances.client_points, targets, distances.geographic)
    return columns


def frame(columns: Columns) -> Any:
    """Labels keep their types: pandas would turn 7 into 7.0 beside an empty cell or a float."""
    import pandas as pd

    mixed = [name for name, values in columns.items() if len(set(map(type, values))) > 1 and name != "distance"]
    return pd.DataFrame({name: pd.Series(columns[name], dtype=object if name in mixed else None) for name in columns})


def _headers(details: Details) -> tuple[str, str]:
    """Like `nouns`. A radius on a graph has the same headers whether or not its nodes have coordinates."""
    distances = details.distances
    on_graph = details.radius is not None and distances is not None and distances.network is not None
    return ("set", "element") if on_graph else nouns(details)


def _loads(details: Details, summed: bool) -> Columns:
    """What each site serves, and at what cost if the objective is `summed` over the clients."""
    count, places, lengths = len(details.ids), details.places, details.nearest[1]
    columns: dict[str, np.ndarray] = {"clients": np.bincount(places, minlength=count)}
    if details.weights is not None:
        columns["weight"] = np.bincount(places, details.weights, count)
    columns["farthest"] = np.zeros(count)
    np.maximum.at(columns["farthest"], places, lengths)
    if details.costs is not None:
        columns["opening_cost"] = details.costs[details.ids]
    if summed:
        columns["service_cost"] = np.bincount(places, details.demand * lengths, count)
    return {name: _numbers(values) for name, values in columns.items()}


def _coordinates(points: np.ndarray | None, rows: np.ndarray, geographic: bool) -> Columns:
    if points is None or points.shape[1] > 3:
        return {}
    return dict(zip(("lat", "lon") if geographic else "xyz", points[rows].T.tolist(), strict=False))


def _numbers(values: np.ndarray) -> list[Any]:
    """Ints if all are whole, so that a count does not print as 12.0."""
    return values.astype(np.int64).tolist() if is_whole(values) else values.tolist()
