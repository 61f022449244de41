"""Radius neighbourhoods, nearest rows and the triangle inequality, on stored distances."""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel


@lean_kernel
def fill_near(
    matrix: np.ndarray,
    columns: np.ndarray,
    radii: np.ndarray,
    rows: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> int:
    """List the columns that have each row within their radius, while a full row would fit."""
    row = used = 0
    keep = len(values) > 0
    while row < len(rows) and used + len(columns) <= len(indices):
        line = matrix[rows[row]]
        for at in range(len(columns)):
            distance = line[uint64(columns[at])]
            indices[uint64(used)] = at
            if keep:
                values[uint64(used)] = distance
            used += distance <= radii[at]
        row += 1
        indptr[row] = used
    return row


@lean_kernel
def fill_near_sparse(
    stored: tuple[np.ndarray, np.ndarray, np.ndarray],
    radii: np.ndarray,
    rows: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> int:
    """The same for sparse rows, with a radius for every column."""
    starts, columns, distances = stored
    row = used = 0
    keep = len(values) > 0
    while row < len(rows) and used + starts[rows[row] + 1] - starts[rows[row]] <= len(indices):
        for at in range(starts[rows[row]], starts[rows[row] + 1]):
            column, distance = columns[uint64(at)], distances[uint64(at)]
            indices[uint64(used)] = column
            if keep:
                values[uint64(used)] = distance
            used += distance <= radii[uint64(column)]
        row += 1
        indptr[row] = used
    return row


@lean_kernel
def fill_nearest(
    matrix: np.ndarray, rows: np.ndarray, columns: np.ndarray, nearest: np.ndarray, distances: np.ndarray
) -> None:
    """Lower each column's distance to that of its nearest row. Of equals, the first."""
    for row in range(len(rows)):
        line = matrix[rows[row]]
        for at in range(len(columns)):
            if line[uint64(columns[at])] < distances[at]:
                nearest[at], distances[at] = row, line[uint64(columns[at])]


@lean_kernel
def min_plus(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """Lower out[i, j] to the least left[i, via] + right[via, j]."""
    for row in range(len(left)):
        line = out[row]
        for via in range(len(right)):
            leg, onward = left[row, via], right[via]
            for column in range(len(line)):
                detour = leg + onward[column]
                line[column] = detour if detour < line[column] else line[column]


@lean_kernel
def lower_to_rows(
    indptr: np.ndarray, indices: np.ndarray, values: np.ndarray, first: int, nearest: np.ndarray, distances: np.ndarray
) -> None:
    """`fill_nearest` for sparse rows, which are numbered from `first`."""
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            column = uint64(indices[uint64(at)])
            if values[uint64(at)] < distances[column]:
                nearest[column], distances[column] = first + row, values[uint64(at)]


@lean_kernel
def append_to_rows(
    pairs: tuple[np.ndarray, np.ndarray, np.ndarray], ends: np.ndarray, indices: np.ndarray, values: np.ndarray
) -> None:
    """Copy each row of `pairs` to where `ends` says that it goes on, and move that. `values` may be empty."""
    indptr, columns, distances = pairs
    for row in range(len(ends)):
        shift = ends[row] - indptr[row]
        for at in range(indptr[row], indptr[row + 1]):
            indices[uint64(at + shift)] = columns[uint64(at)]
            if len(values):
                values[uint64(at + shift)] = distances[uint64(at)]
        ends[row] = indptr[row + 1] + shift


@lean_kernel
def merge_rows(
    one: tuple[np.ndarray, np.ndarray, np.ndarray],
    other: tuple[np.ndarray, np.ndarray, np.ndarray],
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> None:
    """The union of ascending rows."""
    (starts, columns, distances), (other_starts, other_columns, other_distances) = one, other
    used = indptr[0] = 0
    for row in range(len(indptr) - 1):
        at, end = starts[row], starts[row + 1]
        for place in range(other_starts[row], other_starts[row + 1] + 1):
            is_past = place == other_starts[row + 1]
            while at < end and (is_past or columns[uint64(at)] < other_columns[uint64(place)]):
                indices[uint64(used)], values[uint64(used)] = columns[uint64(at)], distances[uint64(at)]
                at += 1
                used += 1
            if not is_past and (at == end or columns[uint64(at)] > other_columns[uint64(place)]):
                indices[uint64(used)], values[uint64(used)] = (
                    other_columns[uint64(place)],
                    other_distances[uint64(place)],
                )
                used += 1
        indptr[row + 1] = used
