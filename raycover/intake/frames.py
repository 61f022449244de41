"""pandas, polars and Arrow tables as a Table."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from raycover.base.errors import InputError
from raycover.base.labels import Label, canonical
from raycover.intake.cells import plain_column
from raycover.intake.columns import Header
from raycover.intake.objects import Frame, is_a, is_pandas
from raycover.intake.shapes import with_shapes
from raycover.intake.table import SAMPLE, Table

if TYPE_CHECKING:
    import pandas as pd


def table_of(frame: Frame, kind: str = "data frame") -> Table:
    """The frame's columns with their own types. A pandas index that holds labels becomes the first of them."""
    if is_pandas(frame):
        return _from_pandas(frame, kind).without_empty_rows()
    if is_a(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    arrow = pa.table(frame.to_arrow() if hasattr(frame, "to_arrow") else frame)
    return Table(arrow.column_names, list(map(plain_column, arrow.columns)), kind).without_empty_rows()


def _from_pandas(frame: "pd.DataFrame", kind: str) -> Table:
    index = frame.index
    is_numbered = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    named: list[tuple[Header, pd.Series]] = []
    for level, name in enumerate([] if is_numbered else index.names):
        if name is None or name not in frame.columns:
            named.append(("" if name is None else name, index.get_level_values(level)))
    shapes = {}
    for name, (_, column) in zip(frame.columns.tolist(), frame.items(), strict=True):
        if column.dtype.name == "geometry":
            shapes[name] = column
        else:
            named.append((name, column))
    table = _from_columns(named, kind)
    if is_numbered:
        table = replace(table, index=index.to_numpy(), place=lambda row: f"row {index[row]}")
    if not shapes:
        return table
    active = getattr(frame, "active_geometry_name", None) or next(iter(shapes))
    return with_shapes(table, active, shapes[active])


def _from_columns(named: list[tuple[Header, "pd.Series"]], kind: str) -> Table:
    columns = []
    objects = {}
    for at, (name, column) in enumerate(named):
        cells = _as_arrow(column)
        if cells is None:
            cells, objects[at] = _numbered(name, column)
        columns.append(plain_column(cells))
    return Table([name for name, _ in named], columns, kind, objects=objects)


def _as_arrow(column: "pd.Series") -> "pa.Array | None":
    """None for Python objects of mixed or unusual types."""
    if hasattr(column.dtype, "fill_value"):
        column = np.asarray(column)  # a sparse column
    if column.dtype == object and tuple in set(map(type, column[:SAMPLE])):
        return None  # a tuple is one label, not a list of them
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        return None
    is_rich = isinstance(cells.type, pa.BaseExtensionType) and not hasattr(column.dtype, "pyarrow_dtype")
    return None if is_rich else cells  # UUIDs, periods and intervals stay what they are


def _numbered(name: Header, column: "pd.Series") -> tuple[pa.Array, list[Label]]:
    """Python objects as ids, and the distinct objects."""
    import pandas as pd

    try:
        found, distinct = pd.factorize(column.to_numpy(object))
    except TypeError as error:
        raise InputError(f"column {name!r} holds what cannot be a label: {error}") from None
    ordered = canonical(distinct)
    ids = {label: at for at, label in enumerate(ordered)}
    ranks = np.array([*map(ids.__getitem__, distinct), 0], np.int64)  # the last is for a missing cell
    return pa.array(ranks[found], mask=found < 0), ordered
