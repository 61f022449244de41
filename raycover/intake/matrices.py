"""Checked matrices of distances, from the arrays, sparse matrices and labelled frames that callers pass."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.errors import InputError, spelled
from raycover.base.labels import MOST_IDS, Label, Labels
from raycover.base.memory import require_matrix_room, require_room
from raycover.base.numerics import rounded_zero
from raycover.intake.objects import Frame, checked_copy, column_names, is_graph, is_pandas, is_sparse, numbers
from raycover.intake.parts import LabelledMatrix, Matrix
from raycover.kernels.rows import offsets

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray


def matrix_of(given: object, candidates: Iterable[Label] | None, clients: Iterable[Label] | None) -> LabelledMatrix:
    """What a caller passed as a matrix, with labels. It is not copied, and its entries are not yet checked."""
    if isinstance(given, str | bytes | os.PathLike):
        raise InputError(f"distances is the text or path {given!r}: read a file with raycover.read_distances first")
    if is_graph(given):
        raise InputError("distances is a graph: pass Distances.from_graph(graph)")
    if isinstance(given, Mapping) or hasattr(given, "n_sets"):
        raise InputError(f"distances must be a Distances, a matrix or a data frame, not a {type(given).__name__}")
    matrix: Matrix = given
    if hasattr(given, "columns"):
        matrix, index, names = _frame_parts(given)
        candidates = index if candidates is None else candidates
        clients = names if clients is None else clients
    elif not hasattr(given, "shape"):
        matrix = numbers(given, "distances")
    shape = matrix.shape
    if len(shape) != 2 or max(shape) > MOST_IDS:
        raise InputError(f"distances need a row for each candidate and a column for each client, not shape {shape}")
    rows = Labels.given(candidates, shape[0], "candidate")
    return LabelledMatrix(matrix, rows, Labels.given(clients, shape[1], "client"))


def checked_matrix(parts: LabelledMatrix, copy: bool) -> Matrix:
    """The distances as a float64 array or a csr_array."""
    if is_sparse(parts.matrix):
        return sparse_rows(*stored_pairs(parts.matrix), parts.sites, parts.clients)
    if copy:
        require_matrix_room(*parts.matrix.shape)
    matrix = numbers(parts.matrix, "distances", copy)
    if matrix.size and not matrix.min() >= 0:
        sound = matrix >= -rounded_zero(getattr(parts.matrix, "dtype", None))
        if not sound.all():
            row, column = divmod(int(np.argmin(sound)), matrix.shape[1])
            raise _not_a_distance(matrix[row, column], parts.sites[row], parts.clients[column])
        matrix = np.maximum(matrix, 0)
    return np.abs(matrix, out=matrix) if matrix.flags.writeable else matrix  # no -0.0


def of_similarities(parts: LabelledMatrix) -> tuple[LabelledMatrix, float]:
    """The distances, each the largest entry minus the entry; and that largest one."""
    sparse = is_sparse(parts.matrix)
    if sparse:
        rows, columns, values = stored_pairs(parts.matrix)
    else:
        require_matrix_room(*parts.matrix.shape)
        values = numbers(parts.matrix, "similarities")
    if not (values < np.inf).all():
        at = int(np.argmin(values < np.inf))
        row, column = (rows[at], columns[at]) if sparse else divmod(at, values.shape[1])
        pair = f"of {parts.sites[row]!r} and {parts.clients[column]!r}"
        raise InputError(f"the similarity {pair} is {values.flat[at]}: it must be a number, or -inf for unreachable")
    largest = float(values.max()) if np.isfinite(values).any() else 0.0
    distances = np.subtract(largest, values, out=values)
    if sparse:
        distances = sparse_rows(rows, columns, distances, parts.sites, parts.clients)
    return replace(parts, matrix=distances, similarity=False), largest


def _not_a_distance(value: float, origin: Label, destination: Label) -> InputError:
    fault = f"negative ({value:g}); for coordinates use Distances.from_points, and for similarities "
    fault += spelled("similarity", True)
    if np.isnan(value):
        fault = "NaN or missing (inf means unreachable)"
    return InputError(f"the distance from {origin!r} to {destination!r} is {fault}")


def stored_pairs(matrix: "sparray") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values that a scipy sparse matrix stores, explicit zeros among them."""
    way_out = "number its rows and columns densely"
    require_room(16 * sum(matrix.shape), f"a sparse matrix of shape {matrix.shape}", way_out)
    pairs = checked_copy(matrix, "coo")
    return pairs.row, pairs.col, numbers(pairs.data, "distances")


def sparse_rows(
    tails: np.ndarray, heads: np.ndarray, values: np.ndarray, rows: Labels, columns: Labels, shortest: bool = False
) -> "csr_array":
    """Checked distances. A pair that is given two values is an error, unless the `shortest` is to be kept."""
    from scipy.sparse import csr_array

    if len(values) and not values.min() >= 0:
        at = np.argmin(values >= 0)
        raise _not_a_distance(values[at], rows[tails[at]], columns[heads[at]])
    keys = tails.astype(np.int64) * len(columns) + heads
    if (keys[1:] <= keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        most = np.maximum.reduceat(values[order], firsts)
        values = np.minimum.reduceat(values[order], firsts)
        tails = tails[order[firsts]]
        heads = heads[order[firsts]]
        if not shortest and (values != most).any():
            at = np.argmax(values != most)
            pair = f"from {rows[tails[at]]!r} to {columns[heads[at]]!r}"
            raise InputError(f"the distance {pair} is given both as {values[at]:g} and as {most[at]:g}")
    indptr = offsets(np.bincount(tails, minlength=len(rows)))
    return csr_array((np.abs(values), heads, indptr), shape=(len(rows), len(columns)))


def _frame_parts(frame: Frame) -> tuple[np.ndarray, Iterable[Label] | None, list[str]]:
    """The values, row labels and column labels of a pandas, polars or Arrow table. A first column of text labels it."""
    names = column_names(frame)
    index = frame.index if is_pandas(frame) else None
    if is_pandas(frame):
        columns = [frame.iloc[:, at].to_numpy() for at in range(len(names))]
    else:
        columns = [np.asarray(frame[name]) for name in names]
    text = [len(column) > 0 and isinstance(column[0], str) for column in columns]
    if any(text[1:]):
        raise InputError(
            f"column {names[text.index(True, 1)]!r} holds text, so this is no matrix of distances: "
            "read a table of pairs or of points with raycover.read_distances"
        )
    if text and text[0]:
        index = columns.pop(0)
        del names[0]
    matrix = np.column_stack(columns) if columns else np.empty((len(frame), 0))
    return matrix, index, names
