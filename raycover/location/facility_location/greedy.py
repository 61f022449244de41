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
from raycover.engine.team import LocalTeam, Team
from raycover.jit import frozen
from raycover.kernels.facility.stars import lower_to
from raycover.location.facility_location import parameters
from raycover.location.facility_location.ascent import even_levels
from raycover.location.facility_location.instance import FacilityInstance, first_incumbent
from raycover.location.facility_location.regions import sample
from raycover.location.facility_location.stars import Prices, first_prices, star_graph, star_prices
from raycover.model.distances.matrices import DenseBlock, SparseBlock
from raycover.model.distances.products import VectorBlock
from raycover.model.distances.scans import joined
from raycover.search.incumbent import Incumbent


def by_stars(instance: FacilityInstance, epsilon: float) -> Incumbent[FacilityInstance] | None:
    """The greedy's answer, with the bound that its first prices give. None if it would take too long."""
    if not _affords_greedy(instance):
        return None
    greedy = Greedy(instance, epsilon)
    if not greedy.price_all():
        return None
    prices = np.where(instance.required, 0.0, greedy.prices)
    if not greedy.open_stars():
        return None
    best = first_incumbent(instance, np.concatenate([instance.given, *greedy.opened]))
    with instance.run.phase("bound"):
        best.offer_duals(instance.levels_of_stars(instance.assign(best.ids), prices))
    return best


def by_lot(instance: FacilityInstance) -> Incumbent[FacilityInstance]:
    """An answer in next to no time: random sites, the cheap ones sooner, as many as pay on a sample of the clients."""
    sites, clients, factors = _drawn(instance, parameters.SAMPLE)

    def cost(count: int) -> float:
        distances = instance.block.nearest(sites[:count], clients)[1]
        return instance.cost(sites[:count], distances, instance.weights[clients] * factors)

    count = len(instance.given) + 1
    while count < len(sites) and (cost(2 * count) <= cost(count) or cost(4 * count) <= cost(count)):
        count *= 2
    best = first_incumbent(instance, instance.repair(sites[:count]))
    best.offer_duals(np.zeros(len(instance.weights)))
    return best


