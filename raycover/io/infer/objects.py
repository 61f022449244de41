"""The Python objects that are passed to a constructor: those that are easily passed for something else."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raycover.base.errors import warn
from raycover.base.labels import Label, canonical
from raycover.intake.objects import is_a, is_frame, is_graph, is_pandas, is_sparse
from raycover.intake.parts import LabelledRows, Matrix
from raycover.intake.sets import in_universe, rows_of

if TYPE_CHECKING:
    import networkx as nx
    from geopandas import GeoSeries


class Located(NamedTuple):
    """A caller's points, with the columns of a frame in the order of the axes."""

    points: object
    labels: Iterable[Label] | None
    geographic: bool = False  # whether they are known to be latitude and longitude
    crs: str | None = None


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


def located(points: object, on_sphere: bool | None, to: str | None = None) -> Located:
    """`on_sphere` is what the caller's metric says, if there is one. Shapes are brought `to` another CRS."""
    labels = points.index if is_pandas(points) else None
    if is_pandas(points) and is_a(points, "geopandas", "GeoDataFrame", "GeoSeries"):
        return _located_shapes(points.geometry, on_sphere, to)
    if is_frame(points) and on_sphere is not False:
        from raycover.io.infer.tables import frames

        if (degrees := frames.degrees_in(points, bool(on_sphere))) is not None:
            return Located(degrees, labels, geographic=True)
    return Located(points, labels)


def _located_shapes(shapes: "GeoSeries", on_sphere: bool | None, to: str | None) -> Located:
    from raycover.intake.shapes import coordinates_of, without_grads
    from raycover.io.infer.tables.frames import ask_about_degrees

    shapes = without_grads(shapes)
    if shapes.crs is not None and (to or (on_sphere and not shapes.crs.is_geographic)):
        shapes = shapes.to_crs(to or 4326)
    x, y, _ = coordinates_of(shapes)
    crs = shapes.crs
    if crs is None and on_sphere is None:
        ask_about_degrees(x, y)
    geographic = bool(crs and crs.is_geographic) if on_sphere is None else on_sphere
    return Located(np.column_stack([y, x] if geographic else [x, y]), shapes.index, geographic, crs and crs.to_string())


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


def ask_about_hops(graph: "nx.Graph", weight: str | None) -> None:
    """Where no edge has the `weight`, another attribute may be the length."""
    first: dict[str, object] = next((attributes for _, _, attributes in graph.edges(data=True)), {})
    others = [key for key, value in first.items() if isinstance(value, Real) and not isinstance(value, bool)]
    if weight is not None and weight not in first and others:
        warn(f"no edge has a 'weight', so hops are counted: for lengths give weight= one of {others}, and else None")
