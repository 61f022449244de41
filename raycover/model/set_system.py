"""A family of sets over a universe of elements, and the slices of it that shards hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from raycover.base.amounts import Amounts, amounts
from raycover.base.attributes import AMOUNTS
from raycover.base.errors import InputError
from raycover.base.labels import MOST_IDS, Label, Labels
from raycover.intake.parts import LabelledRows
from raycover.io.infer.objects import sets_of
from raycover.jit import frozen
from raycover.kernels.rows import sort_rows
from raycover.pickles import Portable


@dataclass(eq=False)
class SetBlock:
    """Consecutive sets from id `first` on, as frozen sparse rows without repeats. `indptr` starts at 0."""

    first: int
    indptr: np.ndarray
    indices: np.ndarray
    n_elements: int
    scratch: dict[Any, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def own(self, ids: np.ndarray) -> np.ndarray:
        """The row numbers here of those set ids that lie in this block, in their order."""
        return ids[(ids >= self.first) & (ids < self.first + len(self))] - self.first


class SetCatalog(Portable):
    """What is known of a set system without its memberships, which may live on a cluster."""

    set_labels: Labels
    element_labels: Labels
    costs: np.ndarray
    weights: np.ndarray | None
    indptr: np.ndarray
    attributes: Mapping[str, np.ndarray] = {}  # what else the input said of the sets or elements, by role
    description: str = ""
    radius: float | None = None  # of the `within` that made it
    distances: Any = None  # the Distances that it came from, for a result's nearest sites and its map

    @property
    def n_sets(self) -> int:
        return len(self.set_labels)

    @property
    def n_elements(self) -> int:
        return len(self.element_labels)

    @property
    def n_memberships(self) -> int:
        return int(self.indptr[-1])

    @cached_property
    def largest_set(self) -> int:
        return int(np.diff(self.indptr).max(initial=0))

    def set_amounts(self, costs: Amounts | None, weights: Amounts | None) -> None:
        if costs is not None:
            self.costs = amounts(costs, self.set_labels, "cost", "set")
        if weights is not None:
            self.weights = amounts(weights, self.element_labels, "weight", "element")

    def __repr__(self) -> str:
        sizes = f"{self.n_sets:,} sets, {self.n_elements:,} elements, {self.n_memberships:,} memberships"
        return f"{type(self).__name__}({sizes})"


class SetSystem(SetCatalog):
    """Sets with costs, over elements with weights. It copies what it is given, and never changes.

    Parameters
    ----------
    sets : mapping, sequence, matrix, data frame or graph
        The elements of each set, by label or by position; a sparse or dense matrix (a row is a set, a non-zero a
        membership); a frame of (set, element) pairs; or a networkx graph, whose nodes cover their neighbours too.
    costs, weights : number, sequence or mapping by label, optional
        The sets' costs and the elements' weights, finite and at least 0. Left out, each counts 1.
    elements : iterable, optional
        The universe, where it is more than the sets mention. For a matrix, the labels of its columns.

    Attributes
    ----------
    set_labels, element_labels, costs, weights
        In the order of the ids. `weights` is None if none were given.
    indptr, indices : ndarray
        Set i holds the elements with the ids ``indices[indptr[i]:indptr[i + 1]]``.

    Examples
    --------
    >>> SetSystem({"a": [1, 2], "b": [2, 3]}, costs={"a": 1, "b": 2})
    SetSystem(2 sets, 3 elements, 4 memberships)
    """

    indices: np.ndarray

    def __init__(
        self,
        sets: object,
        costs: Amounts | None = None,
        *,
        weights: Amounts | None = None,
        elements: Iterable[Label] | None = None,
    ) -> None:
        if isinstance(sets, SetSystem):
            if elements is not None:
                raise InputError("a SetSystem has its elements already: leave `elements` out")
            self.__dict__.update(sets.__dict__)
        else:
            replaced = [role for role, given in zip(AMOUNTS, (costs, weights), strict=True) if given is not None]
            self._adopt(sets_of(sets, elements, replaced))
        self.set_amounts(costs, weights)

    @classmethod
    def from_rows(cls, rows: LabelledRows) -> "SetSystem":
        """From sparse rows that the package made itself. Checks them, takes them over and sorts them in place."""
        system = cls.__new__(cls)
        system._adopt(rows)
        return system

    def _adopt(self, rows: LabelledRows) -> None:
        _check(rows)
        indptr = np.require(rows.indptr, np.int64, ["C", "W"])
        indices = np.require(rows.indices, np.int32, ["C", "W"])
        self.indptr, self.indices = map(frozen, sort_rows(indptr, indices))
        self.set_labels = rows.set_labels
        self.element_labels = rows.element_labels
        self.costs = frozen(np.ones(self.n_sets))
        self.weights = None
        self.set_amounts(rows.costs, rows.weights)
        self.description = rows.description
        if rows.attributes:
            self.attributes = rows.attributes

    def blocks(self, parts: int) -> list[SetBlock]:
        """The sets in `parts` ranges of about equal work. Some may be empty."""
        if parts == 1:
            return [SetBlock(0, self.indptr, self.indices, self.n_elements)]
        blocks = []
        for first, stop in pairwise(balanced_cuts(self.indptr, parts)):
            begin = self.indptr[first]
            end = self.indptr[stop]
            indptr = frozen(self.indptr[first : stop + 1] - begin)
            blocks.append(SetBlock(first, indptr, self.indices[begin:end], self.n_elements))
        return blocks


def _check(rows: LabelledRows) -> None:
    indptr = rows.indptr
    indices = rows.indices
    n_sets, n_elements = map(len, rows.labels)
    if max(n_sets, n_elements) > MOST_IDS:
        raise InputError(f"{n_sets:,} sets over {n_elements:,} elements: the limit is {MOST_IDS:,} of each")
    if len(indptr) != n_sets + 1 or indptr[0] or indptr[-1] != len(indices) or (indptr[1:] < indptr[:-1]).any():
        raise InputError("the row offsets (indptr) do not run from 0 up to the number of memberships")
    if len(indices) and not 0 <= indices.min() <= indices.max() < n_elements:
        at = np.flatnonzero((indices < 0) | (indices >= n_elements))[0]
        holder = rows.set_labels[int(np.searchsorted(indptr, at, "right")) - 1]
        raise InputError(f"set {holder!r} holds element number {indices[at]}, outside 0 to {n_elements - 1}")


def balanced_cuts(indptr: np.ndarray, parts: int) -> list[int]:
    """`parts` + 1 row numbers that cut the rows into ranges with about the same number of edges."""
    inner = np.searchsorted(indptr, indptr[-1] * np.arange(1, parts) // parts)
    return [0, *inner.tolist(), len(indptr) - 1]
