"""Where on the earth an answer lies: its CRS, and its tables with geometry. Here x, or the longitude, comes first."""

from typing import TYPE_CHECKING, Any

import numpy as np

from raycover.base.errors import InputError
from raycover.base.extras import geo_library
from raycover.kernels.distances.points import CEIL_2D, EUC_2D, EUCLIDEAN, GEO, GREAT_CIRCLE
from raycover.report.columns import Columns, frame

if TYPE_CHECKING:
    from raycover.model.distances import Distances

WGS84 = "EPSG:4326"
STRAIGHT = (EUCLIDEAN, EUC_2D, CEIL_2D, GREAT_CIRCLE, GEO)


def has_places(distances: "Distances | None") -> bool:
    return distances is not None and distances.client_points is not None and distances.client_points.shape[1] == 2


def require_places(distances: "Distances | None", what: str) -> None:
    if not has_places(distances):
        points = getattr(distances, "client_points", None)
        held = "none" if points is None else f"{points.shape[1]:,} for each point"
        raise InputError(
            f"{what} needs two coordinates for each place, and the input has {held}: "
            "it takes points, or a networkx graph in which every node has x and y, pos, or lat and lon"
        )


def _parsed(crs: str) -> Any:
    try:
        return geo_library("pyproj").CRS(crs)
    except RuntimeError:
        raise InputError(f"the input's CRS {crs[:60]!r} is not known") from None


def crs_of(distances: Any) -> str | None:
    """None for a plane that lies nowhere in particular."""
    crs = distances.crs
    if crs is not None and (crs == WGS84 or _parsed(crs).geodetic_crs):
        return crs
    return WGS84 if distances.geographic else None


def plane_unit(distances: Any) -> str:
    """The unit of x and y, where the CRS tells it. A picture can do without."""
    try:
        unit = _parsed(distances.crs).axis_info[0].unit_name if distances.crs and not distances.geographic else ""
    except InputError:
        return ""
    return {"metre": "m", "unknown": ""}.get(unit, unit)


def is_straight(distances: "Distances") -> bool:
    """Whether a distance is that between the places on the map, so that a radius is a circle."""
    return getattr(distances.source, "kind", None) in STRAIGHT


def unit_of(distances: "Distances | None") -> str:
    """That of the distances, if it is known."""
    if distances is None:
        return ""
    return distances.unit or (plane_unit(distances) if is_straight(distances) else "")


def in_degrees(points: np.ndarray, crs: str) -> np.ndarray:
    """As WGS 84 longitude and latitude. The last axis of `points` holds the two coordinates."""
    if crs == WGS84:
        return points
    transformer = geo_library("pyproj").Transformer.from_crs(crs, WGS84, always_xy=True)
    return np.stack(transformer.transform(points[..., 0], points[..., 1]), axis=-1)


def places_in_degrees(points: np.ndarray, crs: str) -> np.ndarray:
    """Like `in_degrees`, for rows that must all lie on the globe. Longitudes are brought within ±180."""
    moved = in_degrees(points, crs).copy()
    if len(off := np.flatnonzero(~(np.abs(moved) <= [360, 90]).all(axis=1))):
        raise InputError(f"the place at {points[off[0]].tolist()} is not on the globe in the input's CRS, {crs:.60}")
    moved[:, 0] -= 360 * np.round(moved[:, 0] / 360)
    return moved


def places(columns: Columns) -> np.ndarray:
    """The coordinates of a table's rows."""
    return np.column_stack([columns[axis] for axis in (("lon", "lat") if "lat" in columns else "xy")])


def geo_frame(columns: Columns, crs: str | None) -> Any:
    geopandas = geo_library()
    return geopandas.GeoDataFrame(frame(columns), geometry=geopandas.points_from_xy(*places(columns).T), crs=crs)
