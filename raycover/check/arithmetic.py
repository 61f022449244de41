"""Sums and comparisons that allow for float rounding, and for no more than that."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from raycover.base.numerics import EPS, EXACT, common_divisor, is_whole

Wide = np.longdouble  # the bounds are summed in it
DRIFT = 4 * EPS  # as a float, a multiple of 0.1 is one only nearly

Wides = TypeVar("Wides", Wide, np.ndarray)


class Grid(NamedTuple):
    """Every answer's value is a multiple of `unit`, unless that is 0. If `whole`, floats hold these sums exactly."""

    unit: float
    whole: bool

    @classmethod
    def of(cls, parts: Iterable[np.ndarray]) -> "Grid":
        """For sums of these values ≥ 0. The solvers' `common_divisor` proposes the unit, and it is checked here."""
        unit = 0.0
        are_integers = True
        whole = True
        for part in parts:
            values = np.append(part, unit)
            values = values[values > 0]
            if not len(values):
                continue
            are_integers = are_integers and bool((values == np.floor(values)).all())
            unit = common_divisor(np.append(values.min(), values))
            if not unit or not _are_multiples(values, unit):
                if not are_integers:
                    return cls(0.0, False)
                unit = 1.0
            whole = whole and is_whole(values)
        return cls(unit, whole)

    def up(self, bound: Wides) -> Wides:
        """The least value of an answer that is at least `bound`."""
        if not self.unit:
            return bound
        return np.ceil(bound / self.unit * (1 - self._drift(bound))) * self.unit

    def down(self, bound: Wide) -> Wide:
        if not self.unit:
            return bound
        return Wide(np.floor(bound / self.unit * (1 + self._drift(bound))) * self.unit)

    def _drift(self, bound: Wide | np.ndarray) -> np.ndarray:
        return np.where((self.unit % 1 == 0) & (bound < EXACT), 0, DRIFT)


def _are_multiples(values: np.ndarray, unit: float) -> bool:
    if unit % 1 == 0 and values.max() < EXACT:
        return not (values % unit).any()
    return bool((np.abs(values - np.rint(values / unit) * unit) <= DRIFT * values).all())


def total(values: np.ndarray) -> Wide:
    return values.sum(dtype=Wide)


def knapsack(values: np.ndarray, sizes: np.ndarray, capacity: Wides) -> Wides:
    """The most value that fits in a capacity, or in each of several, when an item may be split. Values are ≥ 0."""
    for_nothing = total(values[sizes == 0])
    values = values[sizes > 0].astype(Wide)
    sizes = sizes[sizes > 0].astype(Wide)
    order = np.argsort(-values / sizes)
    values = np.append(values[order], 0)  # a worthless last item fills whatever room is left
    sizes = np.append(sizes[order], 1)
    value_before = np.append(0, values[:-1].cumsum())
    size_before = np.append(0, sizes[:-1].cumsum())
    split = np.searchsorted(size_before, capacity, "right") - 1
    return for_nothing + value_before[split] + values[split] * (capacity - size_before[split]) / sizes[split]


def doubt(magnitude: Wides) -> Wides:
    """What rounding may add to a bound whose terms have this total size. Huge duals that cancel prove nothing."""
    return magnitude * EPS
