"""Dijkstra's search up to a radius. It costs only what it reaches, where scipy's fills a row for all nodes."""

import numpy as np

from raycover.jit import inline, lean_kernel


@lean_kernel
def fill_near(
    starts: np.ndarray,
    heads: np.ndarray,
    lengths: np.ndarray,
    places: np.ndarray,
    radius: float,
    best: np.ndarray,
    reached: np.ndarray,
    keys: np.ndarray,
    nodes: np.ndarray,
    sources: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
) -> int:
    """List the `places` (-1: none) of the nodes within `radius` of each source, while they surely fit.

    `best` is infinite before and after. `keys` and `nodes` are room for a heap with an entry for each edge.
    """
    row = used = 0
    while row < len(sources) and used + len(places) <= len(indices):
        keys[0], nodes[0], best[sources[row]], size, count = 0.0, sources[row], 0.0, 1, 0
        while size:
            distance, node, size = keys[0], nodes[0], size - 1
            _sink(keys, nodes, size)
            if distance > best[node]:
                continue
            reached[count], count = node, count + 1
            for edge in range(starts[node], starts[node + 1]):
                onward, head = distance + lengths[edge], heads[edge]
                if onward <= radius and onward < best[head]:
                    best[head], at, size = onward, size, size + 1
                    while at and keys[(at - 1) // 2] > onward:
                        keys[at], nodes[at], at = keys[(at - 1) // 2], nodes[(at - 1) // 2], (at - 1) // 2
                    keys[at], nodes[at] = onward, head
        for node in reached[:count]:
            best[node], indices[used] = np.inf, places[node]
            used += places[node] >= 0
        row += 1
        indptr[row] = used
    return row


@inline
def _sink(keys: np.ndarray, nodes: np.ndarray, size: int) -> None:
    """Put the entry just beyond the heap in the place of its top."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at], nodes[at], at = keys[child], nodes[child], child
    keys[at], nodes[at] = keys[size], nodes[size]
