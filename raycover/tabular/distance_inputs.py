"""Checked arrays and labels from the Python objects that callers pass as distances or graphs."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from raycover.base.errors import InputError, holding_warnings, warn
from raycover.base.labels import MOST_IDS, Labels, stable_repr
from raycover.base.memory import require_matrix_room, require_room
from raycover.base.numerics import rounded_zero
from raycover.kernels.rows import offsets
from raycover.tabular.columns import means
from raycover.tabular.objects import checked_copy, is_frame, is_sparse, numbers

Edges = tuple[np.ndarray, np.ndarray, np.ndarray, Labels]  # tails and heads by id, lengths, and the nodes


def checked_matrix(matrix: Any, candidates: Any, clients: Any, copy: bool = True) -> tuple[Any, Labels, Labels]:
    """A float64 array or a csr_array, with its labels for rows and columns."""
    if isinstance(matrix, str | bytes | os.PathLike):
        raise InputError(f"distances is the text or path {matrix!r}: read a file with raycover.read_distances first")
    if hasattr(matrix, "is_directed"):
        raise InputError("distances is a graph: pass Distances.from_graph(graph)")
    if isinstance(matrix, Mapping) or hasattr(matrix, "n_sets"):
        raise InputError(f"distances must be a Distances, a matrix or a data frame, not a {type(matrix).__name__}")
    if hasattr(matrix, "columns"):
        matrix, index, names = _frame_parts(matrix)
        candidates, clients = index if candidates is None else candidates, names if clients is None else clients
    shape = matrix.shape if hasattr(matrix, "shape") else (matrix := numbers(matrix, "distances")).shape
    if len(shape) != 2 or max(shape) > MOST_IDS:
        raise InputError(f"distances need a row for each candidate and a column for each client, not shape {shape}")
    rows, columns = Labels.given(candidates, shape[0], "candidate"), Labels.given(clients, shape[1], "client")
    if is_sparse(matrix):
        return sparse_rows(*stored_pairs(matrix), rows, columns), rows, columns
    if copy:
        require_matrix_room(*shape)
    precision = getattr(matrix, "dtype", None)
    matrix = numbers(matrix, "distances", copy)
    if matrix.size and not matrix.min() >= 0:
        sound = matrix >= -rounded_zero(precision)
        if not sound.all():
            row, column = divmod(int(np.argmin(sound)), shape[1])
            raise not_a_distance(matrix[row, column], rows[row], columns[column])
        matrix = np.maximum(matrix, 0)
    return np.abs(matrix, out=matrix) if matrix.flags.writeable else matrix, rows, columns  # no -0.0


def ask_about_array(matrix: np.ndarray, in_file: bool = False) -> None:
    """Warn if numbers that nobody has called distances look like points, or like half of a matrix."""
    (height, width), confirm = matrix.shape, "--format matrix (format='matrix')" if in_file else "Distances(matrix)"
    as_points = "--format points (format='points')" if in_file else "Distances.from_points(points)"
    if in_file and matrix.size and matrix.min() < -rounded_zero(matrix.dtype):
        raise InputError(f"it holds negative numbers, so no distances: if each row is a point, give {as_points}")
    if (height > width if in_file else height >= 2 * width + 1) and width > 1 and np.isfinite(matrix).all():
        swap = "; if they are the clients, --transpose (transpose=True)" * in_file
        warn(
            f"the {height:,} × {width:,} numbers are read as distances from {height:,} candidates to {width:,} "
            f"clients: "
            f"if the rows are points, use {as_points}{swap}; and else {confirm}"
        )
    elif height == width > 2 and (matrix[1, 0] == 0) != (matrix[0, 1] == 0):
        half = np.tril(matrix) if matrix[0, 1] else np.triu(matrix)
        if not half.any():
            warn(
                f"one triangle of the matrix is all 0, and is read so: add its transpose to mirror it, or use {confirm}"
            )


def not_a_distance(value: float, origin: Any, destination: Any) -> InputError:
    fault = "NaN or missing (inf means unreachable)" if np.isnan(value) else f"negative ({value:g})"
    points = "; for coordinates use Distances.from_points" * bool(value < 0)
    return InputError(f"the distance from {origin!r} to {destination!r} is {fault}{points}")


def stored_pairs(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values that a scipy sparse matrix stores, explicit zeros among them."""
    way_out = "number its rows and columns densely"
    require_room(16 * sum(matrix.shape), f"a sparse matrix of shape {matrix.shape}", way_out)
    pairs = checked_copy(matrix, "coo")
    return pairs.row, pairs.col, numbers(pairs.data, "distances")


