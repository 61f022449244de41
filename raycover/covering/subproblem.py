"""A part of a set system that one process holds: some sets, cut down to some elements."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels import rows as kernels
from raycover.kernels.cover.graph import Graph, graph_of, restrict_rows
from raycover.model.set_system import SetBlock

SET_WORK = 6  # a pass spends on each set, beside its members, what it does on this many memberships


class Pieces(NamedTuple):
    """Sets that were cut down to some elements, which are numbered anew. None is empty."""

    ids: np.ndarray  # ascending
    sizes: np.ndarray
    members: np.ndarray

    @classmethod
    def of(cls, rows: kernels.Rows, taken: np.ndarray, live: np.ndarray) -> "Pieces":
        indptr, members = restrict_rows(rows, taken, live)
        sizes = np.diff(indptr)
        return cls(taken[sizes > 0], sizes[sizes > 0], members)

    @classmethod
    def joined(cls, several: Sequence["Pieces"]) -> "Pieces":
        return cls(*(threads.joined(arrays) for arrays in zip(*several, strict=True)))

    @property
    def rows(self) -> kernels.Rows:
        return frozen(kernels.offsets(self.sizes)), frozen(self.members)


@dataclass(frozen=True, eq=False)
class Subproblem:
    """`sets` and `elements` are the ids, ascending, that its rows and columns have where it was cut from."""

    rows: kernels.Rows
    costs: np.ndarray
    weights: np.ndarray
    sets: np.ndarray
    elements: np.ndarray
    slack: float = 0.0  # the weight that a cover may leave out
    times: np.ndarray | None = None  # int32, at least 1: how many sets each element needs, unless that is 1 for all
    split_costs: np.ndarray | None = None  # where sets reach into other parts: this part's share of each cost
    _graph: list[Graph] = field(default_factory=list)  # empty until it is first asked for

    @classmethod
    def whole(cls, rows: kernels.Rows, costs: np.ndarray, weights: np.ndarray, slack: float = 0.0) -> "Subproblem":
        return cls(rows, costs, weights, np.arange(len(costs)), np.arange(len(weights)), slack)

    @classmethod
    def gather(
        cls, team: Team, ids: np.ndarray, wanted: np.ndarray, costs: np.ndarray | None, weights: np.ndarray
    ) -> "Subproblem":
        """From the shards, the sets `ids` (ascending) with the `wanted` elements. No row or column is empty."""
        pieces = Pieces.joined(team.map(gather_sets, team.share(ids), team.share(wanted)))
        elements = np.flatnonzero(wanted)
        own_costs = np.ones(len(pieces.ids)) if costs is None else costs[pieces.ids]
        return cls(pieces.rows, own_costs, weights[elements], pieces.ids, elements).within_reach()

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
        return self.n_edges + SET_WORK * self.n_sets

    @property
    def demands(self) -> np.ndarray:
        """`times`, or ones."""
        return np.ones(self.n_elements, np.int32) if self.times is None else self.times

    @property
    def dual_costs(self) -> np.ndarray:
        """What the duals may pay each set. If all parts keep to theirs, their bounds add up."""
        return self.costs if self.split_costs is None else self.split_costs

    @property
    def graph(self) -> Graph:
        if not self._graph:
            self._graph.append(graph_of(self.rows, self.n_elements))
        return self._graph[0]

    def with_slack(self, slack: float) -> "Subproblem":
        return replace(self, slack=slack)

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

    def missed(self, rows: np.ndarray) -> float:
        """The weight that these sets leave uncovered."""
        return float(self.weights[self.counts(rows) < self.demands].sum())

    def part(self, sets: np.ndarray, live: np.ndarray | None = None) -> "Subproblem":
        """Only these sets (ascending), and only the elements that are `live` (bool; all if left out)."""
        elements = np.arange(self.n_elements)
        if live is not None and not live.all():
            pieces = Pieces.of(self.rows, sets, live)
            sets = pieces.ids
            rows = pieces.rows
            elements = elements[live]
        elif len(sets) < self.n_sets:
            rows = kernels.take_rows(*self.rows, sets)
        else:
            return replace(self, sets=sets, elements=elements)
        times = None if self.times is None else self.times[elements]
        split_costs = None if self.split_costs is None else self.split_costs[sets]
        return Subproblem(
            rows, self.costs[sets], self.weights[elements], sets, elements, self.slack, times, split_costs
        )

    def narrowed(self, sets: np.ndarray, live: np.ndarray | None = None) -> "Subproblem":
        """Like `part`, but with the ids that this one has."""
        part = self.part(sets, live)
        return replace(part, sets=self.sets[part.sets], elements=self.elements[part.elements])

    def within_reach(self) -> "Subproblem":
        """Without the elements that too few of the sets hold."""
        rows = np.arange(self.n_sets)
        return self.narrowed(rows, self.counts(rows) >= self.demands)

    def after(self, taken: np.ndarray) -> "Subproblem":
        """What the other sets have left to cover once these are `taken`."""
        left = self.demands - self.counts(taken)
        part = self.part(np.delete(np.arange(self.n_sets), taken), left > 0)
        return part if self.times is None else replace(part, times=left[part.elements])

    def own(self, ids: np.ndarray) -> np.ndarray:
        """The rows of those `ids` that are here, in their order."""
        if not self.n_sets:
            return ids[:0]
        places = np.minimum(np.searchsorted(self.sets, ids), self.n_sets - 1)
        return places[self.sets[places] == ids]


def gather_sets(block: SetBlock, ids: np.ndarray, wanted: np.ndarray) -> Pieces:
    pieces = Pieces.of((block.indptr, block.indices), block.own(ids), wanted)
    return pieces._replace(ids=pieces.ids + block.first)
