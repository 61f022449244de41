"""Anneal the open sites of one region."""

import time

import numpy as np

from raycover.engine.team import Block
from raycover.kernels.facility import search as kernels
from raycover.kernels.jit import frozen
from raycover.refine.annealing import Annealer
from raycover.refine.facility.regions import Region

HEATS = [0.01, 0.03, 0.1, 0.003]  # as shares of the cost for each open site


class Moves(Annealer):
    """An answer is a flag for each of the region's sites."""

    def __init__(self, region: Region, rank: int = 0) -> None:
        start = region.is_open
        order, nearest = _by_nearest_sites(region.block.dense(np.flatnonzero(start)))
        service, weights = region.block.dense(None, order), region.weights[order]
        cost = float(region.costs[start].sum() + (nearest * region.weights).sum())
        penalty = 2 * cost or 1.0  # no better answer pays this much for anything, so it can stand for more
        floors = np.empty((len(service), -(-service.shape[1] // kernels.TILE)))
        kernels.weigh(service, frozen(weights), penalty, floors)
        self.tariff = kernels.Tariff(
            service, floors, np.minimum(region.costs, penalty), frozen(region.required), penalty
        )
        self.plan = kernels.Plan.empty(*service.shape)
        super().__init__(start, len(service), [heat * cost / start.sum() for heat in HEATS], region.seed + rank)

    def _load(self, answer: np.ndarray) -> int:
        return kernels.load(self.tariff, self.plan, answer)

    def _walk(self, allowed: int) -> tuple[int, int]:
        return kernels.try_moves(self.tariff, self.plan, self.heat, self.random, self.turn, self.last_turn, allowed)

    def _found(self) -> tuple[float, np.ndarray]:
        return self.plan.totals[kernels.BEST], self.plan.best.copy()


def _by_nearest_sites(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The clients in the order of their two nearest rows, which makes tiles compact, and each one's least distance."""
    first, clients = distances.argmin(axis=0), np.arange(distances.shape[1])
    nearest = distances[first, clients]
    distances[first, clients] = np.inf
    return np.lexsort((nearest, distances.argmin(axis=0), first)), nearest


def search_regions(block: Block, regions: list[Region], work: int, seconds: float) -> list[np.ndarray]:
    """The open sites of each region after a search. Each gets `work`; they share the `seconds`."""
    deadline, found = time.perf_counter() + seconds, []
    for done, region in enumerate(regions):
        flags = region.is_open
        if time.perf_counter() < deadline:
            searcher = Moves(region)
            searcher.run(work, (deadline - time.perf_counter()) / (len(regions) - done))
            flags = searcher.best
        found.append(region.sites[flags])
    return found
