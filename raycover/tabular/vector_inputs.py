"""Rows of many coordinates or of bits, from arrays, sparse matrices and columns of vectors."""

from typing import Any

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.jit import frozen
from raycover.tabular.objects import checked_copy, is_a, is_frame, is_sparse, numbers

MOST_COPIED = 1 << 26  # bytes
STEP = 1 << 22  # numbers that are looked at in one piece


def vector_rows(sides: list[Any], metric: str, packed: bool | None) -> tuple[list[Any], int]:
    """The clients' rows and perhaps the candidates', in one form to keep; and their bits, or else 0."""
    if any(map(is_sparse, sides)):
        from scipy.sparse import csr_array

        sides = [rows if is_sparse(rows) else csr_array(rows) for rows in sides]
    if metric not in ("hamming", "jaccard"):
        return [held(rows) for rows in sides], 0
    return _as_bits(sides, metric, _is_packed(sides, metric) if packed is None else packed)


def as_rows(points: Any, what: str) -> Any:
    """A 2-D array of numbers in their own type, or a sparse matrix. It may be the caller's own."""
    if is_sparse(points):
        rows = points
    elif (column := _vector_column(points)) is not None:
        rows = rows_of_column(column, f"{what} {{}}".format)
    else:
        rows = np.asarray(points) if hasattr(points, "__array__") and not np.ma.is_masked(points) else None
        if rows is None or rows.dtype.kind not in "biuf" or rows.itemsize > 8:
            rows = numbers(points, f"{what}s' coordinates")
        rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.ndim != 2 or not rows.shape[1]:
        raise InputError(f"the {what}s need a row of coordinates each, not shape {rows.shape}")
    if rows.dtype.kind not in "biuf":
        raise InputError(f"the {what}s' coordinates must be real numbers, not {rows.dtype}")
    return rows


def _vector_column(points: Any) -> Any:
    """The Arrow column of lists that `points` is, or that is the only such in it."""
    if is_frame(points):
        frame = points.collect() if is_a(points, "polars", "LazyFrame") else points
        if hasattr(frame, "iloc"):
            columns = [(name, frame.iloc[:, at]) for at, name in enumerate(frame) if frame.dtypes.iloc[at].kind == "O"]
        else:
            columns = [(name, frame[name]) for name in getattr(frame, "column_names", frame.columns)]
        found = [(name, column) for name, cells in columns if (column := _vector_column(cells)) is not None]
        if len(found) > 1:
            raise InputError(f"columns {found[0][0]!r} and {found[1][0]!r} both hold vectors: pass one of them")
        return found[0][1] if found else None
    if is_a(points, "polars", "Series"):
        return points.to_arrow() if points.dtype.is_nested() else None
    if is_a(points, "pyarrow", "Array", "ChunkedArray"):
        return points if hasattr(points.type, "value_field") else None
    if not (getattr(points, "ndim", 0) == 1 and getattr(getattr(points, "dtype", None), "kind", "") == "O"):
        return None
    if not isinstance(next((cell for cell in points if cell is not None), None), list | tuple | np.ndarray):
        return None
    import pyarrow as pa

    try:
        return pa.array(points)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"the vectors must be lists of numbers of one type: {error}") from None


