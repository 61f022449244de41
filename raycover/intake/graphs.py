"""Edges by id, from networkx graphs, adjacency matrices and lists of labels."""

import re
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from raycover.base.errors import InputError
from raycover.base.labels import Label, Labels, stable_repr
from raycover.intake.matrices import sparse_rows, stored_pairs
from raycover.intake.objects import is_graph, is_sparse, numbers
from raycover.intake.parts import Edges, LabelledGraph, Parts
from raycover.intake.points import LARGEST
from raycover.intake.sets import rows_of_graph

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

_DEGREES = [("lat", "lon"), ("lat", "lng"), ("latitude", "longitude")]  # the attributes that place a node
_PLANES = [("x", "y"), ("pos",)]


class NodePlaces(NamedTuple):
    points: np.ndarray
    geographic: bool
    crs: str | None


def graph_as(wanted: Literal["sets", "distances"] | None, edges: Edges, directed: bool, kind: str) -> Parts:
    """Where either would do, a graph with lengths gives distances, and one without gives sets."""
    graph = f"{kind} graph, {'directed' if directed else 'undirected'}"
    if wanted == "sets" or (wanted is None and edges.lengths is None):
        covered = "those that its edges lead to" if directed else "its neighbours"
        rows = rows_of_graph(edges, directed)
        return rows.described(f"{graph}, as dominating set: a node covers itself and {covered}")
    paths = "shortest paths in hops" if edges.lengths is None else "shortest paths"
    return LabelledGraph(edges, directed, description=f"{graph}, as {paths}")


def adjacency(edges: Edges, directed: bool) -> "csr_array":
    """The checked lengths. Of parallel edges the shortest counts."""
    tails, heads, lengths, nodes = edges
    if lengths is None:
        lengths = np.ones(len(tails))
    if not directed:
        tails = np.append(edges.tails, edges.heads)
        heads = np.append(edges.heads, edges.tails)
        lengths = np.tile(lengths, 2)
    return sparse_rows(tails.astype(np.int64), heads.astype(np.int64), lengths, nodes, nodes, shortest=True)


def graph_edges(graph: object, weight: str | None, nodes: Iterable[Label] | None) -> Edges:
    """The edges of a networkx graph or of a sparse adjacency matrix."""
    if is_graph(graph):
        return _networkx_edges(graph, weight, nodes)
    if not is_sparse(graph):
        kind = type(graph).__name__
        raise InputError(f"graph must be a networkx graph or a sparse matrix, not {kind}: see Distances.from_edges")
    if graph.ndim != 2 or graph.shape[0] != graph.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {graph.shape}")
    tails, heads, lengths = stored_pairs(graph)
    return Edges(tails, heads, lengths if weight else None, Labels.given(nodes, graph.shape[0], "node"))


def _networkx_edges(graph: "nx.Graph", weight: str | None, nodes: Iterable[Label] | None) -> Edges:
    ids = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    bare = [edge[:2] for edge in edges if weight not in edge[2]]
    if weight is not None and bare and (len(bare) < len(edges) or weight != "weight"):
        raise InputError(f"edge {bare[0]!r} has no {weight!r}: name the lengths with weight=, or None to count hops")
    tails = np.array([ids[edge[0]] for edge in edges], np.int64)
    heads = np.array([ids[edge[1]] for edge in edges], np.int64)
    lengths = numbers([_length(tail, head, attributes, weight) for tail, head, attributes in edges], "edges' lengths")
    return Edges(tails, heads, lengths, Labels.given(list(ids) if nodes is None else nodes, len(ids), "node"))


def _length(tail: Label, head: Label, attributes: dict[str | None, object], weight: str | None) -> object:
    length = attributes.get(weight, 1)
    try:
        return float(length) if isinstance(length, str) else length  # GraphML may hold it as text
    except ValueError:
        raise InputError(f"edge {(tail, head)!r} has {length!r:.40} as its {weight!r}, which is no number") from None


def listed_edges(
    tails: Collection[Label], heads: Collection[Label], lengths: object, nodes: Collection[Label] | None
) -> Edges:
    """Edges whose ends are named by label. Without `nodes`, the nodes are the ends, in sorted order."""
    count = len(tails)
    values = np.ones(count) if lengths is None else numbers(lengths, "edges' lengths")
    if values.shape != (count,) or len(heads) != count:
        raise InputError(f"got {count:,} tails, {len(heads):,} heads and lengths of shape {values.shape}")
    names, ids = _numbered_ends(tails, heads)
    labels = Labels(names)
    if nodes is not None:
        labels = Labels.given(nodes, len(nodes), "node")
        ids = labels.find(names, "node")[ids]
    return Edges(ids[:count], ids[count:], values, labels)


def _numbered_ends(tails: Collection[Label], heads: Collection[Label]) -> tuple[list[Label], np.ndarray]:
    """The distinct ends in order, and the ids of the tails and then the heads."""
    if all(isinstance(ends, np.ndarray) and ends.dtype.kind == "i" and ends.ndim == 1 for ends in (tails, heads)):
        distinct, ids = np.unique(np.append(np.asarray(tails), np.asarray(heads)), return_inverse=True)
        return distinct.tolist(), ids
    ends = [*Labels(tails), *Labels(heads)]
    if any(end is None or end != end for end in ends):
        raise InputError("None or NaN is the end of an edge")
    try:
        names = list(dict.fromkeys(ends))
    except TypeError as error:
        raise InputError(f"node labels must be hashable: {error}") from None
    names.sort(key=lambda end: (0, end) if isinstance(end, int | float) else (1, stable_repr(end)))
    id_of = {name: at for at, name in enumerate(names)}
    return names, np.fromiter(map(id_of.__getitem__, ends), np.int64, len(ends))


def some_nodes(nodes: Labels, names: Iterable[Label] | None, what: str) -> tuple[np.ndarray, Labels]:
    """The ids and labels of the nodes with these names, or of all."""
    if names is None:
        return np.arange(len(nodes)), nodes
    ids = nodes.find(names, "node")
    distinct, counts = np.unique(ids, return_counts=True)
    if len(distinct) < len(ids):
        raise InputError(f"node {nodes.name(distinct[counts > 1])} is named twice as a {what}")
    return ids, Labels(nodes.take(ids))


def node_places(graph: "nx.Graph") -> NodePlaces | None:
    """The places of the nodes, if each has one. They are only drawn, so a fault in them is no error."""
    named = graph.graph.get("crs")
    crs = None if named is None else re.sub(r"(?i)^(\+init=)?(epsg:)?(?=[0-9]+$)", "EPSG:", str(named))
    for keys in _PLANES + _DEGREES if crs else _DEGREES + _PLANES:
        try:
            points = np.array([[node[key] for key in keys] for node in graph.nodes.values()], float)
            points = points.reshape(len(graph), 2)
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
        geographic = keys in _DEGREES or crs == "EPSG:4326"
        if geographic and keys in _PLANES:
            points = points[:, ::-1].copy()
        if (np.abs(points) <= ([90, 360] if geographic else LARGEST)).all():
            return NodePlaces(points, geographic, crs if keys in _PLANES else None)
    return None
