"""Lemma 4.2, which keeps the number of buckets logarithmic however far the costs lie apart."""

from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.covering.instance import Covering
from raycover.engine import fetch
from raycover.engine.buckets import greedy

SAFE = 1e100  # costs within this factor of 1 need no scaling


class Start(NamedTuple):
    """Where the bucket loop starts from."""

    taken: np.ndarray  # the cheap sets that cover something new
    covered: np.ndarray
    costs: np.ndarray | None  # scaled, and infinite for a set that is out; None if they are all the same
    is_uniform: bool  # whether the sets still in all cost the same
    slack: float  # what the taken sets add to the ratio


def prebucket(problem: Covering, covered: np.ndarray, need: float | None = None) -> Start:
    """With γ ≤ OPT ≤ Mγ: take the sets that cost at most εγ/M, and drop those above Mγ.

    `need` is the weight that a partial cover has yet to gain.
    """
    run = problem.run
    system = problem.system
    forbidden = problem.constraints.forbidden
    edges = max(system.n_memberships, 1)
    taken = np.empty(0, np.int64)
    costs = system.costs
    low, high = _extremes(costs)
    if len(forbidden):
        costs = costs.copy()
        costs[forbidden] = np.inf
    if low == high > 0:
        return Start(taken, covered, costs / low if len(forbidden) else None, True, 0.0)
    if 1 / SAFE < low <= high < min(low * edges, SAFE):  # γ lies between them, so there is nothing to take or drop
        return Start(taken, covered, costs, False, 0.0)

    gamma = _least_dearest(fetch.element_minima(run.team, costs), system.weights, covered, need)
    with np.errstate(over="ignore", under="ignore"):
        scaled = costs / gamma if gamma else np.where(costs > 0, np.inf, 0.0)
    is_cheap = scaled <= run.epsilon / edges
    if is_cheap.any():
        weights = None if need is None else system.weights
        only = np.where(is_cheap, 1, np.inf)
        picks = greedy(run, len(covered), costs=only, weights=weights, covered=covered, enough=need)
        taken = picks.ids
        covered = picks.covered
    scaled[is_cheap | (scaled > edges)] = np.inf
    return Start(taken, covered, scaled, False, run.epsilon if costs[taken].any() else 0.0)


def _extremes(costs: np.ndarray) -> tuple[float, float]:
    def of(sets: slice) -> tuple[float, float]:
        return costs[sets].min(initial=np.inf), costs[sets].max(initial=0.0)

    lows, highs = zip(*threads.side_by_side(of, threads.ranges(len(costs), 16)), strict=True)
    return float(min(lows)), float(max(highs))


def _least_dearest(cheapest: np.ndarray, weights: np.ndarray | None, covered: np.ndarray, need: float | None) -> float:
    """γ: the least that the dearest set of a cover can cost, from the cheapest way to cover each element."""
    is_open = ~covered & (cheapest < np.inf)
    cheapest = cheapest[is_open]
    if need is None or not len(cheapest):
        return float(cheapest.max(initial=0.0))
    order = np.argsort(cheapest, kind="stable")
    reached = np.arange(1, len(order) + 1) if weights is None else np.cumsum(weights[is_open][order])
    return float(cheapest[order[min(int(np.searchsorted(reached, need)), len(order) - 1)]])
