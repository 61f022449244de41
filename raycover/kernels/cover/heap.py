"""A binary heap of sets whose keys can change. The least key is on top, and among equals the least age."""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel

ENTRY = np.dtype([("key", np.float64), ("age", np.int64), ("row", np.int64)])


@lean_kernel
def settle(heap: np.ndarray, places: np.ndarray, size: int, place: int, key: float, age: int, row: int) -> None:
    """Write an entry over the one at `place`, and move it up or down to where it belongs."""
    while True:
        other = (place - 1) >> 1
        if not (place and _before(key, age, heap[uint64(other)].key, heap[uint64(other)].age)):
            other = 2 * place + 1
            if other >= size:
                break
            left, right = heap[uint64(other)], heap[uint64(min(other + 1, size - 1))]
            other += _before(right.key, right.age, left.key, left.age)
            if not _before(heap[uint64(other)].key, heap[uint64(other)].age, key, age):
                break
        heap[uint64(place)] = heap[uint64(other)]
        places[uint64(heap[uint64(place)].row)] = place
        place = other
    entry = heap[uint64(place)]
    entry.key, entry.age, entry.row = key, age, row
    places[uint64(row)] = place


@lean_kernel
def _before(key: float, age: int, other_key: float, other_age: int) -> bool:
    return (key < other_key) | ((key == other_key) & (age < other_age))
