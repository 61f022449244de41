"""What every reader makes: the arrays and labels from which the model builds a SetSystem or Distances."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

import numpy as np

from raycover.base.attributes import AMOUNTS
from raycover.base.labels import Labels
from raycover.kernels.rows import transpose

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "np.ndarray | csr_array"


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts:
    costs: np.ndarray | None = None  # of the sets or sites
    weights: np.ndarray | None = None  # of the elements or clients
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)  # any others, by role
    description: str = ""  # how the input was understood

    @property
    def labels(self) -> tuple[Labels, Labels]:
        """Of the sets and the elements, or of the sites and the clients."""
        raise NotImplementedError

    def with_attributes(self, values: Mapping[str, np.ndarray]) -> Self:
        """With these in place of its own, by role."""
        others = {role: each for role, each in values.items() if role not in AMOUNTS}
        return replace(
            self,
            costs=values.get("cost", self.costs),
            weights=values.get("weight", self.weights),
            attributes={**self.attributes, **others},
        )

    def described(self, words: str) -> Self:
        """With these words at the end of its description."""
        return replace(self, description=self.description + words)


@dataclass(frozen=True, eq=False)
class LabelledRows(Parts):
    """Sets as sparse rows, which the receiver owns. They may be unsorted and hold repeats."""

    indptr: np.ndarray
    indices: np.ndarray
    set_labels: Labels
    element_labels: Labels

    @property
    def labels(self) -> tuple[Labels, Labels]:
        return self.set_labels, self.element_labels

    def transposed(self) -> "LabelledRows":
        """With sets and elements swapped, and nothing else kept."""
        count = len(self.element_labels)
        indptr, indices = transpose(self.indptr.astype(np.int64), self.indices.astype(np.int32), count)
        return LabelledRows(indptr.copy(), indices.copy(), self.element_labels, self.set_labels)


@dataclass(frozen=True, eq=False, kw_only=True)
class DistanceParts(Parts):
    k: int | None = None


@dataclass(frozen=True, eq=False)
class LabelledMatrix(DistanceParts):
    """Distances with a row for each site. The receiver owns the matrix, and checks it."""

    matrix: Matrix
    sites: Labels
    clients: Labels
    drawn_at: np.ndarray | None = None  # coordinates for a map, where the sites are the clients
    similarity: bool = False  # whether larger is nearer, so that -inf is unreachable
    may_be_turned: bool = False  # whether nothing has shown that the rows are the sites

    @property
    def labels(self) -> tuple[Labels, Labels]:
        return self.sites, self.clients


class Points(NamedTuple):
    rows: Matrix  # of coordinates
    labels: Labels


@dataclass(frozen=True, eq=False)
class LabelledPoints(DistanceParts):
    """The options are those of `Distances.from_points`."""

    clients: Points
    sites: Points | None = None  # where they are not the clients
    metric: str = "euclidean"
    unit: str | None = None
    packed: bool | None = None
    crs: str | None = None
    geographic: bool | None = None  # whether a table gave them as latitude and longitude

    @property
    def labels(self) -> tuple[Labels, Labels]:
        return (self.sites or self.clients).labels, self.clients.labels


class Edges(NamedTuple):
    tails: np.ndarray  # ids of nodes
    heads: np.ndarray
    lengths: np.ndarray | None  # None counts hops
    nodes: Labels


@dataclass(frozen=True, eq=False)
class LabelledGraph(DistanceParts):
    """Shortest paths between all nodes."""

    edges: Edges
    directed: bool

    @property
    def labels(self) -> tuple[Labels, Labels]:
        return self.edges.nodes, self.edges.nodes
