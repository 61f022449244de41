"""Kernels on pairs of a site and a client within reach: sparse rows `indptr`, `clients`, and their `distances`."""

import numpy as np
from numba import uint64

from raycover.base.numerics import EPS, TOLERANCE
from raycover.jit import inline, lean_kernel

DEAREST = 1.7e308  # a price that would overflow
Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]


@lean_kernel
def price_stars(
    pairs: Pairs,
    radii: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    scratch: np.ndarray,
    prices: np.ndarray,
    offers: np.ndarray,
) -> None:
    """For each row, the price of its cheapest star (infinite if it is empty), and Σ weight × (radius − distance).

    The cheapest star holds just the clients that are nearer than its price. So pricing all and dropping the farther
    ones, again and again, finds it without sorting: that is Newton's method. Its last steps read only a copy of the
    clients at the star's rim.
    """
    indptr, clients, distances = pairs
    for row in range(len(indptr) - 1):
        spent, served, offer, nearest = costs[row], 0.0, 0.0, np.inf
        for at in range(indptr[row], indptr[row + 1]):
            client, distance = uint64(clients[uint64(at)]), distances[uint64(at)]
            spent += weights[client] * distance
            served += weights[client]
            offer += weights[client] * (radii[client] - distance)
            nearest = min(nearest, distance)
        price, rim = min(spent / served, DEAREST), np.inf
        while nearest < price < rim:
            rim, count = 0.9 * price, 0
            spent, served = costs[row], 0.0
            for at in range(indptr[row], indptr[row + 1]):
                distance, weight = distances[uint64(at)], weights[uint64(clients[uint64(at)])]
                scratch[0, uint64(count)], scratch[1, uint64(count)] = distance, weight
                count += (distance >= rim) & (distance < price)
                weight *= distance < rim
                spent += weight * distance
                served += weight
            price = _price_rim(scratch, count, spent, served, price)
        prices[row], offers[row] = max(price, nearest) if nearest < np.inf else np.inf, offer


@inline
def _price_rim(scratch: np.ndarray, count: int, inner_spent: float, inner_served: float, price: float) -> float:
    """A very heavy client draws the price to its own distance, or by rounding just past it. It counts as farther."""
    before = np.inf
    while price < before:
        spent, served, before = inner_spent, inner_served, price
        for slot in range(count):
            weight = scratch[1, uint64(slot)] * (scratch[0, uint64(slot)] < price * (1 - TOLERANCE))
            spent += weight * scratch[0, uint64(slot)]
            served += weight
        if served > 0:
            price = min(price, spent / served)
    return price


@lean_kernel
def lower_to(pairs: Pairs, floors: np.ndarray, levels: np.ndarray) -> None:
    """Lower each client's level to its distance from each row, or to that row's floor if that is more."""
    indptr, clients, distances = pairs
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            client = uint64(clients[uint64(at)])
            levels[client] = min(levels[client], max(distances[uint64(at)], floors[row]))


@lean_kernel
def collect_offers(
    pairs: Pairs,
    rows: np.ndarray,
    levels: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    offers: np.ndarray,
    takers: np.ndarray,
) -> None:
    """What each of `rows` is offered, rounded up; and by client, how many that get more than they cost it pays."""
    indptr, clients, distances = pairs
    for slot, row in enumerate(rows):
        offer = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            client = uint64(clients[uint64(at)])
            offer += weights[client] * max(levels[client] - distances[uint64(at)], 0.0)
        offers[slot] = offer * (1 + (indptr[row + 1] - indptr[row] + 2) * EPS)
        if offer > costs[slot]:
            for at in range(indptr[row], indptr[row + 1]):
                client = uint64(clients[uint64(at)])
                takers[client] += distances[uint64(at)] <= levels[client]
