"""The answers, one class for each problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from raycover.model.labels import Labels
from raycover.model.stats import Stats


@dataclass(eq=False)
class Details:
    """The answer by id, from which the long fields are worked out on first use.

    `served_by` gives each element's or client's pick (an id, or -1), and `duals` a value for each of them.
    Both are module-level functions or `functools.partial`s of them, so that a result can be pickled.
    """

    instance: Any  # the SetSystem or Distances that was solved
    ids: np.ndarray  # the picks, in order
    picks: Labels  # of all sets or candidates
    targets: Labels  # of all elements or clients
    served_by: Callable[[], np.ndarray] | None = None
    duals: Callable[[], np.ndarray] | None = None
    costs: np.ndarray | None = None  # of all sets or sites, as used in this solve
    weights: np.ndarray | None = None  # of all elements or clients, as used in this solve


@dataclass(kw_only=True, eq=False)
class Result:
    """What every answer has. `terms` holds the arguments that define the problem: k, budget, require, …"""

    problem: ClassVar[str]
    guarantee: float | None
    stats: Stats = field(repr=False)
    terms: dict[str, Any] = field(default_factory=dict, repr=False)
    _details: Details = field(repr=False)
    chosen: list[Any] = field(init=False)

    def __post_init__(self) -> None:
        self.chosen = self._details.picks.take(self._details.ids)


class _Assigned(Result):
    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """For each element or client that is served, the pick that serves it."""
        details = self._details
        assert details.served_by is not None
        served_by = details.served_by()
        served = np.flatnonzero(served_by >= 0)
        return dict(zip(details.targets.take(served), details.picks.take(served_by[served]), strict=True))


class _Bounded(Result):
    @cached_property
    def duals(self) -> dict[Any, float] | None:
        """For each element or client, the dual value from which `verify` works the bound out again."""
        details = self._details
        return dict(zip(details.targets, details.duals().tolist(), strict=True)) if details.duals else None


def _gap(low: float, high: float) -> float:
    return (high - low) / high if high > low else 0.0


@dataclass(kw_only=True, eq=False)
class ManisResult(Result):
    problem: ClassVar[str] = "manis"


@dataclass(kw_only=True, eq=False)
class SetCoverResult(_Assigned, _Bounded):
    problem: ClassVar[str] = "set_cover"
    cost: float
    lower_bound: float
    gains: list[float] = field(repr=False)

    @property
    def gap(self) -> float:
        """The share of `cost` that could at most be saved."""
        return _gap(self.lower_bound, self.cost)


@dataclass(kw_only=True, eq=False)
class MaxCoverResult(_Assigned, _Bounded):
    problem: ClassVar[str] = "max_cover"
    covered: float
    upper_bound: float
    cost: float
    gains: list[float] = field(repr=False)

    @property
    def gap(self) -> float:
        """The share of `upper_bound` that is not reached."""
        return _gap(self.covered, self.upper_bound)


@dataclass(kw_only=True, eq=False)
class MinSumCoverResult(_Assigned, _Bounded):
    problem: ClassVar[str] = "min_sum_cover"
    cost: float
    lower_bound: float
    gains: list[float] = field(repr=False)

    @property
    def gap(self) -> float:
        """The share of `cost` that could at most be saved."""
        return _gap(self.lower_bound, self.cost)


@dataclass(kw_only=True, eq=False)
class KCenterResult(_Assigned, _Bounded):
    problem: ClassVar[str] = "k_center"
    radius: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """The share of `radius` that could at most be saved."""
        return _gap(self.lower_bound, self.radius)


@dataclass(kw_only=True, eq=False)
class FacilityLocationResult(_Assigned, _Bounded):
    problem: ClassVar[str] = "facility_location"
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """The share of `cost` that could at most be saved."""
        return _gap(self.lower_bound, self.cost)
