"""Improve the open sites and their bound: a small instance as a whole, and a large one by regions.

A stage anneals, raises the bound, anneals from the rounded linear program on the sites that it favours, and then
anneals on all sites again. It ends as soon as the bound meets the cost.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from raycover.location.facility_location import parameters, regions
from raycover.location.facility_location.ascent import Ascent
from raycover.location.facility_location.instance import Assignment, FacilityInstance
from raycover.location.facility_location.local_search import Covers, Moves
from raycover.location.facility_location.regions import Region
from raycover.model.distances.products import VectorBlock
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent
from raycover.search.jobs import Searcher


class Improvement:
    def __init__(self, best: Incumbent[FacilityInstance], levels: np.ndarray | None = None) -> None:
        self._best, self._instance, self._ascent = best, best.instance, Ascent(best, levels)
        self._cells = len(best.instance.sites) * len(best.instance.weights)

    def improve(self, stage: Stage, best: Incumbent[FacilityInstance]) -> bool:
        instance, ascent = self._instance, self._ascent
        if best.value > 1e300:  # the search's sums would overflow
            return True
        self._search(stage, best.ids, instance.sites, parameters.FIRST_SHARE)
        if stage:
            ascent.advance(stage)
        if stage and ascent.steps >= parameters.GUIDING_STEPS:
            ranking, count = ascent.ranking(), min(max(1, round(ascent.shares.sum())), instance.most)
            core = np.sort(ranking[: parameters.CORE_DEPTH * count + 20])
            self._search(stage, ranking[:count], core, parameters.CORE_SHARE)
        else:
            self._search(stage, best.ids, instance.sites, parameters.CORE_SHARE)
        if self._cells <= parameters.MOST_CELLS and best.bound < (1 - parameters.WIDE_GAP) * best.value:
            self._search_covers(stage)
        self._search(stage, best.ids, instance.sites, parameters.LAST_SHARE)
        return False

    @cached_property
    def _positions(self) -> np.ndarray:
        return regions.site_positions(self._instance, np.random.default_rng(self._instance.run.seed))

    def _search(self, stage: Stage, start: np.ndarray, sites: np.ndarray, share: float) -> None:
        """Anneal on these `sites`, which hold `start`, with this `share` of the work."""
        if not stage:
            return
        answer = self._instance.assign(start)
        if len(sites) * len(answer.distances) <= parameters.MOST_WHOLE:
            region = self._whole(stage, answer, sites)
            work, cells = float(parameters.WORK), min(self._cells, parameters.MOST_WHOLE)
            if not isinstance(self._instance.block, VectorBlock):  # there, longer annealing finds nothing more
                work *= max(1, math.sqrt(cells / parameters.MOST_CELLS))
            self._offer_rivals(stage, partial(Moves, region), share * region.work(work))
        elif answer.cost < math.inf:
            # A rounded linear program is far off along the first borders, so it gets a second partition.
            rounds = max(stage.effort // 3, 1 if start is self._best.ids else 2)
            for _ in range(rounds):
                if stage:
                    answer = self._search_regions(stage, answer, sites, share * stage.effort / rounds)

    def _search_covers(self, stage: Stage) -> None:
        instance, best = self._instance, self._best
        if stage and instance.costs[best.ids].sum() > best.value / 2:
            # Another cover may serve a client from any site that reaches it, however well it is served now.
            region = self._whole(stage, instance.assign(best.ids), instance.sites, len(best.ids))
            self._offer_rivals(stage, partial(Covers, region), min(parameters.COVER_WORK, 10_000 * self._cells))

    def _whole(self, stage: Stage, answer: Assignment, sites: np.ndarray, rank: int = parameters.RANK) -> Region:
        clients = np.argsort(answer.served_by, kind="stable")
        return Region.of(self._instance, answer, sites, clients, self._instance.most, self._best.value, stage.rng, rank)

    def _offer_rivals(self, stage: Stage, searcher: Callable[[int], Searcher[np.ndarray]], work: float) -> None:
        for sites in stage.rivals(searcher, work):
            self._offer(sites)

    def _offer(self, sites: np.ndarray) -> Assignment:
        """Those that were open already keep their order."""
        best = self._best
        answer = self._instance.assign(np.append(best.ids[np.isin(best.ids, sites)], np.setdiff1d(sites, best.ids)))
        best.offer(answer.sites, answer.cost)
        return answer

    def _search_regions(self, stage: Stage, answer: Assignment, sites: np.ndarray, effort: float) -> Assignment:
        """Search each region of a new partition, a few on each core at a time, and keep what is truly better."""
        instance = self._instance
        groups = regions.partition(answer, sites, self._positions, stage.rng)
        members = regions.clients_by_group(answer, groups, len(instance.costs))
        kept = [np.intersect1d(group, answer.sites) for group in groups]
        costs = [
            instance.cost(opened, answer.distances[clients], instance.weights[clients])
            for opened, clients in zip(kept, members, strict=True)
        ]
        most = [len(each) for each in (kept if instance.most < len(instance.sites) else groups)]
        pending = [group for group in range(len(groups)) if len(members[group])]
        pending *= -(-parameters.LEAST_JOBS // len(groups))
        size = parameters.JOB_BATCH * stage.team.width
        sweep = regions.pairs_in(len(sites), len(answer.distances), len(answer.sites)) / len(groups)
        sweep = min(sweep, parameters.MOST_PAIRS_SEARCHED)
        work = min(parameters.REGIONS_WORK / len(pending), parameters.REGION_SWEEPS * sweep)
        work = max(effort * work, parameters.LEAST_REGION_SWEEPS * sweep)
        while pending and stage:
            batch, pending = pending[:size], pending[size:]
            made = (
                Region.of(instance, answer, groups[at], members[at], most[at], answer.cost, stage.rng) for at in batch
            )
            for place, found in stage.jobs([partial(Moves, region, stage.seed()) for region in made], work).items():
                group = batch[place]
                if not np.array_equal(found, kept[group]):
                    clients = members[group]
                    cost = instance.cost(found, instance.block.nearest(found, clients)[1], instance.weights[clients])
                    if cost < costs[group]:
                        kept[group], costs[group] = found, cost
        return self._offer(np.concatenate(kept))
