"""Prebucket (Lemma 4.2): take the sets that are nearly free and drop the ruinous, so that few buckets remain."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raycover.engine.buckets import greedy
from raycover.engine.fetch import element_minima
from raycover.engine.run import Run
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog


class Start(NamedTuple):
    """Where the bucket loop starts from."""

    taken: np.ndarray  # the cheap sets that cover something new
    covered: np.ndarray
    costs: np.ndarray | None  # scaled, and infinite for a set that is out; None if they are all the same
    uniform: bool  # whether the sets still in all cost the same
    slack: float  # what the taken sets add to the ratio


class PlainCover(NamedTuple):
    """The paper's answer, before any refinement."""

    ids: np.ndarray
    gains: np.ndarray | None  # elements newly covered by each, if known
    guarantee: float
    bound: float  # on the cost beyond the required sets
    duals: Callable[[Callable[[], np.ndarray]], np.ndarray]  # that prove it, given each element's first holder
    given: int  # how many of `ids` were taken before the bucket loop


def prebucket(
    run: Run, system: SetCatalog, constraints: Constraints, covered: np.ndarray, need: float | None = None
) -> Start:
    """With γ ≤ OPT ≤ Mγ: take the sets that cost at most εγ/M, and drop those above Mγ.

    `need` is the weight that a partial cover has yet to gain.
    """
    costs, edges, nothing = system.costs, max(system.n_memberships, 1), np.empty(0, np.int64)
    low, high = float(costs.min(initial=np.inf)), float(costs.max(initial=0.0))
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
