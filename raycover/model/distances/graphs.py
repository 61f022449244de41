"""Distances that are shortest paths. The matrix is made when a solver needs it; a radius needs none."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from raycover.base.memory import require_matrix_room
from raycover.jit import frozen
from raycover.kernels.distances.paths import fill_near
from raycover.model.distances.matrices import DenseBlock
from raycover.model.distances.scans import Near, Scan

BATCH = 1 << 22  # distances worked out at a time


@dataclass(eq=False)
class Paths:
    """The shortest paths from the nodes `sources` to the nodes `targets`."""

    graph: Any  # a scipy csr_array of lengths
    sources: np.ndarray
    targets: np.ndarray
    is_metric = True

    def is_square(self) -> bool:
        return np.array_equal(self.sources, self.targets)

    def is_symmetric(self) -> bool:
        back = self.graph.T.tocsr()
        return all(np.array_equal(getattr(back, x), getattr(self.graph, x)) for x in ("indptr", "indices", "data"))

    def block(self) -> DenseBlock:
        from scipy.sparse.csgraph import dijkstra

        way_out = "give the graph fewer `candidates`, or cover with distances.within(radius), which needs no matrix"
        require_matrix_room(len(self.sources), len(self.targets), way_out)
        matrix, step = np.empty((len(self.sources), len(self.targets))), BATCH // (self.graph.shape[0] + 1) + 1
        for first in range(0, len(matrix), step):
            rows = dijkstra(self.graph, indices=self.sources[first : first + step])
            matrix[first : first + step] = rows.take(self.targets, axis=1)
        return DenseBlock(matrix)

    def spread(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each node, the nearest of the sources `rows` (or -1) and the distance from it, by one search."""
        from scipy.sparse.csgraph import dijkstra

        lengths, _, origins = dijkstra(self.graph, indices=self.sources[rows], min_only=True, return_predecessors=True)
        row_of = np.full(len(lengths) + 1, -1)
        row_of[self.sources[rows]] = rows
        return row_of[np.maximum(origins, -1)], lengths

    def nearest(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Like `spread`, for each target."""
        origins, lengths = self.spread(rows)
        return origins[self.targets], lengths[self.targets]

    def near(self, radius: float) -> Near:
        graph, n_nodes = self.graph, self.graph.shape[0]
        places = np.full(n_nodes, -1)
        places[self.targets] = np.arange(len(self.targets))
        edges = graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data.copy()

        def fill(sources: np.ndarray, indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> int:
            heap = np.empty(graph.nnz + 1), np.empty(graph.nnz + 1, np.int32)
            room = np.full(n_nodes, np.inf), np.empty(n_nodes, np.int32), *heap
            return fill_near(*edges, places, radius, *room, sources, indptr, indices)

        return Scan(fill, frozen(self.sources), n_nodes, len(self.sources) * n_nodes).collect(distances=False)
