"""What kind of object a caller passed, told without importing its library, and checked copies of it."""

import sys
from typing import Any

import numpy as np

from raycover.base.errors import InputError


def is_a(value: Any, module: str, *classes: str) -> bool:
    """Whether `value` is of one of a library's classes. This never imports the library."""
    return isinstance(value, tuple(filter(None, (getattr(sys.modules.get(module), name, None) for name in classes))))


def is_frame(value: Any) -> bool:
    kinds = ("pandas", "DataFrame"), ("polars", "DataFrame", "LazyFrame"), ("pyarrow", "Table", "RecordBatch")
    return any(is_a(value, *kind) for kind in kinds)


def is_sparse(value: Any) -> bool:
    return is_a(value, "scipy.sparse", "sparray", "spmatrix")


def checked_copy(matrix: Any, format: str) -> Any:
    """A scipy sparse matrix in this format. Its indices are checked first: converting trusts them."""
    try:
        matrix = matrix.copy()
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix.asformat(format)
    except ValueError as error:
        raise InputError(f"the sparse matrix is malformed: {error}") from None


def numbers(values: Any, what: str, copy: bool = True) -> np.ndarray:
    """`values` as a C-ordered float64 array, in which None and masked entries are NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"they are {'text' if array.dtype.kind in 'SUT' else array.dtype}")
        array = np.array(array, np.float64, order="C", copy=copy or None)
    except (TypeError, ValueError, OverflowError) as error:
        cause = "their rows differ in length" if "inhomogeneous" in str(error) else error
        raise InputError(f"the {what} must be an array of numbers: {cause}") from None
    if np.ma.is_masked(values):
        array[values.mask] = np.nan
    return array
