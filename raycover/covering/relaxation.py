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
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.engine import fetch
from raycover.engine.collectives import all_gather, by_owner, combined, owned_range, reduce_scatter
from raycover.engine.team import Conversation, T
from raycover.jit import frozen
from raycover.kernels.cover import scaling
from raycover.kernels.cover.graph import restrict_rows
from raycover.kernels.manis import ONCE
from raycover.kernels.rows import Rows, capped_add, take_rows
from raycover.model.set_system import SetBlock
from raycover.search.driver import Stage

RANGE = 2.0**60  # costs and duals are kept within this factor of 1, so that they and their ratios fit a float32
SLIGHT = 0.05  # a set with less than this part of the mean share covers nothing, and is priced seldom
REFRESH = 5  # steps after which all sets are priced again
THINNED = 0.6  # the share of the rows from which copying those that are priced pays
OVERCOVERED = 16  # coverage beyond this many times what is needed is not told apart
MEMORY = 4  # the mean of the duals is over about the last steps / MEMORY: the early ones are far off
MANY_PICKS = 4  # holders among the picks of a good answer, from which an element is taken to need no dual
MOST_RAISE = 1.5  # the factor by which a dual is raised in a round of fitting, where all its holders have room
FITTING_ROUNDS = 2
SURE_SHARE = 0.9  # from which the program counts as having picked a set
PRECISION = 0.002  # the program counts as solved when a step changes the duals by a smaller share
SAMPLE = 50_000  # elements from which that change and a partial cover's going rate are judged
FLOAT32_MARGIN = 1 - 2.0**-22  # keeps a product of two rounded float32 below the true one


@dataclass(frozen=True)
class Program:
    """Cover each element `times` times at the least cost, but for `slack` of the weight; or the most within `budget`.

    The arrays are float32, and scaled so that a pick costs about 1.
    """

    costs: np.ndarray  # by set; infinite if it may not be used
    most_share: float
    times: np.ndarray | None = None  # int32
    weights: np.ndarray | None = None  # with a budget, in units such that no dual exceeds them
    slack: float = 0.0  # as a share of all weight
    budget: float | None = None

    def on(self, elements: np.ndarray) -> "Program":
        """With these elements alone."""
        times = None if self.times is None else self.times[elements]
        if self.weights is None:
            return replace(self, times=times)
        weights = self.weights[elements]
        slack = self.slack * float(self.weights.sum(dtype=np.float64) / max(weights.sum(dtype=np.float64), 1 / RANGE))
        return replace(self, times=times, weights=weights, slack=slack)

    def limit(self, duals: np.ndarray) -> None:
        """Lower them in place to what an element is worth. One that would be paid more is covered only in part."""
        if self.weights is None:
            return
        rate = 1.0
        if self.budget is None:
            rate = min(_going_rate(_sample(duals), _sample(self.weights), _sample_times(self), self.slack), RANGE)
        worth = self.weights * np.float32(rate)
        if self.times is not None:
            worth /= np.maximum(self.times, 1)
        np.minimum(duals, worth, out=duals)


@dataclass(frozen=True)
class Fractional:
    """Where the iteration stands."""

    shares: np.ndarray  # by set; 0 if it may not be used
    duals: np.ndarray  # by element. One that is 0 stays 0
    mean_duals: np.ndarray
    proof: np.ndarray  # the mean, brought within the sets' costs
    n_usable: int
    spending: float  # what the shares should cost
    steps: int = 0
    least_share: float = 0.0  # below which a share is slight
    factor: float = 1.0  # that the shares have yet to be multiplied by, to cost `spending`
    rate: float = 1.0  # with a budget: the load at which a share stays as it is
    is_settled: bool = False

    @classmethod
    def first(cls, program: Program, duals: np.ndarray, spending: float, n_picks: int) -> "Fractional":
        """From a guess at the duals, and at the cost and number of the picks."""
        is_usable = program.costs < np.inf
        n_usable = max(1, int(np.count_nonzero(is_usable)))
        share = min(max(n_picks, 1) / n_usable, 0.25)  # the first step must not meet `most_share` often
        duals = duals.astype(np.float32)
        program.limit(duals)
        return cls(
            is_usable * np.float32(share), duals, duals, duals, n_usable, spending, least_share=SLIGHT * share / 100
        )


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


class Lanes:
    """Some of a shard's sets, close together, in a range for each thread. Each has slots of its own to write to."""

    def __init__(self, rows: Rows, ids: np.ndarray | None, slots: list[np.ndarray], n_elements: int) -> None:
        self._rows = frozen(rows[0]), frozen(rows[1])
        self._ids = ids  # among the shard's sets, unless these are all
        self._slots = slots
        self._n_elements = n_elements

    def keeping(self, is_kept: np.ndarray) -> "Lanes":
        """A copy with these of the shard's sets alone, if that pays: a row that is skipped wastes a fetch."""
        is_kept = self.own(is_kept)
        if np.count_nonzero(is_kept) > THINNED * len(is_kept):
            return self
        rows = np.flatnonzero(is_kept)
        ids = rows if self._ids is None else self._ids[rows]
        return Lanes(take_rows(*self._rows, rows), ids, self._slots, self._n_elements)

    def own(self, by_set: np.ndarray) -> np.ndarray:
        return by_set if self._ids is None else by_set[self._ids]

    def write(self, by_set: np.ndarray, own: np.ndarray) -> None:
        if self._ids is not None:
            by_set[self._ids] = own

    def each(self, function: Callable[[Rows, slice, np.ndarray], T]) -> list[T]:
        indptr, indices = self._rows
        ranges = threads.ranges(indptr, least=self._n_elements)
        while len(self._slots) < len(ranges):
            self._slots.append(np.empty(self._n_elements, scaling.COVERAGE_SLOT))

        def on_lane(lane: int) -> T:
            sets = ranges[lane]
            return function((indptr[sets.start : sets.stop + 1], indices), sets, self._slots[lane])

        return threads.side_by_side(on_lane, range(len(ranges)))


