"""The job on one part: reduce it, search what is left, and put the picks in order."""

from typing import NamedTuple

import numpy as np

from raycover.covering.parts import Amounts, Part
from raycover.covering.reductions import Reduction
from raycover.covering.set_cover.searcher import CoverSearch
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels.cover.heap import ENTRY
from raycover.kernels.cover.picks import rank_greedily
from raycover.search.budget import Budget

REDUCING = 0.25  # the share of the work that the reductions may take
LEAST_REDUCING = 1e6  # about a millisecond


def default_work(edges: int) -> float:
    """For one search on this many memberships: milliseconds on a toy, and a second or two at most."""
    return min(2e6 + 10_000 * edges, 3e7 + 400 * edges, 4e8)


class Outcome(NamedTuple):
    ids: np.ndarray  # the most gain for its cost first
    prices: np.ndarray  # by pick: its cost for that gain
    cost: float
    elements: np.ndarray
    duals: np.ndarray  # of those
    bound: float


class PartSearch:
    """`spare` is the weight that a partial cover may lose here. Every cost is a multiple of `unit`.

    If it `ranks`, the picks come in their greedy order. That pays only where all picks are in some part.
    """

    def __init__(
        self,
        part: Part,
        spare: float | None,
        unit: float,
        effort: int,
        ranks: bool,
        whole: Subproblem,
        amounts: Amounts,
    ) -> None:
        self._start = whole.own(part.picks)
        self._whole = whole if spare is None else whole.with_slack(spare + whole.missed(self._start))
        assert amounts.duals is not None
        self._duals = amounts.duals[whole.elements]
        self._worth = amounts.worth
        self._settings = unit, effort, part.seed
        self._effort = effort
        self._ranks = ranks
        self._reduction: Reduction | None = None
        self._search: CoverSearch | None = None

    def advance(self, budget: Budget) -> None:
        if self._search is not None:
            return self._search.advance(budget)
        work = max(REDUCING * budget.work, LEAST_REDUCING)
        self._reduction = reduction = Reduction(self._whole, Budget(work))
        rest = reduction.rest
        if rest.weights.sum() <= rest.slack:
            return budget.close()
        budget.work = min(budget.work, default_work(rest.n_edges) * self._effort)
        self._search = CoverSearch(rest, reduction.lower(self._start), self._duals[rest.elements], *self._settings)

    def result(self) -> Outcome:
        whole = self._whole
        reduction = self._reduction
        assert reduction is not None
        rows = self._start[:0]
        duals = np.zeros(reduction.rest.n_elements)
        bound = 0.0
        if self._search is not None:
            rows = self._search.best
            duals = self._search.dual.feasible_duals()
            bound = self._search.dual.bound
        rows = reduction.lift(rows)
        prices = np.zeros(len(rows))
        if self._ranks:
            rows, prices = in_order(whole, rows, self._worth)
        return Outcome(whole.sets[rows], prices, whole.cost(rows), whole.elements, reduction.lift_duals(duals), bound)


def in_order(whole: Subproblem, rows: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The `rows` as the greedy would take them, by these weights of all elements, and each one's cost for its gain."""
    worth = np.ones(whole.n_elements) if weights is None else weights[whole.elements]
    rows = np.sort(rows)
    places = np.empty(len(rows), np.int32)
    prices = np.empty(len(rows))
    heap = np.empty(len(rows), ENTRY)
    own = whole.part(rows)
    rank_greedily(
        own.graph, frozen(own.costs), frozen(worth), own.demands.copy(), own.sums(worth), heap, places, prices
    )
    order = np.argsort(places)
    return rows[order], prices[order]