def sparse_rows(
    tails: np.ndarray, heads: np.ndarray, values: np.ndarray, rows: Labels, columns: Labels, shortest: bool = False
) -> Any:
    """A checked csr_array. A pair that is given two values is an error, unless the `shortest` is to be kept."""
    from scipy.sparse import csr_array

    if len(values) and not values.min() >= 0:
        at = np.argmin(values >= 0)
        raise not_a_distance(values[at], rows[tails[at]], columns[heads[at]])
    keys = tails.astype(np.int64) * len(columns) + heads
    if (keys[1:] <= keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        least, most = np.minimum.reduceat(values[order], firsts), np.maximum.reduceat(values[order], firsts)
        tails, heads, values = tails[order[firsts]], heads[order[firsts]], least
        if not shortest and (least != most).any():
            at = np.argmax(least != most)
            pair = f"from {rows[tails[at]]!r} to {columns[heads[at]]!r}"
            raise InputError(f"the distance {pair} is given both as {least[at]:g} and as {most[at]:g}")
    indptr = offsets(np.bincount(tails, minlength=len(rows)))
    return csr_array((np.abs(values), heads, indptr), shape=(len(rows), len(columns)))


def _frame_parts(frame: Any) -> tuple[Any, Any, list[Any]]:
    """The values, row labels and column labels of a pandas, polars or Arrow table. A first column of text labels it."""
    names = list(getattr(frame, "column_names", frame.columns))
    if is_frame(frame) and len(names) <= 50:
        _require_matrix(frame)
    if hasattr(frame, "iloc"):
        index, columns = frame.index, [frame.iloc[:, at].to_numpy() for at in range(len(names))]
    else:
        index, columns = None, [np.asarray(frame[name]) for name in names]
    text = [len(column) > 0 and isinstance(column[0], str) for column in columns]
    if any(text[1:]):
        raise InputError(
            f"column {names[text.index(True, 1)]!r} holds text, so this is no matrix of distances: "
            "read a table of pairs or of points with raycover.read_distances"
        )
    if text and text[0]:
        index, columns, names = columns[0], columns[1:], names[1:]
    return np.column_stack(columns) if columns else np.empty((len(frame), 0)), index, names


def _require_matrix(frame: Any) -> None:
    from raycover.tabular.frames import table_of
    from raycover.tabular.kinds import decide

    try:
        with holding_warnings():
            reading = decide(table_of(frame), "distances")
    except InputError:
        return  # nothing else fits, and the caller says that it is a matrix
    if "lat" in reading.roles or reading.table.geometry:
        raise InputError("the data frame holds places, not distances: pass Distances.from_points(frame)")
    if reading.kind == "od" and means(reading.names[reading.require("distance")[0]], "distance", "effort"):
        raise InputError("the data frame lists pairs, and is no matrix: pass raycover.read_distances(frame)")
    if "x" in reading.roles and len(reading.table) > len(reading.names):
        warn(
            "the data frame is read as a matrix of distances: if its rows are points, pass Distances.from_points(frame)"
        )


def some_nodes(nodes: Labels, names: Any, what: str) -> tuple[np.ndarray, Labels]:
    """The ids and labels of the nodes with these names, or of all."""
    if names is None:
        return np.arange(len(nodes)), nodes
    ids = nodes.find(names, "node")
    distinct, counts = np.unique(ids, return_counts=True)
    if len(distinct) < len(ids):
        raise InputError(f"node {nodes.name(distinct[counts > 1])} is named twice as a {what}")
    return ids, Labels(nodes.take(ids))


def graph_edges(graph: Any, weight: str | None, nodes: Any) -> Edges:
    """The edges of a networkx graph or of a sparse adjacency matrix."""
    if hasattr(graph, "is_directed"):
        ids = {node: at for at, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        bare = [edge[:2] for edge in edges if weight not in edge[2]]
        if weight is not None and bare and (len(bare) < len(edges) or weight != "weight"):
            raise InputError(
                f"edge {bare[0]!r} has no {weight!r}: name the lengths with weight=, or None to count hops"
            )
        others = (
            [key for key, x in edges[0][2].items() if isinstance(x, Real) and not isinstance(x, bool)] if edges else []
        )
        if weight is not None and bare and others:
            warn(
                f"no edge has a 'weight', so hops are counted: for lengths give weight= one of {others}, and else None"
            )
        tails, heads = (np.array([ids[edge[end]] for edge in edges], np.int64) for end in (0, 1))
        lengths = numbers([edge[2].get(weight, 1) for edge in edges], "edges' lengths")
        return tails, heads, lengths, Labels.given(list(ids) if nodes is None else nodes, len(ids), "node")
    if not is_sparse(graph):
        kind = type(graph).__name__
        raise InputError(f"graph must be a networkx graph or a sparse matrix, not {kind}: see Distances.from_edges")
    if graph.ndim != 2 or graph.shape[0] != graph.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {graph.shape}")
    tails, heads, lengths = stored_pairs(graph)
    return tails, heads, lengths if weight else np.ones(len(lengths)), Labels.given(nodes, graph.shape[0], "node")


def listed_edges(tails: Any, heads: Any, lengths: Any, nodes: Any) -> Edges:
    """Edges whose ends are named by label. Without `nodes`, the nodes are the ends, in sorted order."""
    lengths = np.ones(len(tails)) if lengths is None else numbers(lengths, "edges' lengths")
    if lengths.shape != (len(tails),) or len(heads) != len(tails):
        raise InputError(f"got {len(tails):,} tails, {len(heads):,} heads and lengths of shape {lengths.shape}")
    if all(isinstance(ends, np.ndarray) and ends.dtype.kind == "i" and ends.ndim == 1 for ends in (tails, heads)):
        distinct, ids = np.unique(np.append(tails, heads), return_inverse=True)
        names = distinct.tolist()
    else:
        ends = [*Labels(tails), *Labels(heads)]
        if any(end is None or end != end for end in ends):
            raise InputError("None or NaN is the end of an edge")
        try:
            names = list(dict.fromkeys(ends))
        except TypeError as error:
            raise InputError(f"node labels must be hashable: {error}") from None
        names.sort(key=lambda end: (0, end) if isinstance(end, int | float) else (1, stable_repr(end)))
        ids = np.fromiter(map(dict(zip(names, range(len(names)), strict=True)).__getitem__, ends), np.int64, len(ends))
    labels = Labels(names) if nodes is None else Labels.given(nodes, len(nodes), "node")
    ids = ids if nodes is None else labels.find(names, "node")[ids]
    return ids[: len(tails)], ids[len(tails) :], lengths, labels
