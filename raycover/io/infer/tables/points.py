"""A table in which a row is a place: its coordinates, its name, its cost and its weight."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from raycover.base.attributes import AMOUNTS, ATTRIBUTES
from raycover.base.errors import InputError, spelled, warn
from raycover.base.labels import Labels
from raycover.intake.attributes import by_row
from raycover.intake.cells import holds_vectors
from raycover.intake.columns import titles
from raycover.intake.parts import LabelledPoints, Points
from raycover.intake.points import rows_of_column
from raycover.intake.table import Geometry
from raycover.io.infer.ground import Placed, grounded
from raycover.io.infer.tables.evidence import Evidence, are_unlike, look_like_degrees, may_be_degrees
from raycover.io.infer.tables.labels import ends_as_a_label, label_column
from raycover.io.infer.tables.reading import MOST_HEADERS, Reading
from raycover.io.infer.vocabulary import is_heading, means
from raycover.io.options import Options

_AXES = ("lat", "lon", "x", "y")
_NAME_DEGREES = f"{spelled('lat_column')} and {spelled('lon_column')}"
_NAME_PLANE = f"{spelled('x_column')} and {spelled('y_column')}"


class Axes(NamedTuple):
    """Latitude and longitude, or x and y, with the columns that may be each."""

    roles: tuple[str, str]
    first: list[int]
    second: list[int]

    @property
    def are_both(self) -> bool:
        return bool(self.first and self.second)


class Places(NamedTuple):
    """What one table of points gave."""

    placed: Placed
    labels: Labels
    attributes: dict[str, np.ndarray]
    said: str


def find_roles(reading: Reading) -> None:
    """Sets `cells` to the axes. On the globe the first of them has the role "lat"."""
    reading.take_named("label", *_AXES, "vector", *ATTRIBUTES)
    _find_axes(reading)
    if {"rank", "farthest", "service_cost"} <= {*reading.names}:  # a table of picks, whose service cost is a result
        reading.roles.setdefault("cost", next(iter(reading.meaning("opening")), None))
    for role in AMOUNTS:
        reading.find_amount(role)
    if not reading.cells:
        _take_all_numbers(reading)
    if "label" not in reading.roles:
        reading.roles["label"] = label_column(reading, reading.free)


def convert(reading: Reading) -> LabelledPoints:
    places = places_of(reading, "point")
    return _parts([places], f"points in {places.said}", reading.options)


def between(clients: Places, sites: Places, source: str, options: Options) -> LabelledPoints:
    """`source` is the name of the sites' table."""
    said = f"clients in {clients.said}; candidates in {source}: {sites.said.partition(': ')[2]}"
    return _parts([clients, sites], said, options)


def _parts(sides: list[Places], said: str, options: Options) -> LabelledPoints:
    on_sphere = _on_sphere(options)
    ground = grounded([side.placed for side in sides], on_sphere, lambda metric: spelled("point_metric", metric))
    points = [Points(rows, side.labels) for rows, side in zip(ground.sides, sides, strict=True)]
    measure = f"great-circle {ground.unit or 'km'}" if ground.geographic else options.point_metric or "Euclidean"
    parts = LabelledPoints(
        points[0],
        points[1] if len(points) > 1 else None,
        metric=options.point_metric or ("great-circle" if ground.geographic else "euclidean"),
        unit=ground.unit,
        packed=options.packed,
        crs=ground.crs,
        geographic=ground.geographic or bool(sides[0].placed.geographic),
        description="; ".join([said, *ground.notes, measure]),
    )
    return parts.with_attributes({role: values for side in sides for role, values in side.attributes.items()})


def _on_sphere(options: Options) -> bool | None:
    """What the caller's metric says, if there is one."""
    if options.point_metric is None:
        return None
    return str(options.point_metric).casefold().startswith(("great", "haversine", "geo"))


def places_of(reading: Reading, noun: str) -> Places:
    table = reading.table
    geographic = "lat" in reading.roles
    if (at := reading.roles.get("vector")) is not None:
        coordinates = rows_of_column(table.columns[at], lambda row: f"{table.place(row)}: {table.title(at)}")
    else:
        coordinates = np.column_stack([table.numbers(column, signed=True) for column in reading.cells])
    if geographic:
        _require_degrees(reading, coordinates)
    shapes = table.geometry
    placed = Placed(coordinates[:, ::-1] if geographic else coordinates, geographic)
    if shapes and shapes.x in (table.names[at] for at in reading.cells):
        heights = reading.roles.get("z")
        placed = placed._replace(
            crs=shapes.crs, heights=None if heights is None else table.numbers(heights, signed=True)
        )
    labels = table.row_labels(reading.roles["label"], noun)
    attributes = {each.role: by_row(table, column, each) for each, column in reading.attributes()}
    said = f"{table.kind}: {reading.describe('label', *_AXES, 'z', 'vector', *ATTRIBUTES)}"
    return Places(placed, labels, attributes, said)


