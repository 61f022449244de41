"""The one place that decides what a table holds and what each column is for, from its content and its headers.

Clear evidence is followed in silence. Where a second reading is likely, an InputWarning names the option that decides.
Where none is good, an InputError does.
"""

from typing import Any

from raycover.base.errors import InputError, reworded
from raycover.tabular.columns import (
    NO_COLUMN,
    ambiguous,
    is_heading,
    means,
    shape_of,
    spelled,
    titles,
    unwanted,
    words_of,
)
from raycover.tabular.ends import crossing, is_direction, is_label, is_measure, is_switch
from raycover.tabular.evidence import Pairing
from raycover.tabular.frames import table_of
from raycover.tabular.geometry import with_geometry
from raycover.tabular.grid_roles import (
    family_of,
    grid_roles,
    has_zero_diagonal,
    is_margin,
    is_marked,
    margin_rows,
    matched_label,
)
from raycover.tabular.grids import rows_of_grid
from raycover.tabular.od_roles import distance_roles
from raycover.tabular.pair_roles import membership_roles, spread_columns
from raycover.tabular.pairs import rows_of_pairs
from raycover.tabular.point_roles import (
    are_unlike,
    axes_by_header,
    degree_options,
    has_embeddings,
    point_roles,
    quantities,
    refuse_unnamed_degrees,
    vector_columns,
)
from raycover.tabular.reading import Reading
from raycover.tabular.rows import LabelledRows
from raycover.tabular.table import Table

_ROLES = {
    "pairs": membership_roles,
    "marks": grid_roles,  # a matrix of 0 and 1
    "matrix": grid_roles,  # one of distances
    "adjacency": grid_roles,  # one of a graph's edges
    "points": point_roles,
    "od": distance_roles,
    "edges": distance_roles,
}
_NAMING = {
    "pairs": {"set", "element", "member"},
    "points": {"lat", "lon", "x", "y", "vector"},
    "od": {"candidate", "client", "distance"},
}


def decide(table: Table, wanted: Any = None, format: str | None = None, kind: str = "", **options: Any) -> Reading:
    """`wanted` is "sets", "distances", or None for either. The options are those of a Reading.

    `kind` is for a table that can only be of one, though nobody has named its format.
    """
    if not table.names:
        raise InputError("the table has no columns")
    if wanted == "distances" and not len(table):
        raise InputError("the table has no rows")
    reading = Reading(table if wanted == "sets" else with_geometry(table), wanted, format, **options)
    reading.kind = kind or kind_of(reading)
    if wanted == "sets" and reading.kind in ("points", "od", "matrix"):
        pairs = f"; if it lists memberships, give {spelled('format', 'pairs')}" * (reading.kind != "matrix")
        raise unwanted(reading.kind, wanted, pairs)
    if wanted == "distances" and reading.kind == "pairs":
        raise unwanted(reading.kind, wanted)
    _ROLES[reading.kind](reading)
    return reading


def rows_of_frame(frame: Any, **named: Any) -> LabelledRows:
    """The sets in a data frame that is passed straight to a solver, where no option can say what it holds."""
    with reworded("data frame: {} (raycover.read_sets takes a frame, with such options)".format):
        reading = decide(table_of(frame), "sets", **named)
        if reading.kind == "edges":
            raise ambiguous("its rows are edges", "edges", "pairs")
        return (rows_of_grid if reading.kind == "marks" else rows_of_pairs)(reading)[0]


