"""Walk a stream of counted lists, as in OR-Library: `lead` tokens, a count, then that many ids, again and again."""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel


@lean_kernel
def walk_records(
    values: np.ndarray, at: int, lead: int, most: int, indptr: np.ndarray, indices: np.ndarray
) -> tuple[int, int, int]:
    """Copy the lists from token `at` on, less 1, to sparse rows, until `indptr` is full or a count does not fit.

    Returns the number of whole records, the token after them, and the first token that is no id from 1 to `most`
    (-1 if there is none). `indices` has room for all of `values`.
    """
    size, stray = 0, -1
    for record in range(len(indptr) - 1):
        first = at + lead + 1
        if first > len(values) or not 0 <= values[first - 1] <= len(values) - first:
            return record, at, stray
        at = first + values[first - 1]
        for token in range(first, at):
            member = values[uint64(token)] - 1
            if uint64(member) >= uint64(most) and stray < 0:
                stray = token
            indices[uint64(size)] = member
            size += 1
        indptr[record + 1] = size
    return len(indptr) - 1, at, stray
