"""The memberships seen from both sides, and the part of them that lies on chosen sets and elements."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from raycover.base import threads
from raycover.jit import count_ones, frozen, lean_kernel, prefetch
from raycover.kernels.live_sets import bitmap
from raycover.kernels.rows import Rows, offsets, row_ranges, transpose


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
    indptr, indices = map(frozen, rows)
    # For each 32 columns: which are live, and in the high half how many are before them. This table fits in the cache.
    bits = bitmap(live)
    words = offsets(np.bitwise_count(bits))[:-1] << 32 | bits
    sizes = np.empty(len(taken), np.int64)

    def cut_down(part: slice) -> np.ndarray:
        own = frozen(taken[part])
        kept = np.empty(int((indptr[own + 1] - indptr[own]).sum()) + 1, np.int32)  # only what is written is paged in
        return kept[: _copy_live(indptr, indices, own, words, sizes[part], kept)]

    members = threads.joined(threads.side_by_side(cut_down, row_ranges(indptr, taken, 4)))
    return frozen(offsets(sizes)), frozen(members)


@lean_kernel
def _copy_live(
    indptr: np.ndarray, indices: np.ndarray, taken: np.ndarray, words: np.ndarray, sizes: np.ndarray, kept: np.ndarray
) -> int:
    end = 0
    for place, row in enumerate(taken):
        prefetch(indices, indptr[taken[min(place + 8, len(taken) - 1)]])
        begin = end
        for at in range(indptr[row], indptr[row + 1]):
            column = indices[uint64(at)]
            word, bit = words[uint64(column >> 5)], column & 31
            kept[uint64(end)] = (word >> 32) + count_ones(word & ((1 << bit) - 1))
            end += word >> bit & 1
        sizes[place] = end - begin
    return end
