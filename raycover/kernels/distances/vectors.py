"""Distances between vectors, a tile of sites against a tile of clients.

A matrix product, rounded in whatever way the BLAS likes, only rules pairs in or out. Every distance that is kept comes
from `_distance`, in float64 and in one fixed order, so that a pair gets the same bits on every path and machine.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from raycover.jit import by_rows, count_of_changes, count_ones, inline, lean_kernel, sum_of_sizes, sum_of_squares

EUCLIDEAN, COSINE, MANHATTAN, HAMMING, JACCARD = range(5)


class Tile(NamedTuple):
    """Some vectors. The distance of two scaled ones, squared and halved, is the sum of their `halves` less their
    product. `slack` is each one's part in the most by which that can be off."""

    rows: Any  # a matrix of floats or of 64-bit words, or sparse rows as (indptr, indices, values)
    scales: np.ndarray  # 1, or for the cosine what makes the length 1
    halves: np.ndarray  # of the squared length after scaling
    slack: np.ndarray


def _of_floats(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    if kind == MANHATTAN:
        return sum_of_sizes(sites.rows, site, 1.0, clients.rows, client, 1.0)
    if kind == HAMMING:
        return count_of_changes(sites.rows, site, 1.0, clients.rows, client, 1.0)
    if kind == EUCLIDEAN:
        return sum_of_squares(sites.rows, site, 1.0, clients.rows, client, 1.0)
    return sum_of_squares(sites.rows, site, sites.scales[site], clients.rows, client, clients.scales[client])


def _of_words(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    total = 0
    for at in range(sites.rows.shape[1]):
        total += count_ones(sites.rows[uint64(site), uint64(at)] ^ clients.rows[uint64(client), uint64(at)])
    return float(total)


def _of_sparse(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    (starts, axes, values), (other_starts, other_axes, other_values) = sites.rows, clients.rows
    scale, other_scale = sites.scales[site], clients.scales[client]
    at, end, other, other_end = starts[site], starts[site + 1], other_starts[client], other_starts[client + 1]
    total = 0.0
    while at < end or other < other_end:
        left = other == other_end or (at < end and axes[uint64(at)] <= other_axes[uint64(other)])
        right = at == end or (other < other_end and axes[uint64(at)] >= other_axes[uint64(other)])
        step = values[uint64(at)] * scale if left else 0.0
        step -= other_values[uint64(other)] * other_scale if right else 0.0
        total += step * step if kind <= COSINE else abs(step) if kind == MANHATTAN else 1.0 * (step != 0)
        at += left
        other += right
    return total


# The sum of the differences' squares, or of their sizes, or the count of them: whichever `kind` is made of.
_total = by_rows(floats=_of_floats, words=_of_words, sparse=_of_sparse)


@inline
def _distance(kind: int, axes: int, total: float, halves: float) -> float:
    """`halves` is that of both vectors: for bits, half their counts."""
    if kind == EUCLIDEAN:
        return math.sqrt(total)
    if kind == JACCARD:
        return total / (halves + total / 2) if total else 0.0
    return total / 2 if kind == COSINE else total / axes if kind == HAMMING else total


@lean_kernel
def fill_squares(tile: Tile, origin: Tile, out: np.ndarray) -> None:
    """The squared lengths. `origin` is one vector of zeros."""
    for row in range(len(out)):
        out[row] = _total(EUCLIDEAN, tile, row, origin, 0)


@lean_kernel
def fill_limits(
    kind: int, sites: Tile, clients: Tile, products: np.ndarray, radii: np.ndarray, nearest: bool, limits: np.ndarray
) -> None:
    """The radii as halved squares. For the `nearest` site alone, no more than some site is sure to be within."""
    for at in range(len(radii)):
        limits[at] = radii[at] * radii[at] / 2 if kind == EUCLIDEAN else radii[at]
    for site in range(len(products) if nearest else 0):
        line, scale, high = products[site], sites.scales[site], sites.halves[site] + sites.slack[site]
        for at in range(len(radii)):
            most = high + clients.halves[at] + clients.slack[at] - line[at] * scale * clients.scales[at]
            limits[at] = most if most < limits[at] else limits[at]


@lean_kernel
def fill_near(
    kind: int,
    axes: int,
    sites: Tile,
    clients: Tile,
    products: np.ndarray,
    radii: np.ndarray,
    limits: np.ndarray,
    flags: np.ndarray,
    words: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> None:
    """List the clients that have each site within their radius. `products` and `values` may be empty.

    `flags` is room for a byte for each client, and `words` the same room, by which 8 are passed over at once.
    """
    width, keep, used = len(radii), len(values) > 0, 0
    sifted = len(products) > 0 and kind <= COSINE
    for at in range(len(flags)):
        flags[at] = at < width
    indptr[0] = 0
    for site in range(len(indptr) - 1):
        scale, half, slack = sites.scales[site], sites.halves[site], sites.slack[site]
        if sifted:
            line = products[site]
            for at in range(width):
                least = half - slack + clients.halves[at] - clients.slack[at] - line[at] * scale * clients.scales[at]
                flags[at] = least <= limits[at]
        for place in range(len(words)):
            word = words[place]
            while word:
                at = 8 * place + (count_ones((word & -word) - 1) >> 3)
                word &= word - 1
                halves, distance = half + clients.halves[at], 0.0
                rough = halves - products[site, at] * scale * clients.scales[at] if len(products) else 0.0
                if keep or not sifted or rough + slack + clients.slack[at] > limits[at]:
                    counted = len(products) > 0 and not sifted  # the products of 0 and 1 are exact
                    total = 2 * rough if counted else _total(kind, sites, site, clients, at)
                    distance = _distance(kind, axes, total, halves)
                indices[uint64(used)] = at
                if keep:
                    values[uint64(used)] = distance
                used += distance <= radii[at]
        indptr[site + 1] = used
