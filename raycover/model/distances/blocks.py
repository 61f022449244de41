"""Consecutive candidates' distances to all clients: what a shard holds, and all that a solver may ask of distances.

A new kind of distances is one subclass. It must give `_scan`, `_nearest`, `dense`, `part`, `cut_out` and `saved`. Every
other query has a default that is made of those, to be overridden where the kind knows a cheaper way.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from raycover.base import numerics
from raycover.jit import frozen
from raycover.model.distances.network import Network
from raycover.model.distances.scans import Near, Scan
from raycover.model.distances.vectors import Vectors

PROBES = 256  # rows from which a number of pairs is judged
BATCH = 1_000_000  # distances that a default query holds at a time
LANDMARKS = 12  # clients whose distances stand in for coordinates
POOL = 0.007  # the share of the clients that farthest-first keeps up to date between two passes over all
CALL_WORK = 50_000  # what a round of numpy calls costs, in pairs read


class Space(Protocol):
    """Coordinates, a row for each axis, in which distance is convex: nearby clients can be merged at their centre."""

    sites: np.ndarray
    clients: np.ndarray

    @property
    def is_on_sphere(self) -> bool:
        """Whether the coordinates are unit vectors, and a distance the arc between them."""

    @property
    def unit_length(self) -> float:
        """The distance that a short step of 1 in the coordinates makes."""

    @property
    def shortfall(self) -> float:
        """The most by which a true distance, being rounded, lies below the convex one."""

    def between(self, sites: np.ndarray, clients: np.ndarray) -> "DistanceBlock":
        """The convex distances between other points."""


class Homes(NamedTuple):
    """By client: the site that is nearest of all, and the distance that no choice of sites can beat."""

    sites: np.ndarray
    distances: np.ndarray


class DistanceBlock(ABC):
    """The candidates from id `first` on.

    In every query `rows` are row numbers in this block and `clients` are distinct client ids; None means all.
    An unreachable pair has an infinite distance, and lies within no radius.
    """

    is_metric = False  # whether the triangle inequality holds by construction
    power = 1  # 2 if it does for the square roots of the distances
    reaches_all = False  # whether every distance is finite by construction
    is_light = False  # whether it is small enough to go to the workers whole, so that they cut their parts out of it
    is_concentrated = False  # whether nearly all distances are alike, so that no radius rules a pair out unseen
    is_sparse = False  # whether each site reaches only some clients, so that a sample of the sites misses most
    scan_cost = 0.0  # what `near` spends on a pair that is not near, in edges' worth of work

    def __init__(self, first: int, n_rows: int, n_clients: int) -> None:
        self.first = first
        self.n_rows = n_rows
        self.n_clients = n_clients
        self.scratch: dict[Any, Any] = {}

    def __len__(self) -> int:
        return self.n_rows

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"scratch": {}}

    def __setstate__(self, state: dict[str, object]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value

    # Pairs within a radius

    def near(
        self,
        radius: ArrayLike,
        rows: np.ndarray | None = None,
        clients: np.ndarray | None = None,
        *,
        distances: bool = True,
    ) -> Near:
        """For each row, the clients at a distance of at most `radius`: one number, or one for each client asked for."""
        return self.scan(radius, rows, clients, distances).collect(distances)

    def scan(
        self,
        radius: ArrayLike,
        rows: np.ndarray | None = None,
        clients: np.ndarray | None = None,
        distances: bool = True,
    ) -> Scan:
        """The pairs of `near`, to be read batch by batch. `distances` tells whether those will be asked for."""
        radii = np.empty(self.n_clients if clients is None else len(clients))
        np.minimum(radius, numerics.LARGEST, out=radii)
        rows = ids_or_all(rows, len(self))
        if not len(rows) or not len(radii):
            return Scan(_fill_nothing, rows, 0, 0)
        return self._scan(frozen(radii), rows, clients, distances)

    @abstractmethod
    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        """There is at least one row and one client. A negative radius holds nothing."""

    def count_near(self, radius: ArrayLike, rows: np.ndarray, clients: np.ndarray | None = None) -> float:
        """About how many pairs `near` would find."""
        probes = rows[:: len(rows) // PROBES + 1]
        return self.scan(radius, probes, clients, distances=False).count() * len(rows) / max(1, len(probes))

    def reaching(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray) -> np.ndarray:
        """Those of `rows` (ascending) that have one of `clients` within its radius, and maybe others of them."""
        return rows

    def headroom(self, radii: np.ndarray, slack: float) -> np.ndarray:
        """Radii for all clients, up to which it pays to keep the pairs while these `radii` move about.

        The small ones may want to grow by a `slack` share of the mean.
        """
        with np.errstate(over="ignore"):
            return 1.15 * radii + slack * radii.mean()

    @property
    def pass_work(self) -> float:
        """What a scan of all rows costs beyond the pairs that it finds, in pairs read."""
        return len(self) * self.n_clients * self.scan_cost + 200 * len(self) + 20 * self.n_clients

    # The nearest

    def nearest(
        self, rows: np.ndarray | None = None, clients: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each client, the id of the nearest of `rows` (of equals the first, or -1), and the distance."""
        rows = ids_or_all(rows, len(self))
        count = self.n_clients if clients is None else len(clients)
        places = np.full(count, -1)
        distances = np.full(count, np.inf)
        if len(rows) and count:
            self._nearest(rows, clients, places, distances)
        return np.append(rows + self.first, -1)[places], distances

    @abstractmethod
    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None:
        """For each client that is reached, write the place in `rows` of its nearest, and the distance to `out`."""

    def nearest_clients(self, rows: np.ndarray, clients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of `rows`, the id of a nearest of `clients` (or -1), and the distance."""
        found = np.full(len(rows), -1)
        distances = np.full(len(rows), np.inf)
        for part in _batches(len(rows), len(clients)):
            matrix = self.dense(rows[part], clients)
            found[part] = clients[matrix.argmin(axis=1)]
            distances[part] = matrix.min(axis=1)
        return np.where(distances < np.inf, found, -1), distances

    def ranked_distances(self, rows: np.ndarray, clients: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
        """Each client's distance from the nearest of `rows`, and from the `rank`-th nearest."""
        first = np.full(len(clients), np.inf)
        ranked = np.full(len(clients), np.inf)
        for part in _batches(len(clients), len(rows)):
            matrix = self.dense(rows, clients[part])
            first[part] = matrix.min(axis=0)
            if len(rows) >= rank:
                matrix.partition(rank - 1, axis=0)
                ranked[part] = matrix[rank - 1]
        return first, ranked

    def farthest_first(self, homes: Homes, served: np.ndarray, count: int, report: Callable[[int], None]) -> np.ndarray:
        """Up to `count` clients: each the worst `served` that can still gain, once the earlier ones' homes are open.

        Only a pool of the worst served is kept up to date, for as long as one of them is worse off than any other
        client was. So one pass over the clients serves many picks. After each, `report` is told how many there are.
        """
        found: list[int] = []
        while len(found) < count:
            served = np.where(served > homes.distances, served, -1.0)
            if served.max(initial=-1.0) < 0:
                break
            picks = self._pick_from_pool(homes, served, count - len(found))
            found += picks
            if len(found) < count:
                served = np.minimum(served, self.nearest(homes.sites[picks])[1])
            report(len(found))
        return np.array(found, np.int64)

    def _pick_from_pool(self, homes: Homes, served: np.ndarray, most: int) -> list[int]:
        size = min(int(POOL * len(served)) + 32, len(served))
        floor = max(np.partition(served, -size)[-size], 0.0)
        pool = np.flatnonzero(served > floor)
        left = served[pool]
        picks: list[int] = []
        while len(picks) < most and len(pool):
            worst = int(pool[left.argmax()])
            picks.append(worst)
            left = np.minimum(left, self.dense(homes.sites[worst : worst + 1], pool)[0])
            stays = left > np.maximum(homes.distances[pool], floor)
            pool = pool[stays]
            left = left[stays]
        return picks or [int(served.argmax())]  # the pool is empty if many are served equally badly

    @property
    def pick_work(self) -> float:
        """What `farthest_first` spends on each pick, in pairs read."""
        return self.n_clients * max(1.0, self.scan_cost) + CALL_WORK

    # Whole rows

    @abstractmethod
    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        """A new rows × clients matrix. The caller keeps its size in bounds."""

    def plain_rows(self, rows: np.ndarray, clients: np.ndarray | None) -> np.ndarray:
        """Like `dense`, by numpy and scipy alone: for `verify`."""
        return self.dense(rows, clients)

    # Parts

    @abstractmethod
    def part(self, first: int, stop: int) -> "DistanceBlock":
        """The shard of these rows, with a scratch of its own."""

    def cuts(self, parts: int) -> list[int]:
        """`parts` + 1 row numbers that cut the block into ranges of about equal work."""
        return [len(self) * part // parts for part in range(parts + 1)]

    @abstractmethod
    def cut_out(self, rows: np.ndarray, clients: np.ndarray) -> "DistanceBlock":
        """The block of these rows and clients alone, both numbered anew from 0."""

    def positions(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Finite coordinates, a row for each of `rows`, in which those that serve the same clients lie close."""
        return scaled_to_finite(self.dense(rows, self.landmarks(rng)))

    def landmarks(self, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(self.n_clients, min(LANDMARKS, self.n_clients), replace=False)

    def own(self, ids: np.ndarray) -> np.ndarray:
        """The row numbers here of those candidate ids that lie in this block, in their order."""
        return ids[(ids >= self.first) & (ids < self.first + len(self))] - self.first

    # What is known of all the distances

    def for_solvers(self) -> "DistanceBlock":
        """The same distances in the form that answers many queries soonest."""
        return self

    @property
    def space(self) -> Space | None:
        return None

    @property
    def vectors(self) -> Vectors | None:
        """The clients, if they are held as such."""
        return None

    @property
    def network(self) -> Network | None:
        """The graph, if the distances are its shortest paths."""
        return None

    def is_square(self) -> bool:
        """Whether candidate i and client i are one point."""
        if len(self) != self.n_clients:
            return False
        batches = np.array_split(np.arange(len(self)), len(self) // 256 + 1)
        return not any(self.dense(ids, ids).diagonal().any() for ids in batches)

    def is_symmetric(self) -> bool:
        batches = np.array_split(np.arange(len(self)), len(self) // 64 + 1)
        return self.is_square() and all(np.array_equal(self.dense(ids), self.dense(None, ids).T) for ids in batches)

    def common_divisor(self, costs: np.ndarray, weights: np.ndarray) -> float:
        """Of these opening costs and of every client's weight × distance, or 0 if none is found cheaply."""
        unit = numerics.common_divisor(costs)
        step = int(BATCH * len(self) / (self.count_near(np.inf, np.arange(len(self))) + 1)) + 1
        for first in range(0, len(self), step):
            if not unit:
                break
            pairs = self.near(np.inf, np.arange(first, min(first + step, len(self))))
            with np.errstate(over="ignore"):
                unit = numerics.common_divisor(np.array([unit]), pairs.distances * weights[pairs.indices])
        return unit

    @abstractmethod
    def saved(self) -> tuple[str, object]:
        """The name of its pickled form, and plain data from which `FORMS` in `labelled` makes it again."""


def ids_or_all(ids: np.ndarray | None, count: int) -> np.ndarray:
    return frozen(np.arange(count) if ids is None else np.ascontiguousarray(ids, np.int64))


def scaled_to_finite(distances: np.ndarray) -> np.ndarray:
    """Between 0 and 1, with 2 for unreachable."""
    longest = distances.max(initial=0.0, where=distances < np.inf)
    return np.minimum(distances / (longest or 1.0), 2.0)


def least_of_each(owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each site that serves anyone, its client of least value."""
    least = np.full(owners.max() + 2, np.inf)
    np.minimum.at(least, owners, values)
    found = np.flatnonzero((values == least[owners]) & (owners >= 0))
    return found[np.unique(owners[found], return_index=True)[1]]


def _batches(count: int, width: int) -> list[slice]:
    """Ranges of `count` lines of this `width`, of about `BATCH` entries each. None if there are no entries."""
    step = BATCH // (width + 1) + 1
    return [slice(first, first + step) for first in range(0, count if width else 0, step)]


def _fill_nothing(rows: np.ndarray, indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> int:
    indptr[:] = 0
    return len(rows)
