"""How to measure between places: in one CRS, on the ground where a map distorts it, and with heights that matter."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.base.extras import geo_library

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
TOLERATED = 0.02  # the error in a distance that a map or the lack of heights may cause. A sphere causes up to 0.005
SAMPLED = 200  # places at which that error is measured
STEP = 100  # units of the map, over which its scale is measured
DRAWN = 1000  # coordinates that are all smaller than this are those of a drawing, whatever CRS it names
_METRES_A_DEGREE = 111_195


class Placed(NamedTuple):
    """The coordinates of the clients or of the sites."""

    rows: np.ndarray  # x and y, so the longitude comes first
    geographic: bool | None  # None where nothing says: they are then in the clients' terms
    crs: str | None = None
    heights: np.ndarray | None = None  # of shapes
    is_ordered: bool = False  # a caller's array, whose axes are in the order that the metric takes


class Grounded(NamedTuple):
    sides: list[np.ndarray]  # as `Distances.from_points` takes them, so the latitude comes first
    geographic: bool
    crs: str | None
    unit: str | None  # "m" where metres on the ground stand in for those of a map
    notes: list[str]


def grounded(sides: list[Placed], on_sphere: bool | None, option: Callable[[str], str]) -> Grounded:
    """Of the clients and perhaps the sites. `on_sphere` is what the caller's metric says, and `option` spells one."""
    notes = []
    unit = None
    if on_sphere:
        sides = [_moved(side, WGS84) if side.crs and not side.geographic else side for side in sides]
    if len(sides) > 1:
        sites = _in_terms_of(sides[0], sides[1])
        notes += [] if sites is sides[1] else ["candidates reprojected"]
        sides = [sides[0], sites]
    crs = sides[0].crs
    if on_sphere is None and crs and not sides[0].geographic and (scale := _distortion(sides, crs)):
        notes.append(f"measured on the ground, as its map is at {scale:.3g} times the true scale")
        sides = [_moved(side._replace(crs=crs), WGS84) for side in sides]
        unit = "m"
        if (own := _parsed(crs).axis_info[0].unit_name) != "metre":
            warn(f"the map distorts, so distances are metres on the ground: for its {own}, give {option('euclidean')}")
    geographic = bool(sides[0].geographic) and on_sphere is not False
    with_heights = _uses_heights(sides, on_sphere, option)
    if any(side.heights is not None for side in sides):
        notes.append("with heights" if with_heights else "without heights")
    return Grounded([_axes(side, geographic, with_heights) for side in sides], geographic, sides[0].crs, unit, notes)


def _axes(side: Placed, geographic: bool, with_heights: bool) -> np.ndarray:
    if with_heights and side.heights is not None:
        return np.column_stack([side.rows, side.heights])
    return side.rows[:, ::-1] if geographic and not side.is_ordered else side.rows


def _in_terms_of(clients: Placed, sites: Placed) -> Placed:
    own = sites.crs or (WGS84 if sites.geographic and not clients.geographic else None)
    wanted = clients.crs or (WGS84 if clients.geographic else None)
    if own and wanted:
        return sites if own == wanted else _moved(sites._replace(crs=own), wanted)
    if sites.geographic is not None and sites.geographic != bool(clients.geographic):
        raise InputError("of the clients and the candidates, one has latitude and longitude and the other has not")
    return sites


def _parsed(crs: str | None) -> "CRS":
    return geo_library("pyproj").CRS(crs)


def _moved(side: Placed, to: str) -> Placed:
    pyproj = geo_library("pyproj")
    target = _parsed(to)
    rows = np.asarray(side.rows, float)
    heights = np.zeros(len(rows)) if side.heights is None else side.heights
    try:
        x, y, z = pyproj.Transformer.from_crs(side.crs, to, always_xy=True).transform(rows[:, 0], rows[:, 1], heights)
    except pyproj.exceptions.ProjError:
        raise InputError(f"places in the CRS {_parsed(side.crs).name!r} cannot be brought to {target.name!r}") from None
    has_heights = side.heights is not None or target.is_geocentric
    return Placed(np.column_stack([x, y]), target.is_geographic, to, z if has_heights else None)


def _sample(rows: np.ndarray) -> np.ndarray:
    some = rows[:: 1 + len(rows) // SAMPLED]
    return some[np.isfinite(some).all(axis=1)]


def _distortion(sides: list[Placed], crs: str) -> float | None:
    """The worst scale of the map, at the places and between them, if it is further from 1 than is tolerated."""
    parsed = _parsed(crs)
    earth = parsed.get_geod()
    if not parsed.is_projected or earth is None or any(side.rows.shape[1:] != (2,) for side in sides):
        return None
    places = np.concatenate([_sample(np.asarray(side.rows, float)) for side in sides])
    if np.abs(places).max(initial=0) < DRAWN:
        return None
    steps = STEP * np.array([[1, 0], [0, 1], [1, 1], [1, -1]])
    starts = np.tile(places, (len(steps) + 1, 1))
    ends = np.concatenate([*(places + step for step in steps), np.roll(places, 1, axis=0)])
    try:
        there, back = (_moved(Placed(rows, False, crs), WGS84).rows for rows in (starts, ends))
    except InputError:  # a map of another planet
        return None
    on_ground = earth.inv(*there.T, *back.T)[2]
    on_map = np.hypot(*(ends - starts).T) * parsed.axis_info[0].unit_conversion_factor
    scales = on_map[on_ground > 1] / on_ground[on_ground > 1]
    worst = float(scales[np.abs(scales - 1).argmax()]) if len(scales) else 1.0
    return worst if abs(worst - 1) > TOLERATED else None


def _uses_heights(sides: list[Placed], on_sphere: bool | None, option: Callable[[str], str]) -> bool:
    """In a plane, heights count if they change some distance by more than is tolerated. On the globe they cannot."""
    if any(side.heights is None for side in sides):
        return False
    if sides[0].crs and _parsed(sides[0].crs).is_geocentric:
        return True
    places = np.concatenate([_sample(np.column_stack([side.rows, np.asarray(side.heights)])) for side in sides])
    if sides[0].geographic and len(places):
        places[:, :2] *= _METRES_A_DEGREE * np.array([np.cos(np.radians(places[:, 1].mean())), 1])
    squares = (places[:, None] - places) ** 2
    matter = bool((squares.sum(axis=2) > (1 + TOLERATED) ** 2 * squares[:, :, :2].sum(axis=2)).any())
    if matter and sides[0].geographic and on_sphere is None:
        warn(
            "the shapes' heights are not used, though they would change some distances: bring the shapes to a "
            f"projected CRS, or confirm that with {option('great-circle')}"
        )
    return matter and not sides[0].geographic