def _require_degrees(reading: Reading, coordinates: np.ndarray) -> None:
    lat, lon = reading.cells
    for axis, (what, most) in enumerate((("latitude", 90), ("longitude", 360))):
        wrong = np.abs(coordinates[:, axis]) > most
        if wrong.any():
            advice = f"if they are not in degrees, give {reading.option('x', lon)} and {reading.option('y', lat)}"
            if axis == 0 and (np.abs(coordinates) <= [360, 90]).all():
                advice = f"they look transposed: give {reading.option('lat', lon)} and {reading.option('lon', lat)}"
            cell = reading.table.cell(wrong.argmax(), reading.cells[axis])
            raise InputError(f"{cell}, but a {what} lies within ±{most}; of the two columns, {advice}")


def axes_by_header(reading: Reading) -> list[Axes]:
    """Latitude and longitude, and then x and y."""
    names = {str(reading.names[at]).casefold(): at for at in reading.free[:MOST_HEADERS]}
    degrees = _axes(reading, ("lat", "lon"), names, "lat", ("lon", "lng", "long"))
    plane = _axes(reading, ("x", "y"), names, r"(?<![a-z])x|x(?![a-z])", ("y",))
    if names.keys() & {"east", "north", "south", "west"} == {"east", "north"}:
        plane = Axes(plane.roles, plane.first or [names["east"]], plane.second or [names["north"]])
    return [degrees, plane]


def _axes(reading: Reading, roles: tuple[str, str], names: dict[str, int], one: str, others: tuple[str, ...]) -> Axes:
    """By their words, or else as headers that differ only in `one` and the `others`, as xcoord and ycoord do."""
    first, second = ([at for at in reading.meaning(role) if _may_be_axis(reading[at])] for role in roles)
    if first and second:
        return Axes(roles, first, second)
    for name, at in names.items():
        for found in () if re.fullmatch(r"x ?[0-9]+", name) else re.finditer(one, name):
            twins = [name[: found.start()] + other + name[found.end() :] for other in others]
            twin = next((names[each] for each in twins if each in names), None)
            if twin is not None and reading[at].numeric and reading[twin].numeric:
                first.append(at)
                second.append(twin)
    return Axes(roles, sorted({*first}), sorted({*second}))


def _may_be_axis(column: Evidence) -> bool:
    return column.numeric or is_heading(column.name)


def _find_axes(reading: Reading) -> None:
    """Those that are named, else shapes, else by the headers, else a column of vectors. Perhaps none."""
    named = reading.roles.keys() & {*_AXES}
    if named & {"lat", "lon"} and named & {"x", "y"}:
        raise InputError("name either latitude and longitude, or x and y, but not both")
    shapes = reading.table.geometry
    axes = _likeliest_axes(reading, named)
    if not named and "vector" not in reading.roles:
        _weigh_vectors(reading, has_axes=bool(shapes or (axes and axes.are_both)))
    if (vector := reading.roles.get("vector")) is not None:
        if named:
            raise InputError("name either a column of vectors or the columns of the axes, but not both")
        reading.cells = [vector]
    elif shapes and not named and (shapes.crs or not axes or shapes.x in (reading.names[at] for at in axes.first)):
        _take_geometry(reading, shapes)
    elif axes:
        _take_axes(reading, axes, bool(named))


def _likeliest_axes(reading: Reading, named: set[str]) -> Axes | None:
    found = axes_by_header(reading)
    if named:
        return next(axes for axes in found if named & {*axes.roles})
    likely = [axes for axes in found if axes.are_both]
    if not (likely or reading.table.geometry or reading.format):
        likely = [axes for axes in found if axes.first or axes.second]
    return likely[0] if likely else None


def _weigh_vectors(reading: Reading, has_axes: bool) -> None:
    vectors = vector_columns(reading)
    if not has_axes:
        reading.choose("vector", vectors)
    elif vectors:
        option = reading.option("vector", vectors[0])
        warn(f"the vectors in {reading.titles(vectors)} are not used: give {option}, or give that option as none")


