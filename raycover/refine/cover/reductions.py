"""Shrink an instance without changing its optimum, and carry covers and duals across."""

from collections.abc import Callable

import numpy as np

from raycover.kernels.cover.reduce import SPENT, apply_rules, side_of
from raycover.kernels.jit import frozen
from raycover.refine.cover.instance import Instance

SLICE = 4_000_000  # work between two looks at the clock


class Reduction:
    """`rest` is what remains of `instance` once the `forced` sets are taken and all that is dominated is dropped."""

    def __init__(self, instance: Instance, budget: float, go_on: Callable[[], bool] = lambda: True) -> None:
        graph = instance.graph
        sets, elements = side_of(graph.set_starts, graph.members), side_of(graph.element_starts, graph.holders)
        stand_in, witness = np.arange(instance.n_sets), np.full(instance.n_sets, -1)
        found = np.empty(max(instance.n_sets, instance.n_elements), np.int32)
        trial = int(min(budget / 8, 200_000 + 4 * instance.n_edges))
        costs, full = frozen(instance.costs), instance.slack == 0
        self.work, done = 0, False
        while not done and self.work < budget and (not self.work or go_on()):
            until = int(min(budget, self.work + SLICE)) + 1
            done = apply_rules(sets, elements, costs, full, trial, until, stand_in, witness, found)
            self.work = int(sets.counts[SPENT] + elements.counts[SPENT])
        while not np.array_equal(further := stand_in[stand_in], stand_in):
            stand_in = further
        self.instance, self._stand_in = instance, stand_in
        self.forced = np.flatnonzero(witness >= 0)
        self._witnesses = witness[self.forced]
        self.rest = instance.part(np.flatnonzero(sets.live), elements.live)

    def lower(self, ids: np.ndarray) -> np.ndarray:
        """From a cover of the instance, one of the rest that costs no more, the forced sets included."""
        return self.rest.own(np.unique(self._stand_in[ids]))

    def lift(self, ids: np.ndarray) -> np.ndarray:
        """From a cover of the rest, one of the instance."""
        return np.concatenate([self.forced, self.rest.sets[ids]])

    def lift_duals(self, duals: np.ndarray) -> np.ndarray:
        """From duals with y(S) ≤ c(S) on the rest, such duals on the instance.

        The element that forced a set pays for it. Any other holder of that element had been dropped for a set that
        is no dearer and holds all its elements of positive dual, so it is not overpaid either.
        """
        lifted = np.zeros(self.instance.n_elements)
        lifted[self.rest.elements] = duals
        lifted[self._witnesses] = self.instance.costs[self.forced]
        return lifted
