"""What a row of a table is: what the options say, else the first kind whose marks the table shows, else what is left.

The kinds are "pairs", "points", "od" and "edges", and three of a matrix: "marks" (of 0 and 1), "matrix" (of distances)
and "adjacency".
"""

from raycover.base.errors import InputError, spelled
from raycover.intake.columns import titles
from raycover.io.infer.tables import grids, points
from raycover.io.infer.tables.ends import crossing, is_direction, is_measure, is_switch
from raycover.io.infer.tables.evidence import Pairing, are_unlike
from raycover.io.infer.tables.likeness import comparison_in
from raycover.io.infer.tables.pairs import spread_columns
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import is_heading, means, shape_of, words_of
from raycover.io.options import ambiguous

_NAMING = {  # the roles whose naming settles the kind
    "pairs": {"set", "element", "member"},
    "points": {"lat", "lon", "x", "y", "vector"},
    "od": {"candidate", "client", "distance"},
}


def kind_of(reading: Reading) -> str:
    if kind := _by_options(reading):
        return kind
    if comparison_in(reading) is not None:
        return "pairs" if reading.options.wanted == "sets" else "od"
    if reading.options.similarity and len(reading.names) > 2:
        return "od" if _is_long(reading) and not _is_square(reading) and not _is_matrix(reading) else "matrix"
    return _by_marks(reading) or _of_what_is_left(reading)


def _by_options(reading: Reading) -> str | None:
    wanted = reading.options.wanted
    if reading.format == "matrix":
        return "marks" if wanted == "sets" or (wanted is None and _is_marks(reading)) else "matrix"
    if reading.format == "edges" and reading.table.headed and _is_square(reading):
        return "adjacency"
    if reading.format is not None:
        return "pairs" if reading.format == "lists" else reading.format
    return next((kind for kind, roles in _NAMING.items() if roles & reading.options.named_columns.keys()), None)


def _by_marks(reading: Reading) -> str | None:
    wanted = reading.options.wanted
    if _has_vectors(reading):
        return "points"
    if len(reading.names) == 1:
        raise InputError(
            f"found no columns and no known format: give {spelled('delimiter')}, or name the format, such as "
            f"{spelled('format', 'fimi')} for one set a line, with {spelled('cost_column', 1)} if that begins with its "
            f"cost, or {spelled('format', 'edges')} for a graph"
        )
    several = len(reading.names) > 2
    has_places = _has_places(reading)
    matrix = "marks" if wanted == "sets" else "matrix"
    if several and reading.those(is_direction):
        return "edges"
    if _is_marks(reading) and not (has_places and wanted == "distances"):
        return "matrix" if wanted == "distances" else "marks"
    if _is_square(reading):
        return matrix
    if has_places:
        return "points"
    if wanted != "distances" and spread_columns(reading):
        return "pairs"
    if several and _is_matrix(reading):
        return matrix
    return "od" if several and _is_travel(reading) else None


def _of_what_is_left(reading: Reading) -> str:
    wanted = reading.options.wanted
    is_graph = reading.options.directed is not None
    two = len(reading.names) == 2
    has_ends = bool(reading.meaning("origin") and reading.meaning("destination"))
    if has_ends and (two or wanted == "sets"):
        if wanted != "distances" and not is_graph:
            raise ambiguous(f"the columns are {titles(reading.names)}", "edges", "pairs")
        return "edges"
    may_be_points = wanted is None and not two and len(reading.those(lambda column: column.has_fractions)) > 1
    if wanted != "distances" and not has_ends and not may_be_points:
        return "edges" if is_graph else "pairs"
    return _of_possible_distances(reading, has_ends)


def _of_possible_distances(reading: Reading, has_ends: bool) -> str:
    two = len(reading.names) == 2
    numeric = reading.those(lambda column: column.is_quantity)
    if not two and numeric and (has_ends or _is_long(reading)):
        return "od"
    if reading.options.directed is not None:
        return "edges"
    if (two and reading.meaning("set", "element")) or not numeric:
        return "pairs"
    return _points_or_refusal(reading)


def _has_vectors(reading: Reading) -> bool:
    """Any lists of numbers if distances are wanted. Else lists of one length with fractions, which are no elements."""
    columns = points.vector_columns(reading)
    if reading.options.wanted == "distances" and not reading.meaning("distance"):
        return bool(columns)
    for at in columns:
        cells = [cell for cell in reading.table.columns[at][:20].to_pylist() if cell]
        if len(cells) > 1 and len({*map(len, cells)}) == 1 and any(x and x % 1 for cell in cells for x in cell):
            return True
    return False


def _is_marks(reading: Reading) -> bool:
    """Whether most columns say yes or no, and a row is one set: not a pair that has a flag or two."""
    names = reading.names
    has_corner = reading.table.headed and names[0] == ""
    if ("element",) in map(words_of, names[1:4]) or not len(reading.table) or (len(names) == 2 and not has_corner):
        return False
    marked, others = _marked_columns(reading)
    if len(marked) < min(2, len(names) - 1) or all(reading[at].empty or not reading[at].marked for at in marked):
        return False
    if reading.options.wanted != "sets" and any(reading[at].is_quantity and at > 0 for at in others):
        return False
    if len(others) > 1 and reading[others[0]].repeats and reading[others[1]].repeats:
        return len(marked) > 2 * len(others)
    return len(marked) >= len(others)


