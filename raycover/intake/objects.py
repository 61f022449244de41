"""What kind of object a caller passed, told without importing its library, and checked copies of it."""

import sys
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np

from raycover.base.errors import InputError

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import pyarrow as pa
    from scipy.sparse import sparray

Frame: TypeAlias = "pd.DataFrame | pa.Table"  # or one of polars


def is_a(value: object, module: str, *classes: str) -> bool:
    """Whether `value` is of one of a library's classes. This never imports the library."""
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, name, ())) for name in classes)


def is_frame(value: object) -> TypeGuard[Frame]:
    return (
        is_a(value, "pandas", "DataFrame")
        or is_a(value, "polars", "DataFrame", "LazyFrame")
        or is_a(value, "pyarrow", "Table", "RecordBatch")
    )


def is_pandas(value: object) -> TypeGuard["pd.DataFrame | pd.Series"]:
    return hasattr(value, "iloc")


def is_sparse(value: object) -> TypeGuard["sparray"]:
    return is_a(value, "scipy.sparse", "sparray", "spmatrix")


def is_graph(value: object) -> TypeGuard["nx.Graph"]:
    return hasattr(value, "is_directed")


def column_names(frame: Frame) -> list[str]:
    return list(frame.column_names if is_a(frame, "pyarrow", "Table", "RecordBatch") else frame.columns)


def checked_copy(matrix: "sparray", format: str) -> "sparray":
    """A scipy sparse matrix in this format. Its indices are checked first: converting trusts them."""
    try:
        matrix = matrix.copy()
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix.asformat(format)
    except ValueError as error:
        raise InputError(f"the sparse matrix is malformed: {error}") from None


def numbers(values: object, what: str, copy: bool = True) -> np.ndarray:
    """`values` as a C-ordered float64 array, in which None and masked entries are NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"they are {'text' if array.dtype.kind in 'SUT' else array.dtype}")
        array = np.array(array, np.float64, order="C", copy=copy or None)
    except (TypeError, ValueError, OverflowError) as error:
        cause = "their rows differ in length" if "inhomogeneous" in str(error) else error
        raise InputError(f"the {what} must be an array of numbers: {cause}") from None
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        array[values.mask] = np.nan
    return array
