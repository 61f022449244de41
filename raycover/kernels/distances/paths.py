"""Dijkstra's search up to a radius. It costs only what it reaches, where scipy's fills a row for all nodes."""

from typing import NamedTuple

import numpy as np

from raycover.jit import inline, lean_kernel


class Edges(NamedTuple):
    starts: np.ndarray  # sparse rows, by tail
    heads: np.ndarray
    lengths: np.ndarray


class Room(NamedTuple):
    best: np.ndarray  # by node: the shortest way so far. It is infinite between two searches.
    settled: np.ndarray
    keys: np.ndarray  # a heap with an entry for each edge
    nodes: np.ndarray

    @classmethod
    def empty(cls, n_nodes: int, n_edges: int) -> "Room":
        heap = np.empty(n_edges + 1), np.empty(n_edges + 1, np.int32)
        return cls(np.full(n_nodes, np.inf), np.empty(n_nodes, np.int32), *heap)


@lean_kernel
def fill_near(
    edges: Edges,
    places: np.ndarray,
    radii: np.ndarray,
    reach: float,
    room: Room,
    sources: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> int:
    """List the clients that have each source within their radius, while a full row would fit.

    `places` has each node's client, or -1, and `reach` is the largest of the `radii`.
    """
    row = 0
    used = 0
    while row < len(sources) and used + len(radii) <= len(indices):
        count = _search(edges, sources[row], reach, room)
        for node in room.settled[:count]:
            place = places[node]
            if place >= 0 and room.best[node] <= radii[place]:
                indices[used] = place
                if len(values):
                    values[used] = room.best[node]
                used += 1
            room.best[node] = np.inf
        row += 1
        indptr[row] = used
    return row


@inline
def _search(edges: Edges, source: int, reach: float, room: Room) -> int:
    """Settle the nodes within `reach`, and return how many they are."""
    room.best[source] = 0.0
    _push(room, 0, 0.0, source)
    size = 1
    count = 0
    while size:
        distance = room.keys[0]
        node = room.nodes[0]
        size -= 1
        _sink(room, size)
        if distance > room.best[node]:
            continue
        room.settled[count] = node
        count += 1
        for edge in range(edges.starts[node], edges.starts[node + 1]):
            onward = distance + edges.lengths[edge]
            head = edges.heads[edge]
            if onward <= reach and onward < room.best[head]:
                room.best[head] = onward
                _push(room, size, onward, head)
                size += 1
    return count


@inline
def _push(room: Room, size: int, key: float, node: int) -> None:
    at = size
    while at and room.keys[(at - 1) // 2] > key:
        parent = (at - 1) // 2
        room.keys[at] = room.keys[parent]
        room.nodes[at] = room.nodes[parent]
        at = parent
    room.keys[at] = key
    room.nodes[at] = node


@inline
def _sink(room: Room, size: int) -> None:
    """Put the entry just beyond the heap in the place of its top."""
    keys = room.keys
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at] = keys[child]
        room.nodes[at] = room.nodes[child]
        at = child
    keys[at] = keys[size]
    room.nodes[at] = room.nodes[size]
