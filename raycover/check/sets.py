"""An input of sets, as the checks read it."""

from itertools import pairwise

import numpy as np

from raycover.check.arithmetic import Wide
from raycover.check.claim import Index
from raycover.model.set_system import SetSystem

BATCH = 1 << 22  # memberships summed at a time


class Sets:
    k = None  # only distances come with one

    def __init__(self, system: SetSystem, costs: np.ndarray | None, weights: np.ndarray | None) -> None:
        """`costs` and `weights`, if given, stand in place of the system's."""
        self.picks = Index(system.set_labels, "set")
        self.targets = Index(system.element_labels, "element")
        self.indptr = system.indptr
        self.indices = system.indices
        self.costs = system.costs if costs is None else costs
        weights = system.weights if weights is None else weights
        self.weighted = weights is not None
        self.weights = np.ones(system.n_elements) if weights is None else weights

    def members(self, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each membership of these sets, the set's place in `ids`, and the element."""
        sizes = self.indptr[ids + 1] - self.indptr[ids]
        places = np.repeat(np.arange(len(ids)), sizes)
        shifts = self.indptr[ids + 1] - sizes.cumsum()
        return places, self.indices[np.arange(len(places)) + shifts[places]]

    def first_places(self, ids: np.ndarray) -> np.ndarray:
        """For each element, the place in `ids` of the first set that holds it, or len(ids)."""
        places, elements = self.members(ids)
        first = np.full(len(self.weights), len(ids))
        np.minimum.at(first, elements, places)
        return first

    def covered(self, ids: np.ndarray, times: np.ndarray | None = None) -> np.ndarray:
        """For each element, whether one of these sets holds it, or as many as its `times`."""
        _, elements = self.members(ids)
        return np.bincount(elements, minlength=len(self.weights)) >= (1 if times is None else times)

    def gains(self, ids: np.ndarray, times: np.ndarray | None) -> np.ndarray:
        """For each of these sets, the weight of its elements that the earlier ones do not hold, or not `times` over."""
        if times is None:
            return np.bincount(self.first_places(ids), self.weights, len(ids) + 1)[:-1]
        places, elements = self.members(ids)
        order = np.argsort(elements, kind="stable")
        elements = elements[order]
        earlier = np.arange(len(elements)) - np.searchsorted(elements, elements)
        return np.bincount(places[order], self.weights[elements] * (earlier < times[elements]), len(ids))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each set, the sum of its elements' values."""
        sums = np.zeros(len(self.costs), Wide)
        filled = np.flatnonzero(np.diff(self.indptr))
        cuts = np.searchsorted(self.indptr[filled], np.arange(0, self.indptr[-1], BATCH))
        for first, stop in pairwise(np.unique([*cuts, len(filled)])):
            rows = filled[first:stop]
            starts = self.indptr[rows]
            elements = self.indices[starts[0] : self.indptr[rows[-1] + 1]]
            sums[rows] = np.add.reduceat(values[elements].astype(Wide), starts - starts[0])
        return sums
