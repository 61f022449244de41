"""Algorithm 4.1: a cover within ρ·H(largest set) + ε of the optimum, where ρ = 1/(1 − 5ε)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.base.numerics import rounding_error
from raycover.covering.picks import covered_by, gains_in_order, require_coverable
from raycover.engine.buckets import greedy
from raycover.engine.fetch import element_minima
from raycover.engine.run import Run
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog


class GreedyCover(NamedTuple):
    ids: np.ndarray
    cost: float
    gains: np.ndarray  # elements newly covered by each
    guarantee: float
    duals: np.ndarray  # by pick: that of each element which it newly covers
    bound: float  # their sum

    def duals_by_element(self, holders: Callable[[], np.ndarray]) -> np.ndarray:
        return np.bincount(self.ids, self.duals)[holders()]


def full_cover(run: Run, system: SetCatalog, constraints: Constraints) -> GreedyCover:
    """The required sets, and the greedy on what they leave."""
    start = prebucket(run, system, constraints, covered_by(run, system, constraints.required))
    picks = greedy(run, system.n_elements, costs=start.costs, covered=start.covered)
    require_coverable(system, picks.covered, constraints.forbidden)
    ids = np.concatenate([constraints.required, start.taken, picks.ids])
    before = len(ids) - len(picks.ids)
    gains = np.append(gains_in_order(run, system, ids[:before]) if before else [], picks.gains).astype(np.int64)

    # Dual fitting: each pick spreads its cost over what it gains. Divided by the ratio, these prices overpay no set.
    rho = 1 / (1 - 5 * picks.epsilon)
    guarantee = ratio = rho * harmonic(system.largest_set)
    costs = np.full(len(ids), system.costs[0]) if start.uniform else system.costs[ids]
    cost = len(ids) * float(system.costs[0]) if start.uniform else math.fsum(costs.data)
    duals = costs / ratio / np.maximum(gains, 1)
    duals[:before] = 0
    if start.uniform and len(picks.ids):  # Corollary 5.4, with the least that the optimum can be
        for _ in range(4):
            guarantee = min(guarantee, rho * (1 + math.log(picks.gains.sum() * guarantee / len(picks.ids))))
    bound = float((duals * gains).sum()) * (1 - rounding_error())
    return GreedyCover(ids, cost, gains, guarantee + start.slack, duals, bound)


class Start(NamedTuple):
    """Where the bucket loop starts from."""

    taken: np.ndarray  # the cheap sets that cover something new
    covered: np.ndarray
    costs: np.ndarray | None  # scaled, and infinite for a set that is out; None if they are all the same
    uniform: bool  # whether the sets still in all cost the same
    slack: float  # what the taken sets add to the ratio


def prebucket(
    run: Run, system: SetCatalog, constraints: Constraints, covered: np.ndarray, need: float | None = None
) -> Start:
    """Lemma 4.2. With γ ≤ OPT ≤ Mγ: take the sets that cost at most εγ/M, and drop those above Mγ.

    `need` is the weight that a partial cover has yet to gain.
    """
    costs, edges, nothing = system.costs, max(system.n_memberships, 1), np.empty(0, np.int64)
    ends = threads.side_by_side(
        lambda sets: (system.costs[sets].min(initial=np.inf), system.costs[sets].max(initial=0.0)),
        threads.ranges(len(costs), 16),
    )
    low, high = float(np.min(ends, axis=0)[0]), float(np.max(ends, axis=0)[1])
    if len(constraints.forbidden):
        costs = costs.copy()
        costs[constraints.forbidden] = np.inf
    if low == high > 0:
        return Start(nothing, covered, costs / low if len(constraints.forbidden) else None, True, 0.0)
    if 1e-100 < low <= high < min(low * edges, 1e100):  # γ lies between them, so there is nothing to take or drop
        return Start(nothing, covered, costs, False, 0.0)

    gamma = _least_dearest(element_minima(run.team, costs), system.weights, covered, need)
    with np.errstate(over="ignore", under="ignore"):
        scaled = costs / gamma if gamma else np.where(costs > 0, np.inf, 0.0)
    cheap, taken = scaled <= run.epsilon / edges, nothing
    if cheap.any():
        weights = None if need is None else system.weights
        picks = greedy(
            run, len(covered), costs=np.where(cheap, 1, np.inf), weights=weights, covered=covered, enough=need
        )
        taken, covered = picks.ids, picks.covered
    scaled[cheap | (scaled > edges)] = np.inf
    return Start(taken, covered, scaled, False, run.epsilon if costs[taken].any() else 0.0)


def _least_dearest(cheapest: np.ndarray, weights: np.ndarray | None, covered: np.ndarray, need: float | None) -> float:
    """γ: the least that the dearest set of a cover can cost, from the cheapest way to cover each element."""
    open_ = ~covered & (cheapest < np.inf)
    cheapest = cheapest[open_]
    if need is None or not len(cheapest):
        return float(cheapest.max(initial=0.0))
    order = np.argsort(cheapest, kind="stable")
    reached = np.arange(1, len(order) + 1) if weights is None else np.cumsum(weights[open_][order])
    return float(cheapest[order[min(int(np.searchsorted(reached, need)), len(order) - 1)]])


def harmonic(n: int) -> float:
    """H(n) = 1 + 1/2 + … + 1/n, and 1 for n = 0. From n = 1000 on, a bound that is less than 1e-7 above it."""
    if n < 1000:
        return math.fsum(1 / term for term in range(1, max(n, 1) + 1))
    return math.log(n) + np.euler_gamma + 1 / (2 * n)
