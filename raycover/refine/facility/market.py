"""A facility location instance, an answer to it, and the way to read its pairs a bounded number at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from raycover.model.distances.blocks import DistanceBlock, Near
from raycover.model.distances.matrices import DenseBlock, SparseBlock
from raycover.model.distances.points import PointBlock

BATCH = 1_500_000  # pairs that a shard aims to hold at a time
MOST_CELLS = 40_000_000  # in the rows of one batch, should every client turn out to be within reach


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
        stored = block.matrix.size if isinstance(block, DenseBlock | SparseBlock) else 0
        return stored // 3 + 200 * len(block) + 20 * block.n_clients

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
    """The pairs of `rows` within the clients' `radii`, by slices of `rows`."""
    done, width = 0, max(1, len(radii))
    count = max(1, 4 * BATCH // width)
    while done < len(rows):
        part = slice(done, min(done + count, len(rows)))
        pairs = block.near(radii, rows[part], clients)
        yield part, pairs
        done, count = part.stop, max(1, min(count * BATCH // max(1, len(pairs.indices)), MOST_CELLS // width))
