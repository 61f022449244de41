"""Checked rows of coordinates, from arrays, sparse matrices and columns of vectors."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.objects import Frame, column_names, is_a, is_frame, is_pandas, is_sparse, numbers
from raycover.intake.parts import Matrix
from raycover.jit import frozen

if TYPE_CHECKING:
    from raycover.intake.cells import Cells

LARGEST = 1e150  # a coordinate whose square is still a float


def as_rows(points: object, what: str) -> Matrix:
    """A 2-D array of numbers in their own type, or a sparse matrix. It may be the caller's own."""
    rows = points if is_sparse(points) else _dense_rows(points, what)
    if rows.ndim != 2 or not rows.shape[1]:
        raise InputError(f"the {what}s need a row of coordinates each, not shape {rows.shape}")
    if rows.dtype.kind not in "biuf":
        raise InputError(f"the {what}s' coordinates must be real numbers, not {rows.dtype}")
    return rows


def _dense_rows(points: object, what: str) -> np.ndarray:
    column = _only_vector_column(points) if is_frame(points) else _as_vector_column(points)
    if column is not None:
        return rows_of_column(column, lambda row: f"{what} {row}")
    is_array = hasattr(points, "__array__") and not np.ma.is_masked(points)
    rows = np.asarray(points) if is_array else None
    if rows is None or rows.dtype.kind not in "biuf" or rows.itemsize > 8:
        rows = numbers(points, f"{what}s' coordinates")
    return rows[:, None] if rows.ndim == 1 else rows


def _only_vector_column(frame: Frame) -> "Cells | None":
    if is_a(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    if is_pandas(frame):
        columns = [(name, cells) for name, cells in frame.items() if cells.dtype.kind == "O"]
    else:
        columns = [(name, frame[name]) for name in column_names(frame)]
    converted = [(name, _as_vector_column(cells)) for name, cells in columns]
    found = [(name, column) for name, column in converted if column is not None]
    if len(found) > 1:
        raise InputError(f"columns {found[0][0]!r} and {found[1][0]!r} both hold vectors: pass one of them")
    return found[0][1] if found else None


def _as_vector_column(cells: "Cells") -> "Cells | None":
    """An Arrow column of lists, if `cells` is a column of lists of any library's."""
    if is_a(cells, "polars", "Series"):
        return cells.to_arrow() if cells.dtype.is_nested() else None
    if is_a(cells, "pyarrow", "Array", "ChunkedArray"):
        return cells if hasattr(cells.type, "value_field") else None
    if getattr(cells, "ndim", 0) != 1 or getattr(getattr(cells, "dtype", None), "kind", "") != "O":
        return None
    first = next((cell for cell in cells if cell is not None), None)
    if not isinstance(first, list | tuple | np.ndarray):
        return None
    import pyarrow as pa

    try:
        return pa.array(cells)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"the vectors must be lists of numbers of one type: {error}") from None


def rows_of_column(column: "Cells", place: Callable[[int], str]) -> np.ndarray:
    """An Arrow column of lists as a matrix. `place(row)` names a row."""
    import pyarrow.compute as pc

    from raycover.intake.cells import holds_vectors

    if not holds_vectors(column):
        raise InputError(f"{place(0)} has {column.type}, but a vector is a list of numbers")
    lengths = np.asarray(pc.fill_null(pc.list_value_length(column), 0))
    usual = int(np.sort(lengths)[len(lengths) // 2]) if len(lengths) else 1
    odd = np.flatnonzero((lengths != usual) | (lengths == 0))
    if len(odd):
        held = f"a vector of {lengths[odd[0]]:,} numbers, but others have {usual:,}" if lengths[odd[0]] else "no vector"
        raise InputError(f"{place(int(odd[0]))} has {held}")
    values = pc.list_flatten(column)
    if values.null_count:
        raise InputError(f"{place(pc.index(pc.is_null(values), True).as_py() // usual)} has a gap in its vector")
    if getattr(values, "num_chunks", 0) == 1:
        values = values.chunk(0)  # which is not copied
    return frozen(np.asarray(values).reshape(len(lengths), usual))


def require_finite(array: np.ndarray, labels: Labels, what: str, first: int = 0) -> None:
    """`array` has the rows from `first` on."""
    wrong = np.argwhere(~(np.abs(array) <= np.float64(LARGEST)))
    if len(wrong):
        row, axis = wrong[0]
        place = f"is at {array[row].tolist()}" if array.shape[1] <= 6 else f"has {array[row, axis]} at index {axis}"
        raise InputError(f"{what} {labels[first + row]!r} {place}: a coordinate must be a finite number below 1e150")


def require_within(array: np.ndarray, limits: ArrayLike, labels: Labels, what: str, advice: str) -> None:
    wrong = np.flatnonzero(~(np.abs(array) <= np.asarray(limits)).all(axis=1))
    if len(wrong):
        raise InputError(f"{what} {labels[wrong[0]]!r} is at {array[wrong[0], :6].tolist()}: {advice}")
