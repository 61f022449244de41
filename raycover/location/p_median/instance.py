"""p-median with its constraints worked in: k sites open, and at no cost."""

from functools import partial

import numpy as np

from raycover.base.numerics import LARGEST
from raycover.engine.run import Run
from raycover.kernels.ranking import largest
from raycover.location.facility_location.instance import Assignment, FacilityInstance
from raycover.location.facility_location.regions import sample
from raycover.location.p_median import parameters
from raycover.model.constraints import Constraints
from raycover.model.distances import Distances
from raycover.model.distances.products import VectorBlock
from raycover.model.distances.scans import Near


class MedianInstance(FacilityInstance):
    """An answer has exactly `most` sites, the required ones first."""

    def __init__(
        self, run: Run, distances: Distances, k: int, weights: np.ndarray | None, constraints: Constraints
    ) -> None:
        super().__init__(run, distances, np.zeros(distances.n_candidates), weights, constraints)
        self.most = min(k, len(self.sites))
        self._is_square = distances.is_square

    def assign(self, sites: np.ndarray) -> Assignment:
        if len(sites) < self.most:
            sites = np.append(sites, np.setdiff1d(self.sites[: self.most], sites))[: self.most]
        return super().assign(sites)

    def kept(self, sites: np.ndarray, served_by: np.ndarray) -> np.ndarray:
        return sites

    def rents(self, answer: Assignment) -> np.ndarray:
        """What one more site would save, if the cost fell with the root of k as it does in the plane."""
        return np.full(len(self.costs), answer.cost / (2 * self.most))

    def repair(self, ids: np.ndarray) -> np.ndarray:
        """Of too many sites, those stay that serve the most weight."""
        ids = ids[np.isin(ids, self.sites) & ~self.required[ids]]
        if len(ids) > (spare := self.most - len(self.given)):
            served = np.bincount(
                self.block.nearest(np.append(self.given, ids))[0] + 1, self.demand, len(self.costs) + 1
            )
            ids = ids[np.sort(np.argsort(-served[ids + 1], kind="stable")[:spare])]
        return self.completed(np.append(self.given, ids))

    def completed(self, sites: np.ndarray) -> np.ndarray:
        """These sites, and more as in greedy k-means++.

        Clients are drawn by what their nearest site would save them, and of those sites the best few open.
        It looks at a sample of the clients, and never at all pairs.
        """
        if len(sites) < self.most < len(self.sites) and len(self.demand):
            rng = np.random.default_rng(self.run.seed)
            haste = parameters.VECTOR_HASTE if isinstance(self.block, VectorBlock) else 1
            clients, demand = np.arange(len(self.demand)), self.demand
            if len(clients) > (count := (parameters.SAMPLE + parameters.SAMPLE_EACH * self.most) // haste):
                clients, factors = sample(demand, count, rng)
                demand = demand[clients] * factors
            (homes, least), served = self.homes(clients), self.block.nearest(sites, clients)[1]
            while len(sites) < self.most and len(gaining := np.flatnonzero(served > least)):
                count = min(int(haste * parameters.GROWTH * len(sites)) + 1, self.most - len(sites))
                savings = np.minimum(served - least, LARGEST)[gaining]  # whoever is not reached goes first
                # The least of these keys are draws without replacement.
                keys = np.log(rng.exponential(size=len(gaining))) - np.log(demand[gaining]) - np.log(savings)
                drawn = np.unique(homes[gaining[largest(keys.max() + 1 - keys, parameters.DRAWS * (count + 3))]])
                gains = self.block.scan(served, drawn, clients).each(partial(_gains, served, demand))
                added = drawn[np.argsort(-np.concatenate(gains), kind="stable")[:count]]
                sites, served = np.append(sites, added), np.minimum(served, self.block.nearest(added, clients)[1])
                self.run.progress.reach(len(sites))
        return self.assign(sites).sites

    def homes(self, clients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest allowed site of each of these clients, and its distance."""
        homes, least = clients.copy(), np.zeros(len(clients))
        away = ~np.isin(clients, self.sites) if self._is_square else np.ones(len(clients), bool)
        homes[away], least[away] = self.block.nearest(self.sites, clients[away])
        return homes, least


def _gains(served: np.ndarray, demand: np.ndarray, part: slice, pairs: Near) -> np.ndarray:
    """What each row would save its clients. No row is empty."""
    with np.errstate(over="ignore"):
        return np.add.reduceat((served[pairs.indices] - pairs.distances) * demand[pairs.indices], pairs.indptr[:-1])
