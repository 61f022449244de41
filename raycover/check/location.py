"""The checks of answers to the problems on distances. docs/algorithms.md derives each bound."""

import math
from itertools import chain

import numpy as np

from raycover.base.errors import InputError
from raycover.check.arithmetic import Grid, Wide, doubt, total
from raycover.check.claim import Claim, insist
from raycover.check.figures import check_figure, check_gap, check_lower_bound
from raycover.check.rules import Rules
from raycover.check.sites import Sites


def k_center(sites: Sites, claim: Claim, rules: Rules) -> None:
    radius = _served(sites, claim).max(initial=0)
    check_figure(claim, "radius", radius, sites.are_exact(radius, radius), sites.share(radius))

    name = claim.proven("lower_bound")
    said = claim.number(name)
    duals = claim.duals()
    if said > 0:
        holds = total(duals) > rules.most_surplus(_reached(sites, rules, duals, said))
        insist(holds, f"{name} is given as {said:,.16g}, but the duals do not rule out a smaller radius")
    check_gap(claim, claim.number("lower_bound"), claim.number("radius"))


def _reached(sites: Sites, rules: Rules, duals: np.ndarray, radius: float) -> np.ndarray:
    """For each site, the sum of the duals of the clients that are nearer than `radius`."""
    clients = np.flatnonzero(duals)
    sums = np.zeros(len(sites.picks), Wide)
    for ids, rows in sites.batches(rules.allowed, clients):
        sums[ids] = np.where(radius - rows > sites.leeway(radius), duals[clients], 0).sum(axis=1, dtype=Wide)
    return sums


def facility_location(sites: Sites, claim: Claim, rules: Rules) -> None:
    if sites.costs is None:
        raise InputError("the input has no opening costs: give verify the ones that the solve had")
    share = _check_cost(sites, claim, sites.costs, " (were other opening costs or weights used?)")
    _check_bound(sites, claim, rules, sites.costs, share)


def p_median(sites: Sites, claim: Claim, rules: Rules) -> None:
    costs = np.zeros(len(sites.picks))
    share = _check_cost(sites, claim, costs, " (were other weights used?)")
    _check_bound(sites, claim, rules, costs, share)


def _check_cost(sites: Sites, claim: Claim, costs: np.ndarray, hint: str) -> float:
    """Returns the share by which a sum of that size may be off."""
    served = _served(sites, claim)
    cost = math.fsum(costs[claim.chosen]) + math.fsum(sites.weights * served)
    share = sites.share(cost, sites.weights.sum())
    check_figure(claim, "cost", cost, sites.are_exact(cost, costs[claim.chosen], sites.weights, served), share, hint)
    return share


def _check_bound(sites: Sites, claim: Claim, rules: Rules, costs: np.ndarray, share: float) -> None:
    duals = claim.duals(signed=True)
    offers = np.zeros(len(costs), Wide)  # what the clients would pay toward each site
    least_price = np.inf
    for ids, prices in sites.prices(rules.allowed):
        offers[ids] = np.maximum(duals - prices, 0).sum(axis=1, dtype=Wide)
        least_price = prices.min(initial=least_price, where=prices > 0)
    proven = total(duals) - doubt(total(np.abs(duals))) - rules.most_surplus(offers, costs)

    first = np.append(costs[rules.allowed], least_price)  # that price may be the unit
    parts = chain([first], (prices for _, prices in sites.prices(rules.allowed)))
    grid = Grid.of(part[part < np.inf] for part in parts)
    whole = grid.whole and sites.are_exact(claim.number("cost"))
    check_lower_bound(claim, np.maximum(grid.up(proven), 0), whole, share)


def _served(sites: Sites, claim: Claim) -> np.ndarray:
    """Each client's distance from the nearest pick, after checking that the assignment gives it one as near."""
    servers = claim.assignment()
    nearest = np.full(len(sites.targets), np.inf)
    assigned = np.full(len(sites.targets), np.inf)
    for ids, rows in sites.batches(claim.chosen):
        nearest = np.minimum(nearest, rows.min(axis=0))
        if servers is not None:
            assigned = np.minimum(assigned, np.where(ids[:, None] == servers, rows, np.inf).min(axis=0))
    sites.targets.refuse(np.flatnonzero(nearest == np.inf), "no chosen site reaches {}")
    if servers is not None:
        wrong = np.flatnonzero(assigned - nearest > sites.leeway(nearest.max(initial=0)))
        sites.targets.refuse(wrong, "the assignment does not give {} to its nearest chosen site")
    return nearest
