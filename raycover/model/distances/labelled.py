"""What a solver asks of distances, whatever they were made from."""

from collections.abc import Callable, Mapping
from contextlib import closing
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from raycover.base.amounts import amounts, real_number, whole_number
from raycover.base.labels import Labels
from raycover.base.memory import require_matrix_room
from raycover.base.progress import Progress
from raycover.base.threads import allowed, using
from raycover.intake.parts import LabelledRows
from raycover.model.distances import matrices
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.graphs import GraphBlock
from raycover.model.distances.network import Network
from raycover.model.distances.points import kind_named, point_block
from raycover.model.distances.products import VectorBlock
from raycover.model.distances.vectors import Vectors
from raycover.model.set_system import SetSystem
from raycover.pickles import Portable


class LabelledDistances(Portable):
    """A source of distances with its labels and amounts. `Distances` adds the ways to make one."""

    source: DistanceBlock
    candidate_labels: Labels
    client_labels: Labels
    k: int | None
    description = ""
    candidate_points: np.ndarray | None = None  # coordinates, a row each, where there are any
    client_points: np.ndarray | None = None
    node_points: np.ndarray | None = None  # of all nodes of a graph
    geographic = False  # whether those are latitude and longitude in degrees
    crs: str | None = None  # of geographic input that names one: "EPSG:4326", or else WKT
    unit: str | None = None  # of great-circle distances
    opening_costs: np.ndarray | None = None
    weights: np.ndarray | None = None
    attributes: Mapping[str, np.ndarray] = {}  # what else the input said of the sites or clients, by role

    def set_amounts(self, opening_costs: Any, weights: Any) -> None:
        if opening_costs is not None:
            self.opening_costs = amounts(opening_costs, self.candidate_labels, "opening cost", "site")
        if weights is not None:
            self.weights = amounts(weights, self.client_labels, "weight", "client")

    def plain(self) -> dict[str, Any]:
        """The source stands under the name of its form."""
        plain = super().plain()
        form, saved = plain.pop("source").saved()
        return plain | {form: saved}

    def restore(self, plain: dict[str, Any]) -> None:
        [form] = FORMS.keys() & plain.keys()
        super().restore({name: value for name, value in plain.items() if name != form})
        self.source = FORMS[form](self, plain[form])

    @property
    def n_candidates(self) -> int:
        return len(self.candidate_labels)

    @property
    def n_clients(self) -> int:
        return len(self.client_labels)

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_candidates, self.n_clients

    @property
    def network(self) -> Network | None:
        """The graph, if the distances are its shortest paths."""
        return self.source.network

    @property
    def roads(self) -> Network | None:
        """That graph, if its nodes have coordinates."""
        return None if self.node_points is None else self.network

    @property
    def vectors(self) -> Vectors | None:
        """The clients, if they are held as such."""
        return self.source.vectors

    def __repr__(self) -> str:
        return f"Distances({self.n_candidates:,} candidates, {self.n_clients:,} clients)"

    def within(self, radius: float, *, threads: int | None = None, progress: bool = False) -> SetSystem:
        """A set for each candidate: its clients at a distance of at most `radius`. Costs and weights go along.

        `threads` and `progress` are as for the solvers. Only vectors take long enough to show any.
        """
        radius = real_number(radius, "radius")
        count = allowed() if threads is None else whole_number(threads, "threads", 1)
        line = Progress(progress and self.vectors is not None)
        with using(count), closing(line), line.following("finding pairs", self.n_candidates * self.n_clients):
            near = self.source.part(0, self.n_candidates).near(radius, distances=False)
        description = f"{self.description or self!s}, within {radius:,.10g} {self.unit or ''}".rstrip()
        indices = near.indices if near.indices.base is None else near.indices.base  # not frozen, so sorted in place
        labels = self.candidate_labels, self.client_labels
        rows = LabelledRows(near.indptr.copy(), indices, *labels, costs=self.opening_costs, weights=self.weights)
        system = SetSystem.from_rows(rows.with_attributes(self.attributes).described(description))
        system.radius = radius
        system.distances = self
        return system

    def to_numpy(self) -> np.ndarray:
        """The whole matrix, as a new array. Refused if it would not fit in memory."""
        require_matrix_room(*self.shape, "solvers and within(radius) take the Distances as it is")
        return self.whole.dense()

    @cached_property
    def whole(self) -> DistanceBlock:
        """The block that the solvers work on."""
        return self.source.for_solvers()

    def blocks(self, parts: int) -> list[DistanceBlock]:
        """The candidates in `parts` ranges of about equal work. Some may be empty."""
        return [self.whole.part(first, stop) for first, stop in pairwise(self.whole.cuts(parts))]

    def plain_rows(self, ids: np.ndarray, clients: np.ndarray | None = None) -> np.ndarray:
        """These candidates' distances to these clients, or to all, by numpy and scipy alone."""
        return self.whole.plain_rows(np.asarray(ids, np.int64), clients)

    @cached_property
    def is_square(self) -> bool:
        """Whether candidate i and client i are one point."""
        return self.source.is_square()

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether the way back is as long as the way there."""
        return self.source.is_symmetric()

    @cached_property
    def obeys_triangle(self) -> bool | None:
        """Whether the candidates are the clients and d(x, y) ≤ d(x, z) + d(z, y). None: too large to check."""
        if not self.is_square or self.source.is_metric:
            return self.is_square
        return matrices.obeys_triangle(self.whole.dense()) if self.n_clients**3 <= matrices.MOST_STEPS else None

    @cached_property
    def obeys_quadrangle(self) -> bool | None:
        """Whether candidates and clients lie in one symmetric metric. None: too large to check."""
        if self.source.is_metric and self.is_symmetric:
            return True
        small = 2 * min(self.shape) ** 2 * max(self.shape) <= matrices.MOST_STEPS
        return matrices.obeys_quadrangle(self.whole.dense()) if small else None


def _points(distances: LabelledDistances, metric: str) -> DistanceBlock:
    assert distances.candidate_points is not None and distances.client_points is not None
    return point_block(distances.candidate_points, distances.client_points, *kind_named(metric, distances.unit))


def _vectors(distances: LabelledDistances, saved: tuple[list[Any], str, int]) -> DistanceBlock:
    return VectorBlock.of(*saved, {"point": distances.client_labels, "candidate": distances.candidate_labels})


def _paths(distances: LabelledDistances, saved: tuple[matrices.SparseRows, np.ndarray, np.ndarray]) -> DistanceBlock:
    rows, sources, targets = saved
    n_nodes = len(rows[2]) - 1
    return GraphBlock(matrices.sparse_matrix(rows, n_nodes), sources, targets)


def _matrix(distances: LabelledDistances, saved: np.ndarray | matrices.SparseRows) -> DistanceBlock:
    if isinstance(saved, np.ndarray):
        return matrices.stored_block(saved)
    return matrices.stored_block(matrices.sparse_matrix(saved, distances.n_clients))


# The pickled forms of the blocks. This is a file format: a form may be added, but none changed.
FORMS: dict[str, Callable[[LabelledDistances, Any], DistanceBlock]] = {
    "metric": _points,
    "vectors": _vectors,
    "paths": _paths,
    "matrix": _matrix,
}
