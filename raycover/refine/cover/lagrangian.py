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
MOST_STEPS = 100  # between two pricings


class Lagrangian:
    """Climbs toward the bound of the linear program. `upper` is the cost of some cover, or any cost worth proving."""

    def __init__(self, instance: Instance, upper: float, duals: np.ndarray | None = None) -> None:
        self.instance = instance
        self._power = exponent(upper)  # inside, `upper` is about 1 whatever the costs are
        self._costs = scaled(instance.costs, -self._power, 0, 2.0**40)
        self._upper = math.ldexp(upper, -self._power)
        if duals is None:
            duals = instance.minima(instance.costs / np.maximum(np.diff(instance.rows[0]), 1))
        first, power = scaled(duals, -self._power, 0, self._upper), -exponent(instance.weights.sum())
        self._slack = math.ldexp(instance.slack, power)
        self._state = Climb(
            duals=first,
            direction=np.zeros(len(first)),
            weights=scaled(instance.weights, power, 1e-200, 1),
            trial=np.empty(len(first)),
            slope=np.empty(len(first)),
            order=np.arange(len(first), dtype=np.int32),
            pace=np.array([(0.0, 0.1, 0.1, 0)], PACE),
        )
        self._pace = self._state.pace[0]
        self._best, self._value = first.copy(), 0.0
        self._steps, self._history = 8, [0.0]
        self.shares = np.zeros(instance.n_sets)  # by set: in the end, nearly an optimum of the linear program
        self.prices = instance.n_edges > 2 * CORE_DEPTH * instance.n_elements  # whether a core is much smaller
        self.work = 2 * instance.n_edges
        self._price()

    @property
    def bound(self) -> float:
        return math.ldexp(self._value, self._power)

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
        """Whether the steps have become short, and the last rounds gained less than this share of the bound."""
        past = self._history
        short = self._pace["step"] < 0.01 or self._value >= self._upper * (1 - tolerance)
        return bool(short and len(past) > 6 and past[-1] - past[-4] <= tolerance * past[-1])

    def advance(self, most: float = math.inf) -> None:
        """One round of steps on the core, for at `most` about this work, and then pricing."""
        instance, core, pace, before = self.instance, self._core, self._pace, self._value
        indptr, indices = instance.rows if len(core) == instance.n_sets else take_rows(*instance.rows, core)
        each = len(indices) + 4 * len(core) + (24 if self._slack else 6) * instance.n_elements
        steps, shares = int(max(4, min(self._steps, most / each))), self.shares[core]
        target = max(self._upper, 1.02 * self._value)
        climb(frozen(indptr), frozen(indices), self._costs[core], shares, self._state, self._slack, target, steps)
        self.shares[:] = 0
        self.shares[core] = shares
        self.work += steps * each
        if self._price():
            self._steps = min(2 * self._steps, MOST_STEPS)
        if steps >= 30 and self._value - before < 0.002 * self._value:
            pace["memory"] = max(0.01, 0.7 * pace["memory"])
        self._history.append(self._value)

    def core(self, depth: int) -> np.ndarray:
        """By set, whether it is among the `depth` holders of least reduced cost of some element."""
        marks = np.zeros(self.instance.n_sets, bool)
        mark_cheapest(self.instance.graph, self._reduced, np.empty(depth, np.int32), np.empty(depth), marks)
        return marks

    def _price(self) -> bool:
        """Bound by all sets and choose the next core. Returns whether the last core had held what matters."""
        instance, state = self.instance, self._state
        self._reduced = self._costs - instance.sums(state.duals)
        value = needed_sum(state.duals, state.weights, self._slack) + float(np.minimum(self._reduced, 0).sum())
        faithful = self._pace["value"] - value <= 0.01 * abs(value)
        if not faithful:
            make_feasible(instance.graph, self._costs, state.duals, np.empty(instance.n_sets), False)
            value = needed_sum(state.duals, state.weights, self._slack)
        if value > self._value:
            self._best, self._value = state.duals.copy(), value
        if not self.prices:
            self._core = np.arange(instance.n_sets)
        else:
            self._core = np.flatnonzero(self.core(CORE_DEPTH) | (self._reduced < 0) | (self.shares > 0.001))
        self.work += 3 * instance.n_edges + 10 * instance.n_sets + 30_000
        return bool(faithful)


def needed_sum(duals: np.ndarray, weights: np.ndarray, slack: float) -> float:
    """The least sum of duals over elements, or parts of them, that leave out at most `slack` of the weight."""
    if not slack:
        return float(duals.sum())
    rate = going_rate(duals, weights, slack)
    return float(np.minimum(duals, rate * weights).sum() - rate * slack)


def going_rate(duals: np.ndarray, weights: np.ndarray, slack: float) -> float:
    """The dual for a unit of weight above which elements are best left out, when `slack` of the weight may be."""
    with np.errstate(over="ignore"):
        rates = np.divide(duals, weights, out=np.zeros(len(duals)), where=weights > 0)
    if len(weights) and weights.min() == weights.max() > 0:
        place = len(rates) - 1 - int(max(slack, 0) // weights[0])
        return float(np.sort(rates)[place]) if place >= 0 else 0.0
    order = np.argsort(-rates, kind="stable")
    last = np.searchsorted(np.cumsum(weights[order]), slack, "right")
    return float(rates[order[last]]) if last < len(order) else 0.0
