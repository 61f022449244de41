"""A graph with the nodes that are its candidates and its clients."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Network(NamedTuple):
    graph: "csr_array"  # of lengths, from row to column
    sources: np.ndarray  # by candidate: its node
    targets: np.ndarray  # by client: its node

    def spread(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each node, the nearest of the candidates `rows` (of equals the first, or -1), and the distance."""
        places, lengths = nearest_of(self.graph, self.sources[rows])
        return np.append(rows, -1)[places], lengths


def nearest_of(graph: "csr_array", starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the place in `starts` of the nearest (of equals the first, or -1), and the distance from it.

    scipy breaks ties as its heap has it. So a second search runs along the edges of the shortest paths alone, at no
    length, from an added node that lies as far from each start as its place says.
    """
    from scipy.sparse import csgraph, csr_array

    n_nodes = graph.shape[0]
    if not len(starts):
        return np.full(n_nodes, -1), np.full(n_nodes, np.inf)
    lengths = csgraph.dijkstra(graph, indices=starts, min_only=True)
    edges = graph.tocoo()
    is_tight = lengths[edges.row] + edges.data == lengths[edges.col]
    nodes, first_places = np.unique(starts, return_index=True)
    tails = np.append(edges.row[is_tight], np.full(len(nodes), n_nodes)).astype(np.int32)
    heads = np.append(edges.col[is_tight], nodes).astype(np.int32)
    steps = np.append(np.zeros(np.count_nonzero(is_tight)), first_places)
    places = csgraph.dijkstra(csr_array((steps, (tails, heads)), (n_nodes + 1, n_nodes + 1)), indices=n_nodes)
    return np.where(lengths < np.inf, places[:n_nodes], -1).astype(np.int64), lengths
