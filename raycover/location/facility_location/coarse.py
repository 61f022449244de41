"""Solve a large instance of points on cells of its clients, and bring the answer and the bound back to all of them."""

import math
import time

import numpy as np

from raycover.location.facility_location import parameters
from raycover.location.facility_location.cells import Cells, Halving, between, straight, unit_length
from raycover.location.facility_location.greedy import by_lot, by_stars
from raycover.location.facility_location.improve import Improvement
from raycover.location.facility_location.instance import Assignment, FacilityInstance, first_incumbent
from raycover.model.distances.blocks import least_of_each
from raycover.model.distances.points import PointBlock
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent

Best = Incumbent[FacilityInstance]


class Coarsening:
    """Each stage works on finer cells than the last. Where cells would gain nothing, it works on the clients."""

    def __init__(self, instance: FacilityInstance) -> None:
        self._instance, self._halving = instance, Halving.of(instance)
        self._fine: Improvement | None = None

    def first_answer(self) -> Best | None:
        """The greedy's on wide cells, if there are any. A site's clients cost about twice as much as it does."""
        instance, halving = self._instance, self._halving
        if halving is None:
            return None
        service = min(2 * np.quantile(instance.costs[instance.sites], 0.1), halving.spreads.max())
        if (starts := halving.starts(parameters.FIRST_SPREAD * service)) is None:
            return None
        cells = Cells(instance, halving, starts, instance.given)
        coarse = by_stars(cells.coarse, parameters.COARSE_EPSILON) or by_lot(cells.coarse)
        best = first_incumbent(instance, cells.sites[coarse.ids])
        self._offer_first_duals(best, cells, coarse.duals)
        return best

    def guess_duals(self, best: Best) -> bool:
        """Offer a cheap bound from wide cells, if there are any."""
        if cells := self._cells(best, parameters.FIRST_SPREAD):
            answer = cells.coarse.assign(np.searchsorted(cells.sites, best.ids))
            self._offer_first_duals(best, cells, cells.coarse.first_levels(answer))
        return cells is not None

    def improve(self, stage: Stage, best: Best) -> bool:
        instance = self._instance
        fewer = min(1, len(instance.sites) / max(1, len(instance.weights)))  # few sites leave room for more cells
        cells = self._cells(best, parameters.SPREAD * math.sqrt(fewer / stage.effort))
        if cells is None:
            self._fine = self._fine or Improvement(best)
            return self._fine.improve(stage, best)
        coarse = Incumbent(cells.coarse, cells.coarse.assign(np.searchsorted(cells.sites, best.ids)).sites)
        improvement = Improvement(coarse, None if stage.is_default else cells.lowered(best.duals))
        improvement.improve(stage.keeping(min(self._lifting_seconds(best), stage.seconds_left() / 2)), coarse)
        answer = instance.assign(cells.sites[coarse.ids])
        best.offer(answer.sites, answer.cost)
        if len(coarse.duals) and (levels := cells.lifted(coarse.duals, lambda done: bool(stage))) is not None:
            best.offer_duals(levels)
        for _ in range(parameters.RECENTRINGS):
            if stage:
                with np.errstate(over="ignore", invalid="ignore"):
                    answer = instance.assign(recentred(instance, answer))
                best.offer(answer.sites, answer.cost)
        return False

    def _cells(self, best: Best, share: float) -> Cells | None:
        """Of a spread that is this `share` of what it costs to serve the clients of one of the best sites."""
        instance, halving = self._instance, self._halving
        if halving is None or best.value > 1e300:
            return None
        service = (instance.weights * instance.assign(best.ids).distances).sum() / len(best.ids)
        starts = halving.starts(share * service)
        return None if starts is None else Cells(instance, halving, starts, best.ids)

    def _offer_first_duals(self, best: Best, cells: Cells, levels: np.ndarray) -> None:
        run = self._instance.run

        def go_on(done: float) -> bool:
            run.progress.reach(done)
            return run.seconds_left() > 0

        run.progress.begin("bounding", 1)
        with run.phase("bound"):
            lifted = cells.lifted(levels, go_on)
            best.offer_duals(np.zeros(len(self._instance.weights)) if lifted is None else lifted)

    def _lifting_seconds(self, best: Best) -> float:
        """What to keep back of a time limit. Lifting a bound takes about ten times as long as assigning the clients."""
        if self._instance.run.time_limit is None:
            return 0.0
        began, clients = time.perf_counter(), np.arange(0, len(self._instance.weights), 16)
        self._instance.block.nearest(best.ids, clients)
        return 16 * 10 * (time.perf_counter() - began)


def recentred(instance: FacilityInstance, answer: Assignment) -> np.ndarray:
    """Each site, or one near the median of its clients if that serves them cheaper. Distances are taken straight."""
    block, sites, allowed, count = instance.block, answer.sites, instance.sites, len(answer.sites)
    assert isinstance(block, PointBlock)
    places = np.zeros(len(block), np.int64)
    places[sites] = np.arange(count)
    owners, here = places[answer.served_by], block.sites.take(sites, axis=1)
    demand = instance.demand * unit_length(block)
    lengths = straight(block.clients, here, owners)
    pulls = np.divide(demand, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    pull, anchored = np.bincount(owners, pulls, count), np.bincount(owners, demand * (lengths == 0), count)
    means = np.array([np.bincount(owners, pulls * axis, count) for axis in block.clients]) / np.where(pull, pull, 1)
    goals = 2 * means - here  # twice Weiszfeld's step is Newton's in the plane

    points = block.sites.take(allowed, axis=1)
    homes = owners[allowed] if block.is_square() else between(here, points, block).nearest()[0]
    homes[np.searchsorted(allowed, sites)] = np.arange(count)
    guesses = pull[homes] / 4 * straight(points, goals, homes) ** 2 + anchored[homes] * straight(points, here, homes)
    rivals = allowed[least_of_each(homes, np.fmin(instance.costs[allowed] + guesses, np.inf))]
    changes = demand * (straight(block.clients, block.sites.take(rivals, axis=1), owners) - lengths)
    is_better = instance.costs[rivals] + np.bincount(owners, changes, count) < instance.costs[sites]
    return np.where(is_better & ~instance.required[sites], rivals, sites)
