"""An input of distances, as the checks read it."""

from collections.abc import Iterator

import numpy as np

from raycover.base.numerics import ARC_TOLERANCE, TOLERANCE, cosine_error, is_whole, leeway, rounding_error
from raycover.check.claim import Index
from raycover.model.distances import Distances
from raycover.model.distances.vectors import COSINE

BATCH = 1 << 21  # distances held at a time


class Sites:
    def __init__(self, distances: Distances, costs: np.ndarray | None, weights: np.ndarray | None) -> None:
        """`costs` and `weights`, if given, stand in place of the input's."""
        self.picks = Index(distances.candidate_labels, "site")
        self.targets = Index(distances.client_labels, "client")
        self.k = distances.k
        self.costs = distances.opening_costs if costs is None else costs
        weights = distances.weights if weights is None else weights
        self.weights = np.ones(distances.n_clients) if weights is None else weights
        self._distances = distances
        self._error = _error_of(distances)
        self._is_cosine = distances.vectors is not None and distances.vectors.kind == COSINE

    def share(self, size: float, weight: float = 1) -> float:
        """By which a sum of this `size`, of distances that have this `weight` together, may be off."""
        share = max(TOLERANCE, self._error)
        if self._is_cosine and size > 0 and weight:
            share += cosine_error(size / weight, self._error)
        return share

    def are_exact(self, size: float, *values: np.ndarray | float) -> bool:
        """Whether these are whole, and the distances precise enough to tell a figure of `size` from the next."""
        return size * self._error < leeway(size, whole=True) and all(is_whole(np.asarray(each)) for each in values)

    def leeway(self, distance: float) -> float:
        return leeway(distance, self.are_exact(distance, distance), self.share(distance))

    def batches(self, ids: np.ndarray, clients: np.ndarray | None = None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some of these sites at a time, with their distances to these `clients` or to all."""
        width = len(self.targets if clients is None else clients)
        step = max(1, BATCH // max(1, width))
        for first in range(0, len(ids), step):
            batch = ids[first : first + step]
            yield batch, self._distances.plain_rows(batch, clients)

    def prices(self, ids: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Like `batches`, with weight × distance."""
        for batch, rows in self.batches(ids):
            yield batch, np.multiply(rows, self.weights, out=np.full(rows.shape, np.inf), where=rows < np.inf)


def _error_of(distances: Distances) -> float:
    """The share by which the distances here may differ from those that the solver worked out."""
    if distances.vectors:
        return rounding_error(distances.vectors.axes)
    if distances.roads or distances.client_points is None:
        return 0.0
    return ARC_TOLERANCE if distances.geographic else rounding_error(distances.client_points.shape[1])
