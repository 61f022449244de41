"""The search among many vectors, where a pass over all pairs is out of reach: on a small pool of good candidates.

Farthest-first puts its centres on the rims of the clusters, and so does any evenly spread net. In many dimensions
only a hub, a point that is near to unusually many, makes a good centre. The pool has the hubs of each cluster, and
those that MaNIS picks from all candidates to cover the clients that are hardest to serve.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from raycover.base import threads
from raycover.kernels.ranking import largest
from raycover.location.best import Best
from raycover.location.instance import Answer, LocationInstance
from raycover.location.k_center import direct
from raycover.location.k_center.descent import Descent
from raycover.location.k_center.nets import fitting, joined
from raycover.location.k_center.objective import completed, free_homes
from raycover.location.regions import Parts
from raycover.model.distances.blocks import DistanceBlock, least_of_each
from raycover.model.distances.matrices import SparseBlock
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.jobs import Job
from raycover.search.neighbourhoods import search_neighbourhoods

LEAST_PASS = 2e7  # the work of a pass over all pairs from which this search is quicker than the others
MOST_ROUNDS = 3  # and fewer if they would take more than
ROUND_WORK = 1e5  # this for each candidate
HARD = 100  # clients that a round adds to the hard ones, beside half as many as there are centres
HUBS = 2  # for each centre,
LEAST_HUBS = 200  # and in all
JUDGES = 16  # clients of a cluster from which its hubs are judged
COVERS = 3  # radii at which MaNIS covers the hard clients
DESCENTS = 2  # in a round,
DESCENT_CLIENTS = 10_000  # the first on so many clients at most,
DESCENT_EDGES = 150_000  # with so many edges,
DESCENT_WORK = 3e7  # and each with this work


def needs_hubs(instance: LocationInstance) -> bool:
    return instance.block.is_concentrated and instance.block.pass_work > LEAST_PASS


def search_hubs(stage: Stage, best: Best) -> np.ndarray:
    """Returns the hard clients, on which a bound is best sought."""
    instance = best.instance
    spare = instance.choice.spare
    scale = math.sqrt(min(stage.effort, 81))
    more = round(scale * (HARD + spare / 2))
    hard = np.argsort(-best.duals, kind="stable")[: np.count_nonzero(best.duals)]
    rounds = int(ROUND_WORK / (instance.n_clients * instance.block.scan_cost))
    for _ in range(min(max(rounds, 1), MOST_ROUNDS)):
        hard = joined(hard, _worst_served(best.answer))[: len(hard) + more]
        if not stage:
            break
        hubs = _hubs(instance, best.answer, round(scale * max(HUBS, LEAST_HUBS / spare)), stage.rng)
        pool, radius = _cover_hard(stage, best, hard, np.union1d(instance.picks(best.answer), hubs))
        if stage:
            search_neighbourhoods(stage, PoolDescents(best, pool, radius, scale))
    return joined(hard, _worst_served(best.answer))[: len(hard) + more]


def _worst_served(answer: Answer) -> np.ndarray:
    """All clients: the farthest of each centre, and then by falling distance."""
    return joined(least_of_each(answer.served_by, -answer.distances), np.argsort(-answer.distances, kind="stable"))


def _hubs(instance: LocationInstance, answer: Answer, count: int, rng: np.random.Generator) -> np.ndarray:
    """Of each centre's clients, the homes of the `count` that are nearest on the whole to a few others."""
    clients = rng.permutation(np.flatnonzero(answer.distances < instance.base))
    clients = clients[np.argsort(answer.served_by[clients], kind="stable")]
    homes = instance.homes.sites

    def of_cluster(cluster: np.ndarray) -> np.ndarray:
        pool = np.unique(homes[cluster])
        spread = instance.block.dense(pool, cluster[:JUDGES]) ** 2
        return pool[np.argsort(spread.sum(axis=1), kind="stable")[:count]]

    clusters = np.split(clients, np.flatnonzero(np.diff(answer.served_by[clients])) + 1)
    with threads.plain_blas:
        return np.concatenate(threads.side_by_side(of_cluster, clusters))