def kind_of(reading: Reading) -> str:
    """What the options say, else the first kind whose marks the table shows, else what is left."""
    wanted, format = reading.wanted, reading.format
    if format == "matrix":
        return "marks" if wanted == "sets" or (wanted is None and _is_marks(reading)) else "matrix"
    if format == "edges" and reading.table.headed and _is_square(reading):
        return "adjacency"
    if format is not None:
        return "pairs" if format == "lists" else format
    for kind, roles in _NAMING.items():
        if roles & {role for role, name in reading.named.items() if name != NO_COLUMN}:
            return kind
    if (
        vector_columns(reading)
        if wanted == "distances" and not reading.meaning("distance")
        else has_embeddings(reading)
    ):
        return "points"
    if len(reading.names) == 1:
        raise InputError(
            f"found no columns and no known format: give {spelled('delimiter')}, or name the format, such as "
            f"{spelled('format', 'fimi')} for one set a line, with {spelled('cost_column', 1)} if that begins with its "
            f"cost, or {spelled('format', 'edges')} for a graph"
        )
    several, places = len(reading.names) > 2, _has_places(reading)
    matrix = "marks" if wanted == "sets" else "matrix"
    if several and reading.those(is_direction):
        return "edges"
    if _is_marks(reading) and not (places and wanted == "distances"):
        return "matrix" if wanted == "distances" else "marks"
    if _is_square(reading):
        return matrix
    if places:
        return "points"
    if wanted != "distances" and spread_columns(reading):
        return "pairs"
    if several and _is_matrix(reading):
        return matrix
    if several and _is_travel(reading):
        return "od"
    return _of_what_is_left(reading)


def _of_what_is_left(reading: Reading) -> str:
    wanted, names = reading.wanted, reading.names
    ends = all(reading.meaning(role) for role in ("origin", "destination"))
    if ends and (len(names) == 2 or wanted == "sets"):
        if wanted != "distances" and reading.directed is None:
            raise ambiguous(f"the columns are {titles(names)}", "edges", "pairs")
        return "edges"
    fractions = reading.those(lambda x: x.is_quantity and not x.whole) if wanted is None else []
    if wanted != "distances" and not ends and (len(names) == 2 or len(fractions) < 2):
        return "pairs" if reading.directed is None else "edges"
    numeric = reading.those(lambda column: column.is_quantity)
    if len(names) > 2 and numeric and (ends or _is_long(reading)):
        return "od"
    if reading.directed is not None:
        return "edges"
    if (len(names) == 2 and reading.meaning("set", "element")) or not numeric:
        return "pairs"
    return _points_or_refusal(reading)


def _is_marks(reading: Reading) -> bool:
    """Whether most columns say yes or no, and a row is one set: not a pair that has a flag or two."""
    names = reading.names
    if ("element",) in map(words_of, names[1:4]) or not len(reading.table):
        return False
    if len(names) == 2 and not (reading.table.headed and names[0] == ""):
        return False
    rows = len(margin_rows(reading))
    columns = [at for at in reading.those(lambda x: not is_margin(x.name) or x.is_marks) if not reading.is_index(at)]
    marked = reading.those(
        lambda column: is_marked(column, rows) and (column.name != "" or not reading.table.headed), columns
    )
    marked = [at for at in marked if at or reading[0].numeric or not is_heading(str(names[0]))]
    others = [at for at in columns if at not in marked and not means(names[at], "note")]
    if all(reading[at].empty or not reading[at].marked for at in marked) or len(marked) < min(2, len(names) - 1):
        return False
    if reading.wanted != "sets" and any(reading[at].is_quantity and at > 0 for at in others):
        return False
    if len(others) > 1 and all(reading[at].repeats for at in others[:2]):
        return len(marked) > 2 * len(others)
    return len(marked) >= len(others)


def _is_square(reading: Reading) -> bool:
    """Whether rows and columns are the same places."""
    if len(reading.names) < 3 or len(reading.those(lambda column: not column.numeric, reading.free[1:])) > 1:
        return False
    return matched_label(reading) is not None or any(has_zero_diagonal(reading, at) for at in (0, 1))


def _has_places(reading: Reading) -> bool:
    """Whether there are coordinates, and they are those of the row: not of one end of a pair."""
    axes = next(((first, second) for _, first, second in axes_by_header(reading) if first and second), None)
    if axes is None:
        return False
    measured = any(reading.those(is_measure, reading.meaning("distance", "effort")))
    if len(axes[0]) == 2 and measured and not reading.table.geometry:
        return False
    spots = Pairing(reading[axes[0][0]], reading[axes[1][0]])
    ends = crossing(reading) if 3 * spots.distinct <= 2 * len(spots.ids) else None
    if ends is None or not any(reading[end].determines(reading[axes[0][0]]) for end in ends):
        return True
    return not (measured or reading.wanted == "sets" or Pairing(*(reading[end] for end in ends)).complete)


