"""The Lagrangian bound, by subgradient steps on a priced core, after Caprara, Fischetti and Toth (1999).

Steps see only the core: the sets of least reduced cost c(S) − y(S). Now and then all sets are priced, which gives a
true bound and the next core.
"""

import math

import numpy as np

from raycover.kernels.cover.duals import PACE, Climb, climb, make_feasible, mark_cheapest
from raycover.kernels.jit import frozen
from raycover.kernels.rows import take_rows
from raycover.refine.cover.instance import Instance, exponent, scaled

CORE_DEPTH = 5  # the holders of each element that enter the core
P = dict(scale=0, step=0.1, memory=0.1, most=100, decay=0.7, minmem=0.01)


class Lagrangian:
    """Climbs toward the bound of the linear program. `upper` is the cost of some cover, or any cost worth proving."""

    def __init__(self, instance: Instance, upper: float, duals: np.ndarray | None = None) -> None:
        self.instance = instance
        self._power = exponent(upper)  # inside, `upper` is about 1 whatever the costs are
        self._costs = scaled(instance.costs, -self._power, 0, 2.0**40)
        self._upper = math.ldexp(upper, -self._power)
        n_elements = instance.n_elements
        even = np.minimum(instance.minima(self._costs / np.maximum(np.diff(instance.rows[0]), 1)), self._upper)
        first = even.copy() if duals is None else scaled(duals, -self._power, 0, self._upper)
        pace = np.array([(0.0, P["step"], P["memory"], 0)], PACE)
        weights = scaled(instance.weights, -exponent(instance.weights.sum()), 1e-200, 1)
        self._slack = math.ldexp(instance.slack, -exponent(instance.weights.sum()))
        self._even = even
        order = np.arange(n_elements, dtype=np.int32)
        self._state = Climb(first, np.zeros(n_elements), even.copy(), weights, first.copy(), first.copy(), order, pace)
        self._pace = pace[0]
        self._best, self._value = first.copy(), -math.inf
        self._steps = 8
        self._history: list[float] = []
        self.shares = np.zeros(instance.n_sets)  # by set: nearly an optimum of the linear program, in the end
        self.work = 2 * instance.n_edges
        self._price()

    @property
    def bound(self) -> float:
        return math.ldexp(max(self._value, 0.0), self._power)

    @property
    def duals(self) -> np.ndarray:
        """The duals behind `bound`."""
        return np.ldexp(self._best, self._power)

    def feasible_duals(self) -> np.ndarray:
        """Duals with y(S) ≤ c(S) for every set, whose bound is no less."""
        duals = self._best.copy()
        make_feasible(self.instance.graph, self._costs, duals, np.empty(self.instance.n_sets), True)
        return np.ldexp(duals, self._power)

    def settled(self, tolerance: float) -> bool:
        """Whether the last rounds gained less than this share of the bound."""
        past = self._history
        return len(past) > 6 and past[-1] - past[-4] <= tolerance * past[-1] and (self._pace["step"] < 0.01 or past[-1] >= self._upper)

    def advance(self, most: float = math.inf) -> None:
        """One round of steps on the core, for at `most` about this work, and then pricing."""
        core, state = self._core, self._state
        members = self.instance.rows if len(core) == self.instance.n_sets else take_rows(*self.instance.rows, core)
        each = len(members[1]) + 4 * len(core) + (24 if self._slack else 6) * self.instance.n_elements
        steps, shares = int(max(4, min(self._steps, most / each))), self.shares[core]
        if P["scale"] == 0: state.scales[:] = 1
        if P["scale"] == 2: state.scales[:] = self._even + state.duals
        if P["scale"] == 3: state.scales[:] = (self._even + state.duals) / np.diff(self.instance.graph.element_starts)**.5
        if P["scale"] == 4: state.scales[:] = (self._even + state.duals)**2
        target = max(self._upper, 1.02 * self._value)
        climb(frozen(members[0]), frozen(members[1]), self._costs[core], shares, state, self._slack, target, steps)
        self.shares[:] = 0
        self.shares[core] = shares
        self.work += steps * each
        before = self._value
        missed = self._price()
        if missed < 0.01 * self._pace["value"]:
            self._steps = min(2 * self._steps, P["most"])
        if steps >= 30 and self._value - before < 0.002 * self._value:
            self._pace["memory"] = max(P["minmem"], self._pace["memory"] * P["decay"])
        self._history.append(self._value)

    def core(self, depth: int, reduced: np.ndarray | None = None) -> np.ndarray:
        """By set, whether it is among the `depth` holders of least reduced cost of some element."""
        marks = np.zeros(self.instance.n_sets, bool)
        reduced = self._reduced if reduced is None else reduced
        mark_cheapest(self.instance.graph, reduced, np.empty(depth, np.int32), np.empty(depth), marks)
        return marks

    def _price(self) -> float:
        """Bound by all sets and choose the next core. Returns what the last core had left out of the bound."""
        instance, duals = self.instance, self._state.duals
        self._reduced = reduced = self._costs - instance.sums(duals)
        value = needed_sum(duals, self._state.weights, self._slack) + np.minimum(reduced, 0).sum()
        if value > self._value:
            self._best, self._value = duals.copy(), float(value)
        if instance.n_edges <= 2 * CORE_DEPTH * instance.n_elements:
            self._core = np.arange(instance.n_sets)
        else:
            self._core = np.flatnonzero(self.core(CORE_DEPTH) | (reduced < 0) | (self.shares > 0.001))
        self.work += 3 * instance.n_edges + 10 * instance.n_sets + 30_000
        return float(self._pace["value"] - value)


def needed_sum(duals: np.ndarray, weights: np.ndarray, slack: float) -> float:
    """The least sum of duals over elements, or parts of them, that leave out at most `slack` of the weight."""
    if not slack:
        return float(duals.sum())
    rate = going_rate(duals, weights, slack)
    return float(np.minimum(duals, rate * weights).sum() - rate * slack)


def going_rate(duals: np.ndarray, weights: np.ndarray, slack: float) -> float:
    """The dual for a unit of weight above which elements are best left out."""
    rates = duals / weights
    order = np.argsort(-rates)
    last = np.searchsorted(np.cumsum(weights[order]), slack, "right")
    return float(rates[order[last]]) if last < len(order) else 0.0
