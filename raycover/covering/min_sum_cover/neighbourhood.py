"""The head of an order, in which sets are moved one at a time."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from raycover.covering.min_sum_cover.layers import prices
from raycover.covering.min_sum_cover.objective import OrderCost
from raycover.covering.parts import Amounts, CoverParts, Part, Partition, Round, Start
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.jit import frozen
from raycover.kernels import min_sum as kernels
from raycover.kernels.ranking import fitting, largest
from raycover.search.annealing import Annealer
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent

WORK = 100_000_000
CORE_SWEEPS = 40  # work for each membership of the core
MOST_SWEEPS = 3000  # over a core so small that `WORK` would allow more
TEMPERATURES = [0.1, 0.3, 0.9]  # the share by which a moving set's weight is misjudged, at most


class BetterHead(CoverParts[np.ndarray]):
    def __init__(self, stage: Stage, best: Incumbent[OrderCost]) -> None:
        partition = _head(best, int(min(WORK * stage.effort / CORE_SWEEPS, fetch.MOST_EDGES)))
        super().__init__(Round(partition, Amounts(None, best.instance.problem.weights), WORK * stage.effort))
        self._best = best

    def start(self, stage: Stage, part: Part) -> Start[np.ndarray]:
        return partial(Moves, part, MOST_SWEEPS * stage.effort)

    def lift(self, stage: Stage, found: Sequence[tuple[Part, np.ndarray]]) -> None:
        for _, head in found:
            self._best.offer(*self._best.instance.gainful(np.append(head, self.round.partition.kept)))


def _head(best: Incumbent[OrderCost], capacity: int) -> Partition:
    """All sets, if `capacity` holds them. Else the first picks, and the longest other sets at the picks' prices."""
    problem = best.instance.problem
    sizes = problem.sizes
    live = problem.weights > 0
    if sizes.sum(where=problem.allowed) <= capacity:
        return Partition.single(np.flatnonzero(problem.allowed), best.ids[:0], best.ids, live)
    head = fitting(best.ids, sizes, capacity * 3 // 4)
    promise = fetch.set_sums(problem.team, prices(best)) * problem.allowed
    promise[best.ids] = 0
    others = fitting(largest(promise, capacity // 16), sizes, capacity - sizes[head].sum())
    return Partition.single(np.union1d(others, head), best.ids[len(head) :], head, live & problem.covered_by(head))


class Moves(Annealer):
    """An answer lists rows of the core, and covers all its elements. The result is set ids."""

    def __init__(self, part: Part, sweeps: int, core: Subproblem, amounts: Amounts) -> None:
        self.graph = kernels.Incidence(*core.graph, frozen(core.weights))
        self.order = kernels.Order.empty(core.n_sets, core.n_elements)
        self._ids = core.sets
        self._most_work = sweeps * (core.pass_work + 300) if core.n_sets else 0
        super().__init__(core.own(part.picks), max(core.n_sets, 1), TEMPERATURES, part.seed)

    def advance(self, budget: Budget) -> None:
        budget.work = min(budget.work, self._most_work)
        if budget.work > 0:
            super().advance(budget)

    def load(self, answer: np.ndarray) -> int:
        kernels.arrange(self.graph, self.order, answer)
        return 3 * len(self.graph.weights)

    def walk(self, allowed: int) -> tuple[int, int]:
        turns = self.turn, self.last_turn
        return kernels.try_moves(self.graph, self.order, self.temperature, self.random, *turns, allowed)

    def found(self) -> tuple[float, np.ndarray]:
        return self.order.costs[1], self.order.best[: self.order.lengths[1]].copy()

    def result(self) -> np.ndarray:
        return self._ids[self.best]
