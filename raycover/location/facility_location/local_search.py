"""Two searches on one region: annealing, and a search for a cheaper cover."""

import numpy as np

from raycover.base.numerics import LEAST_GAIN
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.set_cover.parameters import UNGUIDED_STYLE
from raycover.covering.subproblem import Subproblem
from raycover.jit import frozen
from raycover.kernels.facility import search as kernels
from raycover.location.facility_location import parameters
from raycover.location.facility_location.regions import Region
from raycover.search.annealing import Annealer
from raycover.search.budget import Budget


class Moves(Annealer):
    """An answer is a flag for each of the region's sites. The result is site ids."""

    def __init__(self, region: Region, seed: int) -> None:
        start, self.sites, penalty = region.is_open, region.sites, region.penalty
        starts, clients, distances = region.pairs()
        service, room = np.empty(len(clients)), np.zeros(len(region.weights), np.int64)
        kernels.weigh(frozen(clients), frozen(distances), frozen(region.weights), penalty, service, room)
        opening, required = np.minimum(region.costs, penalty), frozen(region.required)
        self.table = kernels.CostTable(
            frozen(starts), frozen(clients), service, opening, required, penalty, region.most
        )
        self.solution = kernels.Solution.empty(len(start), np.minimum(room, region.most + 1))
        temperatures = [share * region.cost / start.sum() for share in parameters.TEMPERATURES]
        super().__init__(start, len(start), temperatures, seed)

    def result(self) -> np.ndarray:
        return self.sites[self.best]

    def load(self, answer: np.ndarray) -> int:
        return kernels.load(self.table, self.solution, answer)

    def walk(self, allowed: int) -> tuple[int, int]:
        return kernels.try_moves(
            self.table, self.solution, self.temperature, self.random, self.turn, self.last_turn, allowed
        )

    def found(self) -> tuple[float, np.ndarray]:
        return self.solution.totals[kernels.BEST], self.solution.best.copy()


class Covers:
    """Looks for sites that cost less to open, and serve each client nearly as well as it is served now.

    Where most pairs are prohibitive, that is the heart of the problem: a site can close only after many others have
    moved, and no single move shows the way. Set cover's row-weighting search finds it.
    """

    def __init__(self, region: Region, seed: int) -> None:
        moves = self._moves = Moves(region, seed)
        table, start = moves.table, np.flatnonzero(moves.best)
        allowance = table.opening[start].sum() / len(region.weights)
        kept = np.flatnonzero(table.service <= (moves.solution.pays + allowance)[table.clients])
        rows = frozen(np.searchsorted(kept, table.starts)), frozen(table.clients[kept])
        part = Subproblem.whole(rows, np.where(region.required, 0.0, table.opening), np.ones(len(region.weights)))
        self._search = LocalSearch(part, start, part.cost(start) * (1 - LEAST_GAIN), seed, Style(*UNGUIDED_STYLE))

    def advance(self, budget: Budget) -> None:
        search, moves = self._search, self._moves
        work, covers = search.work, search.covers
        search.run(min(budget.work, 1e6))
        budget.spend(search.work - work + 10_000)
        if search.covers > covers:
            flags = moves.table.required.copy()
            flags[search.best] = True
            moves.load(flags)
            moves.cost, moves.best = min((moves.cost, moves.best), moves.found(), key=lambda found: found[0])

    def result(self) -> np.ndarray:
        return self._moves.result()