class Pricing:
    """A shard's half of the steps. Sets with slight shares are passed over until the next step that prices all."""

    def __init__(self, block: SetBlock, program: Program, start: Fractional, live: np.ndarray | None) -> None:
        sets = slice(block.first, block.first + len(block))
        self.costs = program.costs[sets]
        self.shares = start.shares[sets].copy()
        self.unit = scaling.MOST_COVERAGE / OVERCOVERED  # stands for a share of 1
        if program.times is not None:
            self.unit /= int(program.times.max(initial=1))
        is_usable = self.shares > 0
        if live is None:
            self.usable = Lanes((block.indptr, block.indices), None, [], block.n_elements).keeping(is_usable)
        else:
            ids = np.flatnonzero(is_usable)
            self.usable = Lanes(restrict_rows((block.indptr, block.indices), ids, live), ids, [], len(start.duals))
        self._most_share = program.most_share
        self._priced = self.usable
        self._skipped = 0.0
        self._steps = 0

    def step(self, point: Fractional) -> tuple[np.ndarray, np.ndarray]:
        """Returns the new shares' coverage of each element, and their sum and cost."""
        if self._steps % REFRESH:
            self._skipped = max(self._skipped, point.least_share)
            self._priced = self._priced.keeping(self.shares > self._skipped)
        else:
            self._skipped = 0.0
            self._priced = self.usable
        self._steps += 1
        costs = frozen(self._priced.own(self.costs))
        shares = self._priced.own(self.shares)
        power = 1 if point.steps else 2  # the first shares are all alike, so their loads count twice
        limits = self._skipped, point.least_share, self._most_share

        def on_lane(rows: Rows, sets: slice, slots: np.ndarray) -> tuple[np.ndarray, tuple[int, int]]:
            coverage = np.empty(len(slots), np.int32)
            arrays = costs[sets], shares[sets], frozen(point.duals), slots, coverage
            return coverage, scaling.scale_shares(rows, *arrays, point.factor / point.rate, power, *limits, self.unit)

        found = self._priced.each(on_lane)
        self._priced.write(self.shares, shares)
        coverage = threads.merged(capped_add(scaling.MOST_COVERAGE), [coverage for coverage, _ in found])
        return coverage, np.sum([sums for _, sums in found], axis=0)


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

        coverage = combined(capped_add(scaling.MOST_COVERAGE), [piece for piece, _ in heard], rank)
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
        program.weights[elements][first::every] / _sample(program.weights).max(initial=1 / RANGE) * scaling.COST_UNIT
    )
    covered = weights * np.minimum(coverage[first::every] / unit, 1)
    return np.array([covered.astype(np.int64).sum(), weights.astype(np.int64).sum()])


def _share_covered(weights: list[np.ndarray]) -> float:
    covered, total = np.sum(weights, axis=0)
    return float(covered / max(total, 1))


def _sample(by_element: np.ndarray) -> np.ndarray:
    return by_element[:: len(by_element) // SAMPLE + 1].astype(np.float64)


def _sample_times(program: Program) -> np.ndarray | float:
    return 1.0 if program.times is None else _sample(program.times)


def _change(before: np.ndarray, after: np.ndarray) -> float:
    old = _sample(before)
    return float(np.abs(_sample(after) - old).sum() / max(old.sum(), 1 / RANGE))


def _going_rate(duals: np.ndarray, weights: np.ndarray, times: np.ndarray | float, slack: float) -> float:
    """The r at which `slack` of the weight is left out, if an element that owes y is covered by the share r·w / y.

    It is found by Newton's method, each step of which takes out the elements that are covered whole.
    """
    owed = duals * times
    is_open = owed > 0
    needed = weights[is_open].sum() - slack * weights.sum()
    shares = weights[is_open] / owed[is_open]
    weights = weights[is_open]
    rate = 0.0
    while slope := float((shares * weights).sum()):
        rate = max(rate, needed / slope)
        is_whole = shares * rate >= 1
        if not is_whole.any():
            break
        needed -= float(weights[is_whole].sum())
        shares = shares[~is_whole]
        weights = weights[~is_whole]
    return rate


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
        own = yield from _fitted(pricing.usable, pricing.usable.own(costs), duals, most, rank, size)
    return own


def _fitted(
    lanes: Lanes, costs: np.ndarray, duals: np.ndarray, most: float, rank: int, size: int
) -> Conversation[np.ndarray]:
    """This shard's range of the duals, each times its holders' least c(S) / y(S), or times `most`."""

    def on_lane(rows: Rows, sets: slice, slots: np.ndarray) -> np.ndarray:
        room = np.empty(len(slots), np.float32)
        scaling.find_room(rows, frozen(costs[sets]), frozen(duals), most, slots.view(scaling.ROOM_SLOT), room)
        return room

    room = threads.merged(np.minimum, lanes.each(on_lane))
    room = yield from reduce_scatter("room", room, np.minimum, rank, size)
    return duals[owned_range(len(duals), rank, size)] * room * np.float32(FLOAT32_MARGIN)
