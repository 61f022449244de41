"""Sparse rows from the Python objects that callers pass as `sets`."""

import os
import sys
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from raycover.kernels.rows import offsets
from raycover.model.errors import InputError, name_some
from raycover.model.labels import Labels

MOST_IDS = 2**31 - 2  # sets, and elements: an id is an int32


class LabelledRows(NamedTuple):
    """Rows that the receiver owns. They may be unsorted and hold repeats."""

    indptr: np.ndarray
    indices: np.ndarray
    set_labels: Labels
    element_labels: Labels
    costs: np.ndarray | None = None
    weights: np.ndarray | None = None


def rows_of(sets: Any, elements: Any = None) -> LabelledRows:
    sparse = sys.modules.get("scipy.sparse")
    if isinstance(sets, str | bytes | os.PathLike):
        raise InputError(f"sets is the text or path {sets!r}: read a file with raycover.read_sets first")
    if sparse and sparse.issparse(sets):
        return _from_sparse(sets, elements)
    if isinstance(sets, np.ndarray) and (sets.ndim != 1 or sets.dtype != object):
        return _from_dense(sets, elements)
    if isinstance(sets, Mapping):
        return _from_iterables(Labels.given(list(sets), len(sets), "set"), list(sets.values()), elements)
    if isinstance(sets, Iterable):
        members = list(sets)
        return _from_iterables(Labels(range(len(members))), members, elements)
    raise InputError(f"sets must be a mapping, a sequence of iterables, a matrix or a data frame, not {type(sets)}")


def _from_sparse(matrix: Any, elements: Any) -> LabelledRows:
    if matrix.ndim != 2 or max(matrix.shape) > MOST_IDS:
        raise InputError(f"a matrix of sets needs 2 dimensions of at most {MOST_IDS:,}, not shape {matrix.shape}")
    try:
        rows = matrix.copy()
        if hasattr(rows, "check_format"):
            rows.check_format(full_check=True)
        rows = rows.tocsr()
    except ValueError as error:
        raise InputError(f"the sparse matrix is malformed: {error}") from None
    wrong = np.flatnonzero(~(rows.data >= 0))
    if len(wrong):
        row = np.searchsorted(rows.indptr, wrong[0], "right") - 1
        raise _not_a_membership(rows.data[wrong[0]], row, rows.indices[wrong[0]])
    rows.eliminate_zeros()
    n_sets, n_elements = rows.shape
    return LabelledRows(rows.indptr, rows.indices, Labels(range(n_sets)), Labels.given(elements, n_elements, "element"))


def _from_dense(matrix: np.ndarray, elements: Any) -> LabelledRows:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"an array of sets must be 2-D and numeric, with a row for each set, not {matrix.ndim}-D {matrix.dtype}"
        )
    matrix = np.asarray(np.ma.filled(matrix, 0))
    if matrix.size and not matrix.min() >= 0:
        row, column = np.argwhere(~(matrix >= 0))[0]
        raise _not_a_membership(matrix[row, column], row, column)
    n_sets, n_elements = matrix.shape
    indptr, indices = offsets(np.count_nonzero(matrix, axis=1)), np.nonzero(matrix)[1]
    return LabelledRows(indptr, indices, Labels(range(n_sets)), Labels.given(elements, n_elements, "element"))


def _not_a_membership(value: Any, row: Any, column: Any) -> InputError:
    return InputError(f"row {row}, column {column} holds {value}: a membership is positive, and 0 means none")


def _from_iterables(labels: Labels, sets: list[Any], elements: Any) -> LabelledRows:
    wrong = {kind for kind in set(map(type, sets)) if issubclass(kind, str | bytes) or not issubclass(kind, Iterable)}
    if wrong:
        index = next(index for index, members in enumerate(sets) if type(members) in wrong)
        raise InputError(f"set {labels[index]!r} is {sets[index]!r}, not a collection of elements: put it in a list")
    sets = list(map(list, sets))
    members = list(chain.from_iterable(sets))
    try:
        universe = _canonical(dict.fromkeys(members)) if elements is None else list(dict.fromkeys(elements))
    except TypeError as error:
        raise InputError(f"elements must be hashable: {error}") from None
    if any(element is None or element != element for element in universe):
        holders = [labels[index] for index, held in enumerate(sets) if any(x is None or x != x for x in held)]
        raise InputError(f"None or NaN is an element of {f'set {name_some(holders)}' if holders else 'the universe'}")
    ids = dict(zip(universe, range(len(universe)), strict=True))
    try:
        indices = np.fromiter(map(ids.__getitem__, members), np.int32, len(members))
    except KeyError as error:
        holder = next(index for index, held in enumerate(sets) if error.args[0] in held)
        raise InputError(f"set {labels[holder]!r} holds {error.args[0]!r}, which is not in `elements`") from None
    indptr = offsets(np.fromiter(map(len, sets), np.int64, len(sets)))
    return LabelledRows(indptr, indices, labels, Labels.given(universe, len(universe), "element"))


def _canonical(elements: Iterable[Any]) -> list[Any]:
    """An order that does not depend on how Python happens to hash the elements in this run."""
    try:
        return sorted(elements)
    except TypeError:
        return sorted(elements, key=lambda element: (type(element).__name__, repr(element)))