def _cover_hard(stage: Stage, best: Best, hard: np.ndarray, pool: np.ndarray) -> tuple[np.ndarray, float]:
    """The pool with what MaNIS picks to cover the hard clients, and the least radius at which it did."""
    instance = best.instance
    low = best.bound
    high = best.value
    covering = instance.picks(best.answer)
    for _ in range(COVERS):
        if not stage:
            return pool, high
        radius = low / 2 + high / 2
        sample = fitting(instance, radius, instance.free, hard, direct.MOST_EDGES)
        picks = direct.cover_sample(stage.run, instance, sample, radius)
        pool = np.union1d(pool, picks.ids)
        if picks.covered.all():
            high = radius
            covering = picks.ids
        else:
            low = radius
    best.take(completed(instance, covering))
    return pool, high


class PoolDescents(Parts[LocationInstance, int, tuple[np.ndarray, float]]):
    """Choose from `pool` for the clients that the fewest of it have within `radius`, and again with those left out."""

    def __init__(self, best: Best, pool: np.ndarray, radius: float, scale: float) -> None:
        super().__init__(best.instance)
        self._best = best
        self._pool = np.union1d(pool, best.ids)
        neediest = np.argsort(_degrees(self.instance.block, self._pool, radius), kind="stable")
        neediest = neediest[: int(scale * DESCENT_CLIENTS)]
        self._left_out = fitting(self.instance, best.value, self._pool, neediest, scale * DESCENT_EDGES)
        self._clients = self._left_out
        self._rounds_left = DESCENTS

    def scene(self) -> LocationInstance:
        return self.instance.alone

    def choose(self, stage: Stage) -> list[int]:
        if not self._rounds_left or not len(self._left_out):
            return []
        self._rounds_left -= 1
        homes = free_homes(self.instance, self._left_out[: self.instance.choice.spare])  # an outlier may need its own
        self._pool = np.union1d(self._pool, np.append(self._best.ids, homes))
        self._clients = np.union1d(self._clients, self._left_out)
        return [stage.seed()]

    def cut_out(self, stage: Stage, parts: Sequence[int]) -> list[Job[tuple[np.ndarray, float]]]:
        best = self._best
        start = np.searchsorted(self._pool, self.instance.picks(best.answer))
        work = DESCENT_WORK * stage.effort
        cut = partial(_edges_within, best.value, self._pool, self._clients)
        return [self.job(cut, partial(PoolDescent, start, best.bound, work / 12, seed), work) for seed in parts]

    def lift(self, stage: Stage, found: Sequence[tuple[int, tuple[np.ndarray, float]]]) -> None:
        for _, (centres, radius) in found:
            answer = completed(self.instance, self._pool[centres])
            self._best.take(answer)
            self._left_out = largest(answer.distances - radius, len(self._clients))


def _degrees(block: DistanceBlock, pool: np.ndarray, radius: float) -> np.ndarray:
    """How many of `pool` each client has within `radius`."""
    counts = threads.Accumulator(np.add, np.zeros(block.n_clients, np.int64))
    block.scan(radius, pool, distances=False).each(lambda _, pairs: np.add.at(counts.own(), pairs.indices, 1), False)
    return counts.total()


def _edges_within(radius: float, pool: np.ndarray, clients: np.ndarray, instance: LocationInstance) -> LocationInstance:
    edges = SparseBlock(instance.block.near(radius, pool, clients), len(clients))
    return instance.with_clients(edges, pool, instance.weights[clients])


class PoolDescent:
    def __init__(self, start: np.ndarray, floor: float, patience: float, seed: int, core: LocationInstance) -> None:
        self._descent = Descent(core, core.free, np.arange(core.n_clients), start, seed)
        self._floor = floor
        self._patience = patience
        if self._descent.radius > floor:  # the gap is so narrow that the usual first step would be all of it
            self._descent.step = min(self._descent.step, (1 - floor / self._descent.radius) / 4)

    def advance(self, budget: Budget) -> None:
        if self._descent.radius > self._floor:
            budget.spend(self._descent.advance(self._patience, self._floor))
        else:
            budget.close()

    def result(self) -> tuple[np.ndarray, float]:
        return self._descent.centres, self._descent.radius
