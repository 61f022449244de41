"""The Lagrangian bound, by subgradient steps on a priced core, after Caprara, Fischetti and Toth (1999).

Steps see only the core: the sets of least reduced cost c(S) − y(S). Now and then all sets are priced, which gives a
true bound and the next core.
"""

import math

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.set_cover.parameters import CORE_DEPTH, DEPTH_EACH, FIRST_STEP_SIZE, MOST_STEPS
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels.cover.duals import ascend, make_feasible, mark_cheapest
from raycover.kernels.rows import take_rows
from raycover.search.volume import Volume


class Lagrangian:
    """Ascends toward the bound of the linear program. `upper` is the cost of some cover, or any cost worth proving."""

    def __init__(self, whole: Subproblem, upper: float, duals: np.ndarray | None = None) -> None:
        self.whole, self.upper = whole, upper
        self._power = exponent(upper)  # inside, `upper` is about 1 whatever the costs are
        self._costs = scaled(whole.costs, -self._power, 0, 2.0**40)
        if duals is None:
            duals = whole.minima(whole.costs / np.maximum(np.diff(whole.rows[0]), 1))
        self._best, self._value = scaled(duals, -self._power, 0, 1), 0.0
        self._volume = Volume(self._best, 1.0, 1.0, math.inf, FIRST_STEP_SIZE)
        power = -exponent(whole.weights.sum())
        self._weights, self._slack = scaled(whole.weights, power, 1e-200, 1), math.ldexp(whole.slack, power)
        self._times = whole.demands.astype(np.float64)
        self._extra_depth = DEPTH_EACH * (int(self._times.max(initial=1)) - 1)
        self._order = np.arange(whole.n_elements, dtype=np.int32) if self._slack > 0 else None
        self._steps, self._history = 8, [0.0]
        self.shares = np.zeros(whole.n_sets)  # by set: in the end, nearly an optimum of the linear program
        self.prices = (
            whole.n_edges > 2 * (CORE_DEPTH + self._extra_depth) * whole.n_elements
        )  # whether a core is much smaller
        # One share for all sets makes a fractional cover, which on a regular instance is the best.
        shares = self._times / np.maximum(np.diff(whole.graph.element_starts), 1)
        self._even_cost = float(self._costs.sum() * shares.max(initial=0))
        self.work = 2 * whole.n_edges
        self._price()

    @property
    def bound(self) -> float:
        return math.ldexp(self._value, self._power)

    @property
    def duals(self) -> np.ndarray:
        """The duals behind `bound`."""
        return np.ldexp(self._best, self._power)

    def feasible_duals(self) -> np.ndarray:
        """Duals with y(S) ≤ c(S) for every set, whose bound is no less. A multi-cover has none, and keeps its own."""
        duals = self._best.copy()
        if self.whole.times is None:
            make_feasible(self.whole.graph, self._costs, duals, np.empty(self.whole.n_sets), True)
        return np.ldexp(duals, self._power)

    def settled(self, tolerance: float) -> bool:
        """Whether the steps have become short, and the last rounds gained less than this share of the bound."""
        if self._value >= self._even_cost * (1 - tolerance):
            return True
        past = self._history
        short = self._volume.control["step_size"] < 0.01 or self.bound >= self.upper * (1 - tolerance)
        return bool(short and len(past) > 6 and past[-1] - past[-4] <= tolerance * past[-1])

    def advance(self, most: float = math.inf) -> None:
        """One round of steps on the core, for at `most` about this work, and then pricing."""
        whole, core = self.whole, self._core
        indptr, indices = whole.rows if len(core) == whole.n_sets else take_rows(*whole.rows, core)
        each = len(indices) + 4 * len(core) + (24 if self._slack else 6) * whole.n_elements
        steps, shares = int(max(4, min(self._steps, most / each))), self.shares[core]
        target = max(math.ldexp(self.upper, -self._power), 1.02 * self._value)
        self._volume.restart()
        problem = (frozen(indptr), frozen(indices)), self._costs[core], self._times, self._weights, self._slack
        ascend(*problem, self._order, self._volume.state, shares, target, steps)
        self.shares[:] = 0
        self.shares[core] = shares
        self.work += steps * each
        if self._price():
            self._steps = min(2 * self._steps, MOST_STEPS)
        self._history.append(self._value)

    def core(self, depth: int) -> np.ndarray:
        """By set, whether it is among some element's `depth` holders of least reduced cost, or more with `times`."""
        marks, depth = np.zeros(self.whole.n_sets, bool), depth + self._extra_depth
        mark_cheapest(self.whole.graph, self._reduced, np.empty(depth, np.int32), np.empty(depth), marks)
        return marks

    def _price(self) -> bool:
        """Bound by all sets and choose the next core. Returns whether the last core had held what matters."""
        whole, duals = self.whole, self._volume.point
        self._reduced = self._costs - whole.sums(duals)
        value = needed_sum(self._times * duals, self._weights, self._slack) + float(np.minimum(self._reduced, 0).sum())
        faithful = self._volume.value - value <= 0.01 * abs(value)
        if not faithful and whole.times is None:
            make_feasible(whole.graph, self._costs, duals, np.empty(whole.n_sets), False)
            value = needed_sum(duals, self._weights, self._slack)
        if value > self._value:
            self._best, self._value = duals.copy(), value
        if not self.prices:
            self._core = np.arange(whole.n_sets)
        else:
            self._core = np.flatnonzero(self.core(CORE_DEPTH) | (self._reduced < 0) | (self.shares > 0.001))
        self.work += 3 * whole.n_edges + 10 * whole.n_sets + 30_000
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
