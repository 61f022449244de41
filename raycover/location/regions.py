"""Cut an answer into regions, search them side by side, and put together what is found.

A region is some open sites, the clients that they serve, and the closed sites that lie among those. Whatever serves a
region's clients better serves them so in the whole, whatever the other regions do. The cuts fall elsewhere in each
round, so no border lasts. They depend on the seed, and never on the number of workers.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from raycover.location.best import Best
from raycover.location.instance import Answer, LocationInstance
from raycover.search.driver import Stage
from raycover.search.jobs import Job, Searcher, Workplace
from raycover.search.neighbourhoods import Neighbourhoods

MOST_REGIONS = 256  # each takes a look at all sites, so more would make the work grow faster than the instance
DIRECTIONS = 3  # of which a cut takes the one in which the sites lie widest, so that regions have short borders

Scene = TypeVar("Scene")
Part = TypeVar("Part")
Cut = TypeVar("Cut")
T = TypeVar("T")


class Region(NamedTuple):
    """Ids, all ascending."""

    sites: np.ndarray
    clients: np.ndarray
    opened: np.ndarray
    is_whole: bool  # whether there is no other

    def of(self, instance: LocationInstance) -> LocationInstance:
        return instance.cut_out(self.sites, self.clients, None if self.is_whole else self.opened)

    @property
    def start(self) -> np.ndarray:
        """The open sites, as `of` numbers them."""
        return np.searchsorted(self.sites, self.opened)


def partition(
    instance: LocationInstance, answer: Answer, sites: np.ndarray, count: int, rng: np.random.Generator
) -> list[Region]:
    """`count` regions with about as many open sites each. `sites` ascend, and hold those of the `answer`."""
    if count == 1:
        return [Region(sites, np.arange(instance.n_clients), np.sort(answer.sites), True)]
    groups = _split(answer.sites, instance.positions, count, rng)
    region_of = np.zeros(len(instance.block), np.min_scalar_type(count))  # by open site
    for place, group in enumerate(groups):
        region_of[group] = place
    by_client = region_of[answer.served_by]
    by_site = by_client[instance.anchors]
    by_site[answer.sites] = region_of[answer.sites]
    members = zip(grouped(by_site[sites], count), grouped(by_client, count), groups, strict=True)
    return [Region(sites[places], clients, np.sort(opened), False) for places, clients, opened in members]


def _split(sites: np.ndarray, positions: np.ndarray, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """By a cut across the line between two random sites, and so on in both halves."""
    if count == 1:
        return [sites]
    points = positions[sites]
    ends = points[rng.integers(len(sites), size=(2, DIRECTIONS))]
    lines = ends[0] - ends[1]
    line = lines[np.abs(lines).sum(axis=1).argmax()]
    sites = sites[np.argsort((points * line).sum(axis=1), kind="stable")]
    half = count // 2
    middle = len(sites) * half // count
    return _split(sites[:middle], positions, half, rng) + _split(sites[middle:], positions, count - half, rng)


def grouped(keys: np.ndarray, count: int) -> list[np.ndarray]:
    """For each key below `count` its places, ascending. Keys of one or two bytes are sorted in linear time."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.cumsum(np.bincount(keys, minlength=count))[:-1])


class Parts(Neighbourhoods[Part, T], Generic[Scene, Part, T]):
    """Neighbourhoods of a location instance. The workers cut out their own parts, where they can have the distances."""

    def __init__(self, instance: LocationInstance) -> None:
        self.instance = instance
        self.is_at_hand = instance.block.is_light or instance.team is None or not instance.team.remote

    @abstractmethod
    def scene(self) -> Scene:
        """What this round's parts are cut from: `instance.alone`, with whatever else they share."""

    def common(self) -> Scene | None:
        return self.scene() if self.is_at_hand else None

    def job(self, cut: Callable[[Scene], Cut], search: Callable[[Cut], Searcher[T]], work: float) -> Job[T]:
        """`search(cut(scene))`. For actors a matrix is cut here, since each of them holds only some of its rows."""
        if self.is_at_hand:
            return Job(partial(_cut_and_search, cut, search), work)
        return Job.of(partial(search, cut(self.scene())), work)


def _cut_and_search(
    cut: Callable[[Scene], Cut], search: Callable[[Cut], Searcher[T]], workplace: Workplace
) -> Searcher[T]:
    return search(cut(workplace.common))


class Attempt(NamedTuple):
    place: int  # of the region
    region: Region
    seed: int


class Found(NamedTuple):
    sites: np.ndarray  # ids in the whole instance
    is_sure: bool = True  # that they are no worse than the region's open sites. On a sample that is not known.
    duals: np.ndarray | None = None  # of a whole instance, if they were sought too


class RegionSearch(Parts[LocationInstance, Attempt, Found]):
    """`rounds` partitions of `start`, on these `sites`. Each of `count` regions is searched from `copies` seeds."""

    def __init__(self, best: Best, start: Answer, sites: np.ndarray, count: int, copies: int, rounds: int) -> None:
        super().__init__(best.instance)
        self.best = best
        self.answer = start
        self._sites = sites
        self._count = count
        self._copies = copies
        self._rounds_left = rounds
        self._regions: list[Region] = []

    @abstractmethod
    def job_for(self, region: Region, seed: int) -> Job[Found]: ...

    def scene(self) -> LocationInstance:
        return self.instance.alone

    def choose(self, stage: Stage) -> list[Attempt]:
        if not self._rounds_left:
            return []
        self._rounds_left -= 1
        self._regions = partition(self.instance, self.answer, self._sites, self._count, stage.rng)
        served = [(place, region) for place, region in enumerate(self._regions) if len(region.clients)]
        return [Attempt(place, region, stage.seed()) for place, region in served * self._copies]

    def cut_out(self, stage: Stage, parts: Sequence[Attempt]) -> list[Job[Found]]:
        return [self.job_for(attempt.region, attempt.seed) for attempt in parts]

    def lift(self, stage: Stage, found: Sequence[tuple[Attempt, Found]]) -> None:
        by_region: list[list[Found]] = [[] for _ in self._regions]
        for attempt, result in found:
            by_region[attempt.place].append(result)
        self._move_to(np.concatenate(list(map(self._best_of, self._regions, by_region))))
        for _, result in found:
            if result.duals is not None:
                self.best.offer_duals(result.duals)

    def _best_of(self, region: Region, results: list[Found]) -> np.ndarray:
        if len(results) == 1 and results[0].is_sure:
            return results[0].sites
        instance = self.instance
        weights = instance.weights[region.clients]
        sites = region.opened
        least = instance.objective.value(instance, sites, weights, self.answer.distances[region.clients])
        for result in results:
            served = instance.nearest(result.sites, region.clients)[1]
            value = instance.objective.value(instance, result.sites, weights, served)
            if value < least:
                sites = result.sites
                least = value
        return sites

    def _move_to(self, sites: np.ndarray) -> None:
        """Those that are open in the best answer keep their order, and so the required ones stay first."""
        known = self.best.ids
        sites = np.append(known[np.isin(known, sites)], np.setdiff1d(sites, known))
        if not np.array_equal(sites, self.answer.sites):
            answer = self.instance.assign(sites)
            if answer.value == np.inf:
                answer = self.instance.repaired(sites)
            if answer.value <= self.answer.value:
                self.answer = answer
        self.best.take(self.answer)
