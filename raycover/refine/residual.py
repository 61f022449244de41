"""The part of a set system that max cover and min-sum refine: some sets, over the elements that still count."""

from dataclasses import dataclass

import numpy as np

from raycover.engine.fetch import fetch_rows
from raycover.engine.team import Team
from raycover.kernels import residual as kernels
from raycover.kernels.jit import frozen
from raycover.model.set_system import SetBlock


@dataclass
class Residual:
    """Sparse rows in one place. Row r is the set ids[r], and column c the element elements[c], of weight weights[c]."""

    ids: np.ndarray
    indptr: np.ndarray
    indices: np.ndarray
    elements: np.ndarray
    weights: np.ndarray

    @classmethod
    def fetch(cls, team: Team, ids: np.ndarray, weights: np.ndarray, wanted: np.ndarray) -> "Residual":
        """The sets `ids` (ascending), with only the elements that are `wanted`."""
        indptr, indices = fetch_rows(team, ids)
        new_indptr, numbers = np.zeros(len(indptr), np.int64), np.zeros(len(wanted), np.int32)
        new_indices, elements = np.empty((2, len(indices)), np.int32)
        met = kernels.renumber(indptr, indices, wanted, numbers, new_indptr, new_indices, elements)
        arrays = ids, new_indptr, new_indices[: new_indptr[-1]], elements[:met], weights[elements[:met]]
        return cls(*map(frozen, arrays))

    @property
    def size(self) -> int:
        """The work of one pass."""
        return len(self.indices) + 6 * len(self.ids)

    def block(self) -> SetBlock:
        return SetBlock(0, self.indptr, self.indices, len(self.elements))

    def row_sums(self, values: np.ndarray) -> np.ndarray:
        return sum_some(self.block(), np.arange(len(self.ids)), values)

    def column_sums(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each element, the sum of values[i] over those rows[i] that hold it."""
        sums = np.zeros(len(self.elements))
        kernels.spread_rows(self.indptr, self.indices, frozen(rows), frozen(values), sums)
        return sums


def sums_of(team: Team, ids: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each of the sets `ids` (ascending), the sum of `values` over it. Pass them through `team.share`."""
    return np.concatenate(team.map(sum_some, team.share(ids), values)) if len(ids) else np.empty(0)


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of the `count` largest positive values, or of all, by falling value and then rising place."""
    if count <= 0:
        return np.empty(0, np.int64)
    sample = values[:: max(1, len(values) // (64 * count))]  # its count-th largest is a floor for that of all
    floor = np.partition(sample, -count)[-count] if count <= len(sample) else 0
    places = np.flatnonzero(values > floor)
    if len(places) > count:
        return places[_falling(values[places], count)]
    ties = np.flatnonzero(values == floor)[: count - len(places)] if floor > 0 else places[:0]
    return np.concatenate([places[_falling(values[places], len(places))], ties])


def _falling(values: np.ndarray, count: int) -> np.ndarray:
    places = np.flatnonzero(values >= np.partition(values, -count)[-count]) if count else np.empty(0, np.int64)
    return places[np.argsort(-values[places], kind="stable")[:count]]


def rounding_margin(terms: int) -> float:
    """Twice the relative error of any float sum of that many terms of one sign."""
    return (terms + 16) * 2.0**-51


def all_whole(values: np.ndarray | None) -> bool:
    """Whether these are whole numbers with a sum that floats hold exactly. None stands for ones."""
    return values is None or bool((values == np.floor(values)).all() and values.sum() < 2.0**53)


def sum_some(block: SetBlock, ids: np.ndarray, values: np.ndarray) -> np.ndarray:
    begin, end = np.searchsorted(ids, [block.first, block.first + len(block)])
    sums = np.empty(end - begin)
    kernels.sum_rows(block.indptr, block.indices, ids[begin:end] - block.first, frozen(values), sums)
    return sums
