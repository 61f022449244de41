"""Checked coordinates and labels from the arrays, frames and shapes that callers pass as points."""

import re
from typing import Any, NamedTuple

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.base.labels import Labels
from raycover.tabular.columns import means
from raycover.tabular.objects import is_a, is_frame

LARGEST = 1e150  # a coordinate whose square is still a float


class Located(NamedTuple):
    """A caller's points, with the columns of a frame in the order of the axes."""

    points: Any
    labels: Any
    geographic: bool  # whether they are known to be latitude and longitude
    crs: str | None = None


def located(points: Any, on_sphere: bool | None, to: str | None = None) -> Located:
    """`on_sphere` is what the caller's metric says, if there is one. Shapes are brought `to` another CRS."""
    labels = points.index if hasattr(points, "iloc") else None
    if is_a(points, "geopandas", "GeoDataFrame", "GeoSeries"):
        from raycover.tabular.geometry import coordinates_of, without_grads

        shapes = without_grads(points.geometry)
        if shapes.crs is not None and (to or (on_sphere and not shapes.crs.is_geographic)):
            shapes = shapes.to_crs(to or 4326)
        x, y, _ = coordinates_of(shapes)
        geographic = bool(shapes.crs and shapes.crs.is_geographic) if on_sphere is None else on_sphere
        if shapes.crs is None and on_sphere is None:
            _ask_about_degrees(x, y)
        return Located(
            np.column_stack([y, x] if geographic else [x, y]), labels, geographic, shapes.crs and shapes.crs.to_string()
        )
    if not is_frame(points) or on_sphere is False or len(points.columns) > 200:
        return Located(points, labels, False)
    from raycover.tabular.frames import table_of
    from raycover.tabular.point_roles import axes_by_header
    from raycover.tabular.reading import Reading

    reading = Reading(table_of(points))
    for roles, first, second in axes_by_header(reading):
        if first and second:
            names = [reading.names[found[0]] for found in (first, second)]
            if labels is not None and any(name not in points.columns for name in names):
                raise InputError("the coordinates stand in the data frame's index: pass frame.reset_index()")
            axes = [np.asarray(points[name]) for name in names]
            if roles[0] == "lat" or on_sphere:
                return Located(np.column_stack(axes if roles[0] == "lat" else axes[::-1]), labels, True)
            _ask_about_degrees(reading[first[0]].values, reading[second[0]].values)
            others = [
                at
                for at in reading.those(lambda x: x.name != "" and x.name in points.columns)
                if at not in (first[0], second[0])
            ]
            if others := [at for at in others if not means(reading.names[at], "z") and reading[at].numeric]:
                warn(
                    f"every column is an axis, {reading.titles(others)} too: pass only the coordinates, "
                    "or confirm that with metric='euclidean'"
                )
    return Located(points, labels, False)


def located_nodes(graph: Any) -> Located | None:
    """The places of a networkx graph's nodes, if each has one. They are only drawn, so a fault in them is no error."""
    if not hasattr(graph, "is_directed"):
        return None
    named = graph.graph.get("crs")
    crs = None if named is None else re.sub(r"(?i)^(\+init=)?(epsg:)?(?=[0-9]+$)", "EPSG:", str(named))
    degrees, planes = [("lat", "lon"), ("lat", "lng"), ("latitude", "longitude")], [("x", "y"), ("pos",)]
    for keys in planes + degrees if crs else degrees + planes:
        try:
            points = np.array([[node[key] for key in keys] for node in graph.nodes.values()], float)
            points = points.reshape(len(graph), 2)
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
        geographic = keys in degrees or crs == "EPSG:4326"
        points = points[:, ::-1].copy() if geographic and keys in planes else points
        if (np.abs(points) <= ([90, 360] if geographic else LARGEST)).all():
            return Located(points, None, geographic, crs if keys in planes else None)
    return None


def _ask_about_degrees(x: np.ndarray, y: np.ndarray) -> None:
    from raycover.tabular.point_roles import look_like_degrees

    if look_like_degrees(x, y):
        warn("x and y look like degrees, but are read as a plane: give metric='great-circle', or else 'euclidean'")


def require_finite(array: np.ndarray, labels: Labels, what: str, first: int = 0) -> None:
    """`array` has the rows from `first` on."""
    if len(wrong := np.argwhere(~(np.abs(array) <= np.float64(LARGEST)))):
        row, axis = wrong[0]
        place = f"is at {array[row].tolist()}" if array.shape[1] <= 6 else f"has {array[row, axis]} at index {axis}"
        raise InputError(f"{what} {labels[first + row]!r} {place}: a coordinate must be a finite number below 1e150")


def require_within(array: np.ndarray, limits: Any, labels: Labels, what: str, advice: str) -> None:
    wrong = np.flatnonzero(~(np.abs(array) <= limits).all(axis=1))
    if len(wrong):
        raise InputError(f"{what} {labels[wrong[0]]!r} is at {array[wrong[0], :6].tolist()}: {advice}")
