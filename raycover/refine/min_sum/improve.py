"""Improve a min-sum order by moving sets in it, and tighten its bound."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from raycover.engine.fetch import MOST_EDGES, element_minima, first_holder_places, set_sums
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam
from raycover.kernels import min_sum as kernels
from raycover.kernels.jit import frozen
from raycover.kernels.rows import transpose
from raycover.refine import annealing
from raycover.refine.min_sum.bound import Bound, Stretching, proved_by
from raycover.refine.race import race
from raycover.refine.residual import Residual, largest

WORK = 100_000_000  # for the moves by default, and again for the bound
MOST_PASSES = 1000  # over a core so small that `WORK` would allow more
MOST_STEPS = 200  # of the search for a bound, by default
PACE = 15e6  # memberships a second at which a search with a time limit gets ready, on a slow day
HEATS = [0.1, 0.3, 0.9]


class Moves(annealing.Annealer):
    """An answer lists rows of the core, and covers all its elements."""

    def __init__(self, core: Residual, start: np.ndarray, seed: int, rank: int = 0) -> None:
        columns = transpose(core.indptr, core.indices, len(core.elements))
        self.graph = kernels.Incidence(*map(frozen, (core.indptr, core.indices, *columns, core.weights)))
        self.order = kernels.Order.empty(len(core.ids), len(core.elements))
        super().__init__(start, len(core.ids), HEATS, seed + rank)

    def _load(self, answer: np.ndarray) -> int:
        kernels.arrange(self.graph, self.order, answer)
        return 3 * len(self.graph.weights)

    def _walk(self, allowed: int) -> tuple[int, int]:
        return kernels.try_moves(self.graph, self.order, self.heat, self.random, self.turn, self.last_turn, allowed)

    def _found(self) -> tuple[float, np.ndarray]:
        return self.order.costs[1], self.order.best[: self.order.lengths[1]].copy()


@dataclass
class Standing:
    """The best order and bound so far for the elements of positive `weights`, by the `allowed` sets."""

    allowed: np.ndarray
    sizes: np.ndarray
    weights: np.ndarray
    unweighted: bool
    whole: bool
    offset: float  # what the required sets add to the cost
    ids: np.ndarray
    gains: np.ndarray  # each positive
    proof: Bound

    @property
    def cost(self) -> float:
        return cost_of(self.gains)

    @property
    def value(self) -> float:
        return self.offset + self.cost

    @property
    def bound(self) -> float:
        return self.value if self.proof.value >= self.cost * (1 - 1e-9) else self.offset + self.proof.value

    def try_duals(self, duals: np.ndarray, sums: np.ndarray) -> None:
        proof = proved_by(duals, sums[self.allowed], self.weights, self.unweighted, self.whole)
        if proof.value > self.proof.value:
            self.proof = proof

    def try_order(self, run: Run, ids: np.ndarray) -> None:
        gains = np.bincount(first_holder_places(run.team, ids), self.weights, len(ids) + 1)[:-1]
        if cost_of(gains[gains > 0]) < self.cost * (1 - 1e-13):
            self.ids, self.gains = ids[gains > 0], gains[gains > 0]


def cost_of(gains: np.ndarray) -> float:
    """The sum of the weighted cover times, in the type of `gains`."""
    return (gains * np.arange(1, len(gains) + 1)).sum().item()


def improve(run: Run, best: Standing) -> None:
    """Update `best` as better orders and bounds turn up."""
    if (np.diff(best.gains) > 0).any():  # within a bucket MaNIS's order is random
        best.try_order(run, best.ids[np.argsort(-best.gains, kind="stable")])
    if best.bound == best.value or run.seconds_left() <= 0:
        return
    memberships = int(best.sizes.sum())
    is_large = memberships > MOST_EDGES and (run.time_limit is None or run.seconds_left() < memberships / PACE)
    if run.seconds_left() < memberships / PACE / 10:
        return
    sums = bound_by_prices(run, best, level=not is_large)
    if best.bound != best.value and run.seconds_left() > 0 and not is_large:
        room = WORK // 40 if run.time_limit is None else int(min(MOST_EDGES, PACE / 4 * run.seconds_left()))
        Reordering(run, best, sums, room).improve()


def bound_by_prices(run: Run, best: Standing, level: bool) -> np.ndarray:
    """Try lengths that fall with the gain of the pick that covers the element. Returns each set's sum of them.

    To `level` them, at the cost of two more passes, is to divide each by the longest set that holds the element.
    """
    divisors = best.gains if level else best.gains**0.85  # which stands in for some of the levelling
    duals = best.weights / np.append(divisors, 1.0)[first_holder_places(run.team, best.ids)]
    sums = set_sums(run.team, duals)
    if level:
        shrink = np.divide(1, sums, out=np.full(len(sums), np.inf), where=best.allowed & (sums > 1))
        duals *= np.minimum(element_minima(run.team, shrink), 1)
        sums = set_sums(run.team, duals)
    best.try_duals(duals, sums)
    return sums


class Reordering:
    """The moves on a core of at most `room` memberships: all sets, or else the first picks and the longest others.

    The picks that do not fit stay behind the rest, and the core has only the elements that the rest cover.
    """

    def __init__(self, run: Run, best: Standing, sums: np.ndarray, room: int) -> None:
        self.run, self.best, sizes, wanted = run, best, best.sizes, best.weights > 0
        ids, count = np.flatnonzero(best.allowed & (sums > 0)), len(best.ids)
        self.is_whole = sizes[ids].sum() <= room
        if not self.is_whole:
            count = int(np.searchsorted(np.cumsum(sizes[best.ids]), room * 3 // 4, "right"))
            promise = sums * best.allowed
            promise[best.ids] = 0
            others = largest(promise, room // 16)
            room -= int(sizes[best.ids[:count]].sum())
            ids = np.append(best.ids[:count], others[: np.searchsorted(np.cumsum(sizes[others]), room, "right")])
            wanted &= first_holder_places(run.team, best.ids[:count]) < count
        self.core = Residual.fetch(run.team, np.union1d(ids, best.ids[:count]), best.weights, wanted)
        self.rows, self.tail = np.searchsorted(self.core.ids, best.ids[:count]), best.ids[count:]
        self.cost = cost_of(best.gains[:count])

    def improve(self) -> None:
        run, core = self.run, self.core
        if not len(self.rows):
            return
        searcher = Moves(core, self.rows, run.seed)
        searcher.run(min(WORK, MOST_PASSES * (3 * core.size + 1000)), run.seconds_left() / 4)
        self.absorb(searcher.best)
        if self.is_whole:
            self.tighten()
        if run.time_limit is not None:
            make = run.team.share(partial(Moves, core, self.rows, run.seed))
            race(run, annealing.search, lambda: (make, self.cost, self.rows), self.absorb, self.best)

    def absorb(self, rows: np.ndarray) -> None:
        places = first_holder_places(LocalTeam([self.core.block()]), rows.astype(np.int64))
        cost = float(((places + 1) * self.core.weights).sum())
        if cost < self.cost:
            self.rows, self.cost, ids = rows, cost, self.core.ids[rows]
            self.best.try_order(self.run, np.append(ids, self.tail))

    def tighten(self) -> None:
        run, core, best, start = self.run, self.core, self.best, self.best.proof.duals
        search, until = Stretching(core, np.maximum(start[core.elements], 1e-100)), run.seconds_left() * 0.7
        steps = min(MOST_STEPS, WORK // (2 * core.size + 100 * (len(core.elements) + len(core.ids))))
        steps = steps if run.time_limit is None else 15 * MOST_STEPS
        while search.steps < steps and run.seconds_left() >= until and best.bound != best.value:
            search.step()
        duals, sums = np.zeros(len(start)), np.zeros(len(best.sizes))
        duals[core.elements], sums[core.ids] = search.best, core.row_sums(search.best)
        best.try_duals(duals, sums)
