"""k-center with its constraints worked in: the radius of an answer, and what duals prove.

Give the clients duals y ≥ 0. If no candidate holds a k-th of their sum at a distance below L, then no k candidates
hold it all, so the optimum is at least L. That is true on any matrix.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raycover.base.errors import InfeasibleError
from raycover.base.labels import Labels
from raycover.base.numerics import DUAL_MARGIN
from raycover.engine.run import Run
from raycover.jit import frozen
from raycover.kernels.center.farthest import traverse
from raycover.kernels.center.proof import lightest_radius
from raycover.kernels.distances.tree import LEAF
from raycover.location.k_center import parameters
from raycover.model.constraints import Constraints
from raycover.model.distances import Distances
from raycover.model.distances.blocks import PROBES, DistanceBlock
from raycover.model.distances.points import PointBlock
from raycover.model.distances.products import VectorBlock
from raycover.search.incumbent import Instance

NONE = frozen(np.empty(0, np.int64))
BATCH = 20_000_000  # pairs looked at in one piece


@dataclass(eq=False)
class KCenterInstance(Instance):
    """Choose `spare` of the candidates `allowed`, beside the required ones. The arrays after those are by client."""

    block: DistanceBlock  # all candidates
    labels: Labels
    spare: int
    allowed: np.ndarray  # neither required nor forbidden, ascending
    base: np.ndarray  # the distance from the required centres
    home: np.ndarray  # the nearest allowed candidate
    least: np.ndarray  # the distance that no choice can beat
    _last: tuple[np.ndarray, tuple[np.ndarray, np.ndarray]] | None = None  # what `nearest` was asked, and said

    def value(self, ids: np.ndarray) -> float:
        return float(self.served(ids).max(initial=0.0))

    def bound(self, duals: np.ndarray, reached: float) -> float:
        clients = np.flatnonzero(duals > 0)
        radius = min(reached, float(self.base[clients].min())) if len(clients) else 0.0
        if self.spare and radius:
            duals, step = frozen(duals[clients]), BATCH // len(clients) + 1
            mass = float(duals.sum()) / self.spare * (1 - DUAL_MARGIN)
            for rows in np.split(self.allowed, range(min(step, PROBES), len(self.allowed), step)):
                near = self.block.near(radius, rows, clients)  # the first few lower the radius for the rest
                radius = lightest_radius(*near, duals, mass, radius)
        return radius

    def meets(self, low: float, high: float) -> bool:
        """A radius and its bound are both distances that occur, and no sums: they meet only if they are equal."""
        return low >= high

    def margin(self, value: float) -> float:
        return 0.0  # HiGHS only says yes or no

    def repair(self, ids: np.ndarray) -> np.ndarray:
        return self.completed(ids[np.isin(ids, self.allowed)][: self.spare])[0]

    def duals_on(self, clients: np.ndarray, values: np.ndarray | float = 1.0) -> np.ndarray:
        duals = np.zeros(len(self.base))
        duals[clients] = values
        return duals

    def served(self, centres: np.ndarray, clients: np.ndarray | None = None) -> np.ndarray:
        """Each client's distance from these centres and the required ones."""
        if clients is None:
            return np.minimum(self.nearest(centres)[1], self.base)
        return np.minimum(self.block.nearest(centres, clients)[1], self.base[clients])

    def nearest(self, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each client's nearest of these centres, and its distance. The caller must not change them."""
        if (last := self._last) is None or not np.array_equal(last[0], centres):
            last = self._last = centres.copy(), self.block.nearest(centres)
        return last[1]

    def completed(self, centres: np.ndarray) -> tuple[np.ndarray, float]:
        """These centres, and as many more by farthest-first as may be had and help some client; and the radius."""
        served = self.served(centres)
        if len(centres) < self.spare:
            added = self.home[self.farthest_first(served, self.spare - len(centres))]
            centres, served = np.append(centres, added), np.minimum(served, self.block.nearest(added)[1])
        return centres, float(served.max(initial=0.0))

    def farthest_first(self, served: np.ndarray, count: int, report: Callable[[int], object] = int) -> np.ndarray:
        """Up to `count` clients: each the worst served that can still gain, once the earlier ones' homes are open.

        Only a pool of the worst served is kept up to date, for as long as one of them is worse off than any other
        client was. So one pass over the clients serves many picks. After each, `report` is told how many there are.
        """
        block, found = self.block, np.empty(min(count, len(served)), np.int64)
        if isinstance(block, PointBlock) and len(found):
            tree = block.client_tree()
            state = self.home[tree.order], self.least[tree.order], served[tree.order], np.zeros(len(tree.low), np.int64)
            made = traverse(block.sites, tree, block.kind, block.sphere, *state, np.empty(LEAF), found)
            return tree.order[found[:made]]
        made = 0
        while made < len(found) and (served := np.where(served > self.least, served, -1.0)).max() >= 0:
            first, size = made, min(int(parameters.POOL * len(served)) + 32, len(served))
            floor = max(np.partition(served, -size)[-size], 0.0)
            pool = np.flatnonzero(served > floor)
            left, least = served[pool], self.least[pool]
            while made < len(found) and left.max(initial=0.0) > floor:
                found[made] = worst = pool[left.argmax()]
                pool, left, least = (each[left > floor] for each in (pool, left, least))
                left = np.minimum(left, block.dense(self.home[worst : worst + 1], pool)[0])
                left[left <= least] = -1.0
                made += 1
            if made == first:  # many are served equally badly
                found[made] = served.argmax()
                made += 1
            if made < len(found):
                served = np.minimum(served, block.nearest(self.home[found[first:made]])[1])
            report(made)
        return found[:made]

    def fitting(self, radius: float, candidates: np.ndarray, clients: np.ndarray, edges: float) -> np.ndarray:
        """The first of `clients`, as many as make at most about `edges` pairs within `radius`."""
        if self.block.scan_cost:
            clients = clients[: int(parameters.SCANS * edges / (self.block.scan_cost * len(candidates))) + 1]
        while len(clients) > 1 and (pairs := self.block.count_near(radius, candidates, clients)) > edges:
            clients = clients[: max(1, int(len(clients) * max(0.1, 0.9 * edges / pairs)))]
        return clients


def instance_of(run: Run, distances: Distances, most: int, constraints: Constraints) -> KCenterInstance:
    """The instance with the required centres open and the forbidden ones gone."""
    (block,), required, forbidden = distances.blocks(1), constraints.required, constraints.forbidden
    base, barred = block.nearest(required)[1], np.append(required, forbidden)
    home, least = np.arange(len(base)), np.zeros(len(base))
    away = np.asarray(forbidden, np.int64) if distances.is_square else home.copy()
    if distances.is_square:
        home[required] = -1
    if len(away):
        with run.progress.following("nearest candidates", len(block) * len(away)):
            homes, nearest = map(np.array, zip(*run.team.map(find_homes, barred, away), strict=True))
        home[away] = homes[nearest.argmin(axis=0), np.arange(len(away))]
        least[away] = np.minimum(base[away], nearest.min(axis=0))
    if len(stranded := np.flatnonzero(least == np.inf)):
        which = "candidate that is not forbidden" if len(forbidden) else "candidate"
        raise InfeasibleError(f"client {distances.client_labels.name(stranded)} is unreachable from every {which}")
    allowed = np.delete(np.arange(len(block)), barred)
    spare = min(most - len(required), len(allowed))
    return KCenterInstance(block, distances.candidate_labels, spare, allowed, base, home, least)


def find_homes(block: DistanceBlock, barred: np.ndarray, clients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return block.nearest(np.delete(np.arange(len(block)), block.own(barred)), clients)


class Nets(NamedTuple):
    """All clients and all allowed candidates, in orders of which every prefix is a net: evenly spread."""

    clients: np.ndarray
    candidates: np.ndarray

    @classmethod
    def of(cls, instance: KCenterInstance, seed: int) -> "Nets":
        """Farthest-first for as long as that is cheap, and then at random."""
        n_clients, rng = len(instance.base), np.random.default_rng(seed)
        if isinstance(instance.block, VectorBlock):
            count = 100 + 3 * instance.spare
        elif not isinstance(instance.block, PointBlock):
            count = 10**8 // (n_clients + 50_000)
        elif instance.block.scan_cost:
            count = int(1e9 / (instance.block.scan_cost * n_clients))
        else:
            count = 32_000 + 8 * instance.spare
        net = instance.farthest_first(instance.base, count)
        clients = joined(net, rng.permutation(n_clients))
        return cls(clients, joined(instance.home[net], rng.permutation(instance.allowed)))


def joined(*parts: np.ndarray) -> np.ndarray:
    """The ids of all parts, each where it first occurs."""
    ids = np.concatenate(parts)
    places, first = np.arange(len(ids)), np.full(ids.max(initial=0) + 1, len(ids))
    np.minimum.at(first, ids, places)
    return ids[first[ids] == places]
