"""A facility location instance, an answer to it, and the way to read its pairs a bounded number at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from raycover.kernels.jit import frozen
from raycover.model.distances.blocks import FARTHEST, DistanceBlock, Near
from raycover.model.distances.matrices import DenseBlock, SparseBlock
from raycover.model.distances.points import PointBlock

STORED_BATCH, COMPUTED_BATCH = 1_000_000, 150_000  # pairs


class Answer(NamedTuple):
    sites: np.ndarray  # the open ones, in order
    served_by: np.ndarray  # by client: the nearest of them
    distances: np.ndarray  # by client
    cost: float


@dataclass
class Market:
    block: DistanceBlock  # of all sites
    costs: np.ndarray
    weights: np.ndarray
    required: np.ndarray  # by site
    allowed: np.ndarray  # by site: not forbidden

    @cached_property
    def demand(self) -> np.ndarray:
        """The weights, with a trace in place of 0: such a client adds no cost, but must still be reached."""
        trace = self.weights.min(initial=1.0, where=self.weights > 0) * 2.0**-50
        return np.where(self.weights > 0, self.weights, max(trace, 5e-324))

    @property
    def is_computed(self) -> bool:
        """Whether distances come from coordinates: all are finite, and far pairs cost nothing to skip."""
        return isinstance(self.block, PointBlock)

    @property
    def overhead(self) -> int:
        """The work of a pass over the sites, beyond the pairs that it finds."""
        block = self.block
        scanned = block.matrix.size if isinstance(block, DenseBlock | SparseBlock) else 0
        if isinstance(block, PointBlock) and (axes := len(block.sites)) > 3:  # the tree skips less with each axis
            scanned = len(block) * block.n_clients * axes // 2 >> max(0, 10 - axes)
        return scanned // 3 + 200 * len(block) + 20 * block.n_clients

    def answer(self, sites: np.ndarray) -> Answer:
        """Each client goes to its nearest site, and the sites that nobody uses close unless they are required."""
        served_by, distances = self.block.nearest(sites)
        sites = sites[self.required[sites] | np.isin(sites, served_by)]
        return Answer(sites, served_by, distances, self.cost(sites, distances, self.weights))

    def cost(self, sites: np.ndarray, distances: np.ndarray, weights: np.ndarray) -> float:
        with np.errstate(over="ignore"):
            return (
                float(self.costs[sites].sum() + (weights * distances).sum()) if np.isfinite(distances).all() else np.inf
            )


def batches(
    block: Any, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None = None
) -> Iterator[tuple[slice, Near]]:
    """The pairs of `rows` within the clients' `radii`, by slices of `rows`. A batch lasts only until the next."""
    if isinstance(block, PointBlock) and clients is None and len(radii):
        yield from _computed_batches(block, radii, rows)
        return
    stored = len(radii) if not isinstance(block, SparseBlock) else block.matrix.nnz // max(1, len(block))
    count = max(1, STORED_BATCH // max(1, stored))
    for first in range(0, len(rows), count):
        part = slice(first, first + count)
        yield part, block.near(radii, rows[part], clients)


def _computed_batches(block: PointBlock, radii: np.ndarray, rows: np.ndarray) -> Iterator[tuple[slice, Near]]:
    """Like `block.near`, through one buffer that stays in the cache: fresh memory would cost more than the pairs."""
    fill = block.filler(np.minimum(radii, FARTHEST), rows)
    indptr, first = np.zeros(len(rows) + 1, np.int64), 0
    clients, distances = np.empty(len(radii) + COMPUTED_BATCH, np.int32), np.empty(len(radii) + COMPUTED_BATCH)
    while first < len(rows):
        indptr[first] = 0
        stop = fill(first, indptr, clients, distances)
        used = int(indptr[stop])
        yield (
            slice(first, stop),
            Near(frozen(indptr[first : stop + 1]), frozen(clients[:used]), frozen(distances[:used])),
        )
        first = stop
