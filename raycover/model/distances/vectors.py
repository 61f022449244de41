"""Vectors as they were given, in memory or mapped from a file, and the pairs between two tiles of them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raycover.base import threads
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.base.numerics import SHORTEST, product_error, suits_float32
from raycover.intake.points import require_finite
from raycover.jit import frozen
from raycover.kernels.distances import vectors as kernels
from raycover.kernels.distances.vectors import COSINE, EUCLIDEAN, HAMMING, JACCARD, MANHATTAN, Tile
from raycover.model.distances.scans import Near

METRICS = {"euclidean": EUCLIDEAN, "cosine": COSINE, "manhattan": MANHATTAN, "hamming": HAMMING, "jaccard": JACCARD}
CELLS = 1 << 18  # pairs between two tiles, whose products then stay in the cache
NUMBERS = 1 << 19  # coordinates in one tile


@dataclass(eq=False)
class Vectors:
    """`rows` is a 2-D array, of int64 words if it `holds_bits`, or a csr_array whose rows ascend."""

    rows: Any
    kind: int
    axes: int  # of a vector; of bits, how many there are without the padding
    holds_bits: bool
    squares: np.ndarray  # the squared lengths
    dtype: Any  # in which the products are taken

    @classmethod
    def of(cls, rows: Any, metric: str, bits: int, labels: Labels, what: str) -> "Vectors":
        """`bits` is the length of packed rows, and else 0. It reads every row once, and refuses a faulty one."""
        dtype: Any = np.int64 if bits else np.result_type(rows.dtype, np.float32)
        dtype = dtype if dtype in (np.int64, np.float32) and isinstance(rows, np.ndarray) else np.float64
        self = cls(rows, METRICS[metric], bits or rows.shape[1], bool(bits), np.ones(rows.shape[0]), dtype)
        squares, nothing = np.empty(len(self)), np.zeros((1, rows.shape[1]), dtype)
        origin = replace(self, rows=type(rows)(nothing) if self.is_sparse else nothing).tile(np.arange(1))[1]

        def measure(part: slice) -> None:
            kernels.fill_squares(self.tile(np.arange(part.start, part.stop))[1], origin, squares[part])

        with threads.using(threads.allowed()):
            threads.side_by_side(measure, steps(len(self), self.step))
        for at in np.flatnonzero(~(squares < 1e300)):
            row = rows[at : at + 1]
            require_finite(row.toarray() if self.is_sparse else row, labels, what, int(at))
        if self.kind == COSINE and len(short := np.flatnonzero(squares < SHORTEST**2)):
            raise InputError(
                f"{what} {labels.name(short)} has length 0, and so no direction: drop it to use the cosine"
            )
        self.squares = squares
        self.dtype = np.float64 if dtype == np.float32 and not suits_float32(squares) else dtype
        return self

    def __len__(self) -> int:
        return self.rows.shape[0]

    def __getitem__(self, part: slice) -> "Vectors":
        whole = part == slice(0, len(self))
        return self if whole else replace(self, rows=self.rows[part], squares=self.squares[part])

    def take(self, ids: np.ndarray) -> "Vectors":
        if np.array_equal(ids, np.arange(len(self))):
            return self
        return replace(self, rows=self.rows[ids], squares=self.squares[ids])

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.rows, np.ndarray)

    @property
    def has_products(self) -> bool:
        return self.kind <= COSINE or (self.kind == JACCARD and self.is_sparse)

    @property
    def width(self) -> int:
        """The numbers that a vector is stored in."""
        return self.rows.nnz // max(1, len(self)) + 1 if self.is_sparse else self.rows.shape[1]

    @property
    def step(self) -> int:
        """The most vectors in a tile."""
        return NUMBERS // self.width + 16

    @property
    def pair_cost(self) -> float:
        """Of passing over a pair that is not near, in edges' worth of work."""
        if self.has_products:
            return 2 + self.width / 16 if self.is_sparse else 0.2 + self.width / 128
        return 1 + self.width * (2 if self.is_sparse else 1 / 16)

    def equals(self, other: "Vectors") -> bool:
        if self is other or not np.array_equal(self.squares, other.squares):
            return self is other
        return not (self.rows != other.rows).nnz if self.is_sparse else np.array_equal(self.rows, other.rows)

    def tile(self, ids: np.ndarray) -> tuple[Any, Tile]:
        """These vectors as a matrix and for the kernels. Consecutive ones of the right type are not copied."""
        at = slice(ids[0], ids[-1] + 1) if (ids[1:] - ids[:-1] == 1).all() else ids
        matrix, squares = self.rows[at], self.squares[at]
        if self.is_sparse:
            matrix = matrix.astype(np.float64, copy=False)
            rows: Any = tuple(
                map(frozen, (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data))
            )
        else:
            rows = matrix = frozen(np.require(matrix, self.dtype, ["C", "A"]))
        scales = 1 / np.sqrt(squares) if self.kind == COSINE else np.ones(len(ids))
        halves = np.full(len(ids), 0.5) if self.kind == COSINE else squares / 2
        slack = product_error(halves, self.axes, self.dtype) if self.kind <= COSINE else halves
        return matrix, Tile(rows, scales, halves, slack)