def vector_columns(reading: Reading) -> list[int]:
    return [at for at in reading.free if holds_vectors(reading.table.columns[at])]


def _take_axes(reading: Reading, axes: Axes, named: bool) -> None:
    for role, columns in zip(axes.roles, (axes.first, axes.second), strict=True):
        if role not in reading.roles:
            reading.choose(role, columns)
    reading.cells = reading.require(*axes.roles)
    if named or axes.roles != ("x", "y"):
        return
    x, y = reading.cells
    if options := degree_options(reading, x, y, test=may_be_degrees):
        warn(
            f"{reading.titles([x, y])} look like degrees, but are read as a plane: for distances in km give {options}, "
            f"and else {reading.option('x', x)} and {reading.option('y', y)}"
        )
    twin = str(reading.names[x]).casefold().replace("x", "z")
    heights = reading.those(lambda column: str(column.name).casefold() == twin and column.is_quantity)
    reading.choose("z", reading.meaning("z") or heights)
    if "z" in reading.roles:
        reading.cells += reading.require("z")


def _take_geometry(reading: Reading, shapes: Geometry) -> None:
    x = reading.names.index(shapes.x)
    y = reading.names.index(shapes.y)
    geographic = shapes.geographic
    if geographic is None and _on_sphere(reading.options) is not None:
        geographic = _on_sphere(reading.options)
    elif geographic is None:
        across = reading.table.numbers(x, signed=True)
        up = reading.table.numbers(y, signed=True)
        geographic = bool(np.abs(across).max(initial=0) <= 180 and np.abs(up).max(initial=0) <= 90)
        if geographic and not (np.append(across, up) % 1).any():
            warn(
                f"the shapes name no CRS, and are read as longitude and latitude: confirm that with "
                f"{spelled('point_metric', 'great-circle')}, or for a plane give {spelled('point_metric', 'euclidean')}"
            )
    reading.roles.update({"lat": y, "lon": x} if geographic else {"x": x, "y": y})
    reading.cells = [y, x] if geographic else [x, y]
    if shapes.z is not None:
        reading.roles["z"] = reading.names.index(shapes.z)
    if shapes.said:
        reading.notes.append(shapes.said)


def degree_options(
    reading: Reading, x: int, y: int, *, test: Callable[[np.ndarray, np.ndarray], bool] = look_like_degrees
) -> str:
    """The options that read two columns as degrees, if they look so."""
    for lon, lat in ((x, y), (y, x)):
        if test(reading[lon].values, reading[lat].values):
            return f"{reading.option('lat', lat)} and {reading.option('lon', lon)}"
    return ""


def quantities(reading: Reading) -> list[int]:
    """The columns of numbers, but for those that name or number the rows."""
    found = [at for at in reading.free if reading[at].is_quantity and not reading.is_index(at)]
    found = [at for at in found if not (means(reading.names[at], "id", "name") or ends_as_a_label(reading[at]))]
    has_counter = len(found) > 2 and found[0] == 0 and (np.diff(reading[0].values[:500]) == 1).all()
    return found[1:] if has_counter else found


def refuse_unnamed_degrees(reading: Reading, columns: list[int]) -> None:
    for one, other in pairwise(columns[:20]):
        if degree_options(reading, one, other):
            advice = f"name them with {_NAME_DEGREES}, or for a plane with {_NAME_PLANE}"
            raise InputError(f"{reading.titles([one, other])} look like degrees: {advice}")


def _take_all_numbers(reading: Reading) -> None:
    axes = reading.cells = quantities(reading)
    if not axes:
        raise InputError(f"none of {titles(reading.names)} holds coordinates")
    listed = reading.titles(axes)
    reading.notes.append(f"axes {listed}")
    either = f"{_NAME_PLANE}, or {_NAME_DEGREES}"
    if reading.format is None:
        refuse_unnamed_degrees(reading, axes)
        if len(axes) != 2:
            reading.require("x", "y")
        warn(
            f"{listed} are read as coordinates in a plane: confirm that with {spelled('format', 'points')}, "
            f"or for distances to two clients give {spelled('format', 'matrix')}"
        )
    elif len(axes) == 2 and degree_options(reading, *axes):
        warn(f"{listed} look like degrees, but are read as a plane: name them with {either}")
    elif len(axes) in (3, 4) and reading.table.headed and are_unlike([reading[at] for at in axes]):
        warn(f"{listed} are all read as axes, though their sizes differ widely: name two with {either}")
