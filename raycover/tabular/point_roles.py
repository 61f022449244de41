"""The roles of the columns where a row is a place: its coordinates, its name, its cost and its weight."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.tabular.columns import FILLERS, is_about, is_heading, means, spelled, titles, words_of
from raycover.tabular.evidence import Evidence
from raycover.tabular.reading import Reading
from raycover.tabular.table import has_repeats, holds_vectors

_AXES = {"lat": "latitude", "lon": "longitude", "x": "x", "y": "y"}
_TWINS = {  # headers that differ only in this name two axes: xcoord and ycoord, INTPTLAT and INTPTLONG
    ("lat", "lon"): (r"lat", ("lon", "lng", "long")),
    ("x", "y"): (r"(?<![a-z])x|x(?![a-z])", ("y",)),
}
UNLIKE = 30  # columns whose typical numbers differ by more than this factor hold different kinds of thing


def axes_by_header(reading: Reading) -> Iterator[tuple[tuple[str, str], list[int], list[int]]]:
    """For latitude and longitude, and then for x and y: the roles, and the columns that may have each."""
    names = {str(reading.names[at]).casefold(): at for at in reading.free[:200]}
    for roles, (letters, others) in _TWINS.items():
        first, second = ([at for at in reading.meaning(_AXES[role]) if _may_be_axis(reading[at])] for role in roles)
        for name, at in names.items() if not (first and second) else ():
            for found in re.finditer(letters, name) if not re.fullmatch(r"x ?[0-9]+", name) else ():
                twins = [names[x] for y in others if (x := name[: found.start()] + y + name[found.end() :]) in names]
                if twins and reading[at].numeric and reading[twins[0]].numeric:
                    first, second = [*first, at], [*second, twins[0]]
        if roles == ("x", "y") and names.keys() & {"east", "north", "south", "west"} == {"east", "north"}:
            first, second = first or [names["east"]], second or [names["north"]]
        yield roles, sorted({*first}), sorted({*second})


def _may_be_axis(column: Evidence) -> bool:
    return column.numeric or is_heading(str(column.name))


def look_like_degrees(across: np.ndarray, up: np.ndarray) -> bool:
    """Whether these lie on the globe, have decimals, and span the world or keep away from 0, as drawn points do not."""
    if not (len(across) and len(up) and np.abs(across).max() <= 180 and np.abs(up).max() <= 90):
        return False
    apart = any(np.abs(axis).min() > max(np.ptp(axis) / 2, 1) for axis in (across, up))
    return bool(np.mean(np.append(across, up) % 1 != 0) > 0.5 and (apart or across.min() < -100))


def are_unlike(columns: list[Evidence]) -> bool:
    typical = [np.median(sizes) for column in columns if len(sizes := np.abs(column.values[column.values != 0]))]
    return bool(typical) and max(typical) > UNLIKE * min(typical)


def point_roles(reading: Reading) -> None:
    """Sets `cells` to the axes. On the globe the first of them has the role "lat"."""
    reading.take_named("label", *_AXES, "vector", "cost", "weight")
    named = reading.roles.keys() & _AXES.keys()
    if named & {"lat", "lon"} and named & {"x", "y"}:
        raise InputError("name either latitude and longitude, or x and y, but not both")
    shapes = reading.table.geometry
    by_header = [each for each in axes_by_header(reading) if named & {*each[0]} or (not named and each[1] and each[2])]
    if not (by_header or shapes or reading.format):
        by_header = [each for each in axes_by_header(reading) if each[1] or each[2]]
    own = bool(by_header) and shapes is not None and shapes.x not in (reading.names[at] for at in by_header[0][1])
    vectors = [] if "vector" in reading.roles or named else vector_columns(reading)
    if not (shapes or (by_header and by_header[0][1] and by_header[0][2])):
        reading.choose("vector", vectors)
    elif vectors:
        option = reading.option("vector", vectors[0])
        warn(f"the vectors in {reading.titles(vectors)} are not used: give {option}, or give that option as none")
    if (vector := reading.roles.get("vector")) is not None:
        if named:
            raise InputError("name either a column of vectors or the columns of the axes, but not both")
        reading.cells = [vector]
    elif shapes and not named and not (own and shapes.crs is None):
        _take_geometry(reading)
    elif by_header:
        roles, *found = by_header[0]
        for role, columns in zip(roles, found, strict=True):
            reading.choose(role, [] if role in reading.roles else columns)
        reading.cells = reading.require(*roles)
        if roles == ("x", "y") and not named:
            _ask_about_degrees(reading, *reading.cells)
            twin = str(reading.names[reading.cells[0]]).casefold().replace("x", "z")
            heights = reading.those(lambda x: str(x.name).casefold() == twin and x.is_quantity)
            reading.choose("z", reading.meaning("z") or heights)
            reading.cells += reading.require("z") if "z" in reading.roles else []
    if {"rank", "farthest", "service_cost"} <= {*reading.names}:  # a table of picks, whose service cost is a result
        reading.roles.setdefault("cost", next(iter(reading.meaning("opening")), None))
    reading.find_amount("cost")
    reading.find_amount("weight")
    if not reading.cells:
        _take_all_numbers(reading)
    if "label" not in reading.roles:
        reading.roles["label"] = label_column(reading, reading.free)


def vector_columns(reading: Reading) -> list[int]:
    return [at for at in reading.free if holds_vectors(reading.table.columns[at])]


def has_embeddings(reading: Reading) -> bool:
    """Whether a column has lists of one length with fractions in them, which are no elements of sets."""
    for at in vector_columns(reading):
        cells = [cell for cell in reading.table.columns[at][:20].to_pylist() if cell]
        if len(cells) > 1 and len({*map(len, cells)}) == 1 and any(x and x % 1 for cell in cells for x in cell):
            return True
    return False


def _take_geometry(reading: Reading) -> None:
    shapes = reading.table.geometry
    assert shapes is not None
    x, y = reading.names.index(shapes.x), reading.names.index(shapes.y)
    geographic = shapes.geographic
    if geographic is None:
        across, up = (reading.table.numbers(at, signed=True) for at in (x, y))
        geographic = bool(np.abs(across).max(initial=0) <= 180 and np.abs(up).max(initial=0) <= 90)
        if geographic and not (np.append(across, up) % 1).any():
            warn(
                f"the shapes name no CRS, and are read as longitude and latitude: confirm that with "
                f"{reading.option('lon', x)}, or for a plane give {reading.option('x', x)} and {reading.option('y', y)}"
            )
    reading.roles.update({"lat": y, "lon": x} if geographic else {"x": x, "y": y})
    reading.cells = [y, x] if geographic else [x, y]
    reading.notes += [shapes.said] if shapes.said else []


def degree_options(reading: Reading, x: int, y: int) -> str:
    """The options that read two columns as degrees, if they look so."""
    for lon, lat in ((x, y), (y, x)):
        if look_like_degrees(reading[lon].values, reading[lat].values):
            return f"{reading.option('lat', lat)} and {reading.option('lon', lon)}"
    return ""


def _ask_about_degrees(reading: Reading, x: int, y: int) -> None:
    if options := degree_options(reading, x, y):
        warn(
            f"{reading.titles([x, y])} look like degrees, but are read as a plane: for distances in km give {options}, "
            f"and else {reading.option('x', x)} and {reading.option('y', y)}"
        )


def quantities(reading: Reading) -> list[int]:
    """The columns of numbers, but for those that name or number the rows."""
    found = [at for at in reading.free if reading[at].is_quantity and not reading.is_index(at)]
    found = [at for at in found if not (means(reading.names[at], "id", "name") or _ends_in_filler(reading, at))]
    counter = len(found) > 2 and found[0] == 0 and (np.diff(reading[0].values[:500]) == 1).all()
    return found[1:] if counter else found


def _ends_in_filler(reading: Reading, at: int) -> bool:
    return bool((FILLERS - {"coord", "coordinate"}) & {*words_of(reading.names[at])[-1:]})


def refuse_unnamed_degrees(reading: Reading, columns: list[int]) -> None:
    for one, other in pairwise(columns[:20]):
        if degree_options(reading, one, other):
            raise InputError(
                f"{reading.titles([one, other])} look like degrees: name them with {spelled('lat_column')} and "
                f"{spelled('lon_column')}, or for a plane with {spelled('x_column')} and {spelled('y_column')}"
            )


def _take_all_numbers(reading: Reading) -> None:
    axes = reading.cells = quantities(reading)
    if not axes:
        raise InputError(f"none of {titles(reading.names)} holds coordinates")
    reading.notes.append(f"axes {reading.titles(axes)}")
    name_them = (
        f"{spelled('x_column')} and {spelled('y_column')}, or {spelled('lat_column')} and {spelled('lon_column')}"
    )
    if reading.format is None:
        refuse_unnamed_degrees(reading, axes)
        if len(axes) != 2:
            reading.require("x", "y")
        warn(
            f"{reading.titles(axes)} are read as coordinates in a plane: confirm that with "
            f"{spelled('format', 'points')}, "
            f"or for distances to two clients give {spelled('format', 'matrix')}"
        )
    elif len(axes) == 2 and degree_options(reading, *axes):
        warn(f"{reading.titles(axes)} look like degrees, but are read as a plane: name them with {name_them}")
    elif len(axes) in (3, 4) and reading.table.headed and are_unlike([reading[at] for at in axes]):
        warn(
            f"{reading.titles(axes)} are all read as axes, though their sizes differ widely: name two with {name_them}"
        )


def label_column(reading: Reading, columns: list[int]) -> int | None:
    """A column of names, unless they repeat and a code before them does not; else an id, or the first text.

    One in which many cells repeat says what kind of place a row is, and comes last.
    """
    columns = reading.those(lambda column: not column.holds_lists and not column.empty, columns)
    texts = reading.those(lambda column: column.holds_objects or not column.numeric, columns)

    def rank(at: int) -> int:
        words = words_of(reading.names[at])
        if words in (("name",), ("label",)):
            return 0
        if at in texts and means(reading.names[at], "name", "site", "set", "element"):
            return 1 if "name" in words else 2
        if means(reading.names[at], "id") or words[-1:] == ("id",):
            return 3
        if at in texts:
            return 4
        if reading.is_index(at):
            return 6
        leads = (
            reading[at].whole and not reading[at].repeats and at == min(x for x in columns if not reading.is_index(x))
        )
        headed = means(reading.names[at], "site", "set", "member", "element") or _ends_in_filler(reading, at)
        return 5 if headed or (leads and at < 3 and not is_heading(str(reading.names[at]))) else 7

    def is_poor(at: int) -> bool:
        column, named = reading[at], is_about(reading.names[at], "name", "site", "set", "element", "id")
        return rank(at) > 0 and (2 * column.distinct <= len(column.ids) or (column.repeats and not named))

    choices = sorted((at for at in columns if rank(at) < 7), key=lambda at: (is_poor(at), rank(at)))
    if not choices:
        return None
    code = [at for at in texts[:1] if at < choices[0]]
    cells = reading.table.columns
    return code[0] if code and has_repeats(cells[choices[0]]) and not has_repeats(cells[code[0]]) else choices[0]