class Tiler:
    """Compares tiles of at most `height` sites and `width` clients, in buffers of its own: one serves one thread."""

    def __init__(self, vectors: Vectors, n_sites: int, n_clients: int) -> None:
        self.vectors, side = vectors, math.isqrt(CELLS)
        self.height = min(n_sites, vectors.step, max(side, CELLS // n_clients))
        self.width = min(n_clients, vectors.step, CELLS // self.height)
        cells = self.height * self.width
        self._products = np.empty(cells if vectors.has_products else 0, vectors.dtype)
        self._indices, self._values = np.empty(cells, np.int32), np.empty(cells)

    def near(
        self, sites: tuple[Any, Tile], clients: tuple[Any, Tile], radii: np.ndarray, keep: bool, nearest: bool = False
    ) -> Near:
        """The pairs within the clients' radii, until the next call, with their distances if they are to be kept.

        With `nearest`, a pair may be left out if another site is nearer.
        """
        (left, site_tile), (right, client_tile), kind = sites, clients, self.vectors.kind
        shape, limits, products = (left.shape[0], len(radii)), np.empty(len(radii)), self._products[:0].reshape(0, 0)
        if self.vectors.has_products and (nearest or kind == JACCARD or radii.min() < np.inf):
            products = self._products[: math.prod(shape)].reshape(shape)
            if self.vectors.is_sparse:
                (left @ right.T).toarray(out=products)
            else:
                np.matmul(left, right.T, out=products)
        radii, words = frozen(radii), np.empty(-(-len(radii) // 8), np.int64)
        indptr, values = np.empty(shape[0] + 1, np.int64), self._values[: None if keep else 0]
        kernels.fill_limits(kind, site_tile, client_tile, products, radii, nearest, limits)
        room = words.view(np.uint8), words, indptr, self._indices, values
        kernels.fill_near(kind, self.vectors.axes, site_tile, client_tile, products, radii, limits, *room)
        return Near(indptr, self._indices[: indptr[-1]], values[: indptr[-1]])


def steps(count: int, most: int) -> list[slice]:
    """`count` items in as few ranges of about equal length as have at most `most` each."""
    parts = -(-count // most)
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def plain_distances(sites: Vectors, rows: np.ndarray, clients: Vectors, columns: np.ndarray) -> np.ndarray:
    """By numpy and scipy alone, and from the coordinates alone."""
    from scipy.spatial.distance import cdist

    def taken(vectors: Vectors, ids: np.ndarray) -> Any:
        some = vectors.rows[ids]
        some = some.view(np.uint64) if vectors.holds_bits else some.astype(np.float64)
        return some * (1 / np.sqrt((some * some).sum(axis=1)))[:, None] if kind == COSINE else some

    def summed(one: Any, others: Any) -> np.ndarray:
        if sites.holds_bits:
            return np.bitwise_count(one ^ others).sum(axis=1)
        apart = abs(others.tocsr() - one.tocsr()[np.zeros(others.shape[0], int)])
        return (apart * apart if kind <= COSINE else apart if kind == MANHATTAN else apart != 0).sum(axis=1)

    kind, matrix = sites.kind, np.empty((len(rows), len(columns)))
    for across in steps(len(columns), clients.step // 8):
        right = taken(clients, columns[across])
        for down in steps(len(rows), sites.step):
            left = taken(sites, rows[down])
            if sites.is_sparse or sites.holds_bits:
                lines = [(left.tocsr() if sites.is_sparse else left)[at : at + 1] for at in range(left.shape[0])]
                totals = np.array([summed(line, right) for line in lines], float)
                if kind == JACCARD:
                    sizes = [summed(0 * lines[0], each) for each in (left, right)]
                    totals /= np.maximum((np.add.outer(*sizes) + totals) / 2, 1)
                totals /= sites.axes if kind == HAMMING else 1
            else:
                totals = cdist(left, right, {MANHATTAN: "cityblock", HAMMING: "hamming"}.get(kind, "sqeuclidean"))
            matrix[down, across] = np.sqrt(totals) if kind == EUCLIDEAN else totals / 2 if kind == COSINE else totals
    return matrix
