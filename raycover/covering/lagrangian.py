"""The Lagrangian bound, by subgradient steps on a priced core, after Caprara, Fischetti and Toth (1999).

Steps see only the core: the sets of least reduced cost c(S) − y(S). Now and then all sets are priced, which gives a
true bound and the next core.
"""

import math

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels.cover.duals import ascend, make_feasible, mark_cheapest
from raycover.kernels.rows import take_rows
from raycover.search.volume import Volume

CORE_DEPTH = 5  # the holders of each element, by least reduced cost, that the steps see: as in their paper
DEPTH_EACH = 2  # holders more in every core, for each further time that an element must be covered
FIRST_STEPS = 8  # before the first pricing. They double while the core proves faithful, up to
MOST_STEPS = 100
FAITHFUL = 0.01  # the share by which the core's bound may then exceed the true one
COLD_STEP_SIZE = 0.1
WARM_STEP_SIZE = 0.04  # from duals that are nearly right, long steps only lead away
SHORT_STEP_SIZE = 0.01  # from which the bound may count as settled
LEAST_SHARE = 0.001  # that keeps a set in the core
PRICING_OVERHEAD = 30_000  # the Python around a round, as work


class Lagrangian:
    """Ascends toward the bound of the linear program. `upper` is the cost of some cover, or any cost worth proving.

    The fewer `steps` are planned, the sooner they shorten.
    """

    def __init__(
        self, whole: Subproblem, upper: float, duals: np.ndarray | None = None, steps: float = math.inf
    ) -> None:
        self.whole = whole
        self.upper = upper
        self.shares = np.zeros(whole.n_sets)  # by set: in the end, nearly an optimum of the linear program
        self.work = 2 * whole.n_edges
        self._power = exponent(upper)  # inside, `upper` is about 1 whatever the costs are
        self._costs = scaled(whole.dual_costs, -self._power, 0, 2.0**40)
        step_size = COLD_STEP_SIZE if duals is None else WARM_STEP_SIZE
        if duals is None:
            duals = whole.minima(whole.dual_costs / np.maximum(np.diff(whole.rows[0]), 1))
        self._best = scaled(duals, -self._power, 0, 1)
        self._value = 0.0
        self._history = [0.0]
        self._volume = Volume(self._best, 1.0, 1.0, steps, step_size)
        self._steps = FIRST_STEPS
        power = -exponent(whole.weights.sum())
        self._weights = scaled(whole.weights, power, 1e-200, 1)
        self._slack = math.ldexp(whole.slack, power)
        self._order = np.arange(whole.n_elements, dtype=np.int32) if self._slack > 0 else None
        self._times = whole.demands.astype(np.float64)
        self._extra_depth = DEPTH_EACH * (int(self._times.max(initial=1)) - 1)
        # One share for all sets makes a fractional cover, which on a regular instance is the best.
        needed = self._times / np.maximum(np.diff(whole.graph.element_starts), 1)
        self._even_cost = float(self._costs.sum() * needed.max(initial=0))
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
        is_short = self._volume.control["step_size"] < SHORT_STEP_SIZE or self.bound >= self.upper * (1 - tolerance)
        return bool(is_short and len(past) > 6 and past[-1] - past[-4] <= tolerance * past[-1])

    def advance(self, most: float = math.inf) -> None:
        """One round of steps on the core, for at `most` about this work, and then pricing."""
        whole = self.whole
        core = self._core
        indptr, indices = whole.rows if len(core) == whole.n_sets else take_rows(*whole.rows, core)
        each = len(indices) + 4 * len(core) + (24 if self._slack else 6) * whole.n_elements
        steps = int(max(FIRST_STEPS / 2, min(self._steps, most / each)))
        shares = self.shares[core]
        target = max(math.ldexp(self.upper, -self._power), 1.02 * self._value)  # the steps die out at their target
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
        """By set, whether it is among some element's `depth` holders of least reduced cost, or more with `times`.

        All are, where that would leave out less than half of the memberships.
        """
        whole = self.whole
        depth += self._extra_depth
        if whole.n_edges <= 2 * depth * whole.n_elements:
            return np.ones(whole.n_sets, bool)
        marks = np.zeros(whole.n_sets, bool)
        mark_cheapest(whole.graph, self._reduced, np.empty(depth, np.int32), np.empty(depth), marks)
        return marks

    def _price(self) -> bool:
        """Bound by all sets and choose the next core. Returns whether the last core had held what matters."""
        whole = self.whole
        duals = self._volume.point
        self._reduced = self._costs - whole.sums(duals)
        value = needed_sum(self._times * duals, self._weights, self._slack) + float(np.minimum(self._reduced, 0).sum())
        is_faithful = self._volume.value - value <= FAITHFUL * abs(value)
        if not is_faithful and whole.times is None:
            make_feasible(whole.graph, self._costs, duals, np.empty(whole.n_sets), False)
            value = needed_sum(duals, self._weights, self._slack)
        if value > self._value:
            self._best = duals.copy()
            self._value = value
        self._core = np.flatnonzero(self.core(CORE_DEPTH) | (self._reduced < 0) | (self.shares > LEAST_SHARE))
        self.work += 3 * whole.n_edges + 10 * whole.n_sets + PRICING_OVERHEAD
        return bool(is_faithful)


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
