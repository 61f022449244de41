"""A k-d tree in flat arrays, which other kernels can walk (scipy's cannot be reached from compiled code).

Points are stored with a row for each axis, so that a leaf is scanned with vector instructions. The tree is
complete: node i has the children 2i and 2i + 1, the root is node 1, and the second half of the nodes are leaves.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from raycover.base import threads
from raycover.jit import frozen, inline, lean_kernel

LEAF = 48  # the most points in a leaf


class Tree(NamedTuple):
    points: np.ndarray  # axes × points, in the tree's order
    order: np.ndarray  # the number that each of them had before
    starts: np.ndarray  # where each leaf begins, and the last one ends
    low: np.ndarray  # nodes × axes: the corners of each node's box
    high: np.ndarray


def build_tree(points: np.ndarray) -> Tree:
    axes, count = points.shape
    leaves = 1 << (max(count - 1, 0) // LEAF).bit_length()
    starts = np.arange(leaves + 1) * count // leaves
    tree = Tree(np.array(points, order="C"), np.arange(count), starts, *np.empty((2, 2 * leaves, axes)))
    parts = min(leaves, len(threads.ranges(10 * points.size, each=2)))
    roots = [1]
    while len(roots) < parts:  # level by level, until each thread can have subtrees of its own
        threads.side_by_side(lambda root: _split(*tree, root, 1), roots)
        roots = list(range(2 * roots[0], 4 * roots[0]))
    threads.side_by_side(lambda root: _split(*tree, root, 2 * leaves // roots[0] - 1), roots)
    return Tree(*map(frozen, tree))


def node_maxima(tree: Tree, values: np.ndarray) -> np.ndarray:
    """For each node, the largest of `values` (in the tree's order) over its points."""
    levels = [np.maximum.reduceat(values, tree.starts[:-1])]
    while len(levels[-1]) > 1:
        levels.append(np.maximum(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *reversed(levels)])


@inline
def box_gap(tree: Tree, node: int, points: np.ndarray, point: int) -> float:
    """The squared distance from a point to a node's box. In floats too, it is at most that to any point inside."""
    total = 0.0
    for axis in range(len(points)):
        value = points[axis, uint64(point)]
        gap = max(tree.low[uint64(node), axis] - value, value - tree.high[uint64(node), axis], 0.0)
        total += gap * gap
    return total


@lean_kernel
def _split(
    points: np.ndarray, order: np.ndarray, starts: np.ndarray, low: np.ndarray, high: np.ndarray, root: int, count: int
) -> None:
    """Box the first `count` nodes from `root` down, and cut each at the median of its longest axis."""
    leaves, level = len(starts) - 1, 1  # the level below `root` has this many nodes
    width = leaves  # and each of them this many leaves
    while root * width >= 2 * leaves:
        width //= 2
    for place in range(1, count + 1):
        if place == 2 * level:
            level, width = 2 * level, width // 2
        node = root * level + place - level
        leaf = node * width - leaves
        begin, end, longest = starts[leaf], starts[leaf + width], 0
        for axis in range(len(points)):
            least, most = np.inf, -np.inf
            for at in range(begin, end):
                least, most = min(least, points[axis, uint64(at)]), max(most, points[axis, uint64(at)])
            low[node, axis], high[node, axis] = least, most
            if most - least > high[node, longest] - low[node, longest]:
                longest = axis
        if width > 1:
            _select(points, order, longest, begin, end - 1, starts[leaf + width // 2])


@inline
def _select(points: np.ndarray, order: np.ndarray, along: int, first: int, last: int, middle: int) -> None:
    """Hoare's selection: afterwards no point before `middle` lies beyond one after it."""
    keys = points[along]
    while first < last:
        pivot = keys[first + (first * 7919 + last * 104729) % 1000003 % (last - first + 1)]
        left, right = first, last
        while left <= right:
            while keys[uint64(left)] < pivot:
                left += 1
            while keys[uint64(right)] > pivot:
                right -= 1
            if left <= right:
                one, other = uint64(left), uint64(right)
                order[one], order[other] = order[other], order[one]
                for axis in range(len(points)):
                    points[axis, one], points[axis, other] = points[axis, other], points[axis, one]
                left, right = left + 1, right - 1
        if right < middle:
            first = left
        if middle < left:
            last = right
