"""Kernels on some of the rows of a set system, and on some of its elements."""

import numpy as np
from numba import uint64

from raycover.kernels.jit import lean_kernel, prefetch


@lean_kernel
def sum_rows(indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    """sums[i] = the sum of `values` over row rows[i]."""
    for slot in range(len(rows)):
        prefetch(indices, indptr[rows[min(slot + 8, len(rows) - 1)]])
        total = 0.0
        for at in range(indptr[rows[slot]], indptr[rows[slot] + 1]):
            total += values[uint64(indices[uint64(at)])]
        sums[slot] = total


@lean_kernel
def spread_rows(
    indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, values: np.ndarray, sums: np.ndarray
) -> None:
    """Add values[i] to the sum of each element of row rows[i]."""
    for slot in range(len(rows)):
        for at in range(indptr[rows[slot]], indptr[rows[slot] + 1]):
            sums[uint64(indices[uint64(at)])] += values[slot]


@lean_kernel
def renumber(
    indptr: np.ndarray,
    indices: np.ndarray,
    wanted: np.ndarray,
    numbers: np.ndarray,
    new_indptr: np.ndarray,
    new_indices: np.ndarray,
    elements: np.ndarray,
) -> int:
    """Copy the rows with only the wanted elements, numbered as they are met. Returns how many were met.

    `numbers` is zero on entry. elements[new number] becomes the old number.
    """
    kept = met = 0
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            element = uint64(indices[uint64(at)])
            if wanted[element]:
                if numbers[element] == 0:
                    elements[met] = element
                    met += 1
                    numbers[element] = met
                new_indices[uint64(kept)] = numbers[element] - 1
                kept += 1
        new_indptr[row + 1] = kept
    return met
