"""The first cover, by Algorithm 4.1: within ρ·H(largest set) + ε of the optimum, where ρ = 1/(1 − 5ε)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from raycover.base.numerics import rounding_error
from raycover.covering.set_cover.coverage import Coverage
from raycover.covering.set_cover.instance import SetCover
from raycover.covering.set_cover.prebucket import prebucket
from raycover.covering.set_cover.times import Times
from raycover.engine import fetch
from raycover.engine.buckets import greedy

NEGLIGIBLE = 1e-3  # a last pick that adds a smaller share to a partial cover's guarantee is left as it is


@dataclass(frozen=True)
class Fitted:
    """Dual fitting: each pick spreads its cost over what it gains. Divided by the ratio, that overpays no set.

    So a full cover has a bound without another pass over the sets.
    """

    gains: np.ndarray  # elements newly covered by each pick
    prices: np.ndarray  # by pick: the dual of each of them
    bound: float  # on the cost of all picks but the required

    def duals(self, ids: np.ndarray, holders: Callable[[], np.ndarray]) -> np.ndarray:
        return np.bincount(ids, self.prices)[holders()]


@dataclass(frozen=True)
class FirstCover:
    ids: np.ndarray
    cost: float
    guarantee: float | None
    proof: Fitted | np.ndarray  # or duals that have yet to be evaluated


def first_cover(problem: SetCover) -> FirstCover:
    """The required sets, and the greedy on what they leave."""
    if problem.times is not None:
        return _multi_cover(problem, problem.times)
    if problem.coverage is not None:
        return _partial_cover(problem, problem.coverage)
    return _full_cover(problem)


def _full_cover(problem: SetCover) -> FirstCover:
    system = problem.system
    required = problem.constraints.required
    start = prebucket(problem, problem.covered_by(required))
    picks = greedy(problem.run, system.n_elements, costs=start.costs, covered=start.covered)
    problem.require_covered(picks.covered)
    given = np.append(required, start.taken)
    ids = np.append(given, picks.ids)
    gains = np.append(problem.gains(given, None), picks.gains).astype(np.int64)

    rho = 1 / (1 - 5 * picks.epsilon)
    ratio = rho * harmonic(system.largest_set)
    guarantee = ratio
    if start.is_uniform and len(picks.ids):
        costs = np.full(len(ids), system.costs[0])
        cost = len(ids) * float(system.costs[0])
        for _ in range(4):  # Corollary 5.4, with the least that the optimum can be
            guarantee = min(guarantee, rho * (1 + math.log(picks.gains.sum() * guarantee / len(picks.ids))))
    else:
        costs = system.costs[ids]
        cost = math.fsum(costs.data)
    prices = costs / ratio / np.maximum(gains, 1)
    prices[: len(given)] = 0
    bound = float((prices * gains).sum()) * (1 - rounding_error())
    return FirstCover(ids, cost, guarantee + start.slack, Fitted(gains, prices, bound))


def _partial_cover(problem: SetCover, coverage: Coverage) -> FirstCover:
    """The greedy order up to the pick that reaches the share, with care over that last pick.

    The picks before it cost at most ρ·H·OPT, as in a full cover. The last may gain far more than is needed and cost
    accordingly. So its answer is kept aside, every set above half its cost is struck out, and the order goes on. Either
    the optimum survives the striking, or it holds a set of half that cost: the ratio grows by at most 2.
    """
    system = problem.system
    weights = problem.weights
    given = problem.covered_by(problem.constraints.required)
    start = prebucket(problem, given, coverage.need - weights[given].sum())
    ids = np.append(problem.constraints.required, start.taken)
    n_given = len(ids)
    costs = start.costs
    covered = start.covered
    epsilon = problem.run.epsilon
    best = ids
    least = 0.0 if weights[covered].sum() >= coverage.need else math.inf
    while system.costs[ids[n_given:]].sum() < least:
        left = coverage.need - weights[covered].sum()
        picks = greedy(problem.run, len(weights), costs=costs, weights=system.weights, covered=covered, enough=left)
        if not len(picks.ids) or np.cumsum(picks.gains)[-1] < left:
            if least == math.inf:
                raise coverage.out_of_reach(system, weights, picks.covered)
            break
        epsilon = max(epsilon, picks.epsilon)
        whole = np.append(ids, picks.ids)
        cost = system.costs[whole[n_given:]].sum()
        if cost < least:
            best = whole
            least = cost
        last = whole[-1]
        if costs is None or start.is_uniform or system.costs[last] < NEGLIGIBLE * cost / harmonic(len(weights)):
            break
        ids = whole[:-1]
        costs = np.where(costs > costs[last] / 2, np.inf, costs)
        covered = problem.covered_by(ids)

    open_weights = np.where(given, 0.0, weights)
    gains = fetch.set_sums(problem.team, open_weights)
    gains = np.require(gains, requirements="W")
    gains[problem.constraints.forbidden] = 0
    last_pick = 0 if start.is_uniform and system.weights is None else 2
    guarantee = _partial_ratio(problem, gains) / (1 - 5 * epsilon) + start.slack + last_pick
    price = _least_price(problem, gains) if weights[given].sum() < coverage.need else 0.0
    return FirstCover(best, math.fsum(system.costs[best].data), guarantee, price * open_weights)


def _partial_ratio(problem: SetCover, gains: np.ndarray) -> float:
    """In place of H(largest set), for sets that hold these weights."""
    if problem.system.weights is None:
        return harmonic(problem.system.largest_set)
    if not gains.any():
        return 1.0
    return 1 + math.log(gains.max()) - math.log(problem.weights[problem.weights > 0].min())


def _least_price(problem: SetCover, gains: np.ndarray) -> float:
    """The lowest cost per weight of any set, or 0 if duals at that price would overflow."""
    with np.errstate(over="ignore"):
        price = float((problem.system.costs[gains > 0] / gains[gains > 0]).min())
        return price if price * problem.weights.sum() < math.inf else 0.0


def _multi_cover(problem: SetCover, times: Times) -> FirstCover:
    """An element counts toward gains until its demand is met. That keeps the ratio (Rajagopalan and Vazirani).

    With `coverage`, the order ends with the pick that reaches it, and has no guarantee.
    """
    system = problem.system
    costs = system.costs
    counts = times.counts
    is_short = _out_of_reach(problem, times)
    worth = None if problem.coverage is None else problem.weights / np.maximum(counts, 1.0) ** 2
    ids = problem.constraints.required
    epsilon = problem.run.epsilon
    free_first = (
        np.where(problem.allowed & (costs == 0), 1, np.inf),
        np.where(problem.allowed & (costs > 0), costs, np.inf),
    )
    for prices in free_first:
        if prices.min(initial=np.inf) < np.inf:
            left = np.where(is_short, 0, problem.lacking(ids))
            picks = greedy(problem.run, len(counts), costs=prices, weights=worth, covered=left <= 0, demands=left)
            ids = np.append(ids, picks.ids)
            epsilon = max(epsilon, picks.epsilon)

    serving = times.serving(problem, ids)
    if problem.coverage is not None:
        reached = np.cumsum(np.bincount(serving.last() + 1, problem.weights, len(ids) + 2))[: len(ids) + 1]
        ids = ids[: max(int(np.searchsorted(reached, problem.coverage.need)), len(problem.constraints.required))]
        return FirstCover(ids, math.fsum(costs[ids].data), None, np.zeros(len(counts)))
    # An element's dual is the highest price of a pick so far when its demand is met, over the ratio.
    ratio = harmonic(system.largest_set) / (1 - 5 * epsilon)
    paid = np.where(problem.allowed[ids], costs[ids], 0)
    prices = np.maximum.accumulate(paid / np.maximum(serving.gains(len(ids), None), 1))
    return FirstCover(ids, math.fsum(costs[ids].data), ratio, np.append(prices, 0)[serving.last()] / ratio)


def _out_of_reach(problem: SetCover, times: Times) -> np.ndarray:
    """By element, whether too few sets hold it. Raises an error if a cover cannot do without those."""
    usable = np.delete(np.arange(problem.system.n_sets), problem.constraints.forbidden)
    holders = fetch.times_covered(problem.team, usable)
    is_short = holders < times.counts
    if problem.coverage is None and is_short.any():
        raise times.too_few(problem, holders)
    if problem.coverage is not None and problem.weights[~is_short].sum() < problem.coverage.need:
        raise problem.coverage.out_of_reach(problem.system, problem.weights, ~is_short)
    return is_short


def harmonic(n: int) -> float:
    """H(n) = 1 + 1/2 + … + 1/n, and 1 for n = 0. From n = 1000 on, a bound that is less than 1e-7 above it."""
    if n < 1000:
        return math.fsum(1 / term for term in range(1, max(n, 1) + 1))
    return math.log(n) + np.euler_gamma + 1 / (2 * n)