def _marked_columns(reading: Reading) -> tuple[list[int], list[int]]:
    """Those that say yes or no, and the others. Margins, notes and row numbers are in neither."""
    margins = len(grids.margin_rows(reading))
    inner = reading.those(lambda column: not grids.is_margin(column.name) or column.is_marks)
    inner = [at for at in inner if not reading.is_index(at)]
    marked = reading.those(lambda x: x.is_nearly_marks(margins) and (x.name != "" or not reading.table.headed), inner)
    if 0 in marked and not reading[0].numeric and is_heading(reading.names[0]):
        marked.remove(0)
    return marked, [at for at in inner if at not in marked and not means(reading.names[at], "note")]


def _is_square(reading: Reading) -> bool:
    """Whether rows and columns are the same places."""
    if len(reading.names) < 3 or len(reading.those(lambda column: not column.numeric, reading.free[1:])) > 1:
        return False
    return grids.matched_label(reading) is not None or any(grids.has_zero_diagonal(reading, at) for at in (0, 1))


def _has_places(reading: Reading) -> bool:
    """Whether there are coordinates, and they are those of the row: not of one end of a pair."""
    axes = next((each for each in points.axes_by_header(reading) if each.are_both), None)
    if axes is None:
        return False
    measured = any(reading.those(is_measure, reading.meaning("distance", "effort")))
    if len(axes.first) == 2 and measured and not reading.table.geometry:
        return False
    across = reading[axes.first[0]]
    spots = Pairing(across, reading[axes.second[0]])
    ends = crossing(reading) if 3 * spots.distinct <= 2 * len(spots.ids) else None
    if ends is None or not any(reading[end].determines(across) for end in ends):
        return True
    return not (measured or reading.options.wanted == "sets" or Pairing(reading[ends[0]], reading[ends[1]]).complete)


def _is_travel(reading: Reading) -> bool:
    """A header says distance, or a time that goes with no one column does. A test's running time is no distance."""
    if reading.those(is_measure, reading.meaning("distance")):
        return True
    times = reading.those(is_measure, reading.meaning("effort"))
    labels = reading.those(lambda x: not means(x.name, "effort") and (x.repeats or not x.is_quantity)) if times else []
    return any(not any(reading[label].determines(reading[at]) for label in labels) for at in times)


def _is_long(reading: Reading) -> bool:
    """Whether rows are pairs of labels: two columns nearly fill a grid, or no label tells the rows apart."""
    ends = crossing(reading)
    lead = reading[int(reading.is_index(0))]
    texts = reading.those(lambda x: not (x.is_quantity or x.empty or is_switch(x)))
    several = len(points.quantities(reading)) > 1 and len(reading.table) > 1
    if several and texts and not reading[texts[0]].repeats:
        return False
    if ends is not None and reading[ends[0]].distinct * reading[ends[1]].distinct <= 2 * len(lead.ids):
        return True
    if several and lead.is_label and not (lead.repeats or lead.counts_rows):
        return False
    return len(texts) > 1 or (reading.table.headed and lead.repeats and lead.is_label)


def _is_matrix(reading: Reading) -> bool:
    """Whether all but the labels is numbers of one kind, under headers that are labels and not kinds of data."""
    names = reading.names
    has_ids = reading.is_index(0) and reading[1].whole and not reading[1].repeats and not grids.family_of(names[1:3])
    inner = reading.those(lambda x: x.is_quantity and not grids.is_margin(x.name), reading.free[2 if has_ids else 1 :])
    texts = reading.those(lambda x: not x.numeric and x.distinct > 1 and not means(x.name, "note"))
    family = grids.family_of([names[at] for at in inner])
    if len(inner) < max(2, len(texts)) or any(reading[at].values.min() < -1 for at in inner):
        return False
    if _may_be_pairs(reading, len(inner), family) and _is_long(reading):
        return False
    if not reading.table.headed:
        return len(inner) > 2
    if family:
        return len(inner) > 2 or shape_of(names[0]) in ("", family) or bool(texts)
    return _are_places(reading, inner, texts)


def _may_be_pairs(reading: Reading, width: int, family: str | None) -> bool:
    return width < 4 or crossing(reading) == (0, 1) or (family is None and crossing(reading) is not None)


def _are_places(reading: Reading, inner: list[int], texts: list[int]) -> bool:
    """Whether headers that share no shape are the names of places all the same."""
    fractions = [at for at in inner if not reading[at].whole]
    if any(is_heading(reading.names[at]) for at in inner):
        return False
    if len(fractions) == 2 and points.degree_options(reading, *fractions):
        return False
    width = len(inner)
    height = len(reading.table)
    corner = reading.names[texts[0] if texts else 0]
    if means(corner, "site", "set", "origin", "distance") or (corner == "" and (width > 2 or texts)):
        return True
    if width < max(6, height) and are_unlike([reading[at] for at in inner]):
        return False
    return width > 5 or width >= max(height, 3)


def _points_or_refusal(reading: Reading) -> str:
    """A name and two numbers are most likely a point. Degrees are not guessed: either may be the latitude."""
    axes = points.quantities(reading)
    points.refuse_unnamed_degrees(reading, axes)
    if "label" in reading.named or any(each.first or each.second for each in points.axes_by_header(reading)):
        return "points"  # with one axis, the error names the other
    is_named = len(reading.names) > 2 and (reading.table.headed or not reading[0].numeric)
    if len(axes) == 2 and is_named and not any(is_heading(reading.names[at]) for at in axes):
        return "points"
    as_points = f"every number is an axis; or name two with {spelled('x_column')} and {spelled('y_column')}"
    choices = ("od", "edges", "matrix") if len(reading.names) == 3 or crossing(reading) else ("matrix",)
    raise ambiguous(f"cannot tell what the columns are ({titles(reading.names)})", *choices, points=as_points)
