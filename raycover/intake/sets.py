"""Sets from the collections, matrices and graphs that callers pass, and from pairs of ids."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.errors import InputError, name_some
from raycover.base.labels import MOST_IDS, Label, Labels, canonical
from raycover.intake import runs
from raycover.intake.objects import checked_copy, is_a, is_graph, is_pandas, is_sparse
from raycover.intake.parts import Edges, LabelledRows
from raycover.kernels.rows import Rows, offsets

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import sparray


def rows_of(sets: object, elements: Iterable[Label] | None = None) -> LabelledRows:
    """From anything that `SetSystem` takes, but for a data frame."""
    if isinstance(sets, set | frozenset):
        sets = canonical(sets)
    if isinstance(sets, str | bytes | os.PathLike):
        raise InputError(f"sets is the text or path {sets!r}: read a file with raycover.read_sets first")
    if is_sparse(sets):
        return _from_sparse(sets, elements)
    if isinstance(sets, np.ndarray) and (sets.ndim != 1 or sets.dtype != object):
        return _from_dense(sets, elements)
    if is_graph(sets) and is_a(sets, "networkx", "Graph"):
        return in_universe(_from_networkx(sets), elements)
    if is_pandas(sets):
        return _from_iterables(Labels.given(sets.index, len(sets), "set"), sets.tolist(), elements)
    if isinstance(sets, Mapping):
        return _from_iterables(Labels.given(list(sets), len(sets), "set"), list(sets.values()), elements)
    if isinstance(sets, Iterable):
        members = list(sets)
        return _from_iterables(Labels(range(len(members))), members, elements)
    raise InputError(f"sets must be a mapping, a sequence of iterables, a matrix or a data frame, not {type(sets)}")


def rows_of_ids(sets: np.ndarray, elements: np.ndarray, n_sets: int) -> Rows:
    """Sorted rows from a pair of ids for each membership."""
    bounds = runs.range_bounds(sets[:: 1 + len(sets) // runs.SAMPLED], n_sets, len(sets))
    pairs = [(runs.places(sets.astype(np.int32, copy=False), bounds), elements.astype(np.int32))]
    dealt = runs.deal(pairs, None, None, len(bounds) - 1)
    return runs.sorted_rows(dealt, bounds, int(elements.max(initial=0)) + 1)


def rows_of_graph(edges: Edges, directed: bool) -> LabelledRows:
    """Dominating set: a node covers itself and those that its edges lead to."""
    loops = np.arange(len(edges.nodes), dtype=np.int32)
    sets = [edges.tails, loops]
    elements = [edges.heads, loops]
    if not directed:
        sets.append(edges.heads)
        elements.append(edges.tails)
    indptr, indices = rows_of_ids(np.concatenate(sets), np.concatenate(elements), len(edges.nodes))
    return LabelledRows(indptr, indices, edges.nodes, edges.nodes)


def in_universe(rows: LabelledRows, elements: Iterable[Label] | None) -> LabelledRows:
    """The same sets over the universe that the caller lists."""
    if elements is None:
        return rows
    listed = list(dict.fromkeys(elements))
    universe = Labels.given(listed, len(listed), "element")
    ids = universe.find(rows.element_labels, "element in `elements` such as")
    if rows.weights is not None and len(ids) < len(universe):
        raise InputError("`elements` lists more than the table weighs: drop its column of weights and pass `weights`")
    weights = None if rows.weights is None else rows.weights[np.argsort(ids)]
    return replace(rows, indices=ids[rows.indices], element_labels=universe, weights=weights)


def _from_networkx(graph: "nx.Graph") -> LabelledRows:
    nodes = canonical(graph)
    ids = {node: at for at, node in enumerate(nodes)}
    ends = np.fromiter(map(ids.__getitem__, chain.from_iterable(graph.edges())), np.int32)
    return rows_of_graph(Edges(ends[::2], ends[1::2], None, Labels(nodes)), graph.is_directed())


def _from_sparse(matrix: "sparray", elements: Iterable[Label] | None) -> LabelledRows:
    if matrix.ndim != 2 or max(matrix.shape) > MOST_IDS:
        raise InputError(f"a matrix of sets needs 2 dimensions of at most {MOST_IDS:,}, not shape {matrix.shape}")
    rows = checked_copy(matrix, "csr")
    wrong = np.flatnonzero(~(rows.data >= 0))
    if len(wrong):
        row = int(np.searchsorted(rows.indptr, wrong[0], "right")) - 1
        raise _not_a_membership(rows.data[wrong[0]], row, rows.indices[wrong[0]])
    rows.eliminate_zeros()
    n_sets, n_elements = rows.shape
    return LabelledRows(rows.indptr, rows.indices, Labels(range(n_sets)), Labels.given(elements, n_elements, "element"))


def _from_dense(matrix: np.ndarray, elements: Iterable[Label] | None) -> LabelledRows:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"an array of sets must be 2-D and numeric, with a row for each set, not {matrix.ndim}-D {matrix.dtype}"
        )
    matrix = np.asarray(np.ma.filled(matrix, 0))
    if matrix.size and not matrix.min() >= 0:
        row, column = np.argwhere(~(matrix >= 0))[0]
        raise _not_a_membership(matrix[row, column], row, column)
    n_sets, n_elements = matrix.shape
    indptr = offsets(np.count_nonzero(matrix, axis=1))
    indices = np.nonzero(matrix)[1]
    return LabelledRows(indptr, indices, Labels(range(n_sets)), Labels.given(elements, n_elements, "element"))


def _not_a_membership(value: float, row: int, column: int) -> InputError:
    return InputError(f"row {row}, column {column} holds {value}: a membership is positive, and 0 means none")


def _from_iterables(labels: Labels, given: list[Iterable[Label]], elements: Iterable[Label] | None) -> LabelledRows:
    wrong = {kind for kind in set(map(type, given)) if issubclass(kind, str | bytes) or not issubclass(kind, Iterable)}
    if wrong:
        at = next(at for at, members in enumerate(given) if type(members) in wrong)
        raise InputError(f"set {labels[at]!r} is {given[at]!r}, not a collection of elements: put it in a list")
    sets = list(map(list, given))
    members = list(chain.from_iterable(sets))
    try:
        universe = canonical(dict.fromkeys(members)) if elements is None else list(dict.fromkeys(elements))
    except TypeError as error:
        raise InputError(f"elements must be hashable: {error}") from None
    if any(map(_is_missing, universe)):
        holders = [labels[at] for at, held in enumerate(sets) if any(map(_is_missing, held))]
        raise InputError(f"None or NaN is an element of {f'set {name_some(holders)}' if holders else 'the universe'}")
    ids = dict(zip(universe, range(len(universe)), strict=True))
    try:
        indices = np.fromiter(map(ids.__getitem__, members), np.int32, len(members))
    except KeyError as error:
        at = next(at for at, held in enumerate(sets) if error.args[0] in held)
        raise InputError(f"set {labels[at]!r} holds {error.args[0]!r}, which is not in `elements`") from None
    indptr = offsets(np.fromiter(map(len, sets), np.int64, len(sets)))
    return LabelledRows(indptr, indices, labels, Labels.given(universe, len(universe), "element"))


def _is_missing(label: Label) -> bool:
    return label is None or label != label
