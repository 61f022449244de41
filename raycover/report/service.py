"""Who is served by what, and the figures that follow from it. Tables, summaries, maps and reports all read this."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from raycover.base.threads import allowed, using
from raycover.model.details import Details

MOST_WORK = 2e8  # in pairs read, for distances that nobody asked for: some tenths of a second


def nouns(details: Details) -> tuple[str, str]:
    """What is picked, and what it serves."""
    return ("set", "element") if details.distances is None else ("site", "client")


def is_quickly_measured(details: Details) -> bool:
    """Whether there are distances to the picks that a summary can afford. Among many vectors they take minutes."""
    if details.distances is None:
        return False
    return len(details.ids) * len(details.targets) * details.distances.source.scan_cost <= MOST_WORK


@dataclass(eq=False)
class RadiusDetails(Details):
    """Of picks among distances that are scored at a radius, for which no sets were made."""

    reach: float | None = None

    @property
    def radius(self) -> float | None:
        return self.reach


@dataclass(frozen=True, eq=False)
class Service:
    """A row for each element or client, ascending. One that several picks serve has a row for each, the best first."""

    details: Details
    targets: np.ndarray  # by row: the id of the element or client
    places: np.ndarray  # by row: the place of its pick in `details.ids`, or -1
    lengths: np.ndarray | None  # by row: the distance from that pick, or else from the nearest

    @classmethod
    def of(cls, details: Details) -> "Service":
        with using(allowed()):
            return cls(details, *details.services)

    def of_first(self, count: int) -> "Service":
        """What the first `count` picks do without the others."""
        ids = self.details.ids[:count]
        if self.lengths is None:
            places = np.where(self.places < count, self.places, -1)
            return Service(replace(self.details, ids=ids), self.targets, places, None)
        alone: Details = replace(self.details, ids=ids, served_by=lambda: alone.nearest[0])
        return Service.of(alone)

    # By element or client

    @cached_property
    def weights(self) -> np.ndarray | None:
        """Those of the solve. For k-center, which uses none, those of the input."""
        if self.details.weights is None and self.details.distances is not None:
            return self.details.distances.weights
        return self.details.weights

    @cached_property
    def demand(self) -> np.ndarray:
        return np.ones(len(self.details.targets)) if self.weights is None else self.weights

    @cached_property
    def first_rows(self) -> np.ndarray:
        return np.searchsorted(self.targets, np.arange(len(self.demand)))

    @cached_property
    def is_served(self) -> np.ndarray:
        """Whether it has a pick, or as many as it needs."""
        picks = np.bincount(self.targets, self.places >= 0, len(self.demand))
        return picks >= (1 if self.details.times is None else self.details.times)

    @cached_property
    def distances(self) -> np.ndarray:
        """From its pick, or else from the nearest. Infinite if none reaches it."""
        assert self.lengths is not None
        return self.lengths[self.first_rows]

    # By row

    @cached_property
    def amounts(self) -> np.ndarray:
        """The weight that the row's pick serves."""
        return self.demand[self.targets]

    # By pick

    def sums(self, values: np.ndarray | None = None) -> np.ndarray:
        """Of these values by row, or else the number of rows."""
        return np.bincount(self.places + 1, values, len(self.details.ids) + 1)[1:]

    @cached_property
    def loads(self) -> np.ndarray:
        return self.sums(self.amounts)

    @cached_property
    def service_costs(self) -> np.ndarray:
        assert self.lengths is not None
        return self.sums(self.amounts * np.where(self.places >= 0, self.lengths, 0))

    @cached_property
    def farthest(self) -> np.ndarray:
        assert self.lengths is not None
        longest = np.zeros(len(self.details.ids) + 1)
        np.maximum.at(longest, self.places + 1, self.lengths)
        return longest[1:]

    # Of all

    @cached_property
    def covered(self) -> float:
        return math.fsum(self.demand[self.is_served].tolist())

    @cached_property
    def share(self) -> float:
        total = math.fsum(self.demand.tolist())
        return self.covered / total if total else 1.0

    @cached_property
    def mean_distance(self) -> float:
        """By weight, over all clients that a pick reaches, within the radius or not. NaN if they weigh nothing."""
        is_reached = self.distances < np.inf
        demand = self.demand[is_reached]
        return float(demand / demand.sum() @ self.distances[is_reached]) if demand.any() else math.nan

    @cached_property
    def max_distance(self) -> float:
        return float(self.distances.max(initial=0))
