"""Facility location and p-median by branch and bound, on the sites and pairs that the duals leave.

The model is Elloumi's (2010). A client's sites are grouped by price, and a column for each group but the last says that
the client goes farther still. Its linear program is as tight as the textbook's, and equal distances share a row.
"""

from dataclasses import replace

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.total_cost.levels import Climb
from raycover.location.total_cost.relaxation import MOST_KEPT, KeptPairs, Proof, Relaxation, Relaxed
from raycover.search import highs
from raycover.search.budget import Budget

FEW_PAIRS = 4_000  # sites × clients, which go to HiGHS as they are
PROBE_STEPS = 60, 180  # for each site. The longer probes begin once the shorter rule out
LEAST_PROGRESS = 0.1  # less than this share of the sites
PROBE_TARGET = 1.005  # what the steps aim at, as a share of the cutoff
PROBE_PATIENCE = 20  # a round ends once so many more sites have stayed than gone


def prove(best: Best, budget: Budget) -> None:
    """Rule out sites by their reduced costs and by probing, in turns, and give HiGHS the rest."""
    instance = best.instance
    relaxation = Relaxation.of(instance)
    levels = Proof.from_duals(instance, best.duals).levels
    if not best.bound:
        levels = np.zeros(instance.n_clients)
    lengths = list(PROBE_STEPS)
    before = np.inf
    while True:
        relaxed = relaxation.judge(relaxation.proof(levels))
        gap = best.cutoff - relaxed.bound + TOLERANCE * best.value
        opening, closing = _penalties(relaxation, relaxed)
        stays = (opening <= gap) & (relaxation.costs <= best.value)
        best.trust(min(relaxed.bound, best.cutoff))
        if not budget:
            return
        relaxation = _only(relaxation, stays)
        if len(relaxation.sites) >= (1 - LEAST_PROGRESS) * before:
            lengths.pop(0)
        if _are_few(relaxation) or not lengths:
            break
        before = len(relaxation.sites)
        order = relaxation.sites[np.argsort(-opening[stays], kind="stable")]
        relaxation, levels = _probe(best, relaxation, levels, order, lengths[0], budget)
    sites = relaxation.sites
    model = _model(best, sites, levels, gap, gap - opening[stays], closing[stays] > gap)
    highs.branch_and_bound(best, model, lambda ones: instance.repair(sites[ones]), budget)


def _only(relaxation: Relaxation, stays: np.ndarray) -> Relaxation:
    by_site = relaxation.sites[stays], relaxation.costs[stays], relaxation.is_required[stays]
    return Relaxation(relaxation.pairs, *by_site, relaxation.most, relaxation.weights)


def _are_few(relaxation: Relaxation) -> bool:
    return len(relaxation.sites) <= 1 or len(relaxation.sites) * len(relaxation.weights) <= FEW_PAIRS


def _penalties(relaxation: Relaxation, relaxed: Relaxed) -> tuple[np.ndarray, np.ndarray]:
    """By site, what the bound gains if it must open, and if it must close."""
    _, balances, opened = relaxed
    displaced = 0.0
    if np.count_nonzero(opened) == relaxation.most:
        displaced = balances[opened & ~relaxation.is_required].max(initial=-np.inf)
    successor = balances[~opened].min(initial=0.0)
    closing = np.where(opened, successor - balances, 0.0)
    return np.where(opened, 0.0, balances - displaced), np.where(relaxation.is_required, np.inf, closing)


