"""Kernels on the Lagrangian dual of set cover: L(y) = Y + Σ min(0, c(S) − y(S)), a lower bound for every y ≥ 0.

Y is the sum of times · y over the elements that must be covered: all, or the cheapest that leave out at most `slack`.
"""

import numpy as np
from numba import uint64

from raycover.jit import inline, lean_kernel
from raycover.kernels.cover.graph import Graph
from raycover.kernels.rows import Rows
from raycover.kernels.volume import VolumeState, volume_step


@lean_kernel
def ascend(
    rows: Rows,
    costs: np.ndarray,
    times: np.ndarray,
    weights: np.ndarray,
    slack: float,
    order: np.ndarray | None,
    state: VolumeState,
    shares: np.ndarray,
    target: float,
    steps: int,
) -> None:
    """Steps of the Volume algorithm on L. `order` is any permutation of the elements, as scratch space.

    Without slack it is None, so that a full cover does not wait for `_excuse` to compile.
    `shares` is the running mean of the relaxation's answers, and tends to an optimum of the linear program.
    """
    indptr, indices = rows
    trial, subgradient = state.trial, state.subgradient
    for _ in range(steps):
        for element in range(len(trial)):
            subgradient[element] = times[element]
        if order is not None:
            _excuse(trial, times, weights, slack, order, subgradient)
        value = 0.0
        for element in range(len(trial)):
            value += trial[element] * subgradient[element]
        mix = min(state.control[0].mix, 0.1)
        for row in range(len(costs)):
            reduced = costs[row]
            for at in range(indptr[row], indptr[row + 1]):
                reduced -= trial[uint64(indices[uint64(at)])]
            shares[row] *= 1 - mix
            if reduced < 0:
                value += reduced
                shares[row] += mix
                for at in range(indptr[row], indptr[row + 1]):
                    subgradient[uint64(indices[uint64(at)])] -= 1
        volume_step(state, value, target)


@inline
def _excuse(
    duals: np.ndarray, times: np.ndarray, weights: np.ndarray, slack: float, order: np.ndarray, needed: np.ndarray
) -> None:
    """Lower `needed` to 0 for the elements with most dual for their weight, until `slack` is spent: a quickselect."""
    low, high = 0, len(order)
    while low < high:
        middle = order[(low + high) >> 1]
        pivot = times[middle] * duals[middle] / weights[middle]
        above, at, below, weight = low, low, high, 0.0
        while at < below:
            element = order[at]
            ratio = times[element] * duals[element] / weights[element]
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
            needed[order[at]] *= 0.0 if at < above else 1 - share
        if share < 1:
            break
        low, slack = below, slack - weight - tied


@lean_kernel
def make_feasible(graph: Graph, costs: np.ndarray, duals: np.ndarray, reduced: np.ndarray, fill: bool) -> None:
    """Shrink the duals until y(S) ≤ c(S) for every set, which never lowers L(y). With `fill`, then raise each in
    turn as far as its holders allow. `reduced` is scratch space by set."""
    for sweep in range(1 + fill):
        for row in range(len(costs)):
            total = 0.0
            for at in range(graph.set_starts[row], graph.set_starts[row + 1]):
                total += duals[uint64(graph.members[uint64(at)])]
            reduced[row] = costs[row] - total
            if total > costs[row] and not sweep:
                for at in range(graph.set_starts[row], graph.set_starts[row + 1]):
                    duals[uint64(graph.members[uint64(at)])] *= costs[row] / total
    for element in range(len(duals) if fill else 0):
        least = np.inf
        for at in range(graph.element_starts[element], graph.element_starts[element + 1]):
            least = min(least, reduced[uint64(graph.holders[uint64(at)])])
        if 0 < least < np.inf:
            duals[element] += least
            for at in range(graph.element_starts[element], graph.element_starts[element + 1]):
                reduced[uint64(graph.holders[uint64(at)])] -= least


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