def by_sample(instance: FacilityInstance) -> Incumbent[FacilityInstance] | None:
    """The greedy's answer on a sample of many vectors. None if its stars are so small that it had better see all.

    Large stars hold a good share of all pairs, and working those out takes many times as long as ruling them out.
    """
    run, block = instance.run, instance.block
    if not (instance.is_large and isinstance(block, VectorBlock)):
        return None
    sites, clients, factors = _drawn(instance, parameters.VECTOR_SAMPLE)
    sites = np.union1d(sites[: parameters.VECTOR_SAMPLE // 2], instance.given)
    run.progress.begin("sampling", None)
    matrix = block.dense(sites, clients)
    # A client that is a site too would make it worth the whole weight that it stands for.
    matrix[matrix == 0] = np.median(np.where(matrix > 0, matrix, matrix.max()).min(axis=1))
    small = instance.on(DenseBlock(matrix), sites, instance.weights[clients] * factors)
    ids = sites[(by_stars(small, run.epsilon) or by_lot(small)).ids]
    if (has_time := _affords_greedy(instance)) and len(ids) * parameters.LEAST_STAR > len(clients):
        return None
    best, levels = first_incumbent(instance, ids), np.zeros(len(instance.weights))
    if has_time and not run.refine:  # no search follows, whose bound could show the guarantee
        levels = even_levels(instance, instance.assign(best.ids))[1]
    best.offer_duals(levels)
    return best


def _affords_greedy(instance: FacilityInstance) -> bool:
    """Without the search, only a time limit holds it back."""
    run = instance.run
    return not instance.is_large or instance.affords(3, 1 if run.refine else math.inf, run.seconds_left())


def _drawn(instance: FacilityInstance, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sites in a random order, the required first; and `count` clients, with how many each stands for."""
    rng, sites = np.random.default_rng(instance.run.seed), instance.sites
    lots = instance.costs[sites] * rng.uniform(0.5, 1, len(sites))
    return sites[np.argsort(np.where(instance.required[sites], -1, lots))], *sample(instance.demand, count, rng)


class Greedy:
    def __init__(self, instance: FacilityInstance, epsilon: float) -> None:
        self.run, self.instance, self.epsilon = instance.run, instance, epsilon
        self.opened = [np.empty(0, np.int64)]  # in order, beside the required sites
        self.nearest = instance.block.nearest(np.flatnonzero(instance.required))[1]
        self.prices, self.sizes = np.full(len(instance.costs), np.inf), np.zeros(len(instance.costs), np.int64)
        self.shared = [instance.team.share(array) for array in (instance.costs, instance.demand, self.nearest)]
        self.last_work = 0

    def seconds_left(self) -> float:
        """A small instance always gets the greedy's answer."""
        return self.run.seconds_left() if self.instance.is_large else math.inf

    def price_all(self) -> bool:
        """Find the first prices, unless that would take more than half of the time that is left."""
        instance, run = self.instance, self.run
        closed, parts = instance.sites[~instance.required[instance.sites]], instance.overhead // parameters.PRICING + 1
        run.progress.begin("pricing", parts)
        for part in range(parts):
            began, sites = run.seconds_spent(), closed[part::parts]
            with run.phase("prices"):
                self.prices[sites] = self.record(sites, instance.team.map(first_prices, sites, *self.shared[:2]))
            run.progress.reach(part + 1)
            if 2 * (parts - part - 1) * (run.seconds_spent() - began) > self.seconds_left():
                return False
        return True

    def open_stars(self) -> bool:
        """Returns whether it came to an end in time."""
        width = parameters.NARROWEST
        self.run.progress.begin("opening", len(self.nearest))
        while (tau := self.next_tau()) < math.inf and self.seconds_left() > 0:
            self.run.progress.reach(int(np.count_nonzero(self.nearest <= tau)))
            pairs = self.run_window(tau, _horizon(tau, width))
            if pairs > parameters.MOST_PAIRS:
                self.run_step(self.instance.team, None, tau, _horizon(tau, parameters.NARROWEST))
            width = width * width if pairs < parameters.FEW_PAIRS else parameters.NARROWEST
        return tau == math.inf

    def next_tau(self) -> float:
        """Step i, by the prices as last seen. Infinite when no client would remain."""
        least = float(self.prices.min(initial=np.inf))
        tau = min(least * (1 + self.epsilon), LARGEST)
        return tau if least < math.inf and self.nearest.max(initial=0.0) > tau else math.inf

    def run_window(self, tau: float, horizon: float) -> int:
        """All steps up to `horizon`, unless they have too many pairs to gather. Returns how many they have."""
        team, due = self.instance.team, np.flatnonzero(self.prices <= min(horizon, LARGEST))
        if (pairs := int(self.sizes[due].sum())) > parameters.MOST_PAIRS:
            return pairs
        reports = self.reprice(team, due, tau, horizon, parameters.MOST_PAIRS if team.fuse else 0)
        if (pairs := int(self.sizes[due].sum())) > parameters.MOST_PAIRS:
            return pairs
        gathered, opened = None, len(self.opened)
        if team.fuse:
            found = joined([part for report in reports for part in report.pairs])
            gathered = SparseBlock.of_rows(due, self.sizes[due], found, self.instance.block)
            team = LocalTeam([gathered], self.run.stats)
        while (step := self.next_tau()) <= min(horizon, LARGEST):
            tau = step
            self.run_step(team, gathered, tau, horizon)
        if gathered is not None and len(self.opened) > opened:
            self.update_nearest(np.concatenate(self.opened[opened:]), tau)
        return pairs

    def run_step(self, team: Team, gathered: SparseBlock | None, tau: float, horizon: float) -> None:
        """Steps ii and iii for one τ. Where the graph would be large, the cheapest stars go first."""
        capacity = parameters.MOST_PAIRS
        while len(due := np.flatnonzero(self.prices <= tau)) and (remaining := self.nearest > tau).any():
            due = self.cheapest(due, capacity)
            self.reprice(team, due, tau, horizon, 0)
            ready = self.cheapest(due[self.prices[due] <= tau], parameters.MOST_PAIRS)
            if not len(ready):
                capacity *= 2
                continue
            graph, salt = partial(star_graph, ready, remaining, tau), len(self.opened)
            picks = independent(
                self.run, len(remaining), weights=self.instance.demand, bucket=salt, builder=graph, team=team
            )
            self.opened.append(picks.ids)
            self.prices[picks.ids] = np.inf
            if gathered is None:
                self.update_nearest(picks.ids, tau)
            else:  # enough until the horizon
                lower_to(gathered.near(self.nearest, picks.ids), frozen(np.zeros(len(picks.ids))), self.nearest)

    def update_nearest(self, sites: np.ndarray, tau: float) -> None:
        clients = np.flatnonzero(self.nearest > tau)
        self.nearest[clients] = np.minimum(self.nearest[clients], self.instance.block.nearest(sites, clients)[1])
        self.shared[2] = self.instance.team.share(self.nearest)

    def cheapest(self, sites: np.ndarray, capacity: int) -> np.ndarray:
        """The cheapest of `sites` that have `capacity` pairs together, or else one. They stay ascending."""
        if self.sizes[sites].sum() <= capacity:
            return sites
        sites = sites[np.argsort(self.prices[sites], kind="stable")]
        return np.sort(sites[: max(1, np.searchsorted(np.cumsum(self.sizes[sites]), capacity, "right"))])

    def reprice(self, team: Team, sites: np.ndarray, tau: float, horizon: float, capacity: int) -> list[Prices]:
        if team is self.instance.team:
            team = self.instance.team_for(
                self.last_work < parameters.LIGHT_PAIRS and self.instance.overhead <= parameters.LIGHT
            )
        with self.run.phase("prices"):
            arrays = (
                self.shared if team is self.instance.team else [self.instance.costs, self.instance.demand, self.nearest]
            )
            reports = team.map(star_prices, sites, *arrays, tau, horizon, capacity)
        prices = np.minimum(self.record(sites, reports), math.nextafter(horizon, math.inf))
        self.prices[sites] = np.maximum(self.prices[sites], prices)
        return reports

    def record(self, sites: np.ndarray, reports: list[Prices]) -> np.ndarray:
        """Note the sizes and the work, and return the prices."""
        self.sizes[sites] = np.concatenate([report.sizes for report in reports])
        self.last_work = sum(report.work for report in reports)
        self.run.stats.work += self.last_work
        return np.concatenate([report.prices for report in reports])


def _horizon(tau: float, width: float) -> float:
    horizon = tau * width if tau else 0.0
    return horizon if horizon < 1e300 else math.inf
