"""Distances between points, which are stored with a row for each axis (places on a sphere as unit vectors).

Every distance is `finish` of a sum of squares taken axis by axis, so a pair gets the same bits on every path.
`finish` never falls as the sum grows, which lets one tree serve every kind.
"""

import math

import numpy as np
from numba import uint64

from raycover.base.numerics import TOLERANCE
from raycover.jit import inline, lean_kernel
from raycover.kernels.distances.tree import Tree, box_gap

EUCLIDEAN, GREAT_CIRCLE, EUC_2D, CEIL_2D, ATT, GEO = range(6)  # the last four are TSPLIB's whole-number kinds


@lean_kernel
def _rounded_or_curved(squared: float, kind: int, sphere: float) -> float:
    if kind == EUC_2D:
        return np.floor(math.sqrt(squared) + 0.5)
    if kind == CEIL_2D:
        return np.ceil(math.sqrt(squared))
    if kind == ATT:
        return np.ceil(math.sqrt(squared / 10.0))
    arc = 2.0 * sphere * math.asin(min(0.5 * math.sqrt(squared), 1.0))
    return np.floor(arc + 1.0) if kind == GEO and squared > 0 else arc


@inline
def finish(squared: float, kind: int, sphere: float) -> float:
    """The distance of two points whose differences have this sum of squares. `sphere` is the globe's radius."""
    return math.sqrt(squared) if kind == EUCLIDEAN else _rounded_or_curved(squared, kind, sphere)


def squared_reach(radii: np.ndarray, kind: int, sphere: float) -> np.ndarray:
    """A sum of squares that no pair within the radius exceeds. Negative for a negative radius."""
    with np.errstate(over="ignore"):
        if kind in (GREAT_CIRCLE, GEO):
            straight = 2 * np.sin(np.clip(radii / (2 * sphere), 0, np.pi / 2))
        else:
            straight = radii + 0.5 if kind == EUC_2D else radii * math.sqrt(10) if kind == ATT else radii
        return np.where(radii < 0, -1.0, straight * straight * (1 + TOLERANCE) + 1e-300)


@inline
def squares_to(sites: np.ndarray, site: int, points: np.ndarray, begin: int, count: int, out: np.ndarray) -> None:
    """out[:count] = the squared distances from one site to the points from `begin` on."""
    for at in range(count):
        out[uint64(at)] = 0.0
    for axis in range(len(sites)):
        value = sites[axis, uint64(site)]
        for at in range(count):
            step = points[axis, uint64(begin + at)] - value
            out[uint64(at)] += step * step


@lean_kernel
def fill_dense(sites: np.ndarray, points: np.ndarray, kind: int, sphere: float, out: np.ndarray) -> None:
    for begin in range(0, points.shape[1], 1024):  # a stretch that stays in the cache
        count = min(1024, points.shape[1] - begin)
        for site in range(sites.shape[1]):
            row = out[site, begin:]
            squares_to(sites, site, points, begin, count, row)
            if kind == EUCLIDEAN:
                for at in range(count):
                    row[uint64(at)] = math.sqrt(row[uint64(at)])
            else:
                for at in range(count):
                    row[uint64(at)] = _rounded_or_curved(row[uint64(at)], kind, sphere)


@lean_kernel
def fill_near(
    sites: np.ndarray,
    tree: Tree,
    kind: int,
    sphere: float,
    radii: np.ndarray,
    reach: np.ndarray,
    squares: np.ndarray,
    rows: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> int:
    """List the tree's points that have each site within their radius, while a full row would fit.

    `radii` is in the tree's order, and `reach` is the largest `squared_reach` in each node.
    """
    leaves, keep = len(tree.starts) - 1, len(values) > 0
    row = used = 0
    while row < len(rows) and used + len(radii) <= len(indices):
        node, site = 1, rows[row]
        while node:
            if box_gap(tree, node, sites, site) <= reach[uint64(node)]:
                if node < leaves:
                    node *= 2
                    continue
                begin = tree.starts[uint64(node - leaves)]
                count, most = tree.starts[uint64(node - leaves + 1)] - begin, reach[uint64(node)]
                squares_to(sites, site, tree.points, begin, count, squares)
                if kind == EUCLIDEAN:
                    for at in range(count):
                        squares[uint64(at)] = math.sqrt(squares[uint64(at)])
                else:
                    for at in range(count):
                        squared = squares[uint64(at)]
                        squares[uint64(at)] = _rounded_or_curved(squared, kind, sphere) if squared <= most else np.inf
                for at in range(count):
                    indices[uint64(used)] = tree.order[uint64(begin + at)]
                    if keep:
                        values[uint64(used)] = squares[uint64(at)]
                    used += squares[uint64(at)] <= radii[uint64(begin + at)]
            while node & 1:  # on to the next node that is not below this one
                node >>= 1
            node += node > 0
        row += 1
        indptr[row] = used
    return row


@lean_kernel
def fill_nearest(
    points: np.ndarray,
    tree: Tree,
    kind: int,
    sphere: float,
    first_in: np.ndarray,
    squares: np.ndarray,
    stack: np.ndarray,
    ids: np.ndarray,
    nearest: np.ndarray,
    distances: np.ndarray,
) -> None:
    """For the points `ids`, the nearest of the tree's sites. Of equals, the first; `first_in` has that of each node."""
    leaves = len(tree.starts) - 1
    for slot, point in enumerate(ids):
        best, winner, bound = np.inf, len(tree.order), np.inf  # no site with squares above `bound` can tie
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[uint64(depth)]
            gap = box_gap(tree, node, points, point)
            if gap > bound or (first_in[uint64(node)] > winner and finish(gap, kind, sphere) >= best):
                continue
            while node < leaves:
                nearer = 2 * node + (
                    box_gap(tree, 2 * node + 1, points, point) < box_gap(tree, 2 * node, points, point)
                )
                stack[uint64(depth)], depth, node = nearer ^ 1, depth + 1, nearer
            begin = tree.starts[uint64(node - leaves)]
            count = tree.starts[uint64(node - leaves + 1)] - begin
            squares_to(points, point, tree.points, begin, count, squares)
            for at in range(count):
                bound = min(bound, _tying(squares[uint64(at)], kind, sphere))
            for at in range(count):
                if squares[uint64(at)] <= bound:
                    distance, site = finish(squares[uint64(at)], kind, sphere), tree.order[uint64(begin + at)]
                    if distance < best or (distance == best and site < winner):
                        best, winner = distance, site
        nearest[slot], distances[slot] = winner, best


@inline
def _tying(squared: float, kind: int, sphere: float) -> float:
    """A sum of squares above which `finish` is surely greater than for this one."""
    if kind <= GREAT_CIRCLE:
        return squared * (1 + TOLERANCE)
    return (math.sqrt(squared) + (1.01 / sphere if kind == GEO else 3.2 if kind == ATT else 1.01)) ** 2 * (
        1 + TOLERANCE
    )
