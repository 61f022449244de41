"""Facility location and p-median by branch and bound, on the sites and pairs that the duals leave.

The model is Elloumi's (2010). A client's sites are grouped by price, and a column for each group but the last says that
the client goes farther still. Its linear program is as tight as the textbook's, and equal distances share a row.
"""

from copy import copy

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.location.facility_location import parameters
from raycover.location.facility_location.ascent import KeptPairs
from raycover.location.facility_location.instance import FacilityInstance, Relaxation
from raycover.search import highs
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent
from raycover.search.volume import Volume


def prove(best: Incumbent[FacilityInstance], budget: Budget) -> None:
    instance, levels = copy(best.instance), best.duals  # the copy loses the sites that are ruled out
    if not len(levels) or instance.relax(levels).bound < 0:
        levels = np.zeros(len(instance.weights))
    before, steps = np.inf, parameters.PROBE_STEPS
    while True:
        relaxation = instance.relax(levels)
        gap = best.cutoff - relaxation.bound + TOLERANCE * best.value
        opening, closing = _penalties(instance, relaxation)
        is_in = (opening <= gap) & (instance.costs[instance.sites] <= best.value)
        best.trust(min(relaxation.bound, best.cutoff))
        if not budget:
            return
        steps *= 1 if is_in.sum() < parameters.PROBE_AGAIN * before else 3
        if is_in.sum() <= _few_sites(instance) or steps > parameters.MOST_PROBE_STEPS:
            break
        before, order = is_in.sum(), instance.sites[is_in][np.argsort(-opening[is_in], kind="stable")]
        instance.sites = instance.sites[is_in]
        levels = _probe(instance, levels, order, best.cutoff + TOLERANCE * best.value, steps, budget)
    sites, spare, is_open = instance.sites[is_in], gap - opening[is_in], closing[is_in] > gap

    # To serve a client from beyond its level adds the difference to the bound.
    weights = instance.weights
    with np.errstate(all="ignore"):
        radii = np.fmin(
            np.fmin(levels + gap / weights, best.value / weights), instance.block.nearest(sites[is_open])[1]
        )
    radii[weights == 0] = np.inf
    count = instance.block.count_near(radii, sites)
    highs.require_model_room(gathered=3 * count)
    pairs = instance.block.near(radii, sites)
    rows, clients = np.repeat(np.arange(len(sites)), np.diff(pairs.indptr)), pairs.indices
    kept = weights[clients] * (pairs.distances - levels[clients]) <= spare[rows]
    model = _model(
        instance.costs[sites], rows[kept], clients[kept], (weights[clients] * pairs.distances)[kept], len(weights)
    )

    unused = np.zeros(len(model.costs) - len(sites))
    model = model.with_row(np.append(is_open, unused), is_open.sum(), np.inf)
    model = model.with_limit(np.append(np.ones(len(sites)), unused), instance.most)
    highs.branch_and_bound(best, model, lambda ones: best.instance.repair(sites[ones]), budget)


def _few_sites(instance: FacilityInstance) -> float:
    return max(1, parameters.FEW_CELLS / max(1, len(instance.weights)))


def _probe(
    instance: FacilityInstance, levels: np.ndarray, order: np.ndarray, cutoff: float, steps: int, budget: Budget
) -> np.ndarray:
    """Open each site in turn, and rule it out if a short ascent then passes the cutoff. Returns levels for the rest."""
    with np.errstate(all="ignore"):
        mean = np.average(levels, weights=instance.demand)
        ceiling, scale = 1.5 * levels + 0.5 * mean, (levels + 0.1 * mean) / instance.demand
    if instance.block.count_near(ceiling, instance.sites) > parameters.MOST_KEPT:
        return levels
    kept = KeptPairs(instance, instance.sites, ceiling, np.arange(len(levels)))

    def ascend(case: FacilityInstance, steps: int) -> Volume:
        volume = Volume(levels, ceiling, scale, steps, parameters.PROBE_STEP_SIZE)
        for _ in range(steps):
            if volume.value <= cutoff:
                volume.step(lambda point: case.relax(point, kept.offers)[:2], parameters.PROBE_TARGET * cutoff)
        return volume

    patience = parameters.PROBE_PATIENCE
    for site in order[~instance.required[order]].tolist():
        if not budget or not patience or len(instance.sites) <= _few_sites(instance):
            break
        case = copy(instance)
        case.required = instance.required | (np.arange(len(instance.required)) == site)
        if ascend(case, steps).value > cutoff:
            instance.sites, patience = instance.sites[instance.sites != site], patience + 1
        else:
            patience -= 1
    return ascend(instance, 3 * steps).point.copy()


def _penalties(instance: FacilityInstance, relaxation: Relaxation) -> tuple[np.ndarray, np.ndarray]:
    """By allowed site, what the bound gains if it must open, and if it must close."""
    balances, opened, required = relaxation.balances, relaxation.opened, instance.required[instance.sites]
    displaced = balances[opened & ~required].max(initial=-np.inf) if opened.sum() == instance.most else 0.0
    successor = balances[~opened].min(initial=0.0)
    closing = np.where(required, np.inf, np.where(opened, successor - balances, 0.0))
    return np.where(opened, 0.0, balances - displaced), closing


def _model(
    costs: np.ndarray, sites: np.ndarray, clients: np.ndarray, prices: np.ndarray, n_clients: int
) -> highs.Model:
    """For sites of these `costs`, and these pairs. A group's row: its sites + going farther ≥ having come this far."""
    from scipy import sparse

    order = np.lexsort((prices, clients))
    sites, clients, prices = sites[order], clients[order], prices[order]
    begins = (np.diff(clients, prepend=-1) != 0) | (np.diff(prices, prepend=-1.0) != 0)
    groups, clients, prices = np.cumsum(begins) - 1, clients[begins], prices[begins]
    is_first = np.diff(clients, prepend=-1) != 0
    later = np.flatnonzero(~is_first)
    highs.require_model_room(len(sites) + 2 * len(later), len(clients) + len(later))
    steps, ones = len(costs) + np.arange(len(later)), np.ones(len(later))
    places = np.concatenate([groups, later - 1, later]), np.concatenate([sites, steps, steps])
    low = np.append(is_first, np.ones(n_clients - is_first.sum()))  # a client without a pair gets a row that none meets
    matrix = sparse.coo_array(
        (np.concatenate([np.ones(len(sites)), ones, -ones]), places), (len(low), len(costs) + len(later))
    )
    objective = np.append(costs, prices[later] - prices[later - 1])
    return highs.Model(objective, matrix, low, np.full(len(low), np.inf), len(costs), float(prices[is_first].sum()))
