"""The memberships seen from both sides, and the part of them that lies on chosen sets and elements."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from raycover.kernels.jit import frozen, lean_kernel
from raycover.kernels.rows import Rows, transpose


class Graph(NamedTuple):
    """Frozen sparse rows, each ascending: the members of every set, and the holders of every element."""

    set_starts: np.ndarray
    members: np.ndarray
    element_starts: np.ndarray
    holders: np.ndarray


def graph_of(rows: Rows, n_elements: int) -> Graph:
    return Graph(frozen(rows[0]), frozen(rows[1]), *transpose(*rows, n_elements))


def restrict_rows(rows: Rows, taken: np.ndarray, live: np.ndarray) -> Rows:
    """The rows `taken`, cut down to the columns that are `live` (bool), which are numbered anew from 0."""
    indptr, indices = rows
    numbers = np.where(live, np.cumsum(live, dtype=np.int32) - 1, -1).astype(np.int32, copy=False)
    starts = np.zeros(len(taken) + 1, np.int64)
    kept = np.empty(int((indptr[taken + 1] - indptr[taken]).sum()) + 1, np.int32)  # only what is written is paged in
    _copy_live(frozen(indptr), frozen(indices), frozen(taken), numbers, starts, kept)
    return frozen(starts), frozen(kept[: starts[-1]])


@lean_kernel
def _copy_live(
    indptr: np.ndarray,
    indices: np.ndarray,
    taken: np.ndarray,
    numbers: np.ndarray,
    starts: np.ndarray,
    kept: np.ndarray,
) -> None:
    end = 0
    for place, row in enumerate(taken):
        for at in range(indptr[row], indptr[row + 1]):
            number = numbers[uint64(indices[uint64(at)])]
            kept[uint64(end)] = number
            end += number >= 0
        starts[place + 1] = end
