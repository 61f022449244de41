"""Four ways to a first answer. All but the last run the greedy, on the instance or on one that stands for it."""

import math

import numpy as np

from raycover.engine.run import Run
from raycover.location.best import Best
from raycover.location.facility_location.greedy import Greedy
from raycover.location.facility_location.stars import star_levels
from raycover.location.instance import LocationInstance
from raycover.location.sampling import sample
from raycover.location.total_cost import coarse
from raycover.location.total_cost.cells import Cells, Pieces
from raycover.location.total_cost.concentrated import affords, even_levels
from raycover.location.total_cost.objective import first_best, offer_levels
from raycover.location.total_cost.relaxation import Proof
from raycover.model.distances.matrices import DenseBlock

CELL_EPSILON = 0.15  # by which the greedy's price rises on cells, which are rough anyway
SAMPLE = 2_000  # clients that stand for all, with half as many sites
LEAST_STAR = 10  # of those clients for each site that opens. With fewer, the greedy had better see all.
GREEDY_PASSES = 3  # over all pairs


def by_stars(run: Run, instance: LocationInstance, epsilon: float) -> Best | None:
    """The greedy's answer, with the bound that its first prices give. None if it would take too long."""
    if not _affords_greedy(run, instance):
        return None
    greedy = Greedy(run, instance, epsilon)
    if not greedy.price_all():
        return None
    prices = np.where(instance.is_required, 0.0, greedy.prices)
    if not greedy.open_stars():
        return None
    best = first_best(instance, instance.assign(np.concatenate([instance.choice.required, *greedy.opened])))
    with run.phase("bound"):
        # Each level is the least, over the sites, of the distance or the site's first price, whichever is more.
        # Then no site gets more than its cost.
        shards = instance.shards
        own = np.maximum(best.answer.distances, prices[best.answer.served_by])
        levels = shards.map(star_levels, *map(shards.share, (instance.choice.allowed, prices, own)))
        offer_levels(best, np.minimum.reduce(levels))
    return best


def by_cells(run: Run, instance: LocationInstance, pieces: Pieces | None) -> Best | None:
    """The greedy's answer on wide cells, if there are any. A site's clients cost about twice as much as it does."""
    if pieces is None:
        return None
    service = min(2 * np.quantile(instance.costs[instance.choice.allowed], 0.1), pieces.spread)
    cells = Cells.of(instance, pieces, coarse.FIRST_SPREAD * service, instance.choice.required)
    if cells is None:
        return None
    on_cells = by_stars(run, cells.coarse, CELL_EPSILON) or by_lot(cells.coarse)
    best = first_best(instance, instance.assign(cells.sites[on_cells.ids]))
    if coarse.needs_first_bound(run):
        coarse.offer_first_bound(run, best, cells, Proof.from_duals(cells.coarse, on_cells.duals))
    return best


def by_sample(run: Run, instance: LocationInstance) -> Best | None:
    """The greedy's answer on a sample of many vectors. None if its stars are so small that it had better see all.

    Large stars hold a good share of all pairs, and working those out takes many times as long as ruling them out.
    """
    if not (instance.is_large and instance.block.is_concentrated):
        return None
    sites, clients, weights = _drawn(instance)
    sites = np.union1d(sites[: SAMPLE // 2], instance.choice.required)
    run.progress.begin("sampling", None)
    matrix = instance.block.dense(sites, clients)
    # A client that is a site too would make it worth the whole weight that it stands for.
    matrix[matrix == 0] = np.median(np.where(matrix > 0, matrix, matrix.max()).min(axis=1))
    small = instance.with_clients(DenseBlock(matrix), sites, weights)
    ids = sites[(by_stars(run, small, run.epsilon) or by_lot(small)).ids]
    has_time = _affords_greedy(run, instance)
    if has_time and len(ids) * LEAST_STAR > len(clients):
        return None
    best = first_best(instance, instance.assign(ids))
    if has_time and not run.refine:  # no search follows, whose bound could show the guarantee
        offer_levels(best, even_levels(instance, best.answer)[1])
    return best


def by_lot(instance: LocationInstance) -> Best:
    """An answer in next to no time: random sites, the cheap ones sooner, as many as pay on a sample of the clients."""
    sites, clients, weights = _drawn(instance)

    def cost(count: int) -> float:
        served = instance.block.nearest(sites[:count], clients)[1]
        return instance.objective.value(instance, sites[:count], weights, served)

    count = len(instance.choice.required) + 1
    while count < len(sites) and min(cost(2 * count), cost(4 * count)) <= cost(count):
        count *= 2
    return first_best(instance, instance.repaired(sites[:count]))


def _affords_greedy(run: Run, instance: LocationInstance) -> bool:
    """Without the search, only a time limit holds it back."""
    return affords(instance, GREEDY_PASSES, 1 if run.refine else math.inf, run.seconds_left())


def _drawn(instance: LocationInstance) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sites in a random order, the required first; and a sample of the clients, with their weights."""
    rng = np.random.default_rng(instance.seed)
    sites = instance.choice.allowed
    lots = instance.costs[sites] * rng.uniform(0.5, 1, len(sites))
    clients, factors = sample(instance.demand, SAMPLE, rng)
    order = np.argsort(np.where(instance.is_required[sites], -1, lots))
    return sites[order], clients, instance.weights[clients] * factors
