"""The linear program of a covering problem, on the shards, by matrix scaling: an optimistic Sinkhorn iteration.

At an optimum, each set in use is paid just its cost by its elements' duals, and each element with a dual is covered
just as often as it must be. So in a step each shard prices its sets, and multiplies each one's share x by its load
y(S) / c(S). Each element's owner then divides its dual y by how often the shares cover it. That needs no step size,
and ten steps come within a few percent of the optimum. The mean of the duals gives the bound, and the shares say which
sets are worth a search.

The shards do all steps in one conversation. They add in fixed point, so the result is the same on any number of them.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.covering.pricing import ADD_COVERAGE, Pricing
from raycover.covering.program import RANGE, SAMPLE, SLIGHT, Fractional, Program, sample
from raycover.engine import fetch
from raycover.engine.collectives import all_gather, by_owner, combined, owned_range, reduce_scatter
from raycover.engine.team import Conversation
from raycover.jit import frozen
from raycover.kernels.cover import scaling
from raycover.kernels.manis import ONCE
from raycover.model.set_system import SetBlock
from raycover.search.driver import Stage

MEMORY = 4  # the mean of the duals is over about the last steps / MEMORY: the early ones are far off
MANY_PICKS = 4  # holders among the picks of a good answer, from which an element is taken to need no dual
MOST_RAISE = 1.5  # the factor by which a dual is raised in a round of fitting, where all its holders have room
FITTING_ROUNDS = 2
SURE_SHARE = 0.9  # from which the program counts as having picked a set
PRECISION = 0.002  # the program counts as solved when a step changes the duals by a smaller share
FLOAT32_MARGIN = 1 - 2.0**-22  # keeps a product of two rounded float32 below the true one


class Orders(NamedTuple):
    steps: int  # to stop after, counted from the very first
    seconds: float
    enough: float  # with a budget: stop once the shares cover this share of the weight
    live: np.ndarray | None  # by element of the instance, if the program has only these


def needing_duals(stage: Stage, indptr: np.ndarray, picks: np.ndarray) -> np.ndarray | None:
    """The elements that few `picks` hold, if the others have most memberships, as the common words of a corpus do.

    Steps without those are several times as quick, and prove nearly as much.
    """
    many = MANY_PICKS + round(math.log(stage.effort))
    live = fetch.times_covered(stage.team, picks, many) < many
    every = len(indptr) // fetch.SAMPLED_SETS + 1
    sample = np.arange(0, len(indptr) - 1, every)
    if fetch.memberships_of(stage.team, indptr, sample, live) > (indptr[sample + 1] - indptr[sample]).sum() / 2:
        return None
    return live


def relax(
    stage: Stage, program: Program, start: Fractional, steps: int, live: np.ndarray | None, enough: float = np.inf
) -> Fractional:
    """Go on from `start` for this many `steps`, or until it has settled or the time is over.

    Only the `live` elements take part, or all. The others prove nothing.
    """
    team = stage.team
    orders = Orders(start.steps + steps, stage.seconds_left(), enough, live)
    elements = slice(None) if live is None else np.flatnonzero(live)
    point = replace(start, duals=start.duals[elements], mean_duals=start.mean_duals[elements], proof=start.proof[:0])
    if isinstance(elements, np.ndarray):
        program = program.on(elements)
    ranges = team.gather(price, team.share(program), team.share(point), team.share(orders))

    def whole(pieces: list[np.ndarray], others: np.ndarray) -> np.ndarray:
        if live is None:
            return threads.joined(pieces)
        vector = others.copy()
        vector[elements] = threads.joined(pieces)
        return vector

    return replace(
        ranges[0],
        shares=threads.joined([own.shares for own in ranges]),
        duals=whole([own.duals for own in ranges], start.duals),
        mean_duals=whole([own.mean_duals for own in ranges], start.mean_duals),
        proof=whole([own.proof for own in ranges], np.zeros_like(start.duals)),
    )


def price(
    block: SetBlock, rank: int, size: int, program: Program, start: Fractional, orders: Orders
) -> Conversation[Fractional]:
    """Returns this shard's sets' shares, and the duals of the elements that it owns."""
    deadline = time.perf_counter() + orders.seconds
    elements = owned_range(len(start.duals), rank, size)
    pricing = Pricing(block, program, start, orders.live)
    unit = pricing.unit
    mean_duals = start.mean_duals[elements].copy()
    before = np.zeros(len(mean_duals), np.float32)
    point = start
    is_over = False
    while not is_over:
        coverage, sums = pricing.step(point)
        heard = yield "price", [(piece, sums) for piece in by_owner(coverage, size)]

        coverage = combined(ADD_COVERAGE, [piece for piece, _ in heard], rank)
        total, spent = np.sum([sums for _, sums in heard], axis=0).tolist()
        point = _balanced(program, point, total / unit, spent / scaling.COST_UNIT)
        own_duals = _step_duals(program, point.duals, elements, coverage, unit / point.factor, before)
        covered = _covered_weight(program, elements, coverage, unit / point.factor)
        heard = yield "scale", [(own_duals, covered, time.perf_counter() > deadline)] * size

        duals = np.require(threads.joined([piece for piece, _, _ in heard]), requirements="W")
        program.limit(duals)
        mean_duals += (duals[elements] - mean_duals) * np.float32(min(1, MEMORY / point.steps))
        # With a budget, most duals rest at their limits long before the shares do.
        is_settled = program.budget is None and _change(point.duals, duals) < PRECISION
        point = replace(point, duals=duals, is_settled=is_settled)
        is_late = any(is_late for _, _, is_late in heard)
        is_covered = _share_covered([covered for _, covered, _ in heard]) >= orders.enough
        is_over = point.is_settled or point.steps >= orders.steps or is_late or is_covered
    proof = yield from _proof(pricing, program, mean_duals, rank, size)
    return replace(point, shares=pricing.shares, duals=point.duals[elements], mean_duals=mean_duals, proof=proof)


def _balanced(program: Program, point: Fractional, total: float, spent: float) -> Fractional:
    """After a step whose shares have this sum and cost. Without a budget, only the first are brought to `spending`."""
    factor = 1.0
    if spent and (program.budget is not None or not point.steps):
        factor = min(max(point.spending / spent, 1 / RANGE), RANGE)
    rate = min(max(point.rate / factor, 1 / RANGE), RANGE) if point.steps else 1.0
    least_share = max(SLIGHT * total * factor / point.n_usable, 1 / RANGE)
    return replace(point, steps=point.steps + 1, least_share=least_share, factor=factor, rate=rate)


def _step_duals(
    program: Program, duals: np.ndarray, elements: slice, coverage: np.ndarray, unit: float, before: np.ndarray
) -> np.ndarray:
    """The next duals of these elements."""
    own = duals[elements].copy()
    times = frozen(ONCE if program.times is None else program.times[elements])

    def scale(part: slice) -> None:
        scaling.scale_duals(frozen(coverage[part]), times[part], unit, 1 / RANGE, before[part], own[part])

    threads.side_by_side(scale, threads.ranges(len(own)))
    return own


def _covered_weight(program: Program, elements: slice, coverage: np.ndarray, unit: float) -> np.ndarray:
    """With a budget: the weight of a sample of these elements that is covered, and all of it, in fixed point."""
    if program.budget is None or program.weights is None:
        return np.zeros(2, np.int64)
    every = len(program.weights) // SAMPLE + 1
    first = -elements.start % every
    weights = (
        program.weights[elements][first::every] / sample(program.weights).max(initial=1 / RANGE) * scaling.COST_UNIT
    )
    covered = weights * np.minimum(coverage[first::every] / unit, 1)
    return np.array([covered.astype(np.int64).sum(), weights.astype(np.int64).sum()])


def _share_covered(weights: list[np.ndarray]) -> float:
    covered, total = np.sum(weights, axis=0)
    return float(covered / max(total, 1))


def _change(before: np.ndarray, after: np.ndarray) -> float:
    old = sample(before)
    return float(np.abs(sample(after) - old).sum() / max(old.sum(), 1 / RANGE))


def _proof(pricing: Pricing, program: Program, own: np.ndarray, rank: int, size: int) -> Conversation[np.ndarray]:
    """This shard's range of duals that overpay no set, but those that a multi-cover is sure of.

    With a budget, any duals will do.
    """
    if program.budget is not None:
        return own
    costs = pricing.costs
    most = MOST_RAISE
    if program.times is not None:
        costs = np.where(pricing.shares > SURE_SHARE, np.float32(np.inf), costs)
        most = 1.0
    for _ in range(FITTING_ROUNDS):
        duals = yield from all_gather("fit", own, size)
        room = yield from reduce_scatter("room", pricing.room(costs, duals, most), np.minimum, rank, size)
        own = own * room * np.float32(FLOAT32_MARGIN)
    return own
