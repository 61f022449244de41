"""Sparse rows from the Python objects that callers pass as `sets`."""

import os
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from raycover.base.errors import InputError, name_some, warn
from raycover.base.labels import MOST_IDS, Labels, canonical
from raycover.kernels.rows import offsets
from raycover.tabular.objects import checked_copy, is_a, is_frame, is_sparse
from raycover.tabular.rows import LabelledRows, rows_of_graph


def are_marks(rows: list[list[Any]]) -> bool:
    """Whether these are the rows of a 0/1 matrix: as sets, they would hold 0 or 1 more than once."""
    if len(rows) < 2 or len(rows[0]) < 2 or any(len(row) != len(rows[0]) for row in rows):
        return False
    plain = all(isinstance(x, int | float | np.number | np.bool_) and x in (0, 1) for row in rows for x in row)
    return plain and (any(len({*row}) < len(row) for row in rows) or isinstance(rows[0][0], bool))


def rows_of(sets: Any, elements: Any = None, **columns: Any) -> LabelledRows:
    """`columns` are options such as `cost_column`, for a data frame."""
    sets, elements = (canonical(each) if isinstance(each, set | frozenset) else each for each in (sets, elements))
    if isinstance(sets, str | bytes | os.PathLike):
        raise InputError(f"sets is the text or path {sets!r}: read a file with raycover.read_sets first")
    if is_sparse(sets):
        return _from_sparse(sets, elements)
    if isinstance(sets, np.ndarray) and (sets.ndim != 1 or sets.dtype != object):
        return _from_dense(sets, elements)
    if is_frame(sets):
        from raycover.tabular.kinds import rows_of_frame

        return _in_universe(rows_of_frame(sets, **columns), elements)
    if is_a(sets, "networkx", "Graph"):
        return _in_universe(_from_graph(sets), elements)
    if is_a(sets, "pandas", "Series"):
        return _from_iterables(Labels.given(sets.index, len(sets), "set"), sets.tolist(), elements)
    if isinstance(sets, Mapping):
        return _from_iterables(Labels.given(list(sets), len(sets), "set"), list(sets.values()), elements)
    if isinstance(sets, Iterable):
        members = list(sets)
        return _from_iterables(Labels(range(len(members))), members, elements)
    raise InputError(f"sets must be a mapping, a sequence of iterables, a matrix or a data frame, not {type(sets)}")


def _from_graph(graph: Any) -> LabelledRows:
    nodes = canonical(graph)
    ids = dict(zip(nodes, range(len(nodes)), strict=True))
    ends = np.fromiter(map(ids.__getitem__, chain.from_iterable(graph.edges())), np.int32)
    return rows_of_graph(ends[::2], ends[1::2], Labels(nodes), graph.is_directed())


def _in_universe(rows: LabelledRows, elements: Any) -> LabelledRows:
    """The same sets over the universe that the caller lists."""
    if elements is None:
        return rows
    listed = list(dict.fromkeys(elements))
    universe = Labels.given(listed, len(listed), "element")
    ids = universe.find(rows.element_labels, "element in `elements` such as")
    if rows.weights is not None and len(ids) < len(universe):
        raise InputError("`elements` lists more than the table weighs: drop its column of weights and pass `weights`")
    weights = None if rows.weights is None else rows.weights[np.argsort(ids)]
    return rows._replace(indices=ids[rows.indices], element_labels=universe, weights=weights)


def _from_sparse(matrix: Any, elements: Any) -> LabelledRows:
    if matrix.ndim != 2 or max(matrix.shape) > MOST_IDS:
        raise InputError(f"a matrix of sets needs 2 dimensions of at most {MOST_IDS:,}, not shape {matrix.shape}")
    rows = checked_copy(matrix, "csr")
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
    if elements is None and are_marks(sets):
        warn("each list is read as a set of the elements 0 and 1: pass the rows of a matrix as np.array(rows)")
    members = list(chain.from_iterable(sets))
    try:
        universe = canonical(dict.fromkeys(members)) if elements is None else list(dict.fromkeys(elements))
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
