"""Distances that are stored: a dense matrix, or a sparse one in which a missing pair is unreachable."""

from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from raycover.base import threads
from raycover.base.numerics import METRIC_TOLERANCE
from raycover.jit import frozen
from raycover.kernels.distances import matrix as kernels
from raycover.model.distances.blocks import DistanceBlock, ids_or_all, least_of_each, scaled_to_finite
from raycover.model.distances.scans import Near, Scan
from raycover.model.set_system import balanced_cuts

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SparseRows: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]  # scipy's data, indices and indptr
MOST_STEPS = 10**9  # a check of the triangle inequality that takes more is not made: 1,000 points


class DenseBlock(DistanceBlock):
    scan_cost = 0.3

    def __init__(self, matrix: np.ndarray, first: int = 0) -> None:
        super().__init__(first, *matrix.shape)
        self.matrix = frozen(matrix)

    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        if rows is None:
            return self.matrix.copy() if clients is None else self.matrix.take(clients, axis=1)
        return self.matrix[rows] if clients is None else self.matrix[np.ix_(rows, clients)]

    def part(self, first: int, stop: int) -> "DenseBlock":
        return DenseBlock(self.matrix[first:stop], self.first + first)

    def cut_out(self, rows: np.ndarray, clients: np.ndarray) -> "DenseBlock":
        return DenseBlock(self.dense(rows, clients))

    def saved(self) -> tuple[str, np.ndarray]:
        return "matrix", self.matrix

    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        fill = partial(kernels.fill_near, self.matrix, ids_or_all(clients, self.n_clients), radii)
        return Scan(fill, rows, len(radii), len(rows) * len(radii) * self.scan_cost)

    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None:
        columns = ids_or_all(clients, self.n_clients)
        parts = threads.pieces(len(columns), len(rows) * len(columns) * self.scan_cost)
        threads.side_by_side(
            lambda at: kernels.fill_nearest(self.matrix, rows, columns[at], places[at], out[at]), parts
        )


class SparseBlock(DistanceBlock):
    is_sparse = True

    def __init__(self, pairs: Near, n_clients: int, first: int = 0) -> None:
        super().__init__(first, len(pairs.indptr) - 1, n_clients)
        self.indptr, self.indices, self.distances = map(frozen, pairs)  # no pair comes twice

    @property
    def matrix(self) -> "csr_array":
        from scipy.sparse import csr_array

        indptr = self.indptr.astype(np.int32) if len(self.indices) < 2**31 else self.indptr  # or scipy widens `indices`
        return csr_array((self.distances, self.indices, indptr), (len(self), self.n_clients))

    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        some = self.matrix[ids_or_all(rows, len(self))]
        pairs = (some if clients is None else some[:, clients]).tocoo()
        matrix = np.full(pairs.shape, np.inf)
        matrix[pairs.row, pairs.col] = pairs.data
        return matrix

    def part(self, first: int, stop: int) -> "SparseBlock":
        indptr = self.indptr[first : stop + 1]
        held = slice(indptr[0], indptr[-1])
        pairs = Near(indptr - indptr[0], self.indices[held], self.distances[held])
        return SparseBlock(pairs, self.n_clients, self.first + first)

    def cuts(self, parts: int) -> list[int]:
        return balanced_cuts(self.indptr, parts)

    def cut_out(self, rows: np.ndarray, clients: np.ndarray) -> "SparseBlock":
        return SparseBlock(self.near(np.inf, rows, clients), len(clients))

    def saved(self) -> tuple[str, SparseRows]:
        matrix = self.matrix
        return "matrix", (matrix.data, matrix.indices, matrix.indptr)

    def positions(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Few sites reach a landmark directly, so these count the hops to it, through clients and other sites."""
        from scipy.sparse import block_array, csgraph

        links = self.matrix.copy()
        links.data = np.ones(len(links.data))
        graph = block_array([[None, links], [links.T, None]], format="csr")
        hops = csgraph.dijkstra(graph, indices=len(self) + self.landmarks(rng))
        return scaled_to_finite(hops[:, rows].T)

    def nearest_clients(self, rows: np.ndarray, clients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pairs = self.near(np.inf, rows, clients)
        found = np.full(len(rows), -1)
        distances = np.full(len(rows), np.inf)
        if len(pairs.indices):
            owners = pairs.owners()
            least = least_of_each(owners, pairs.distances)
            found[owners[least]] = clients[pairs.indices[least]]
            distances[owners[least]] = pairs.distances[least]
        return found, distances

    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        sizes, stored = self.indptr[rows + 1] - self.indptr[rows], (self.indptr, self.indices, self.distances)
        if clients is None:
            return Scan(partial(kernels.fill_near_sparse, stored, radii), rows, int(sizes.max()), sizes.sum())
        places, all_radii = np.empty(self.n_clients, np.int32), np.full(self.n_clients, -1.0)
        places[clients], all_radii[clients] = np.arange(len(clients)), radii

        def fill(rows: np.ndarray, indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> int:
            count = kernels.fill_near_sparse(stored, frozen(all_radii), rows, indptr, indices, distances)
            indices[: indptr[count]] = places[indices[: indptr[count]]]
            return count

        return Scan(fill, rows, int(sizes.max()), sizes.sum())

    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None:
        indptr, columns, distances = self.near(np.inf, rows, clients)
        np.minimum.at(out, columns, distances)
        least = np.flatnonzero(distances == out[columns])
        places[out < np.inf] = len(rows)
        np.minimum.at(places, columns[least], np.searchsorted(indptr, least, "right") - 1)


def stored_block(matrix: "np.ndarray | csr_array") -> DistanceBlock:
    """Of a numpy array, or of a scipy csr_array without repeats."""
    if isinstance(matrix, np.ndarray):
        return DenseBlock(matrix)
    pairs = Near(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data)
    return SparseBlock(pairs, matrix.shape[1])


def sparse_matrix(rows: SparseRows, columns: int) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array(rows, shape=(len(rows[2]) - 1, columns))


def obeys_triangle(matrix: np.ndarray) -> bool:
    """Whether d(x, y) ≤ d(x, z) + d(z, y) throughout."""
    return _no_shortcut(matrix, matrix)


def obeys_quadrangle(matrix: np.ndarray) -> bool:
    """Whether d(i, j) ≤ d(i, j') + d(i', j') + d(i', j) throughout: the rows and columns then lie in one metric."""
    matrix = matrix if matrix.shape[0] <= matrix.shape[1] else np.ascontiguousarray(matrix.T)
    between_rows = np.full((len(matrix), len(matrix)), np.inf)
    kernels.min_plus(frozen(matrix), frozen(np.ascontiguousarray(matrix.T)), between_rows)
    return _no_shortcut(between_rows, matrix)


def _no_shortcut(legs: np.ndarray, matrix: np.ndarray) -> bool:
    for first in range(0, len(matrix), 32):  # most matrices that fail do so at once
        direct = matrix[first : first + 32]
        shortest = direct.copy()
        kernels.min_plus(frozen(legs[first : first + 32]), frozen(matrix), shortest)
        if (shortest < direct * (1 - METRIC_TOLERANCE)).any():
            return False
    return True
