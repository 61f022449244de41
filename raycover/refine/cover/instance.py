"""A set cover instance that one process holds whole, and the smaller ones that are cut from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raycover.kernels.cover.graph import Graph, graph_of, restrict_rows
from raycover.kernels.jit import frozen
from raycover.kernels.rows import Rows, column_minima, holder_counts, row_sums, take_rows


@dataclass(eq=False)
class Instance:
    """Cover all of `weights` but `slack`, cheaply. Weights are positive, and every element has a holder.

    `sets` and `elements` are the ids that these have in the instance that this one was cut from.
    """

    rows: Rows
    costs: np.ndarray
    weights: np.ndarray
    slack: float
    sets: np.ndarray
    elements: np.ndarray

    @classmethod
    def whole(cls, members: Rows, costs: np.ndarray, weights: np.ndarray, slack: float = 0.0) -> "Instance":
        return cls(members, costs, weights, slack, np.arange(len(costs)), np.arange(len(weights)))

    @property
    def n_sets(self) -> int:
        return len(self.costs)

    @property
    def n_elements(self) -> int:
        return len(self.weights)

    @property
    def n_edges(self) -> int:
        return len(self.rows[1])

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.rows, self.n_elements)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "graph"}

    def cost(self, ids: np.ndarray) -> float:
        return float(self.costs[ids].sum())

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each set, the sum of `values` over its elements."""
        sums = np.empty(self.n_sets)
        row_sums(frozen(self.rows[0]), frozen(self.rows[1]), frozen(values), sums)
        return sums

    def minima(self, values: np.ndarray) -> np.ndarray:
        """For each element, the least of `values` over its holders."""
        minima = np.full(self.n_elements, np.inf)
        column_minima(frozen(self.rows[0]), frozen(self.rows[1]), frozen(values), minima)
        return minima

    def counts(self, ids: np.ndarray) -> np.ndarray:
        """For each element, how many of these sets hold it."""
        return holder_counts(self.rows, ids, self.n_elements)

    def part(self, sets: np.ndarray, live: np.ndarray | None = None) -> "Instance":
        """Only these sets (ascending ids), and only the elements that are `live` (bool; all if left out)."""
        if live is None or live.all():
            if len(sets) == self.n_sets:
                return self.itself()
            members, elements = take_rows(*self.rows, sets), np.arange(self.n_elements)
        else:
            indptr, indices = restrict_rows(self.rows, sets, live)
            filled = np.flatnonzero(np.diff(indptr))
            members = frozen(np.append(indptr[filled], indptr[-1])), indices
            sets, elements = sets[filled], np.flatnonzero(live)
        return Instance(members, self.costs[sets], self.weights[elements], self.slack, sets, elements)

    def itself(self) -> "Instance":
        """The part that leaves nothing out."""
        part = Instance.whole(self.rows, self.costs, self.weights, self.slack)
        part.graph = self.graph
        return part

    def own(self, ids: np.ndarray) -> np.ndarray:
        """The numbers here of those sets of the parent instance that are here."""
        if not self.n_sets:
            return ids[:0]
        places = np.minimum(np.searchsorted(self.sets, ids), self.n_sets - 1)
        return places[self.sets[places] == ids]


def exponent(value: float) -> int:
    """The e for which `value` / 2^e lies in [½, 1). Scaling by a power of two loses nothing to rounding."""
    return math.frexp(value)[1]


def scaled(values: np.ndarray, power: int, least: float, most: float) -> np.ndarray:
    """`values` · 2^power, kept between `least` and `most`."""
    with np.errstate(over="ignore", under="ignore"):
        product = values * 2.0**power if abs(power) < 1000 else np.ldexp(values, power)
    return np.clip(product, least, most, out=product)
