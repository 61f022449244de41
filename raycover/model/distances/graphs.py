"""Distances that are shortest paths. Every query is answered by searches, but the solvers are given the matrix."""

from typing import TYPE_CHECKING

import numpy as np

from raycover.base.memory import require_matrix_room
from raycover.jit import frozen
from raycover.kernels.distances.paths import Edges, Room, fill_near
from raycover.model.distances.blocks import DistanceBlock, ids_or_all
from raycover.model.distances.matrices import DenseBlock, SparseRows
from raycover.model.distances.network import Network, nearest_of
from raycover.model.distances.scans import Scan

if TYPE_CHECKING:
    from scipy.sparse import csr_array

BATCH = 1 << 22  # distances worked out at a time


class GraphBlock(DistanceBlock):
    """The shortest paths from the nodes `sources` to the distinct nodes `targets`."""

    is_metric = True
    is_light = True

    def __init__(self, graph: "csr_array", sources: np.ndarray, targets: np.ndarray, first: int = 0) -> None:
        super().__init__(first, len(sources), len(targets))
        self.graph = graph
        self.sources = sources
        self.targets = targets

    @property
    def network(self) -> Network:
        return Network(self.graph, self.sources, self.targets)

    def for_solvers(self) -> DenseBlock:
        way_out = "give the graph fewer `candidates`, or cover with distances.within(radius), which needs no matrix"
        require_matrix_room(len(self), self.n_clients, way_out)
        return DenseBlock(self.dense(), self.first)

    def is_square(self) -> bool:
        return np.array_equal(self.sources, self.targets)

    def is_symmetric(self) -> bool:
        return all(map(np.array_equal, _arrays(self.graph), _arrays(self.graph.T.tocsr())))

    def saved(self) -> tuple[str, tuple[SparseRows, np.ndarray, np.ndarray]]:
        return "paths", (_arrays(self.graph), self.sources, self.targets)

    def part(self, first: int, stop: int) -> "GraphBlock":
        return GraphBlock(self.graph, self.sources[first:stop], self.targets, self.first + first)

    def cut_out(self, rows: np.ndarray, clients: np.ndarray) -> "GraphBlock":
        return GraphBlock(self.graph, self.sources[rows], self.targets[clients])

    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        from scipy.sparse.csgraph import dijkstra

        sources = self.sources[ids_or_all(rows, len(self))]
        targets = self._nodes_of(clients)
        matrix = np.empty((len(sources), len(targets)))
        step = BATCH // (self.graph.shape[0] + 1) + 1
        for first in range(0, len(matrix), step):
            lengths = dijkstra(self.graph, indices=sources[first : first + step])
            matrix[first : first + step] = lengths.take(targets, axis=1)
        return matrix

    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None:
        origins, lengths = nearest_of(self.graph, self.sources[rows])
        targets = self._nodes_of(clients)
        places[:] = origins[targets]
        out[:] = lengths[targets]

    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        """Each search stops at the largest radius."""
        graph = self.graph
        n_nodes = graph.shape[0]
        edges = Edges(graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data.copy())
        places = np.full(n_nodes, -1)
        places[self._nodes_of(clients)] = np.arange(len(radii))

        def fill(rows: np.ndarray, indptr: np.ndarray, indices: np.ndarray, values: np.ndarray) -> int:
            room = Room.empty(n_nodes, graph.nnz)
            sources = frozen(self.sources[rows].astype(np.int64))
            return fill_near(edges, places, radii, float(radii.max()), room, sources, indptr, indices, values)

        return Scan(fill, rows, len(radii), len(rows) * n_nodes)

    def _nodes_of(self, clients: np.ndarray | None) -> np.ndarray:
        return self.targets if clients is None else self.targets[clients]


def _arrays(graph: "csr_array") -> SparseRows:
    return graph.data, graph.indices, graph.indptr
