"""Distances between vectors: all pairs are looked at, tile by tile, and the near ones are worked out."""

import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from raycover.base import threads
from raycover.base.labels import Labels
from raycover.base.progress import follower
from raycover.jit import frozen
from raycover.kernels.distances import matrix as kernels
from raycover.kernels.distances.vectors import COSINE
from raycover.kernels.rows import offsets
from raycover.model.distances.blocks import DistanceBlock, ids_or_all
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.scans import PIECES, Near, Scan
from raycover.model.distances.vectors import METRICS, Tiler, Vectors, plain_distances, steps

MOST_BATCH = 1_500_000  # pairs that a thread holds for one tile of sites
LEAST_ROWS = 256  # in a thread's piece: with fewer, reading the clients costs more than the products
MOST_KEPT = 4_000_000  # pairs that are kept from one scan to the next
KEPT_SHARE = 0.04  # of all pairs, kept beyond those asked for: that takes a third as long as passing over all
WIDEST = 1.3  # the most by which radii are widened for that
HEADROOM = 1.08  # of `headroom` over its radii
PROBES = 200  # sites, and clients, from which the share is judged


@dataclass
class TileScan(Scan):
    """`fill(rows, distances)` gives the pairs of as many rows as make one batch."""

    fill: Callable[..., Any]

    def _pieces(self, work: float) -> list[slice]:
        rounds = min(PIECES, len(self.rows) // (LEAST_ROWS * threads.count()))
        return threads.pieces(len(self.rows), work, max(1, rounds))

    def _batches(self, piece: slice, buffers: Any, distances: bool) -> Iterator[tuple[slice, Near]]:
        first = piece.start
        for pairs in self.fill(self.rows[piece], distances):
            yield slice(first, first + len(pairs.indptr) - 1), Near(*map(frozen, pairs))
            first += len(pairs.indptr) - 1


class Kept:
    """Every pair within each client's `reach`. The searches ask for nearly the same pairs again and again."""

    def __init__(self, n_rows: int, n_clients: int) -> None:
        nothing = Near(np.zeros(n_rows + 1, np.int64), np.empty(0, np.int32), np.empty(0))
        self.state = np.full(n_clients, -1.0), SparseBlock(nothing, n_clients)  # one value, since threads share it
        self.missed = 0  # pairs that were passed over since it last grew


class VectorBlock(DistanceBlock):
    """A row's pairs are listed by rising client id, whether they were kept or not."""

    reaches_all = True
    is_concentrated = True

    def __init__(self, sites: Vectors, clients: Vectors, first: int = 0) -> None:
        super().__init__(first, len(sites), len(clients))
        self.sites, self.clients = sites, clients
        self.scan_cost = clients.pair_cost
        self.power = 2 if clients.kind == COSINE else 1  # 1 − cosine is half the squared chord between unit vectors
        self.is_metric = self.power == 1

    @classmethod
    def of(cls, sides: list[Any], metric: str, bits: int, labels: dict[str, Labels]) -> "VectorBlock":
        """`sides` has the clients' rows, and the candidates' if they are others. `labels` has theirs, by their noun."""
        found = [Vectors.of(rows, metric, bits, labels[what], what) for what, rows in zip(labels, sides, strict=False)]
        found[0].dtype = found[-1].dtype = np.result_type(found[0].dtype, found[-1].dtype).type
        return cls(found[-1], found[0])

    def saved(self) -> tuple[str, tuple[list[Any], str, int]]:
        """The first arguments of `of`."""
        clients = self.clients
        sides = [each.rows for each in dict.fromkeys((clients, self.sites))]
        bits = clients.axes if clients.holds_bits else 0
        return "vectors", (sides, list(METRICS)[clients.kind], bits)

    @property
    def vectors(self) -> Vectors:
        return self.clients

    def common_divisor(self, costs: np.ndarray, weights: np.ndarray) -> float:
        return 0.0  # finding one would take a pass over all pairs

    def cut_out(self, rows: np.ndarray, clients: np.ndarray) -> "VectorBlock":
        return VectorBlock(self.sites.take(rows), self.clients.take(clients))

    def nearest_clients(self, rows: np.ndarray, clients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return VectorBlock(self.clients, self.sites).nearest(clients, rows)

    def is_square(self) -> bool:
        return self.sites.equals(self.clients)

    def is_symmetric(self) -> bool:
        return True

    def part(self, first: int, stop: int) -> "VectorBlock":
        return VectorBlock(self.sites[first:stop], self.clients, self.first + first)

    def plain_rows(self, rows: np.ndarray, clients: np.ndarray | None) -> np.ndarray:
        return plain_distances(self.sites, rows, self.clients, ids_or_all(clients, self.n_clients))

    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        rows, columns = ids_or_all(rows, len(self)), ids_or_all(clients, self.n_clients)
        matrix = np.empty((len(rows), len(columns)))

        def enter(down: slice, across: slice, pairs: Near) -> None:
            matrix[down, across] = pairs.distances.reshape(down.stop - down.start, -1)

        if matrix.size:
            self._each_tile(rows, columns, np.full(len(columns), np.inf), False, enter)
        return matrix

    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None:
        def lower(down: slice, across: slice, pairs: Near) -> None:
            kernels.lower_to_rows(*pairs, down.start, places[across], out[across])

        self._each_tile(rows, ids_or_all(clients, self.n_clients), out, True, lower)

    def _each_tile(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        radii: np.ndarray,
        nearest: bool,
        use: Callable[[slice, slice, Near], None],
    ) -> None:
        """Each thread has clients of its own, and takes the sites in their order."""
        passed = follower()

        def read(piece: slice) -> None:
            tiler = Tiler(self.clients, len(rows), piece.stop - piece.start)
            for down in steps(len(rows), tiler.height):
                sites = self.sites.tile(rows[down])
                for part in steps(piece.stop - piece.start, tiler.width):
                    across = slice(piece.start + part.start, piece.start + part.stop)
                    use(
                        down,
                        across,
                        tiler.near(sites, self.clients.tile(columns[across]), radii[across], True, nearest),
                    )
                passed((down.stop - down.start) * (piece.stop - piece.start))

        with threads.plain_blas:
            threads.side_by_side(read, threads.pieces(len(columns), (len(rows) + 8) * len(columns) * self.scan_cost))

    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        columns = ids_or_all(clients, self.n_clients)
        if 2 * len(columns) > self.n_clients and (kept := self._kept(radii, len(rows), columns, distances)):
            return kept.scan(radii, rows, clients)
        return self._tile_scan(radii, rows, columns, np.arange(len(columns)))

    def _tile_scan(self, radii: np.ndarray, rows: np.ndarray, columns: np.ndarray, names: np.ndarray) -> Scan:
        """`names` is what each of `columns` is listed as."""
        order = np.argsort(columns, kind="stable")
        order = order[radii[order] >= 0]
        radii, columns, names = radii[order], columns[order], names[order].astype(np.int32)

        passed = follower()

        def batch(tiler: Tiler, rows: np.ndarray, distances: bool) -> Near | None:
            """None if they are too many."""
            sites, tiles, count = self.sites.tile(rows), [], 0
            for across in steps(len(columns), tiler.width):
                indptr, found, values = tiler.near(sites, self.clients.tile(columns[across]), radii[across], distances)
                if len(found):
                    tiles.append(Near(indptr, names[across].take(found), values.copy()))
                if (count := count + len(found)) > MOST_BATCH and len(rows) > 1:
                    return None
            return _side_by_side(tiles, len(rows), distances)

        def fill(rows: np.ndarray, distances: bool) -> Iterator[Near]:
            tiler = Tiler(self.clients, len(rows), max(1, len(columns)))
            while len(rows):
                count = steps(len(rows), tiler.height)[0].stop
                with threads.plain_blas:
                    pairs = batch(tiler, rows[:count], distances)
                if pairs is None:
                    tiler = Tiler(self.clients, (count + 3) // 4, len(columns))
                else:
                    passed(count * len(columns))
                    yield pairs
                    rows = rows[count:]

        return TileScan(fill, rows, len(columns), len(rows) * len(columns) * self.scan_cost)

    def _kept(self, radii: np.ndarray, n_rows: int, columns: np.ndarray, may_grow: bool) -> SparseBlock | None:
        """The kept pairs, if they hold those asked for. They grow once doing without has cost half as much."""
        if Kept not in self.scratch:  # the blocks of one solve share them, and they go with the last
            self.scratch[Kept] = _KEPT.setdefault((self.sites, self.clients), Kept(len(self), self.n_clients))
        kept = self.scratch[Kept]
        reach, block = kept.state
        if not len(short := np.flatnonzero(radii > reach[columns])):
            return block
        if not may_grow:
            return None
        kept.missed += n_rows * np.count_nonzero(radii >= 0)
        if 2 * kept.missed < len(self) * len(short):
            return None
        kept.missed = 0
        radii, columns = radii[short], columns[short]
        room, factors = (MOST_KEPT - len(block.indices)) / (len(self) * len(columns)), self._factors(radii, columns)
        if (asked := np.mean(factors <= 1)) > room:
            return None
        with np.errstate(over="ignore"):  # somewhat more, for the scans to come
            radii = radii * np.clip(np.quantile(factors, min(room, asked + KEPT_SHARE, 1), method="lower"), 1, WIDEST)
        added = self._tile_scan(radii, ids_or_all(None, len(self)), columns, columns).collect()
        reach = reach.copy()
        reach[columns] = radii
        block = SparseBlock(_union(block, added) if len(block.indices) else added, self.n_clients)
        kept.state = reach, block
        return block

    def headroom(self, radii: np.ndarray, slack: float) -> np.ndarray:
        """A little more than `radii`, or as much less as lets the pairs be kept.

        In many dimensions nearly all distances are alike, and a tenth more may hold all pairs.
        """
        share = min(1, 0.8 * MOST_KEPT / (len(self) * len(radii)))
        factor = np.quantile(self._factors(radii, np.arange(len(radii))), share, method="lower")
        return radii * (min(factor, HEADROOM**self.power) if share < 1 else WIDEST**self.power)

    def _factors(self, radii: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Some distances over their clients' radii: enough of them to hold `PROBES` of the pairs that can be kept."""
        probes = int(np.clip(np.sqrt(PROBES * len(self) * len(columns) / MOST_KEPT), PROBES, 10 * PROBES))
        rng = np.random.default_rng(0)
        rows, some = (rng.choice(count, min(count, probes), replace=False) for count in (len(self), len(columns)))
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.dense(rows, columns[some]) / radii[some], nan=0.0)


_KEPT: weakref.WeakValueDictionary[tuple[Vectors, Vectors], Kept] = weakref.WeakValueDictionary()


def _side_by_side(tiles: list[Near], n_rows: int, distances: bool) -> Near:
    """Each row's pairs from all `tiles`, in their order."""
    if len(tiles) == 1:
        return tiles[0]
    indptr = sum((tile.indptr for tile in tiles), offsets(np.zeros(n_rows, np.int64)))
    ends, indices, values = indptr[:-1].copy(), np.empty(indptr[-1], np.int32), np.empty(indptr[-1] * distances)
    for tile in tiles:
        kernels.append_to_rows(tile, ends, indices, values)
    return Near(indptr, indices, values)


def _union(block: SparseBlock, added: Near) -> Near:
    most = len(block.indices) + len(added.indices)
    indptr, indices, values = np.empty(len(block) + 1, np.int64), np.empty(most, np.int32), np.empty(most)
    kernels.merge_rows(Near(block.indptr, block.indices, block.distances), added, indptr, indices, values)
    return Near(indptr, indices[: indptr[-1]], values[: indptr[-1]])
