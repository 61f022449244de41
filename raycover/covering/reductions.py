"""Shrink an instance without changing its optimum, and carry covers and duals across."""

import numpy as np

from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels.cover.reduce import SPENT, apply_rules, side_of
from raycover.search.budget import STEP_WORK, Budget


class Reduction:
    """`rest` is what remains of `whole` once the `forced` sets are taken and all that is dominated is dropped.

    In a multi-cover nothing is dominated, since it may need a set beside a better one.
    """

    def __init__(self, whole: Subproblem, budget: Budget) -> None:
        self.whole, self._stand_in, self.work = whole, np.arange(whole.n_sets), 0
        if whole.times is None:
            self._apply_rules(budget)
            return
        is_tight = (np.diff(whole.graph.element_starts) <= whole.times) & (whole.slack == 0)
        self._witnesses = np.flatnonzero(is_tight)
        self._prices = -whole.minima(-whole.dual_costs)[is_tight]
        self.forced = np.flatnonzero(whole.sums(is_tight.astype(np.float64)))
        self.rest = whole.after(self.forced)

    def _apply_rules(self, budget: Budget) -> None:
        whole, graph = self.whole, self.whole.graph
        sets, elements = side_of(graph.set_starts, graph.members), side_of(graph.element_starts, graph.holders)
        stand_in, witness = self._stand_in, np.full(whole.n_sets, -1)
        found = np.empty(max(whole.n_sets, whole.n_elements), np.int32)
        trial = int(min(budget.work / 8, 200_000 + 4 * whole.n_edges))
        costs, full = frozen(np.stack([whole.costs, whole.dual_costs], axis=1)), whole.slack == 0
        done = False
        while not done and self.work < budget.work and (not self.work or budget):
            until = int(min(budget.work, self.work + STEP_WORK)) + 1
            done = apply_rules(sets, elements, costs, full, trial, until, stand_in, witness, found)
            self.work = int(sets.counts[SPENT] + elements.counts[SPENT])
        while not np.array_equal(further := stand_in[stand_in], stand_in):
            stand_in = further
        self._stand_in = stand_in
        self.forced = np.flatnonzero(witness >= 0)
        self._witnesses, self._prices = witness[self.forced], whole.dual_costs[self.forced]
        self.rest = whole.part(np.flatnonzero(sets.live), elements.live)

    def lower(self, ids: np.ndarray) -> np.ndarray:
        """From a cover of the whole, one of the rest that costs no more, the forced sets included."""
        return self.rest.own(np.unique(self._stand_in[ids]))

    def lift(self, ids: np.ndarray) -> np.ndarray:
        """From a cover of the rest, one of the whole."""
        return np.concatenate([self.forced, self.rest.sets[ids]])

    def lift_duals(self, duals: np.ndarray) -> np.ndarray:
        """From duals with y(S) ≤ c(S) on the rest, such duals on the whole.

        The element that forced a set pays for it. Any other holder of that element had been dropped for a set that
        is no dearer and holds all its elements of positive dual, so it is not overpaid either. In a
        multi-cover it forces all its holders, and pays for the dearest.
        """
        lifted = np.zeros(self.whole.n_elements)
        lifted[self.rest.elements] = duals
        lifted[self._witnesses] = self._prices
        return lifted