def _is_travel(reading: Reading) -> bool:
    """A header says distance, or a time that goes with no one column does. A test's running time is no distance."""
    if reading.those(is_measure, reading.meaning("distance")):
        return True
    times = reading.those(is_measure, reading.meaning("effort"))
    labels = reading.those(lambda x: not means(x.name, "effort") and (x.repeats or not x.is_quantity)) if times else []
    return any(not any(reading[label].determines(reading[at]) for label in labels) for at in times)


def _is_long(reading: Reading) -> bool:
    """Whether rows are pairs of labels: two columns nearly fill a grid, or no label tells the rows apart."""
    ends, lead = crossing(reading), reading[int(reading.is_index(0))]
    texts = reading.those(lambda x: not (x.is_quantity or x.empty or is_switch(x)))
    several = len(quantities(reading)) > 1 and len(reading.table) > 1
    if several and texts and not reading[texts[0]].repeats:
        return False
    if ends is not None and reading[ends[0]].distinct * reading[ends[1]].distinct <= 2 * len(lead.ids):
        return True
    if several and is_label(lead) and not (lead.repeats or lead.counts_rows):
        return False
    return len(texts) > 1 or (reading.table.headed and lead.repeats and is_label(lead))


def _is_matrix(reading: Reading) -> bool:
    """Whether all but the labels is numbers of one kind, under headers that are labels and not kinds of data."""
    names, height = reading.names, len(reading.table)
    ids = reading.is_index(0) and reading[1].whole and not reading[1].repeats and not family_of(names[1:3])
    inner = reading.those(lambda x: x.is_quantity and not is_margin(x.name), reading.free[1 + ids :])
    texts = reading.those(lambda x: not x.numeric and x.distinct > 1 and not means(x.name, "note"))
    width, family = len(inner), family_of([names[at] for at in inner])
    if width < max(2, len(texts)) or any(reading[at].values.min() < -1 for at in inner):
        return False
    if (width < 4 or crossing(reading) == (0, 1) or (not family and crossing(reading))) and _is_long(reading):
        return False
    if family or not reading.table.headed:
        return width > 2 or (reading.table.headed and (shape_of(names[0]) in ("", family) or bool(texts)))
    fractions = [at for at in inner if not reading[at].whole]
    if any(is_heading(str(names[at])) for at in inner) or (len(fractions) == 2 and degree_options(reading, *fractions)):
        return False
    corner = str(names[texts[0] if texts else 0])
    if means(corner, "site", "set", "origin", "distance") or (corner == "" and (width > 2 or texts)):
        return True
    unlike = width < max(6, height) and are_unlike([reading[at] for at in inner])
    return not unlike and (width > 5 or width >= max(height, 3))


def _points_or_refusal(reading: Reading) -> str:
    """A name and two numbers are most likely a point. Degrees are not guessed: either may be the latitude."""
    axes = quantities(reading)
    refuse_unnamed_degrees(reading, axes)
    if any(first or second for _, first, second in axes_by_header(reading)):
        return "points"  # with one axis, and the error names the other
    known = any(is_heading(str(reading.names[at])) for at in axes)
    if "label" in reading.named or (
        len(axes) == 2 < len(reading.names) and not known and (reading.table.headed or not reading[0].numeric)
    ):
        return "points"
    points = f"every number is an axis; or name two with {spelled('x_column')} and {spelled('y_column')}"
    choices = ("od", "edges", "matrix") if len(reading.names) == 3 or crossing(reading) else ("matrix",)
    raise ambiguous(f"cannot tell what the columns are ({titles(reading.names)})", *choices, points=points)
