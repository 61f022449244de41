"""Is there a cover by at most k sets? The question that k-center asks at each radius."""

import numpy as np

from raycover.kernels.rows import rows_ascend, transpose
from raycover.refine.cover.instance import Instance
from raycover.refine.cover.lagrangian import Lagrangian
from raycover.refine.cover.local_search import LocalSearch, Style
from raycover.refine.cover.reductions import Reduction

MARGIN = 1e-6  # by which duals must pass k: far more than their sums can be off


class UnitCover:
    """Searches for such a cover, and for duals that rule it out. Both go on where they stopped.

    `start` is any rows, covering or not. `work` counts the edges touched so far.
    """

    def __init__(
        self, indptr: np.ndarray, indices: np.ndarray, n_elements: int, k: int, start: np.ndarray, seed: int = 0
    ) -> None:
        members = indptr, indices
        if not rows_ascend(indptr, indices):
            members = transpose(*transpose(indptr, indices, n_elements), len(indptr) - 1)
        instance = Instance.whole(members, np.ones(len(indptr) - 1), np.ones(n_elements))
        self._unheld = np.diff(instance.graph.element_starts) == 0
        self._reduction = reduction = Reduction(instance, 1_000_000 + 40 * instance.n_edges)
        self._spare = k - len(reduction.forced)
        self._start, self._seed = reduction.lower(np.asarray(start, np.int64)), seed
        self._search: LocalSearch | None = None
        self._dual: Lagrangian | None = None
        self._hopeless = self._unheld.any() or self._spare < min(1, reduction.rest.n_elements)
        self._k = k

    @property
    def work(self) -> int:
        spent = sum(part.work for part in (self._reduction, self._search, self._dual) if part)
        return spent + 4 * self._reduction.instance.n_edges

    @property
    def current(self) -> np.ndarray:
        """The rows that the search holds now."""
        return self._reduction.lift(self._search.current if self._search else self._start)

    @property
    def bound(self) -> float:
        """No cover has fewer sets than this, up to rounding."""
        return len(self._reduction.forced) + (self._dual.bound if self._dual else 0.0)

    @property
    def settled(self) -> bool:
        """Whether `refute` has nothing more to try."""
        if self._dual is None:
            return not self._hopeless and not self._reduction.rest.n_elements
        return self._dual.settled(1e-5)

    def search(self, work: float) -> np.ndarray | None:
        """The rows of a cover by at most k sets, if one is found within about `work` more."""
        rest = self._reduction.rest
        if self._hopeless:
            return None
        if not rest.n_elements:
            return self._reduction.forced
        self._search = self._search or LocalSearch(rest, self._start, self._spare + 1, self._seed, Style())
        self._search.run(work, self._spare)
        return self._reduction.lift(self._search.best) if self._search.covers else None

    def refute(self, work: float) -> np.ndarray | None:
        """Duals with y(S) ≤ 1 for every row and a sum above k, if they are found within about `work` more."""
        rest = self._reduction.rest
        if self._unheld.any():
            return self._unheld * (self._k + 1.0)
        if not rest.n_elements:
            return self._reduction.lift_duals(np.zeros(0)) if self._hopeless else None
        self._dual = dual = self._dual or Lagrangian(rest, max(self._spare, 0) + 1)
        until, enough = dual.work + work, self._spare + MARGIN * (self._k + 1)
        while dual.bound <= enough and dual.work < until and not self.settled:
            dual.advance(until - dual.work)
        return self._reduction.lift_duals(dual.feasible_duals()) * (1 - 1e-9) if dual.bound > enough else None
