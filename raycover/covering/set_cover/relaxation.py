"""The linear program of a large set cover: its duals give the bound, and its shares guide the greedy and the search."""

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.picks import covered_by
from raycover.covering.scaling import RANGE, Scaling, factor_to_fill
from raycover.covering.set_cover import parameters
from raycover.covering.set_cover.instance import CoverInstance
from raycover.engine import fetch
from raycover.engine.buckets import greedy
from raycover.search.incumbent import Incumbent


class CoverRelaxation(Scaling):
    """It starts from the prices of the cover `best`, where each pick spreads its cost over the weight that it gains.

    On a regular instance those are noise, and one dual for all is the better start. Later, the best duals so far are.
    """

    def __init__(self, best: Incumbent[CoverInstance], effort: float) -> None:
        self.instance = instance = best.instance
        system, team, ids = instance.system, instance.run.team, best.ids
        self._power = exponent(best.value / len(ids))  # inside, a pick costs about 1
        costs = np.where(instance.allowed, scaled(system.costs, -self._power, 1 / RANGE, RANGE), np.inf)
        weights = scaled(instance.weights, -exponent(instance.weights.max()), 0, 1)
        places, paid = fetch.first_holder_places(team, ids), np.where(instance.allowed[ids], costs[ids], 0)
        rates = paid / np.maximum(np.bincount(places, weights, len(ids) + 1)[:-1], 1 / RANGE)
        duals = np.minimum(np.append(rates, rates[-1])[places] * weights, RANGE) * parameters.LP_SHARE
        flat = np.min(costs / np.maximum(np.diff(system.indptr), 1)) * (duals > 0)
        if len(best.duals) and instance.need is None:
            duals = (scaled(best.duals, -self._power, 0, RANGE) + duals / 100) * (duals > 0)
        elif instance.need is None and flat.sum() > parameters.REGULAR * paid.sum():
            duals = flat
        super().__init__(team, system.indptr, costs, weights, duals, ids, effort)
        self.fit_duals()

    def first_shares(self, loads: np.ndarray, costs: np.ndarray) -> np.ndarray:
        shares = (loads / loads.max(initial=1 / RANGE)) ** 2
        return shares * np.float32(min(factor_to_fill(shares, costs, self.duals.sum(dtype=np.float64)), RANGE))

    def fit_shares(self, shares: np.ndarray, costs: np.ndarray) -> np.ndarray:
        return np.minimum(shares, parameters.MOST_SHARE)

    def fit_duals(self) -> None:
        """In a partial cover, an element whose dual would pass the going rate is covered only in part."""
        if (need := self.instance.need) is not None:
            every = len(self.duals) // 50_000 + 1
            duals, weights = self.duals[::every].astype(np.float64), self.weights[::every]
            slack = self.instance.slack / (self.instance.slack + need) * self.total_weight / every
            duals, weights = duals[duals > 0], weights[duals > 0]
            rate = factor_to_fill(weights / duals, weights, weights.sum() - slack)
            np.minimum(self.duals, self.weights * np.float32(min(rate, RANGE)), out=self.duals)

    def feasible_duals(self) -> np.ndarray:
        duals = self.by_element(fetch.within_costs(self.team, self.duals, self.costs, parameters.MOST_RAISE))
        duals = (duals * (1 - 2.0**-23)).astype(np.float32).astype(np.float64)  # so that they are quicker to evaluate
        return self.instance.capped(scaled(duals, self._power, 0, np.inf))

    def is_decisive(self) -> bool:
        """Whether the shares single out sets, and do not spread thinly over all, as they do on regular instances."""
        spent = np.multiply(self.costs, self.shares, out=np.zeros_like(self.costs), where=self.instance.allowed)
        return bool((spent * self.shares).sum() > parameters.DECISIVE * spent.sum())

    def core(self, ids: np.ndarray) -> np.ndarray:
        """By set, whether it is allowed, and is one of `ids` or has a share worth a search."""
        marks = self.shares >= parameters.CORE_SHARE * min(1, self.shares.mean(dtype=np.float64) * 10)
        marks[ids] = True
        return marks & self.instance.allowed

    def guided_cover(self, ids: np.ndarray) -> np.ndarray:
        """MaNIS on the core around the cover `ids`, with the costs of the sets that have large shares lowered."""
        instance, required = self.instance, self.instance.constraints.required
        costs = np.where(self.core(ids), self.costs / (np.minimum(self.shares, 1) + parameters.GUIDE_OFFSET), np.inf)
        covered = covered_by(instance.run, instance.system, required)
        weights, enough = None, None
        if instance.need is not None:
            weights, enough = instance.system.weights, instance.need - instance.weights[covered].sum()
        with instance.run.progress.kept():
            picks = greedy(instance.run, len(covered), costs=costs, weights=weights, covered=covered, enough=enough)
        return np.append(required, picks.ids)
