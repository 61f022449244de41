"""A covering LP on the shards, by matrix scaling: an optimistic form of Sinkhorn's iteration.

At an optimum, each set in use is paid just its cost by its elements' duals, and each element with a dual is covered
just as often as it must be. A step multiplies each set's share x by its load y(S) / c(S), and divides each dual y by
how often the shares cover the element. That needs no step size, and ten steps come within a few percent of the LP.
Shares are added in fixed point, so the steps are the same on any shards and threads.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from raycover.base import threads
from raycover.engine import fetch
from raycover.engine.restricted import RestrictedTeam
from raycover.engine.team import Shards
from raycover.kernels.scaling import scale_duals

RANGE = 2.0**60  # costs and duals are kept within this factor of 1, so that they and their ratios fit a float32
MANY_PICKS = 4  # holders among the picks from which an element may be left out
SLIGHT = 0.05  # a set with less than this part of the mean share is left out of the passes
REFRESH = 4  # steps after which all sets are read again
MOST_COVERAGE = 16  # coverage beyond this many times what is needed is not told apart
FIXED_POINT = 2**30 - 1  # stands for that


class Scaling(ABC):
    """`costs` are by set, and infinite where it may not be used. `duals` are a first guess; one that is 0 stays 0.

    An element that many of the `picks` of a good answer hold needs no dual. Where such elements have most memberships,
    they are left out, and `duals` and `weights` are those of the others. With more `effort`, more picks must hold it.
    """

    def __init__(
        self,
        team: Shards,
        indptr: np.ndarray,
        costs: np.ndarray,
        weights: np.ndarray,
        duals: np.ndarray,
        picks: np.ndarray,
        effort: float,
    ) -> None:
        self.costs, self.total_weight = costs.astype(np.float32), float(weights.sum())
        self.shares = np.zeros(len(costs), np.float32)
        self.steps = 0
        self._usable = self._active = usable = np.flatnonzero(costs < np.inf)
        self._coverage = np.empty(0, np.int32)
        many = min(MANY_PICKS + round(math.log(effort)), MOST_COVERAGE)
        self._live = (fetch.times_covered(team, picks, many) < many) & (duals > 0)
        if fetch.memberships_of(team, indptr, usable, self._live) < (indptr[usable + 1] - indptr[usable]).sum() / 2:
            team, weights, duals = RestrictedTeam(team, self._live), weights[self._live], duals[self._live]
        self.team, self.weights, self.duals = team, weights.astype(np.float32), duals.astype(np.float32)

    def by_element(self, duals: np.ndarray) -> np.ndarray:
        """With zeros for the elements that were left out."""
        whole = np.zeros(len(self._live))
        whole[self._live if len(duals) < len(whole) else slice(None)] = duals
        return whole

    @abstractmethod
    def first_shares(self, loads: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """The shares of the usable sets to start from, which have these loads and costs."""

    @abstractmethod
    def fit_shares(self, shares: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """These scaled shares, brought within their own limits."""

    @abstractmethod
    def fit_duals(self) -> None:
        """Bring the scaled duals within theirs."""

    def step(self) -> float:
        """Returns the share by which the duals changed, judged by a sample."""
        sample = self.duals[:: len(self.duals) // 10_000 + 1]
        old = sample.copy()
        ids = self._active if self.steps % REFRESH else self._usable
        costs = self.costs[ids]
        loads = np.minimum(fetch.set_sums(self.team, self.duals, ids) / costs, RANGE).astype(np.float32)
        shares = self.fit_shares(self.shares[ids] * loads if self.steps else self.first_shares(loads, costs), costs)
        least = SLIGHT * shares.sum() / max(1, len(self._usable))
        self.shares[ids] = np.maximum(shares, least / 2)
        self._active = ids[kept := shares > least]
        amounts = (shares[kept] * (FIXED_POINT // MOST_COVERAGE)).astype(np.int32)
        coverage = fetch.times_covered(self.team, self._active, FIXED_POINT, amounts)
        before, self._coverage = self._coverage if self.steps else coverage, coverage

        def scale(part: slice) -> None:
            scale_duals(coverage[part], before[part], MOST_COVERAGE / FIXED_POINT, 1 / RANGE, self.duals[part])

        threads.side_by_side(scale, threads.ranges(len(coverage)))
        self.fit_duals()
        self.steps += 1
        return float(np.abs(sample - old).sum() / max(old.sum(), 1 / RANGE))

    def covered(self) -> float:
        """The weight that the shares of the last step cover."""
        short = np.maximum(1 - self._coverage.astype(np.float32) * np.float32(MOST_COVERAGE / FIXED_POINT), 0)
        return self.total_weight - float((self.weights * short).sum(dtype=np.float64))


def factor_to_fill(values: np.ndarray, weights: np.ndarray, total: float) -> float:
    """The s for which Σ weights · min(1, s · values) is `total`, or one that makes every term full. Newton's method."""
    factor, count = 0.0, len(values) + 1
    while 0 < len(values) < count and (slope := float((values * weights).sum(dtype=np.float64))):
        factor, count = max(factor, total / slope), len(values)
        full = values * np.float64(factor) >= 1
        total -= float(weights[full].sum(dtype=np.float64))
        values, weights = values[~full], weights[~full]
    return factor
