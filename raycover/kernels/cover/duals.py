"""Kernels on the Lagrangian dual of set cover: L(y) = Y + Σ min(0, c(S) − y(S)), a lower bound for every y ≥ 0.

Y is the sum of y over the elements that must be covered: all, or the cheapest that leave out no more than `slack`.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from raycover.kernels.cover.graph import Graph
from raycover.kernels.jit import inline, lean_kernel

PACE = np.dtype([("value", np.float64), ("step", np.float64), ("memory", np.float64), ("misses", np.int64)])


class Climb(NamedTuple):
    """The state of the subgradient method. All but `pace` is by element."""

    duals: np.ndarray  # the best so far
    direction: np.ndarray  # a running mean of subgradients
    weights: np.ndarray
    trial: np.ndarray
    slope: np.ndarray  # the subgradient at `trial`
    order: np.ndarray
    pace: np.ndarray  # one PACE: L(duals), the step as a share of the gap, the newest subgradient's most weight


@lean_kernel
def climb(
    indptr: np.ndarray,
    indices: np.ndarray,
    costs: np.ndarray,
    shares: np.ndarray,
    state: Climb,
    slack: float,
    target: float,
    steps: int,
) -> None:
    """Subgradient steps toward `target`, averaged as in the volume algorithm of Barahona and Anbil (2000).

    `shares` is the same mean of the relaxation's answers, and tends to an optimum of the linear program.
    """
    duals, direction, weights, trial, slope, order, paces = state
    pace = paces[0]
    for step in range(steps):
        norm = 1e-300
        for element in range(len(duals)):
            if duals[element] > 0 or direction[element] > 0:
                norm += direction[element] ** 2
        length = pace.step * max(target - pace.value, 0.0) / norm if step else 0.0  # the rows may be new: value first
        for element in range(len(duals)):
            trial[element] = min(max(duals[element] + length * direction[element], 0.0), target)
            slope[element] = 1.0
        if slack > 0:
            _excuse(trial, weights, slack, order, slope)
        value = 0.0
        for element in range(len(duals)):
            value += trial[element] * slope[element]
        memory = pace.memory
        for row in range(len(costs)):
            reduced = costs[row]
            for at in range(indptr[row], indptr[row + 1]):
                reduced -= trial[uint64(indices[uint64(at)])]
            shares[row] *= 1 - memory
            if reduced < 0:
                value += reduced
                shares[row] += memory
                for at in range(indptr[row], indptr[row + 1]):
                    slope[uint64(indices[uint64(at)])] -= 1
        agreement = 0.0
        for element in range(len(duals)):
            agreement += slope[element] * (trial[element] - duals[element])
            direction[element] += memory * (slope[element] - direction[element])
        if value > pace.value or not step:
            for element in range(len(duals)):
                duals[element] = trial[element]
            pace.value = value
            if step:
                pace.misses = 0
                pace.step = min(2.0, pace.step * (1.1 if agreement >= 0 else 1.0))
        else:
            pace.misses += 1
            if pace.misses == 20:
                pace.misses, pace.step = 0, pace.step * 0.66


@inline
def _excuse(duals: np.ndarray, weights: np.ndarray, slack: float, order: np.ndarray, needed: np.ndarray) -> None:
    """Lower `needed` to 0 for the elements with most dual for their weight, until `slack` is spent: a quickselect."""
    low, high = 0, len(order)
    while low < high:
        middle = order[(low + high) >> 1]
        pivot = duals[middle] / weights[middle]
        above, at, below, weight = low, low, high, 0.0
        while at < below:
            element = order[at]
            ratio = duals[element] / weights[element]
            if ratio < pivot:
                below -= 1
                order[at], order[below] = order[below], element
            else:
                if ratio > pivot:
                    order[at], order[above] = order[above], element
                    above += 1
                    weight += weights[element]
                at += 1
        if weight > slack:
            high = above
            continue
        tied = 0.0
        for at in range(above, below):
            tied += weights[order[at]]
        share = min(1.0, (slack - weight) / tied)
        for at in range(low, below):
            needed[order[at]] = 0.0 if at < above else 1 - share
        if share < 1:
            break
        low, slack = below, slack - weight - tied


@lean_kernel
def make_feasible(graph: Graph, costs: np.ndarray, duals: np.ndarray, room: np.ndarray, fill: bool) -> None:
    """Shrink the duals until y(S) ≤ c(S) for every set, which never lowers L(y). With `fill`, then raise each in
    turn as far as its holders allow. `room` is scratch space by set."""
    for sweep in range(1 + fill):
        for row in range(len(costs)):
            total = 0.0
            for at in range(graph.set_starts[row], graph.set_starts[row + 1]):
                total += duals[uint64(graph.members[uint64(at)])]
            room[row] = costs[row] - total
            if total > costs[row] and not sweep:
                for at in range(graph.set_starts[row], graph.set_starts[row + 1]):
                    duals[uint64(graph.members[uint64(at)])] *= costs[row] / total
    for element in range(len(duals) if fill else 0):
        least = np.inf
        for at in range(graph.element_starts[element], graph.element_starts[element + 1]):
            least = min(least, room[uint64(graph.holders[uint64(at)])])
        if 0 < least < np.inf:
            duals[element] += least
            for at in range(graph.element_starts[element], graph.element_starts[element + 1]):
                room[uint64(graph.holders[uint64(at)])] -= least


@lean_kernel
def mark_cheapest(graph: Graph, reduced: np.ndarray, rows: np.ndarray, keys: np.ndarray, marks: np.ndarray) -> None:
    """Mark, for each element, its len(rows) holders of least reduced cost. `rows` and `keys` are scratch space."""
    for element in range(len(graph.element_starts) - 1):
        held, worst = 0, np.inf
        for at in range(graph.element_starts[element], graph.element_starts[element + 1]):
            row = graph.holders[uint64(at)]
            key = reduced[uint64(row)]
            if key < worst or held < len(rows):
                held = min(held + 1, len(rows))
                place = held - 1
                while place and keys[place - 1] > key:
                    keys[place], rows[place] = keys[place - 1], rows[place - 1]
                    place -= 1
                keys[place], rows[place] = key, row
                worst = keys[held - 1]
        for place in range(held):
            marks[rows[place]] = True
