"""Smaller radii and higher bounds, both by testing whether k balls of some radius can cover."""

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from raycover.engine import fetch
from raycover.location.k_center import parameters
from raycover.location.k_center.coarse_to_fine import CoarseToFine
from raycover.location.k_center.greedy import search_directly
from raycover.location.k_center.hubs import search_hubs
from raycover.location.k_center.instance import KCenterInstance, Nets
from raycover.location.k_center.radii import Ascent, Descent
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.products import VectorBlock
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent

Best = Incumbent[KCenterInstance]


def improve(nets: Callable[[], Nets], stage: Stage, best: Best) -> None:
    """The radius of `best` must be finite."""
    block = best.instance.block
    if isinstance(block, VectorBlock) and len(block) * block.n_clients * block.scan_cost > parameters.WHOLE_PASS:
        hard = search_hubs(stage, best)
        effort = parameters.HUB_PROOF * min(stage.effort, 27)
        raise_bound(stage, best, hard, best.bound / 4 + 3 * best.value / 4, effort, 1 if stage.is_default else 2)
        return
    if stage.is_default and len(block) * block.n_clients > parameters.FEW_EDGES:  # else the descent is as quick
        search_directly(stage.run, nets(), best, stage)
    if stage:
        search_nets(nets(), stage, best)


def search_nets(nets: Nets, stage: Stage, best: Best) -> None:
    instance = best.instance
    edges = instance.block.count_near(best.value, instance.allowed)
    if edges <= (fetch.MOST_EDGES if isinstance(instance.block, SparseBlock) else parameters.SMALL):  # few sample badly
        work = parameters.SMALL_WORK * min(8, 1 + edges / 300_000 + instance.spare / 2000)
        for centres, duals in stage.rivals(partial(WholeSearch, best, nets, stage.effort), work):
            best.offer(centres)
            best.offer_duals(duals)
        return
    count = parameters.JOBS if stage.is_default else max(parameters.JOBS, stage.team.width)
    effort = min(0.6, max(0.2, math.sqrt(len(instance.base) / 250_000))) * stage.effort
    searchers = [partial(CoarseToFine, best, nets, stage.seed(), effort) for _ in range(count)]
    for found in stage.jobs(searchers, math.inf).values():
        best.offer(*found)
    raise_bound(stage, best, nets.clients, best.value, min(stage.effort, 9), parameters.PROOF_ROUNDS)


def raise_bound(stage: Stage, best: Best, clients: np.ndarray, high: float, effort: float, rounds: int) -> None:
    """Probe radii below `high` side by side, with duals on the first of `clients`."""
    count = parameters.JOBS if stage.is_default else max(parameters.JOBS, stage.team.width)
    low = max(best.bound, 0.7 * best.value)  # the linear program is seldom weaker
    for _ in range(rounds):
        if low < high:
            radii = np.linspace(low, high, count + 2)[1:-1].tolist()
            probes = [partial(Probe, best, clients, radius, effort) for radius in radii]
            for duals in stage.jobs(probes, math.inf).values():
                best.offer_duals(duals)
            low, high = best.bound, min([high, *(radius for radius in radii if radius >= best.bound)])


class WholeSearch:
    """The descent on all pairs. Once a step of it has failed, a quarter of the work goes to the bound."""

    def __init__(self, best: Best, nets: Nets, effort: float, seed: int) -> None:
        self.best, instance = copy.copy(best), best.instance
        self._descent = Descent(instance, instance.allowed, np.arange(len(instance.base)), best.ids, seed)
        self._ascent = Ascent(self.best, nets.clients)
        self._patience = parameters.PROOF_WORK * min(effort, 9) / 2  # of the bound, at one radius
        self._searched = self._proved = 0.0

    def advance(self, budget: Budget) -> None:
        best, descent, ascent = self.best, self._descent, self._ascent
        if descent.step < parameters.FIRST_STEP and 3 * self._proved < self._searched and not ascent.settled:
            top = min(ascent.ceiling, best.value)
            may_be_optimal = ascent.ceiling > best.value and (ascent.ceiling == math.inf or best.bound >= 0.95 * top)
            work = ascent.advance(self._patience, top if may_be_optimal else best.bound / 2 + top / 2)
            self._proved += work
        else:
            work = descent.advance(4e6 + 2e4 * best.instance.spare, best.bound)
            self._searched += work
            if descent.radius < best.value:
                best.offer(*best.instance.completed(descent.centres))
                descent.take(best.ids)
        budget.spend(work)
        if best.optimal:
            budget.close()

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        return self.best.ids, self.best.duals


class Probe:
    """Looks for duals that rule out one radius. A net of some tens of clients for each centre proves nearly as much
    as all of them, and sooner."""

    def __init__(self, best: Best, clients: np.ndarray, radius: float, effort: float) -> None:
        instance, self._radius, self._patience = best.instance, radius, parameters.PROOF_WORK * effort
        clients = clients[: int(math.sqrt(effort) * (500 + 15 * instance.spare))]
        sample = instance.fitting(radius, instance.allowed, clients, math.sqrt(effort) * parameters.PROOF_EDGES)
        self._ascent = Ascent(copy.copy(best), sample)

    def advance(self, budget: Budget) -> None:
        self._ascent.advance(self._patience, self._radius)
        if self._ascent.test is None:
            budget.close()

    def result(self) -> np.ndarray:
        return self._ascent.best.duals
