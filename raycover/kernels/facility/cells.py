"""Kernels on cells, which are groups of clients that lie close together."""

import math

import numpy as np
from numba import uint64

from raycover.base.numerics import EPS
from raycover.jit import inline, lean_kernel
from raycover.kernels.facility.stars import Pairs

LEVEL, WEIGHT, RADIUS, RIM = range(4)  # the columns of `cut_levels`' cells


@lean_kernel
def halve(
    table: np.ndarray, order: np.ndarray, spread: float, size: int, begins: np.ndarray, stack: np.ndarray
) -> None:
    """Cut the points' box in two along its longest axis, again and again, so that each part is a range of `order`.

    `table` has a row for each axis and a last one of weights, and is put in that order too. A part stays whole once
    it has at most this `size` or this `spread`: its weight times its standard deviation. `begins` flags each cut.
    """
    stack[0, 0] = 0
    stack[0, 1] = len(order)
    depth = 1
    while depth:
        depth -= 1
        begin = stack[depth, 0]
        end = stack[depth, 1]
        if end - begin <= size:
            continue
        squares, axis, pivot = _measure(table, begin, end)
        if axis < 0 or math.sqrt(squares) <= spread:
            continue
        middle = _partition(table, order, begin, end, axis, pivot)
        begins[middle] = True
        left_is_larger = 2 * middle > begin + end
        for is_left in left_is_larger, not left_is_larger:  # the smaller is cut first, which keeps the stack short
            stack[depth, 0] = begin if is_left else middle
            stack[depth, 1] = middle if is_left else end
            depth += 1


@inline
def _measure(table: np.ndarray, begin: int, end: int) -> tuple[float, int, float]:
    """The squared spread of these points, their longest axis (-1 if they are all one), and its middle."""
    axes = len(table) - 1
    squares = 0.0
    width = 0.0
    longest = -1
    pivot = 0.0
    for axis in range(axes):
        low = high = origin = table[axis, begin]
        total = first = second = 0.0
        for at in range(begin, end):
            value = table[axis, uint64(at)]
            weight = table[axes, uint64(at)]
            low = value if value < low else low
            high = value if value > high else high
            total += weight
            first += weight * (value - origin)
            second += weight * (value - origin) ** 2
        squares += max(total * second - first * first, 0.0)
        if high - low > width:
            width = high - low
            longest = axis
            middle = low / 2 + high / 2
            pivot = middle if low <= middle < high else low
    return squares, longest, pivot


@inline
def _partition(table: np.ndarray, order: np.ndarray, begin: int, end: int, axis: int, pivot: float) -> int:
    """Put the points up to `pivot` first, and return where the others begin."""
    middle = begin
    for at in range(begin, end):
        one = uint64(at)
        other = uint64(middle)
        middle += table[axis, one] <= pivot
        order[one], order[other] = order[other], order[one]
        for row in range(len(table)):
            table[row, one], table[row, other] = table[row, other], table[row, one]
    return middle


@lean_kernel
def cut_levels(pairs: Pairs, cells: np.ndarray, costs: np.ndarray, cuts: np.ndarray) -> None:
    """Raise the cells' `cuts` until, with each level lower by its cut, no row is offered more than its cost.

    The distances are to the cells' centres. A cell whose level lies t beyond that offers at most its weight times
    max(t, 0) + rim · max(radius − |t|, 0).
    """
    indptr, members, distances = pairs
    for row in range(len(indptr) - 1):
        begin, end, cut = indptr[row], indptr[row + 1], 0.0
        for attempt in range(41):
            offer = slope = 0.0
            for at in range(begin, end):
                cell = uint64(members[uint64(at)])
                beyond = cells[cell, LEVEL] - cut - distances[uint64(at)]
                inside = cells[cell, RADIUS] - abs(beyond)
                share = (beyond if beyond > 0 else 0.0) + cells[cell, RIM] * (inside if inside > 0 else 0.0)
                offer += cells[cell, WEIGHT] * share
                slope += cells[cell, WEIGHT] * (1.0 if beyond > 0 else cells[cell, RIM] if inside > 0 else 0.0)
            excess = offer * (1 + (end - begin + 8) * EPS) - costs[row]
            if excess <= 0:
                break
            # Newton's step falls short on a convex function, so it is stretched.
            cut += (
                excess / slope * (1.01 + excess / offer / 3 + attempt / 8)
                if attempt < 40 and offer < np.inf
                else np.inf
            )
        for at in range(begin, end if cut > 0 else begin):
            cell = uint64(members[uint64(at)])
            cuts[cell] = cut if cut > cuts[cell] else cuts[cell]