def _probe(
    best: Best, relaxation: Relaxation, levels: np.ndarray, order: np.ndarray, steps: int, budget: Budget
) -> tuple[Relaxation, np.ndarray]:
    """Open each site in turn, and rule it out if a short climb then passes the cutoff. Returns the rest, and levels."""
    instance = best.instance
    cutoff = best.cutoff + TOLERANCE * best.value
    with np.errstate(all="ignore"):
        ceiling = 1.5 * levels + 0.5 * np.average(levels, weights=instance.demand)
    if instance.block.count_near(ceiling, relaxation.sites) > MOST_KEPT:
        return relaxation, levels
    rest = replace(relaxation, pairs=KeptPairs.of(instance.block, relaxation.sites, ceiling))

    def climbed(case: Relaxation, steps: int) -> Climb:
        climb = Climb(case, instance.demand, levels, steps)
        climb.hold_below(ceiling)
        while climb.steps < steps and climb.volume.value <= cutoff:
            climb.step(PROBE_TARGET * cutoff)
        return climb

    patience = PROBE_PATIENCE
    for site in order[~instance.is_required[order]].tolist():
        if not budget or not patience or _are_few(rest):
            break
        is_probed = rest.sites == site
        if climbed(replace(rest, is_required=rest.is_required | is_probed), steps).volume.value > cutoff:
            rest = _only(rest, ~is_probed)
            patience += 1
        else:
            patience -= 1
    return replace(rest, pairs=relaxation.pairs), climbed(rest, 3 * steps).levels


def _model(
    best: Best, sites: np.ndarray, levels: np.ndarray, gap: float, spare: np.ndarray, must_open: np.ndarray
) -> highs.Model:
    """On the pairs that a better answer may use: to serve a client from beyond its level adds the difference to the
    bound, which may rise by `gap` in all, and by a site's `spare` once that is open."""
    instance = best.instance
    weights = instance.weights
    with np.errstate(all="ignore"):
        radii = np.fmin(levels + gap / weights, best.value / weights)
    radii = np.fmin(radii, instance.block.nearest(sites[must_open])[1])
    radii[weights == 0] = np.inf
    highs.require_model_room(gathered=3 * instance.block.count_near(radii, sites))
    pairs = instance.block.near(radii, sites)
    rows = pairs.owners()
    clients = pairs.indices
    kept = weights[clients] * (pairs.distances - levels[clients]) <= spare[rows]
    prices = weights[clients] * pairs.distances
    model = _elloumi(instance.costs[sites], rows[kept], clients[kept], prices[kept], instance.n_clients)
    return _constrained(model, instance, sites, must_open)


def _constrained(
    model: highs.Model, instance: LocationInstance, sites: np.ndarray, must_open: np.ndarray
) -> highs.Model:
    unused = np.zeros(len(model.costs) - len(sites))
    model = model.with_row(np.append(must_open, unused), must_open.sum(), np.inf)
    for sizes, capacity in instance.limits:
        model = model.with_row(np.append(sizes[sites], unused), -np.inf, capacity)
    return model


def _elloumi(
    costs: np.ndarray, sites: np.ndarray, clients: np.ndarray, prices: np.ndarray, n_clients: int
) -> highs.Model:
    """For sites of these `costs`, and these pairs. A group's row: its sites + going farther ≥ having come this far."""
    from scipy import sparse

    order = np.lexsort((prices, clients))
    begins = (np.diff(clients[order], prepend=-1) != 0) | (np.diff(prices[order], prepend=-1.0) != 0)
    groups = np.cumsum(begins) - 1  # by pair
    prices = prices[order][begins]  # by group, as are the next two
    is_first = np.diff(clients[order][begins], prepend=-1) != 0
    later = np.flatnonzero(~is_first)
    highs.require_model_room(len(sites) + 2 * len(later), len(prices) + len(later))

    steps = len(costs) + np.arange(len(later))  # the columns for going farther
    rows = np.concatenate([groups, later - 1, later])
    columns = np.concatenate([sites[order], steps, steps])
    entries = np.concatenate([np.ones(len(sites) + len(later)), -np.ones(len(later))])
    low = np.append(is_first, np.ones(n_clients - is_first.sum()))  # a client without a pair gets a row that none meets
    matrix = sparse.coo_array((entries, (rows, columns)), (len(low), len(costs) + len(later)))
    objective = np.append(costs, prices[later] - prices[later - 1])
    return highs.Model(objective, matrix, low, np.full(len(low), np.inf), len(costs), float(prices[is_first].sum()))
