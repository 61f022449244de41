"""The greedy order of section 5.1, up to the limit."""

from functools import partial
from typing import NamedTuple

import numpy as np

from raycover.base.numerics import rounding_error
from raycover.covering.max_cover.instance import MaxCover
from raycover.engine.buckets import Picks, greedy
from raycover.kernels.ranking import fitting

MOST_FILLS = 32  # greedy runs that spend what is left of a budget. Each takes a set that the last one passed over


class Order(NamedTuple):
    picks: Picks
    rate: float  # the gain for its cost at which the limit stopped them; 0 if nothing more could be gained


def first_order(problem: MaxCover) -> Order:
    order = _filled(problem, _nothing(problem), _prices(problem))
    if order.rate and problem.costs is not None:
        # The picks up to the first that does not fit, and that one, have the guarantee for k. So one has half.
        masses = problem.masses if problem.weights.all() else problem.weights_of_sets
        if masses.max() > order.picks.gains.sum():
            return Order(order_from(problem, np.argmax(masses, keepdims=True)), order.rate)
    return order


def order_from(problem: MaxCover, first: np.ndarray) -> Picks:
    """The sets `first` in their greedy order, as far as they fit, and then any others."""
    prices = _prices(problem)
    only = np.full(len(prices), np.inf)
    only[first] = prices[first]
    return _filled(problem, _filled(problem, _nothing(problem), only).picks, prices).picks


def _nothing(problem: MaxCover) -> Picks:
    return Picks(np.empty(0, np.int64), np.empty(0), problem.weights == 0, problem.run.epsilon)


def _prices(problem: MaxCover) -> np.ndarray:
    return np.where(problem.usable, 1.0 if problem.costs is None else problem.costs, np.inf)


def _filled(problem: MaxCover, picks: Picks, prices: np.ndarray) -> Order:
    """Go on from `picks` by gain for cost, with the sets that still fit."""
    go_on = partial(greedy, problem.run, problem.system.n_elements, weights=problem.system.weights)
    if problem.costs is None:
        only = None if prices.max(initial=0) < np.inf else prices
        picks = _joined(picks, go_on(covered=picks.covered, costs=only, limit=int(problem.room) - len(picks.ids)))
        is_stopped = 0 < len(picks.ids) == problem.room < np.count_nonzero(problem.usable)
        return Order(picks, float(picks.gains[-1]) if is_stopped else 0.0)
    rate = 0.0
    for _ in range(MOST_FILLS):
        left = problem.room - problem.spent(picks.ids)
        more = go_on(covered=picks.covered, costs=np.where(prices <= left, prices, np.inf), budget=left)
        error = rounding_error(len(more.ids))
        count = len(fitting(more.ids, problem.costs, left * (1 + error)))
        while count and problem.spent(np.append(picks.ids, more.ids[:count])) > problem.room:
            count -= 1
        if count == len(more.ids) and problem.spent(more.ids) * (1 + error) <= left:
            return Order(_joined(picks, more), rate)
        rate = rate or float(more.gains[-1] / prices[more.ids[-1]])
        covered = picks.covered | problem.covered_by(more.ids[:count])
        picks = _joined(picks, Picks(more.ids[:count], more.gains[:count], covered, more.epsilon))
    return Order(picks, rate)


def _joined(first: Picks, then: Picks) -> Picks:
    ids = np.append(first.ids, then.ids)
    gains = np.append(first.gains, then.gains)
    return Picks(ids, gains, then.covered, max(first.epsilon, then.epsilon))