def rows_of_column(column: Any, place: Any) -> np.ndarray:
    """An Arrow column of lists as a matrix. `place(row)` names a row."""
    import pyarrow.compute as pc

    from raycover.tabular.table import holds_vectors

    if not holds_vectors(column):
        raise InputError(f"{place(0)} has {column.type}, but a vector is a list of numbers")
    lengths = np.asarray(pc.fill_null(pc.list_value_length(column), 0))
    usual = int(np.sort(lengths)[len(lengths) // 2]) if len(lengths) else 1
    if len(odd := np.flatnonzero((lengths != usual) | (lengths == 0))):
        held = f"a vector of {lengths[odd[0]]:,} numbers, but others have {usual:,}" if lengths[odd[0]] else "no vector"
        raise InputError(f"{place(int(odd[0]))} has {held}")
    values = pc.list_flatten(column)
    if values.null_count:
        raise InputError(f"{place(pc.index(pc.is_null(values), True).as_py() // usual)} has a gap in its vector")
    values = values.chunk(0) if getattr(values, "num_chunks", 0) == 1 else values
    return frozen(np.asarray(values).reshape(len(lengths), usual))


def held(rows: Any) -> Any:
    """Rows that nobody else will change, unless they are too large to copy. Sparse ones ascend, without repeats."""
    if not is_sparse(rows):
        base = rows
        while isinstance(base.base, np.ndarray):
            base = base.base
        return frozen(rows.copy() if base.flags.writeable and rows.nbytes <= MOST_COPIED else rows)
    from scipy.sparse import csr_array

    is_large = rows.format == "csr" and rows.data.nbytes + rows.indices.nbytes > MOST_COPIED
    rows = csr_array(rows if is_large and rows.has_canonical_format else checked_copy(rows, "csr"))
    rows.sum_duplicates()
    return rows


def _is_packed(sides: list[Any], metric: str) -> bool:
    """Unsigned integers are taken for packed bits if the highest bit is ever set. Any above 1 raise the doubt."""
    if any(is_sparse(rows) or rows.dtype.kind != "u" for rows in sides):
        return False
    most, dtype = max(int(rows.max(initial=0)) for rows in sides), sides[0].dtype
    packed = most > np.iinfo(dtype).max // 2
    if most > 1:
        plain = "a coordinate, which is 0 or not" if metric == "jaccard" else "a coordinate"
        warn(
            f"each {dtype} is read as {f'{8 * dtype.itemsize} packed bits' if packed else plain}: "
            "say whether they are packed with --packed or --no-packed (packed=True or False)"
        )
    return packed


def _as_bits(sides: list[Any], metric: str, packed: bool) -> tuple[list[Any], int]:
    """For Jaccard a coordinate counts if it is not 0. Hamming compares any numbers, so only 0 and 1 are packed."""
    if packed:
        if any(is_sparse(rows) or rows.dtype.kind not in "iu" or rows.dtype != sides[0].dtype for rows in sides):
            raise InputError(
                "packed bits are a dense array of integers of one type, as numpy.packbits(bits, axis=1) gives"
            )
        bits = 8 * sides[0].itemsize * sides[0].shape[1]
        return [_words(np.ascontiguousarray(held(rows)).view(np.uint8)) for rows in sides], bits
    if is_sparse(sides[0]):
        sides = [held(rows) for rows in sides]
    values = [each for rows in sides for each in ([rows.data] if is_sparse(rows) else _pieces(rows))]
    if metric == "jaccard" and not all(np.isfinite(each).all() for each in values):
        return sides, 0  # to be refused by name
    if metric == "hamming" and not all(((each == 0) | (each == 1)).all() for each in values):
        return [held(rows) for rows in sides], 0
    if is_sparse(sides[0]) and sides[0].shape[1] > 256 * sides[0].nnz / max(1, sides[0].shape[0]):
        return [rows != 0 for rows in sides], 0  # words would take more room
    packs = [[np.packbits(dense(each) != 0, axis=1) for each in _pieces(rows)] for rows in sides]
    return [_words(np.concatenate(each)) for each in packs], sides[0].shape[1]


def _pieces(rows: Any) -> list[Any]:
    step = STEP // rows.shape[1] + 1
    return [rows[first : first + step] for first in range(0, max(1, rows.shape[0]), step)]


def dense(rows: Any) -> np.ndarray:
    return rows.toarray() if is_sparse(rows) else rows


def _words(packed: np.ndarray) -> np.ndarray:
    spare = -packed.shape[1] % 8
    return frozen(np.ascontiguousarray(np.pad(packed, ((0, 0), (0, spare))) if spare else packed).view(np.int64))
