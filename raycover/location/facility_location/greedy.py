"""Algorithm 6.1: raise a price τ, and open a nearly independent set of the stars that cost at most τ a client.

An open site takes each client as soon as τ reaches it, so the remaining clients are those whose nearest open site is
farther than τ. A star's price only rises, so an old price is a lower bound, and a site is priced again only when τ
reaches that. Prices are taken a window at a time, up to a horizon. If few pairs are left in a window they are
gathered, and its steps run in one place. No choice depends on where a step runs.
"""

import math
from functools import partial

import numpy as np

from raycover.base.numerics import LARGEST
from raycover.engine.buckets import independent
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam, Team
from raycover.jit import frozen
from raycover.kernels.facility.stars import lower_to
from raycover.location.facility_location.stars import Prices, Remaining, first_prices, star_graph, star_prices
from raycover.location.instance import LocationInstance
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.scans import joined

MOST_PAIRS = 4_000_000  # in a graph for MaNIS, and in a window that is gathered
FEW_PAIRS = 200_000  # a window with fewer was hardly worth its barrier, so the next is wider
NARROWEST = 1.25  # a window's last price over its first
PRICING_WORK = 200_000_000  # between two looks at the clock


class Greedy:
    """`prices` and `sizes` are by site: the last price that was found for it, and the pairs that it then had."""

    def __init__(self, run: Run, instance: LocationInstance, epsilon: float) -> None:
        self.opened = [np.empty(0, np.int64)]  # in order, beside the required sites
        self.prices = np.full(len(instance.block), np.inf)
        self._sizes = np.zeros(len(instance.block), np.int64)
        self._run = run
        self._instance = instance
        self._epsilon = epsilon
        self._shards = instance.shards
        self._amounts = self._shards.share(instance.costs), self._shards.share(instance.demand)
        self._nearest = instance.base.copy()

    def price_all(self) -> bool:
        """Find the first prices, unless that would take more than half of the time that is left."""
        run = self._run
        parts = int(self._instance.block.pass_work // PRICING_WORK) + 1
        run.progress.begin("pricing", parts)
        for part in range(parts):
            began = run.seconds_spent()
            sites = self._instance.free[part::parts]
            with run.phase("prices"):
                self.prices[sites] = self._record(sites, self._shards.map(first_prices, sites, *self._amounts))
            run.progress.reach(part + 1)
            if 2 * (parts - part - 1) * (run.seconds_spent() - began) > self._seconds_left():
                return False
        return True

    def open_stars(self) -> bool:
        """Returns whether it came to an end in time."""
        progress = self._run.progress
        progress.begin("opening", len(self._nearest))
        width = NARROWEST
        tau = self._next_tau()
        while tau < math.inf and self._seconds_left() > 0:
            progress.reach(int(np.count_nonzero(self._nearest <= tau)))
            pairs = self._run_window(tau, _horizon(tau, width))
            if pairs > MOST_PAIRS:
                self._run_step(None, tau, _horizon(tau, NARROWEST))
            width = width * width if pairs < FEW_PAIRS else NARROWEST
            tau = self._next_tau()
        return tau == math.inf

    def _seconds_left(self) -> float:
        """A small instance always gets the greedy's answer."""
        return self._run.seconds_left() if self._instance.is_large else math.inf

    def _next_tau(self) -> float:
        """Step i, by the prices as last seen. Infinite when no client would remain."""
        least = float(self.prices.min(initial=np.inf))
        tau = min(least * (1 + self._epsilon), LARGEST)
        return tau if least < math.inf and self._nearest.max(initial=0.0) > tau else math.inf

    def _run_window(self, tau: float, horizon: float) -> int:
        """All steps up to `horizon`, unless they have too many pairs to gather. Returns how many they have."""
        last = min(horizon, LARGEST)
        due = np.flatnonzero(self.prices <= last)
        if self._sizes[due].sum() > MOST_PAIRS:
            return int(self._sizes[due].sum())
        reports = self._reprice(None, due, tau, horizon, MOST_PAIRS if self._shards.fuse else 0)
        pairs = int(self._sizes[due].sum())
        if pairs > MOST_PAIRS:
            return pairs
        gathered = self._gathered(due, reports) if self._shards.fuse else None
        steps_before = len(self.opened)
        while self._next_tau() <= last:
            tau = self._next_tau()
            self._run_step(gathered, tau, horizon)
        if gathered is not None and len(self.opened) > steps_before:
            self._update_nearest(np.concatenate(self.opened[steps_before:]), tau)
        return pairs

    def _gathered(self, due: np.ndarray, reports: list[Prices]) -> SparseBlock:
        pairs = joined([part for report in reports for part in report.pairs])
        live = due[self._sizes[due] > 0]
        return SparseBlock(pairs.among(live, len(self.prices)), len(self._nearest))

    def _run_step(self, gathered: SparseBlock | None, tau: float, horizon: float) -> None:
        """Steps ii and iii for one τ. Where the graph would be large, the cheapest stars go first."""
        capacity = MOST_PAIRS
        while (self.prices <= tau).any() and (self._nearest > tau).any():
            due = self._cheapest(np.flatnonzero(self.prices <= tau), capacity)
            self._reprice(gathered, due, tau, horizon, 0)
            ready = self._cheapest(due[self.prices[due] <= tau], MOST_PAIRS)
            if len(ready):
                self._open_some(gathered, ready, tau)
            else:
                capacity *= 2

    def _open_some(self, gathered: SparseBlock | None, ready: np.ndarray, tau: float) -> None:
        picks = independent(
            self._run,
            len(self._nearest),
            weights=self._instance.demand,
            bucket=len(self.opened),
            builder=partial(star_graph, ready, self._nearest > tau, tau),
            team=self._team(gathered),
        )
        self.opened.append(picks.ids)
        self.prices[picks.ids] = np.inf
        if gathered is None:
            self._update_nearest(picks.ids, tau)
        else:  # enough until the horizon
            lower_to(gathered.near(self._nearest, picks.ids), frozen(np.zeros(len(picks.ids))), self._nearest)

    def _team(self, gathered: SparseBlock | None) -> Team:
        return self._shards if gathered is None else LocalTeam([gathered], self._run.stats)

    def _update_nearest(self, sites: np.ndarray, tau: float) -> None:
        clients = np.flatnonzero(self._nearest > tau)
        self._nearest[clients] = np.minimum(self._nearest[clients], self._instance.nearest(sites, clients)[1])

    def _cheapest(self, sites: np.ndarray, capacity: int) -> np.ndarray:
        """The cheapest of `sites` that have `capacity` pairs together, or else one. They stay ascending."""
        if self._sizes[sites].sum() <= capacity:
            return sites
        sites = sites[np.argsort(self.prices[sites], kind="stable")]
        count = np.searchsorted(np.cumsum(self._sizes[sites]), capacity, "right")
        return np.sort(sites[: max(1, count)])

    def _reprice(
        self, gathered: SparseBlock | None, sites: np.ndarray, tau: float, horizon: float, capacity: int
    ) -> list[Prices]:
        team = self._team(gathered)
        amounts = self._amounts if gathered is None else (self._instance.costs, self._instance.demand)
        with self._run.phase("prices"):
            remaining = team.share(Remaining(self._nearest, tau, horizon))
            reports = team.map(star_prices, sites, *amounts, remaining, capacity)
        prices = np.minimum(self._record(sites, reports), math.nextafter(horizon, math.inf))
        self.prices[sites] = np.maximum(self.prices[sites], prices)
        return reports

    def _record(self, sites: np.ndarray, reports: list[Prices]) -> np.ndarray:
        """Note the sizes and the work, and return the prices."""
        self._sizes[sites] = np.concatenate([report.sizes for report in reports])
        self._run.stats.work += sum(report.work for report in reports)
        return np.concatenate([report.prices for report in reports])


def _horizon(tau: float, width: float) -> float:
    horizon = tau * width if tau else 0.0
    return horizon if horizon < 1e300 else math.inf
