"""Min-sum cover:

1. The greedy gives an order with the paper's guarantee, and its prices a bound.
2. The order is sorted by gain, since within a bucket that of MaNIS is random.
3. Sets are moved within its head.
4. The shards solve max cover's linear program for several lengths of prefix, which tightens the bound.

On a large instance the prices prove less than 4 does, and a head that one search can hold is too short to matter. So
there the default leaves both out. A time limit repeats 2 to 4 with more work.
"""

import numpy as np

from raycover.covering.answer import Cover
from raycover.covering.min_sum_cover.instance import MinSumCover, cost_of
from raycover.covering.min_sum_cover.layers import add_layers, prices
from raycover.covering.min_sum_cover.neighbourhood import BetterHead
from raycover.covering.min_sum_cover.objective import OrderCost
from raycover.search.driver import Stage, search
from raycover.search.incumbent import Incumbent
from raycover.search.neighbourhoods import search_neighbourhoods

LARGE = 8_000_000  # memberships


def solve(problem: MinSumCover, start: object) -> Cover:
    required = problem.constraints.required
    picks = problem.greedy(required[:0], problem.system.weights)
    weightless = picks.ids[:0]  # the sets that only elements of weight 0 need
    if not picks.covered.all():
        rest = problem.greedy(picks.ids, None)
        problem.require_covered(rest.covered)
        weightless = rest.ids
    best = Incumbent(OrderCost(problem), picks.ids, problem.offset + cost_of(picks.gains))
    with problem.run.phase("bound"):
        best.offer_duals(problem.weights[None])  # as if the heaviest sets did not overlap
        if not best.optimal and problem.system.n_memberships <= LARGE:
            best.offer_duals(prices(best)[None])
    search(problem.run, best, improve, start)
    gains = picks.gains
    if not np.array_equal(best.ids, picks.ids):
        gains = best.instance.gains(best.ids)
        if not problem.weights.all():
            weightless = problem.greedy(best.ids, None).ids
    ids = np.concatenate([required, best.ids, weightless])
    gains = np.concatenate([problem.given_gains, gains, np.zeros(len(weightless))])
    if problem.system.weights is None:
        gains = gains.astype(np.int64)
    cost = cost_of(gains)
    bound = cost if best.optimal else type(cost)(min(cost, best.bound))
    guarantee = 4 / (1 - 5 * picks.epsilon)
    return Cover(
        ids, gains, cost, bound, guarantee, problem.first_holders(ids), best.duals[0].copy, more_duals=best.duals[1:]
    )


def improve(stage: Stage, best: Incumbent[OrderCost]) -> None:
    objective = best.instance
    gains = objective.gains(best.ids)
    if (np.diff(gains) > 0).any():
        best.offer(*objective.gainful(best.ids[np.argsort(-gains, kind="stable")]))
    if stage and (objective.problem.system.n_memberships <= LARGE or not stage.is_default):
        search_neighbourhoods(stage, BetterHead(stage, best))
    if stage:
        add_layers(stage, best)
