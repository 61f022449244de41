"""Consecutive candidates' distances to all clients: what a shard holds, and what it can be asked."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from raycover.base.numerics import LARGEST
from raycover.jit import frozen
from raycover.model.distances.scans import Near, Scan

PROBES = 256  # rows from which a number of pairs is judged


class DistanceBlock(ABC):
    """The candidates from id `first` on.

    In every query `rows` are row numbers in this block and `clients` are distinct client ids; None means all.
    An unreachable pair has an infinite distance, and lies within no radius.
    """

    scan_cost = 0.0  # what `near` spends on a pair that is not near, in edges' worth of work
    is_metric = False  # whether the triangle inequality holds by construction
    power = 1  # 2 if it does for the square roots of the distances

    def __init__(self, first: int, n_rows: int, n_clients: int) -> None:
        self.first, self.n_rows, self.n_clients = first, n_rows, n_clients
        self.scratch: dict[Any, Any] = {}

    def __len__(self) -> int:
        return self.n_rows

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})

    def own(self, ids: np.ndarray) -> np.ndarray:
        """The row numbers here of those candidate ids that lie in this block, in their order."""
        return ids[(ids >= self.first) & (ids < self.first + len(self))] - self.first

    def near(
        self, radius: Any, rows: np.ndarray | None = None, clients: np.ndarray | None = None, *, distances: bool = True
    ) -> Near:
        """For each row, the clients at a distance of at most `radius`: one number, or one for each client asked for."""
        return self.scan(radius, rows, clients, distances).collect(distances)

    def scan(
        self, radius: Any, rows: np.ndarray | None = None, clients: np.ndarray | None = None, distances: bool = True
    ) -> Scan:
        """The pairs of `near`, to be read batch by batch. `distances` tells whether those will be asked for."""
        count = self.n_clients if clients is None else len(clients)
        radii = np.empty(count)
        np.minimum(radius, LARGEST, out=radii)
        rows = ids_or_all(rows, len(self))
        if not len(rows) or not count:
            return Scan(_fill_nothing, rows, 0, 0)
        return self._scan(frozen(radii), rows, clients, distances)

    def count_near(self, radius: Any, rows: np.ndarray, clients: np.ndarray | None = None) -> float:
        """About how many pairs `near` would find."""
        probes = rows[:: len(rows) // PROBES + 1]
        return self.scan(radius, probes, clients, distances=False).count() * len(rows) / max(1, len(probes))

    def nearest(
        self, rows: np.ndarray | None = None, clients: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each client, the id of the nearest of `rows` (of equals the first, or -1), and the distance."""
        rows = ids_or_all(rows, len(self))
        count = self.n_clients if clients is None else len(clients)
        places, distances = np.full(count, -1), np.full(count, np.inf)
        if len(rows) and count:
            self._nearest(rows, clients, places, distances)
        return np.append(rows + self.first, -1)[places], distances

    @abstractmethod
    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        """A new rows × clients matrix. The caller keeps its size in bounds."""

    @abstractmethod
    def part(self, first: int, stop: int) -> "DistanceBlock":
        """The block of these rows, with a scratch of its own."""

    def diagonal(self) -> np.ndarray:
        """The distance from each row to the client of the same id."""
        batches = np.array_split(np.arange(len(self)), len(self) // 256 + 1)
        return np.concatenate([self.dense(rows, rows + self.first).diagonal().copy() for rows in batches])

    def is_square(self) -> bool:
        return len(self) == self.n_clients and not self.diagonal().any()

    def is_symmetric(self) -> bool:
        batches = np.array_split(np.arange(len(self)), len(self) // 64 + 1)
        return self.is_square() and all(np.array_equal(self.dense(ids), self.dense(None, ids).T) for ids in batches)

    def plain_rows(self, rows: np.ndarray, clients: np.ndarray | None) -> np.ndarray:
        """Like `dense`, by numpy and scipy alone."""
        return self.dense(rows, clients)

    def cuts(self, parts: int) -> list[int]:
        """`parts` + 1 row numbers that cut the block into ranges of about equal work."""
        return [len(self) * part // parts for part in range(parts + 1)]

    @abstractmethod
    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan: ...

    @abstractmethod
    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None: ...


def ids_or_all(ids: np.ndarray | None, count: int) -> np.ndarray:
    return frozen(np.arange(count) if ids is None else np.ascontiguousarray(ids, np.int64))


def least_of_each(owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each site that serves anyone, its client of least value."""
    least = np.full(owners.max() + 2, np.inf)
    np.minimum.at(least, owners, values)
    found = np.flatnonzero((values == least[owners]) & (owners >= 0))
    return found[np.unique(owners[found], return_index=True)[1]]


def _fill_nothing(rows: np.ndarray, indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> int:
    indptr[:] = 0
    return len(rows)
