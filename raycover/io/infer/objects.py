"""The Python objects that are passed to a constructor: those that are easily passed for something else."""

import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.errors import warn
from raycover.base.labels import Label, canonical
from raycover.intake.objects import is_a, is_frame, is_graph, is_pandas, is_sparse
from raycover.intake.parts import LabelledMatrix, LabelledRows, Matrix
from raycover.intake.points import as_rows
from raycover.intake.sets import in_universe, rows_of
from raycover.io.infer import similarity
from raycover.io.infer.ground import Grounded, Placed, grounded
from raycover.io.infer.vocabulary import is_about, means, words_of

if TYPE_CHECKING:
    import networkx as nx
    from geopandas import GeoSeries


def sets_of(sets: object, elements: Iterable[Label] | None, replaced: Sequence[str]) -> LabelledRows:
    """`replaced` are the roles, such as "cost", for which a frame's own columns are not wanted."""
    if isinstance(elements, set | frozenset):
        elements = canonical(elements)
    if is_frame(sets):
        from raycover.io.infer.tables import frames

        return in_universe(frames.sets_of(sets, replaced), elements)
    rows = rows_of(sets, elements)
    is_matrix = is_sparse(sets) or getattr(sets, "ndim", 1) == 2 or is_graph(sets)
    if elements is None and not is_matrix and len(rows.element_labels) <= 2 and are_marks(_as_given(rows)):
        warn("each list is read as a set of the elements 0 and 1: pass the rows of a matrix as np.array(rows)")
    return rows


def _as_given(rows: LabelledRows) -> list[list[Label]]:
    return [rows.element_labels.take(each) for each in np.split(rows.indices, rows.indptr[1:-1])]


def are_marks(rows: Sequence[object]) -> bool:
    """Whether these are the rows of a 0/1 matrix: as sets, they would hold 0 or 1 more than once."""
    lists = [row for row in rows if isinstance(row, list)]
    if len(lists) < max(2, len(rows)) or len(lists[0]) < 2 or len(set(map(len, lists))) > 1:
        return False
    plain = all(isinstance(x, int | float | np.number | np.bool_) and x in (0, 1) for row in lists for x in row)
    return plain and (any(len({*row}) < len(row) for row in lists) or isinstance(lists[0][0], bool))


def require_matrix(given: object) -> None:
    """Refuse a frame of places or of pairs that is passed as a matrix of distances."""
    if is_frame(given):
        from raycover.io.infer.tables import frames

        frames.require_matrix(given)


def ask_about_similarity(parts: LabelledMatrix) -> None:
    if reason := similarity.reason_in(parts):
        advice = "pass Distances(matrix, similarity=True) if larger is nearer, and else similarity=False"
        warn(f"the numbers are read as distances, but {reason}: {advice}")


def places_of(
    points: object, candidates: object, on_sphere: bool | None
) -> tuple[Grounded, list[Iterable[Label] | None]]:
    """The points and perhaps the candidates, and their own labels. `on_sphere` is what the caller's metric says."""
    sides = [_placed(points, "point", on_sphere)]
    if candidates is not None:
        sides.append(_placed(candidates, "candidate", True if on_sphere is None and sides[0].geographic else on_sphere))
    labels = [given.index if is_pandas(given) else None for given in (points, candidates)]
    return grounded(sides, on_sphere, lambda metric: f"metric={metric!r}"), labels


def _placed(points: object, what: str, on_sphere: bool | None) -> Placed:
    if is_pandas(points) and is_a(points, "geopandas", "GeoDataFrame", "GeoSeries"):
        return _placed_shapes(points.geometry, on_sphere)
    if is_frame(points) and on_sphere is not False:
        from raycover.io.infer.tables import frames

        if (degrees := frames.degrees_in(points, bool(on_sphere))) is not None:
            return Placed(as_rows(degrees, what), True)
    return Placed(as_rows(points, what), True if on_sphere else None, is_ordered=True)


def _placed_shapes(shapes: "GeoSeries", on_sphere: bool | None) -> Placed:
    from raycover.intake.shapes import coordinates_of, heights_of, without_grads
    from raycover.io.infer.tables.frames import ask_about_degrees

    shapes = without_grads(shapes)
    x, y, _ = coordinates_of(shapes)
    crs = shapes.crs
    if crs is None and on_sphere is None:
        ask_about_degrees(x, y)
    geographic = on_sphere if crs is None else crs.is_geographic
    return Placed(np.column_stack([x, y]), geographic, crs and crs.to_string(), heights_of(shapes))


def are_packed(sides: list[Matrix], metric: str) -> bool:
    """Unsigned integers are taken for packed bits if the highest bit is ever set. Any above 1 raise the doubt."""
    if any(is_sparse(rows) or rows.dtype.kind != "u" for rows in sides):
        return False
    most = max(int(rows.max(initial=0)) for rows in sides)
    dtype = sides[0].dtype
    packed = most > np.iinfo(dtype).max // 2
    if most > 1:
        plain = "a coordinate, which is 0 or not" if metric == "jaccard" else "a coordinate"
        warn(
            f"each {dtype} is read as {f'{8 * dtype.itemsize} packed bits' if packed else plain}: "
            "say whether they are packed with --packed or --no-packed (packed=True or False)"
        )
    return packed


def length_key(graph: "nx.Graph", weight: str | None) -> str | None:
    """The attribute that holds the lengths. Where no edge has the usual "weight", it is the one that says so."""
    edges = [attributes for _, _, attributes in graph.edges(data=True)]
    if weight != "weight" or not edges or any(weight in attributes for attributes in edges):
        return weight
    others = [key for key, value in edges[0].items() if _is_a_number(value) and not means(key, "id")]
    lengths = [key for key in others if is_about(key, "distance") or "length" in words_of(key)]
    if len(lengths) == 1 and all(lengths[0] in attributes for attributes in edges):
        confirm = f"confirm that with weight={lengths[0]!r}, or give None for hops"
        warn(f"no edge has a 'weight', so {lengths[0]!r} is taken: {confirm}")
        return lengths[0]
    if others:
        warn(f"no edge has a 'weight', so hops are counted: for lengths give weight= one of {others}, and else None")
    return weight


def _is_a_number(value: object) -> bool:
    """GraphML, as OSMnx writes it, holds numbers as text."""
    if isinstance(value, str):
        return bool(re.fullmatch(r"[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?", value))
    return isinstance(value, Real) and not isinstance(value, bool)
