"""The distances from candidates to clients: a matrix, points or a graph behind one face."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from raycover.base.amounts import Amounts, whole_number
from raycover.base.errors import InputError, spelled
from raycover.base.labels import Label, Labels
from raycover.intake.graphs import NodePlaces, adjacency, graph_edges, listed_edges, node_places, some_nodes
from raycover.intake.matrices import checked_matrix, matrix_of, of_similarities
from raycover.intake.objects import is_graph
from raycover.intake.parts import DistanceParts, Edges, LabelledGraph, LabelledMatrix, LabelledPoints, Matrix, Points
from raycover.intake.points import as_rows
from raycover.intake.vectors import BIT_METRICS, dense, vector_rows
from raycover.io.infer import objects
from raycover.io.infer.arrays import ask_about_array
from raycover.jit import frozen
from raycover.model.distances import matrices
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
    similarity : bool, optional
        True if larger is nearer, as of correlations. The distance is then the largest entry, which is kept as
        `largest_similarity`, minus the entry, and -inf is unreachable. False says that they are distances, though
        they look like similarities.

    Examples
    --------
    >>> Distances([[0, 4, 9], [4, 0, 5]], candidates=["north", "south"]).within(5)
    SetSystem(2 sets, 3 elements, 5 memberships)
    """

    largest_similarity: float | None = None

    def __init__(
        self,
        matrix: object,
        *,
        candidates: Iterable[Label] | None = None,
        clients: Iterable[Label] | None = None,
        opening_costs: Amounts | None = None,
        weights: Amounts | None = None,
        k: int | None = None,
        similarity: bool | None = None,
    ) -> None:
        objects.require_matrix(matrix)
        parts = replace(matrix_of(matrix, candidates, clients), similarity=bool(similarity))
        self._take_matrix(parts, copy=True)
        if similarity is None:
            objects.ask_about_similarity(parts)
        self._carry(opening_costs, weights, k)

    @classmethod
    def from_points(
        cls,
        points: object,
        candidates: object = None,
        *,
        metric: str | None = None,
        unit: str | None = None,
        packed: bool | None = None,
        labels: Iterable[Label] | None = None,
        candidate_labels: Iterable[Label] | None = None,
        opening_costs: Amounts | None = None,
        weights: Amounts | None = None,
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
            Where its map distorts distances by over 2%, they are metres on the ground, unless a `metric` is given.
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
        if candidates is None and candidate_labels is not None:
            raise InputError("candidate_labels were given without candidates")
        on_sphere = None if metric is None else _is_on_a_sphere(metric_named(metric, unit))
        ground, own_labels = objects.places_of(points, candidates, on_sphere)
        clients = _points(ground.sides[0], own_labels[0] if labels is None else labels, "point")
        sites = None
        if candidates is not None:
            sites = _points(
                ground.sides[1], own_labels[1] if candidate_labels is None else candidate_labels, "candidate"
            )
        metric = metric or ("great-circle" if ground.geographic else "euclidean")
        parts = LabelledPoints(clients, sites, metric, unit or ground.unit, packed, ground.crs)
        return cls.from_parts(parts)._carry(opening_costs, weights, k)

    @classmethod
    def from_graph(
        cls,
        graph: object,
        *,
        directed: bool | None = None,
        weight: str | None = "weight",
        nodes: Iterable[Label] | None = None,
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
            The attribute that holds a networkx graph's lengths, as numbers or as text. Where no edge has a "weight",
            one such as "length" is taken, with a warning. None counts hops, in a matrix too.
        nodes : sequence, optional
            Labels for the nodes, in the graph's order.
        **options
            `candidates`, `clients`, `opening_costs`, `weights` and `k`, as for `from_edges`.
        """
        one_way = graph.is_directed() if is_graph(graph) else True
        edges = graph_edges(graph, objects.length_key(graph, weight) if is_graph(graph) else weight, nodes)
        self = cls._along(edges, one_way and (directed is None or directed), **options)
        if is_graph(graph):
            self._place_nodes(node_places(graph))
        return self

    @classmethod
    def from_edges(
        cls,
        tails: Collection[Label],
        heads: Collection[Label],
        lengths: Iterable[float] | None = None,
        *,
        directed: bool = False,
        nodes: Collection[Label] | None = None,
        **options: Any,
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
        return cls._along(listed_edges(tails, heads, lengths, nodes), directed, **options)

    @classmethod
    def from_parts(cls, parts: DistanceParts) -> "Distances":
        """From what the package made itself. It is checked, but not copied."""
        if isinstance(parts, LabelledGraph):
            self = cls._along(parts.edges, parts.directed)
        elif isinstance(parts, LabelledPoints):
            self = cls.__new__(cls)._take_points(parts)
        else:
            assert isinstance(parts, LabelledMatrix)
            self = cls.__new__(cls)._take_matrix(parts, copy=False)
        if parts.attributes:
            self.attributes = parts.attributes
        return self._carry(parts.costs, parts.weights, parts.k, parts.description)

    @classmethod
    def _along(
        cls,
        edges: Edges,
        directed: bool,
        candidates: Iterable[Label] | None = None,
        clients: Iterable[Label] | None = None,
        opening_costs: Amounts | None = None,
        weights: Amounts | None = None,
        k: int | None = None,
    ) -> "Distances":
        self = cls.__new__(cls)
        sources, self.candidate_labels = some_nodes(edges.nodes, candidates, "candidate")
        targets, self.client_labels = some_nodes(edges.nodes, clients, "client")
        self.source = GraphBlock(adjacency(edges, directed), sources, targets)
        return self._carry(opening_costs, weights, k)

    def _place_nodes(self, places: NodePlaces | None) -> None:
        if places is None:
            return
        self.node_points = frozen(places.points)
        self.geographic = places.geographic
        self.crs = places.crs
        assert self.roads is not None
        self.candidate_points = frozen(places.points[self.roads.sources])
        self.client_points = frozen(places.points[self.roads.targets])

    def _take_matrix(self, parts: LabelledMatrix, copy: bool) -> "Distances":
        if parts.similarity:
            parts, self.largest_similarity = of_similarities(parts)
            copy = False
        self.source = matrices.stored_block(checked_matrix(parts, copy))
        self.candidate_labels, self.client_labels = parts.labels
        if parts.drawn_at is not None:
            self.candidate_points = self.client_points = parts.drawn_at
        return self

    def _take_points(self, parts: LabelledPoints) -> "Distances":
        metric = _checked_metric(parts)
        self.geographic = _is_on_a_sphere(metric)
        self.unit = (parts.unit or "km") if metric == "great-circle" else None
        if parts.crs:
            self.crs = parts.crs
        self.candidate_labels, self.client_labels = parts.labels
        given = {"point": parts.clients} | ({} if parts.sites is None else {"candidate": parts.sites})
        sides = [as_rows(points.rows, what) for what, points in given.items()]
        names = {what: points.labels for what, points in given.items()}
        axes = sides[0].shape[1]
        if axes != sides[-1].shape[1]:
            raise InputError(f"the candidates have {sides[-1].shape[1]} coordinates each, but the points {axes}")
        if metric in KINDS and (metric != "euclidean" or axes <= MOST_AXES):
            self._take_coordinates(sides, names, metric)
        else:
            self._take_vectors(sides, names, metric, parts.packed)
        return self

    def _take_coordinates(self, sides: list[Matrix], names: dict[str, Labels], metric: str) -> None:
        kind, sphere = kind_named(metric, self.unit)
        sides = [coordinates(dense(rows), names[what], kind, what) for what, rows in zip(names, sides, strict=True)]
        self.source = point_block(sides[-1], sides[0], kind, sphere)
        self.client_points = sides[0]
        self.candidate_points = sides[-1]

    def _take_vectors(self, sides: list[Matrix], names: dict[str, Labels], metric: str, packed: bool | None) -> None:
        if packed is None:
            packed = metric in BIT_METRICS and objects.are_packed(sides, metric)
        sides, bits = vector_rows(sides, metric, packed)
        self.source = VectorBlock.of(sides, metric, bits, names)
        if isinstance(sides[0], np.ndarray) and not bits:
            self.client_points = sides[0]
            self.candidate_points = sides[-1]

    def _carry(
        self, opening_costs: Amounts | None, weights: Amounts | None, k: int | None, description: str = ""
    ) -> "Distances":
        self.description = description
        if self.largest_similarity is not None:
            said = f"a distance is {self.largest_similarity:.10g} minus the similarity"
            self.description = f"{description}; {said}".removeprefix("; ")
        self.set_amounts(opening_costs, weights)
        self.k = None if k is None else whole_number(k, "k", 1)
        return self


def as_distances(distances: object) -> Distances:
    """What a caller passed as `distances`."""
    if isinstance(distances, Distances):
        return distances
    made = Distances(distances)
    if isinstance(made.whole, matrices.DenseBlock) and not hasattr(distances, "columns"):
        ask_about_array(made.whole.matrix)
    return made


def _points(rows: Matrix, labels: Iterable[Label] | None, what: str) -> Points:
    return Points(rows, Labels.given(labels, rows.shape[0], what))


def _is_on_a_sphere(metric: str) -> bool:
    return KINDS.get(metric) in ON_A_SPHERE


def _checked_metric(parts: LabelledPoints) -> str:
    metric = metric_named(parts.metric, parts.unit)
    if parts.packed and metric not in BIT_METRICS:
        raise InputError(f"packed bits go with the metrics 'jaccard' and 'hamming', not with {metric!r}")
    if parts.geographic and not _is_on_a_sphere(metric):
        other_axes = f"{spelled('x_column')} and {spelled('y_column')}, or {spelled('vector_column')}"
        raise InputError(f"the points are latitude and longitude: for {metric} distances give {other_axes}")
    if parts.geographic is False and _is_on_a_sphere(metric):
        raise InputError(f"{metric} distances need {spelled('lat_column')} and {spelled('lon_column')}")
    return metric
