"""A part of a set system that one process holds: some sets, cut down to some elements."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels import rows as kernels
from raycover.kernels.cover.graph import Graph, graph_of, restrict_rows
from raycover.model.set_system import SetBlock


@dataclass(eq=False)
class Subproblem:
    """`sets` and `elements` are the ids, ascending, that its rows and columns have where it was cut from."""

    rows: kernels.Rows
    costs: np.ndarray
    weights: np.ndarray
    sets: np.ndarray
    elements: np.ndarray
    slack: float = 0.0  # the weight that a cover may leave out
    times: np.ndarray | None = None  # int32, at least 1: how many sets each element needs, unless that is 1 for all
    _graph: Graph | None = None
    _lock: Any = field(default_factory=threading.Lock, init=False)

    @classmethod
    def whole(cls, rows: kernels.Rows, costs: np.ndarray, weights: np.ndarray, slack: float = 0.0) -> "Subproblem":
        return cls(rows, costs, weights, np.arange(len(costs)), np.arange(len(weights)), slack)

    @classmethod
    def gather(
        cls, team: Team, ids: np.ndarray, wanted: np.ndarray, costs: np.ndarray | None, weights: np.ndarray
    ) -> "Subproblem":
        """From the shards, the sets `ids` (ascending) with the `wanted` elements. No row or column is empty."""
        parts = team.map(gather_sets, team.share(ids), team.share(wanted))
        sets, sizes, members = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        rows, elements = (frozen(kernels.offsets(sizes)), frozen(members)), np.flatnonzero(wanted)
        held = kernels.holder_counts(rows, np.arange(len(sets)), len(elements), most=1) > 0
        if not held.all():
            rows, elements = restrict_rows(rows, np.arange(len(sets)), held), elements[held]
        return cls(rows, np.ones(len(sets)) if costs is None else costs[sets], weights[elements], sets, elements)

    @property
    def n_sets(self) -> int:
        return len(self.costs)

    @property
    def n_elements(self) -> int:
        return len(self.weights)

    @property
    def n_edges(self) -> int:
        return len(self.rows[1])

    @property
    def pass_work(self) -> int:
        return self.n_edges + 6 * self.n_sets

    @property
    def demands(self) -> np.ndarray:
        """`times`, or ones."""
        return np.ones(self.n_elements, np.int32) if self.times is None else self.times

    @property
    def graph(self) -> Graph:
        """Made on first use, once for all the threads that ask."""
        with self._lock:
            self._graph = self._graph or graph_of(self.rows, self.n_elements)
            return self._graph

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Subproblem, (self.rows, self.costs, self.weights, self.sets, self.elements, self.slack, self.times)

    def alike(self, **changes: Any) -> "Subproblem":
        """The same rows, and the same `graph`, with other fields."""
        return replace(self, _graph=self.graph, **changes)

    def cost(self, rows: np.ndarray) -> float:
        return float(self.costs[rows].sum())

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each set, the sum of `values` over its elements."""
        return kernels.row_sums(self.rows, values)

    def minima(self, values: np.ndarray) -> np.ndarray:
        """For each element, the least of `values` over its holders."""
        return kernels.column_minima(self.rows, values, self.n_elements)

    def column_sums(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each element, the sum of values[i] over those rows[i] that hold it."""
        return kernels.column_sums(self.rows, rows, values, self.n_elements)

    def counts(self, rows: np.ndarray) -> np.ndarray:
        """For each element, how many of these sets hold it."""
        return kernels.holder_counts(self.rows, rows, self.n_elements)

    def part(self, sets: np.ndarray, live: np.ndarray | None = None) -> "Subproblem":
        """Only these sets (ascending), and only the elements that are `live` (bool; all if left out)."""
        if live is not None and not live.all():
            sets, sizes, members = _cut_down(self.rows, sets, live)
            rows, elements = (frozen(kernels.offsets(sizes)), members), np.flatnonzero(live)
        elif len(sets) < self.n_sets:
            rows, elements = kernels.take_rows(*self.rows, sets), np.arange(self.n_elements)
        else:
            return self.alike(sets=sets, elements=np.arange(self.n_elements))
        times = None if self.times is None else self.times[elements]
        return Subproblem(rows, self.costs[sets], self.weights[elements], sets, elements, self.slack, times)

    def after(self, taken: np.ndarray) -> "Subproblem":
        """What the other sets have left to cover once these are `taken`."""
        left = self.demands - self.counts(taken)
        part = self.part(np.delete(np.arange(self.n_sets), taken), left > 0)
        part.times = None if self.times is None else left[part.elements]
        return part

    def own(self, ids: np.ndarray) -> np.ndarray:
        """The rows of those `ids` that are here, in their order."""
        if not self.n_sets:
            return ids[:0]
        places = np.minimum(np.searchsorted(self.sets, ids), self.n_sets - 1)
        return places[self.sets[places] == ids]


def gather_sets(block: SetBlock, ids: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows, sizes, members = _cut_down((block.indptr, block.indices), block.own(ids), wanted)
    return rows + block.first, sizes, members


def _cut_down(rows: kernels.Rows, taken: np.ndarray, live: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Those of the rows `taken` that hold a live element, their sizes, and their members, numbered among the live."""
    indptr, members = restrict_rows(rows, taken, live)
    sizes = np.diff(indptr)
    return taken[sizes > 0], sizes[sizes > 0], members
