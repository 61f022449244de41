"""The distances from candidates to clients: a matrix, points or a graph behind one face."""

from typing import Any

import numpy as np

from raycover.base.amounts import whole_number
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.jit import frozen
from raycover.model.distances import matrices
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.graphs import GraphBlock
from raycover.model.distances.labelled import LabelledDistances
from raycover.model.distances.points import (
    KINDS,
    MOST_AXES,
    ON_A_SPHERE,
    coordinates,
    kind_named,
    metric_named,
    point_block,
)
from raycover.model.distances.products import VectorBlock
from raycover.tabular import distance_inputs as inputs
from raycover.tabular.point_inputs import located, located_nodes
from raycover.tabular.vector_inputs import as_rows, dense, vector_rows


class Distances(LabelledDistances):
    """The distance from each candidate site (a row) to each client (a column). It copies what it is given.

    Parameters
    ----------
    matrix : 2-D array, nested lists, labelled data frame or scipy sparse matrix
        Distances ≥ 0, where inf is unreachable. So is a pair that a sparse matrix does not store.
    candidates, clients : sequence, optional
        Labels for the rows and the columns. Left out, those of the frame, or numbers from 0.
    opening_costs, weights : number, sequence or mapping by label, optional
        The sites' costs and the clients' weights, for a solver that is not given its own.
    k : int, optional
        The number of centres, likewise.

    Examples
    --------
    >>> Distances([[0, 4, 9], [4, 0, 5]], candidates=["north", "south"]).within(5)
    SetSystem(2 sets, 3 elements, 5 memberships)
    """

    def __init__(
        self,
        matrix: Any,
        *,
        candidates: Any = None,
        clients: Any = None,
        opening_costs: Any = None,
        weights: Any = None,
        k: int | None = None,
    ) -> None:
        matrix, *labels = inputs.checked_matrix(matrix, candidates, clients)
        self._fill(matrices.stored_block(matrix), labels, opening_costs, weights, k)

    @classmethod
    def from_points(
        cls,
        points: Any,
        candidates: Any = None,
        *,
        metric: str | None = None,
        unit: str | None = None,
        packed: bool | None = None,
        labels: Any = None,
        candidate_labels: Any = None,
        opening_costs: Any = None,
        weights: Any = None,
        k: int | None = None,
    ) -> "Distances":
        """Distances between points, worked out when they are needed. No matrix is ever made.

        Parameters
        ----------
        points, candidates : 2-D array, scipy sparse matrix, data frame, column of vectors, GeoDataFrame or GeoSeries
            A row of coordinates for each client, and for each candidate. Without `candidates`, each client is one.
            Of a frame with a column of vectors, only that counts. Vectors that are read-only, as from
            `numpy.load(path, mmap_mode="r")`, or larger than 64 MB are not copied, and must not change.
            A polygon counts by a point inside it, and the candidates are brought to the clients' CRS, kept as `crs`.
        metric : str, optional
            "euclidean", "cosine" (1 − the cosine), "manhattan", "jaccard" (1 − Tanimoto, of the coordinates that are
            not 0) or "hamming" (the share of coordinates that differ), all as in scipy; "great-circle" for latitude
            and longitude in degrees; or TSPLIB's "euc_2d", "ceil_2d", "att" or "geo". Left out, it is Euclidean
            unless the CRS or a frame's headers say latitude and longitude. On the globe, a frame's x is the longitude.
        unit : {"km", "m", "mi"}, optional
            Of great-circle distances; km if left out.
        packed : bool, optional
            For "jaccard" and "hamming": whether the integers hold bits, as `numpy.packbits(bits, axis=1)` makes them.
        labels, candidate_labels : sequence, optional
            Of the points and of the candidates. Left out, a pandas frame's index, or numbers from 0.
        opening_costs, weights, k : optional
            As for `Distances`.
        """
        metric = None if metric is None else metric_named(metric, unit)
        clients = located(points, None if metric is None else KINDS.get(metric) in ON_A_SPHERE)
        metric = metric_named(metric or ("great-circle" if clients.geographic else "euclidean"), unit)
        if packed and metric not in ("hamming", "jaccard"):
            raise InputError(f"packed bits go with the metrics 'jaccard' and 'hamming', not with {metric!r}")
        self = cls.__new__(cls)
        self.geographic = KINDS.get(metric) in ON_A_SPHERE
        self.unit = (unit or "km") if metric == "great-circle" else None
        if clients.crs:
            self.crs = clients.crs
        given = {"point": (clients, labels)}
        if candidates is not None:
            given["candidate"] = located(candidates, self.geographic, clients.crs), candidate_labels
        elif candidate_labels is not None:
            raise InputError("candidate_labels were given without candidates")
        sides, names = [], {}
        for what, (found, own) in given.items():
            sides.append(as_rows(found.points, what))
            names[what] = Labels.given(found.labels if own is None else own, sides[-1].shape[0], what)
        if (axes := sides[0].shape[1]) != sides[-1].shape[1]:
            raise InputError(f"the candidates have {sides[-1].shape[1]} coordinates each, but the points {axes}")
        source: DistanceBlock
        if metric in KINDS and (metric != "euclidean" or axes <= MOST_AXES):
            kind, sphere = kind_named(metric, unit)
            sides = [coordinates(dense(rows), names[what], kind, what) for what, rows in zip(names, sides, strict=True)]
            source = point_block(sides[-1], sides[0], kind, sphere)
        else:
            sides, bits = vector_rows(sides, metric, packed)
            source = VectorBlock.of(sides, metric, bits, names)
            sides = [rows if isinstance(rows, np.ndarray) and not bits else None for rows in sides]
        self.client_points, self.candidate_points = sides[0], sides[-1]
        return self._fill(source, [names.get("candidate", names["point"]), names["point"]], opening_costs, weights, k)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        *,
        directed: bool | None = None,
        weight: str | None = "weight",
        nodes: Any = None,
        **options: Any,
    ) -> "Distances":
        """The lengths of the shortest paths from candidate to client in a graph.

        Parameters
        ----------
        graph : networkx graph or scipy sparse adjacency matrix
            Where every node has `lat` and `lon`, `x` and `y`, or `pos`, they are kept for maps. The last two are in
            the CRS that `graph.graph["crs"]` names, as in osmnx, or else in a plane.
        directed : bool, optional
            False lets every edge run both ways. Otherwise a matrix is directed, and a networkx graph what it says.
        weight : str or None
            The attribute that holds a networkx graph's lengths. None counts hops, in a matrix too.
        nodes : sequence, optional
            Labels for the nodes, in the graph's order.
        **options
            `candidates`, `clients`, `opening_costs`, `weights` and `k`, as for `from_edges`.
        """
        one_way = graph.is_directed() if hasattr(graph, "is_directed") else True
        edges = inputs.graph_edges(graph, weight, nodes)
        self = cls.along(edges, one_way and (directed is None or directed), **options)
        if found := located_nodes(graph):
            self.node_points, self.geographic, self.crs = frozen(found.points), found.geographic, found.crs
            assert self.roads is not None
            self.candidate_points = frozen(found.points[self.roads.sources])
            self.client_points = frozen(found.points[self.roads.targets])
        return self

    @classmethod
    def from_edges(
        cls, tails: Any, heads: Any, lengths: Any = None, *, directed: bool = False, nodes: Any = None, **options: Any
    ) -> "Distances":
        """The lengths of the shortest paths from candidate to client along a list of edges.

        Parameters
        ----------
        tails, heads, lengths : sequence
            The labels of each edge's ends, and its length ≥ 0 (1 if left out). Of parallel edges the shortest counts.
        directed : bool
            Whether an edge runs only from its tail to its head.
        nodes : sequence, optional
            All labels, where some have no edge.
        **options
            `candidates` and `clients` name the nodes that are such: all, if left out. `opening_costs`, `weights` and
            `k` are as for `Distances`.
        """
        return cls.along(inputs.listed_edges(tails, heads, lengths, nodes), directed, **options)

    @classmethod
    def along(
        cls, edges: inputs.Edges, directed: bool, candidates: Any = None, clients: Any = None, **carried: Any
    ) -> "Distances":
        """Like `from_edges`, for ends that are ids already."""
        tails, heads, lengths, nodes = edges
        sources, candidates = inputs.some_nodes(nodes, candidates, "candidate")
        targets, clients = inputs.some_nodes(nodes, clients, "client")
        if not directed:
            tails, heads, lengths = np.append(tails, heads), np.append(heads, tails), np.tile(lengths, 2)
        graph = inputs.sparse_rows(tails, heads, lengths, nodes, nodes, shortest=True)
        return cls.__new__(cls)._fill(GraphBlock(graph, sources, targets), [candidates, clients], **carried)

    @classmethod
    def adopt(cls, matrix: Any, candidates: Any, clients: Any, description: str, **carried: Any) -> "Distances":
        """Like the constructor, for a matrix that the package made itself: it is checked, but not copied."""
        matrix, *labels = inputs.checked_matrix(matrix, candidates, clients, copy=False)
        return cls.__new__(cls)._fill(matrices.stored_block(matrix), labels, description=description, **carried)

    def _fill(
        self,
        source: DistanceBlock,
        labels: list[Labels],
        opening_costs: Any = None,
        weights: Any = None,
        k: int | None = None,
        description: str = "",
    ) -> "Distances":
        self.source = source
        self.candidate_labels, self.client_labels = labels
        self.set_amounts(opening_costs, weights)
        self.k = None if k is None else whole_number(k, "k", 1)
        self.description = description
        return self


def as_distances(distances: Any) -> Distances:
    """What a caller passed as `distances`."""
    if isinstance(distances, Distances):
        return distances
    made = Distances(distances)
    if isinstance(made.whole, matrices.DenseBlock) and not hasattr(distances, "columns"):
        inputs.ask_about_array(made.whole.matrix)
    return made
