"""Two searches on one table: annealing, and a search for a cheaper cover."""

import numpy as np

from raycover.base.numerics import LEAST_GAIN
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels.facility import search as kernels
from raycover.location.regions import Found
from raycover.location.total_cost.table import Table
from raycover.search.annealing import Annealer
from raycover.search.budget import Budget

TEMPERATURES = [0.004, 0.012, 0.04, 0.1]  # as shares of the cost for each open site
COVER_STYLE = Style(1, 10, 3, 100)  # that of set cover, where no duals guide it
COVER_STEP = 1e6  # work between two looks at the cover


class Moves(Annealer):
    """Adds, drops and swaps. An answer is a flag for each of the table's sites."""

    def __init__(self, seed: int, table: Table) -> None:
        self.costs = table.costs
        self.solution = kernels.Solution.empty(len(table.sites), np.minimum(table.room, table.costs.most + 1))
        temperatures = [share * table.cost / table.is_open.sum() for share in TEMPERATURES]
        super().__init__(table.is_open.copy(), len(table.sites), temperatures, seed)

    def load(self, answer: np.ndarray) -> int:
        return kernels.load(self.costs, self.solution, answer)

    def walk(self, allowed: int) -> tuple[int, int]:
        return kernels.try_moves(
            self.costs, self.solution, self.temperature, self.random, self.turn, self.last_turn, allowed
        )

    def found(self) -> tuple[float, np.ndarray]:
        return self.solution.totals[kernels.BEST], self.solution.best.copy()


class Annealing:
    def __init__(self, seed: int, table: Table) -> None:
        self._table = table
        self._moves = Moves(seed, table)

    def advance(self, budget: Budget) -> None:
        self._moves.advance(budget)

    def result(self) -> Found:
        return Found(self._table.sites[self._moves.best], not self._table.is_sampled)


class Covers:
    """Looks for sites that cost less to open, and serve each client nearly as well as it is served now.

    Where most pairs are prohibitive, that is the heart of the problem: a site can close only after many others have
    moved, and no single move shows the way. Set cover's row-weighting search finds it.
    """

    def __init__(self, seed: int, table: Table) -> None:
        self._table = table
        self._moves = Moves(seed, table)
        self._cost, self._best = self._moves.found()
        costs = table.costs
        start = np.flatnonzero(table.is_open)
        n_clients = len(table.room)
        acceptable = self._moves.solution.pays + costs.opening[start].sum() / n_clients
        kept = np.flatnonzero(costs.service <= acceptable[costs.clients])
        rows = frozen(np.searchsorted(kept, costs.starts)), frozen(costs.clients[kept])
        cover = Subproblem.whole(rows, np.where(costs.required, 0.0, costs.opening), np.ones(n_clients))
        self._search = LocalSearch(cover, start, cover.cost(start) * (1 - LEAST_GAIN), seed, COVER_STYLE)

    def advance(self, budget: Budget) -> None:
        search = self._search
        work = search.work
        covers = search.covers
        search.run(min(budget.work, COVER_STEP))
        budget.spend(search.work - work + COVER_STEP / 100)
        if search.covers > covers:
            flags = self._table.costs.required.copy()
            flags[search.best] = True
            self._moves.load(flags)
            cost, found = self._moves.found()
            if cost < self._cost:
                self._cost = cost
                self._best = found

    def result(self) -> Found:
        return Found(self._table.sites[self._best], not self._table.is_sampled)
