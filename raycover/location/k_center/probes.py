"""Raise the bound: look for duals that rule out a radius. They are those of the linear program of its cover."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center.nets import fitting
from raycover.location.k_center.objective import duals_on
from raycover.location.radius_test import STEP_WORK, RadiusTest
from raycover.location.regions import Parts
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.jobs import Job

WORK = 1e8  # for one probe
MOST_EDGES = 2_000_000  # in it
RADII = 2  # that the default stage probes side by side
WEAKEST = 0.7  # the linear program seldom proves a smaller share of the radius


class Probe:
    """One try to rule out a `radius`, with duals on `sample` against all free sites."""

    def __init__(self, instance: LocationInstance, sample: np.ndarray, radius: float, patience: float) -> None:
        self.radius = radius
        self.duals: np.ndarray | None = None
        self.is_over = False
        self._instance = instance
        self._test = RadiusTest(instance, instance.free, sample, radius, np.empty(0, np.int64), 0)
        self._left = patience
        self._counted = 0

    def advance(self, budget: Budget) -> None:
        test = self._test
        work = min(STEP_WORK, self._left)
        found = test.refute(work)
        self._left -= work
        if found is not None:
            self.duals = duals_on(self._instance, test.clients, found)
        self.is_over = found is not None or test.settled or self._left <= 0
        budget.spend(test.work - self._counted + 10_000)
        self._counted = test.work


class ProbeJob:
    """A net of some tens of clients for each centre proves nearly as much as all of them, and sooner."""

    def __init__(self, radius: float, effort: float, part: tuple[LocationInstance, np.ndarray]) -> None:
        instance, clients = part
        sample = fitting(instance, radius, instance.free, clients, math.sqrt(effort) * MOST_EDGES)
        self._probe = Probe(instance, sample, radius, WORK * effort)

    def advance(self, budget: Budget) -> None:
        self._probe.advance(budget)
        if self._probe.is_over:
            budget.close()

    def result(self) -> np.ndarray | None:
        return self._probe.duals


class Probes(Parts[LocationInstance, float, np.ndarray | None]):
    """In each of the `rounds`, radii evenly between the bound and `high`, with duals on the first of `clients`."""

    def __init__(self, best: Best, clients: np.ndarray, high: float, effort: float, rounds: int) -> None:
        super().__init__(best.instance)
        self._best = best
        self._clients = clients[: int(math.sqrt(effort) * (500 + 15 * best.instance.choice.spare))]
        self._low = max(best.bound, WEAKEST * best.value)
        self._high = high
        self._effort = effort
        self._rounds_left = rounds

    def scene(self) -> LocationInstance:
        return self.instance.alone

    def choose(self, stage: Stage) -> list[float]:
        if not self._rounds_left or self._low >= self._high:
            return []
        self._rounds_left -= 1
        count = RADII if stage.is_default else max(RADII, stage.team.width)
        return np.linspace(self._low, self._high, count + 2)[1:-1].tolist()

    def cut_out(self, stage: Stage, parts: Sequence[float]) -> list[Job[np.ndarray | None]]:
        cut = partial(_on_clients, self._clients)
        return [self.job(cut, partial(ProbeJob, radius, self._effort), math.inf) for radius in parts]

    def lift(self, stage: Stage, found: Sequence[tuple[float, np.ndarray | None]]) -> None:
        best = self._best
        for _, duals in reversed(found):  # from the highest radius down
            if duals is not None:
                best.offer_duals(duals_on(self.instance, np.sort(self._clients), duals))
                break
        self._low = best.bound
        self._high = min([self._high, *(radius for radius, _ in found if radius >= best.bound)])


def _on_clients(clients: np.ndarray, instance: LocationInstance) -> tuple[LocationInstance, np.ndarray]:
    """The part with all sites and just these clients, and their new ids."""
    ascending = np.sort(clients)
    return instance.cut_out(np.arange(len(instance.block)), ascending, None), np.searchsorted(ascending, clients)
