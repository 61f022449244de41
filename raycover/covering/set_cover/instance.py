"""Set cover with its constraints worked in: what a cover costs, and what duals prove."""

import math
from functools import cached_property
from numbers import Real

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InputError
from raycover.covering.lagrangian import going_rate
from raycover.covering.picks import covered_by
from raycover.covering.set_cover.greedy import full_cover
from raycover.covering.set_cover.multi import multi_cover
from raycover.covering.set_cover.partial import partial_cover
from raycover.covering.set_cover.trim import trim
from raycover.engine.fetch import set_sums, times_covered
from raycover.engine.run import Run
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog
from raycover.search.incumbent import Instance


class CoverInstance(Instance):
    """Cover every element, or `need` of their weight, `times` times. An answer starts with the required sets."""

    def __init__(
        self,
        run: Run,
        system: SetCatalog,
        constraints: Constraints,
        coverage: float | None,
        times: np.ndarray | None = None,
    ) -> None:
        if coverage is not None and (
            isinstance(coverage, bool) or not isinstance(coverage, Real) or not 0 < coverage <= 1
        ):
            raise InputError(f"coverage must be a share above 0 and at most 1, such as 0.95, not {coverage!r}")
        self.run, self.system, self.constraints = run, system, constraints
        self.labels, self.unit = system.set_labels, numerics.common_divisor(system.costs)
        self.times = times  # by element, or None for once
        self.last_trimmed: np.ndarray | None = None
        self.need: float | None = None
        self.slack = 0.0  # the weight that may stay uncovered
        if coverage is not None and coverage < 1:
            total = system.n_elements if system.weights is None else float(system.weights.sum())
            self.need = numerics.required_weight(float(coverage), total, whole=system.weights is None)
            self.slack = total - self.need

    @cached_property
    def weights(self) -> np.ndarray:
        """By element. A full cover needs those of weight 0 too, so there all count 1."""
        given = None if self.need is None else self.system.weights
        return np.ones(self.system.n_elements) if given is None else given

    @cached_property
    def allowed(self) -> np.ndarray:
        return self.constraints.allowed(self.system.n_sets)

    def lacking(self, ids: np.ndarray) -> np.ndarray:
        """By element, how many more sets it needs beside these. Once it has enough, that is 0 or less."""
        if self.times is None:
            return (~covered_by(self.run, self.system, ids)).view(np.int8)
        return self.times - times_covered(self.run.team, np.sort(ids))

    def value(self, ids: np.ndarray) -> float:
        if self.need and not numerics.meets(self.weights[self.lacking(ids) <= 0].sum(), self.need):
            return math.inf
        return math.fsum(self.system.costs[ids].data)

    def bound(self, duals: np.ndarray, reached: float) -> float:
        """The Lagrangian bound: what the elements to be covered pay, less what the sets get beyond their costs."""
        costs, required, error = self.system.costs, self.constraints.required, numerics.rounding_error()
        paid = math.fsum(costs[required].data)
        if not duals.any():
            return paid
        with np.errstate(over="ignore", invalid="ignore"):
            owed = duals if self.times is None else duals * self.times
            proven = size = float(owed.sum())
            if self.need is not None:  # rate·need − Σ max(0, rate·w − y) at the best rate, and no more at any other
                worth = (rate := going_rate(owed, self.weights, self.slack)) * self.weights
                proven, size = rate * self.need - float(np.maximum(worth - owed, 0).sum()), size + float(worth.sum())
            sums = set_sums(self.run.team, duals) * (1 + np.diff(self.system.indptr) * numerics.EPS)
            excess = float(np.maximum(sums - costs, 0).sum(where=self.allowed) + sums[required].sum())
            proven -= excess + error * (size + excess + paid) + (len(duals) + 2) * math.ulp(0)
        return paid + proven if 0 < proven < math.inf else paid

    def capped(self, duals: np.ndarray) -> np.ndarray:
        """In a partial cover, what an element pays above the going rate proves nothing, and only fills its sets."""
        if self.need is None:
            return duals
        with np.errstate(over="ignore", invalid="ignore"):
            times = 1 if self.times is None else self.times
            return np.fmin(
                duals, going_rate(duals * times, self.weights, self.slack) * self.weights / np.maximum(times, 1)
            )

    def repair(self, ids: np.ndarray) -> np.ndarray:
        """The greedy goes on from the allowed ones."""
        run, system = self.run, self.system
        begun = Constraints(np.append(self.constraints.required, ids[self.allowed[ids]]), self.constraints.forbidden)
        if self.times is not None:
            return self.trimmed(multi_cover(run, system, begun, self.times, self.need)[0])
        if self.need is None:
            return self.trimmed(full_cover(run, system, begun).ids)
        return self.trimmed(partial_cover(run, system, begun, self.need)[0])

    def trimmed(self, ids: np.ndarray) -> np.ndarray:
        self.last_trimmed = trim(self.run.team, self.system, ids, self.allowed, self.weights, self.slack, self.times)
        return self.last_trimmed
