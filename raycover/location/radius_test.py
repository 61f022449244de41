"""Is there a cover by at most k sets? The question that k-center asks at each radius."""

from contextlib import closing

import numpy as np

from raycover.base.numerics import DUAL_MARGIN, branching_margin
from raycover.covering.lagrangian import Lagrangian
from raycover.covering.models import cover_model
from raycover.covering.reductions import Reduction
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.subproblem import Subproblem
from raycover.kernels.rows import rows_ascend, transpose
from raycover.location.instance import LocationInstance
from raycover.location.swap_search import SwapSearch
from raycover.search import highs
from raycover.search.budget import Budget

STEP_WORK = 1e7  # between two looks at the clock
FEW_EDGES = 10_000  # get no reductions: compiling them would outweigh the gain
MOST_REFUNDS = 4_000_000  # sets × k, the table of the search by swaps. Beyond that, set cover's search runs.


class UnitCover:
    """Searches for such a cover, and for duals that rule it out. Both go on where they stopped.

    `start` is any rows, covering or not. `work` counts the edges touched so far. To `reduce` the question first pays
    for the duals and for HiGHS, but not for a search alone.
    """

    def __init__(
        self,
        indptr: np.ndarray,
        indices: np.ndarray,
        n_elements: int,
        k: int,
        start: np.ndarray,
        seed: int = 0,
        reduce: bool = True,
    ) -> None:
        members = indptr, indices
        if not rows_ascend(indptr, indices):
            members = transpose(*transpose(indptr, indices, n_elements), len(indptr) - 1)
        whole = Subproblem.whole(members, np.ones(len(indptr) - 1), np.ones(n_elements))
        self.n_edges = whole.n_edges
        self.penalties = np.ones(n_elements, np.int32)  # that the search starts from, and then has reached
        self._k = k
        self._seed = seed
        self._set_up = 4 * whole.n_edges
        work = 1_000_000 + 40 * whole.n_edges if reduce and whole.n_edges > FEW_EDGES else 0
        self._reduction = Reduction(whole, Budget(work))
        self._spare = k - len(self._reduction.forced)
        self._start = self._reduction.lower(np.asarray(start, np.int64))
        self._unheld = np.diff(whole.graph.element_starts) == 0
        self._is_hopeless = self._unheld.any() or self._spare < min(1, self._reduction.rest.n_elements)
        self._search: LocalSearch | SwapSearch | None = None
        self._dual: Lagrangian | None = None

    @property
    def work(self) -> int:
        return self._set_up + sum(part.work for part in (self._reduction, self._search, self._dual) if part)

    @property
    def settled(self) -> bool:
        """Whether `refute` has nothing more to try."""
        if self._dual is None:
            return not self._is_hopeless and not self._reduction.rest.n_elements
        return self._dual.settled(1e-5)

    def search(self, work: float) -> np.ndarray | None:
        """The rows of a cover by at most k sets, if one is found within about `work` more."""
        rest = self._reduction.rest
        if self._is_hopeless:
            return None
        if not rest.n_elements:
            return self._reduction.forced
        self._search = self._search or self._new_search(rest)
        self._search.run(work, self._spare)
        if isinstance(self._search, SwapSearch):
            self.penalties[rest.elements] = self._search.penalties
        return self._reduction.lift(self._search.best) if self._search.covers else None

    def _new_search(self, rest: Subproblem) -> LocalSearch | SwapSearch:
        if rest.n_sets * self._spare <= MOST_REFUNDS:
            return SwapSearch(rest, self._start, self._spare, self._seed, self.penalties[rest.elements])
        return LocalSearch(rest, self._start, self._spare + 1, self._seed, Style())

    def refute(self, work: float) -> np.ndarray | None:
        """Duals with y(S) ≤ 1 for every row and a sum above k, if they are found within about `work` more."""
        rest = self._reduction.rest
        if self._unheld.any():
            return self._unheld * (self._k + 1.0)
        if not rest.n_elements:
            return self._reduction.lift_duals(np.zeros(0)) if self._is_hopeless else None
        self._dual = self._dual or Lagrangian(rest, max(self._spare, 0) + 1)
        dual = self._dual
        until = dual.work + work
        enough = self._spare + 10 * DUAL_MARGIN * (self._k + 1)
        while dual.bound <= enough and dual.work < until and not self.settled:
            dual.advance(until - dual.work)
        if dual.bound <= enough:
            return None
        return self._reduction.lift_duals(dual.feasible_duals()) * (1 - DUAL_MARGIN)

    def search_and_refute(self, budget: Budget) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Both in turns, until one succeeds or each has spent the budget. Returns the cover and the duals."""
        step = min(STEP_WORK, budget.work / 8)
        while budget:
            found = self.search(step)
            duals = self.refute(step) if found is None else None
            if found is not None or duals is not None:
                return found, duals
            budget.spend(step)
        return None, None

    def solve_exactly(self, budget: Budget) -> tuple[np.ndarray | None, bool]:
        """The rows of a cover, if HiGHS finds one, and whether it proved that there is none."""
        rest = self._reduction.rest
        cutoff = self._spare + branching_margin(self._spare, 1.0)
        model, lift = cover_model(rest, self._dual.duals if self._dual else np.zeros(rest.n_elements), cutoff, budget)
        with closing(highs.solve(model, cutoff, budget)) as reports:
            for ones, bound in reports:
                if ones is not None and len(lift(ones)) <= self._spare:
                    return self._reduction.lift(lift(ones)), False
                if bound >= cutoff:
                    return None, True
        return None, False


class RadiusTest(UnitCover):
    """Can free sites of `pool` (ascending) serve all of `sample` within `radius`? The search starts from `centres`."""

    def __init__(
        self,
        instance: LocationInstance,
        pool: np.ndarray,
        sample: np.ndarray,
        radius: float,
        centres: np.ndarray,
        seed: int,
        reduce: bool = True,
    ) -> None:
        block = instance.block
        self.clients = sample[instance.base[sample] > radius]
        near = block.near(radius, pool, self.clients, distances=False)
        start = np.searchsorted(pool, centres)
        super().__init__(near.indptr, near.indices, len(self.clients), instance.choice.spare, start, seed, reduce)
        self._set_up += 300_000 + int(len(pool) * (60 + block.scan_cost * len(sample))) + 4 * len(near.indices)
