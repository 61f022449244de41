"""Partial set cover: the greedy order up to the pick that reaches the share, with care over that last pick.

The picks before it cost at most ρ·H·OPT, as in a full cover. The last may gain far more than is needed and cost
accordingly. So its answer is kept aside, every set above half its cost is struck out, and the order goes on. Either
the optimum survives the striking, or it holds a set of half that cost: the ratio grows by at most 2.
"""

import math

import numpy as np

from raycover.base.errors import InfeasibleError
from raycover.covering.picks import covered_by
from raycover.covering.set_cover.greedy import harmonic, prebucket
from raycover.engine.buckets import greedy
from raycover.engine.fetch import set_sums
from raycover.engine.run import Run
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog


def partial_cover(
    run: Run, system: SetCatalog, constraints: Constraints, need: float
) -> tuple[np.ndarray, float, np.ndarray]:
    """Sets that cover `need` of the weight, their guarantee, and duals at the lowest cost per weight of any set."""
    covered = covered_by(run, system, constraints.required)
    weights = np.ones(system.n_elements) if system.weights is None else system.weights
    short = need - weights[covered].sum()
    start = prebucket(run, system, constraints, covered, short)
    ids = np.append(constraints.required, start.taken)
    given, costs, reached = len(ids), start.costs, start.covered
    best, least, epsilon = (ids, 0.0, run.epsilon) if weights[reached].sum() >= need else (None, math.inf, run.epsilon)
    while system.costs[ids[given:]].sum() < least:
        left = need - weights[reached].sum()
        picks = greedy(run, len(weights), costs=costs, weights=system.weights, covered=reached, enough=left)
        if not len(picks.ids) or np.cumsum(picks.gains)[-1] < left:
            if best is None:
                raise out_of_reach(system, weights, picks.covered, need)
            break
        whole, last, epsilon = np.append(ids, picks.ids), picks.ids[-1], max(epsilon, picks.epsilon)
        if (cost := system.costs[whole[given:]].sum()) < least:
            best, least = whole, cost
        if costs is None or start.uniform or system.costs[last] * 1000 < cost / max(harmonic(len(weights)), 1):
            break
        ids, costs = whole[:-1], np.where(costs > costs[last] / 2, np.inf, costs)
        reached = covered_by(run, system, ids)
    assert best is not None

    gains = set_sums(run.team, np.where(covered, 0.0, weights))
    gains[constraints.forbidden] = 0
    with np.errstate(over="ignore"):
        price = float((system.costs[gains > 0] / gains[gains > 0]).min()) if short > 0 else 0.0
    price = price if price * weights.sum() < math.inf else 0.0
    if system.weights is None:
        ratio = harmonic(system.largest_set)
    else:
        ratio = 1 + math.log(gains.max()) - math.log(weights[weights > 0].min()) if gains.any() else 1.0
    guarantee = ratio / (1 - 5 * epsilon) + start.slack + (0 if start.uniform and system.weights is None else 2)
    return best, guarantee, np.where(covered, 0.0, price * weights)


def out_of_reach(system: SetCatalog, weights: np.ndarray, covered: np.ndarray, need: float) -> InfeasibleError:
    asked, most = need / weights.sum(), weights[covered].sum() / weights.sum()
    missing = system.element_labels.name(np.flatnonzero(~covered & (weights > 0)))
    return InfeasibleError(
        f"coverage {asked:.6g} is out of reach: the sets allowed cover {most:.6g}, and miss {missing}"
    )
