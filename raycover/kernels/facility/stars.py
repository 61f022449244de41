"""Kernels on pairs of a site and a client within reach: sparse rows `indptr`, `clients`, and their `distances`."""

import numpy as np
from numba import uint64

from raycover.kernels.jit import kernel

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]


@kernel
def price_stars(
    pairs: Pairs,
    radii: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    room: np.ndarray,
    prices: np.ndarray,
    offers: np.ndarray,
) -> None:
    """For each row, the price of its cheapest star (infinite if it is empty), and Σ weight × (radius − distance).

    The cheapest star holds just the clients that are nearer than its price. So pricing all and dropping the farther
    ones, again and again, finds it without sorting: that is Newton's method, and takes a few passes.
    """
    indptr, clients, distances = pairs
    for row in range(len(indptr) - 1):
        count = indptr[row + 1] - indptr[row]
        spent, served, offer, nearest = costs[row], 0.0, 0.0, np.inf
        for slot in range(count):
            at = uint64(indptr[row] + slot)
            client, distance = uint64(clients[at]), distances[at]
            room[0, uint64(slot)], room[1, uint64(slot)] = distance, weights[client]
            spent += weights[client] * distance
            served += weights[client]
            offer += weights[client] * (radii[client] - distance)
            nearest = min(nearest, distance)
        price = np.inf
        while count:
            price, kept = min(spent / served, 1.7e308), 0
            spent, served = costs[row], 0.0
            for slot in range(count):
                distance, weight = room[0, uint64(slot)], room[1, uint64(slot)]
                room[0, uint64(kept)], room[1, uint64(kept)] = distance, weight
                stays = distance < price
                kept += stays
                spent += weight * stays * distance
                served += weight * stays
            count = kept if kept < count else 0
        prices[row], offers[row] = max(price, nearest), offer


@kernel
def copy_within(whole: Pairs, rows: np.ndarray, radii: np.ndarray, part: Pairs) -> None:
    """Copy those pairs of `rows` that lie within the client's radius."""
    indptr, clients, distances = whole
    used = 0
    for slot in range(len(rows)):
        for at in range(indptr[rows[slot]], indptr[rows[slot] + 1]):
            client, distance = clients[uint64(at)], distances[uint64(at)]
            part[1][uint64(used)], part[2][uint64(used)] = client, distance
            used += distance <= radii[uint64(client)]
        part[0][slot + 1] = used


@kernel
def lower_to(pairs: Pairs, floors: np.ndarray, levels: np.ndarray) -> None:
    """Lower each client's level to its distance from each row, or to that row's floor if that is more."""
    indptr, clients, distances = pairs
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            client = uint64(clients[uint64(at)])
            levels[client] = min(levels[client], max(distances[uint64(at)], floors[row]))


@kernel
def collect_offers(
    pairs: Pairs, levels: np.ndarray, weights: np.ndarray, costs: np.ndarray, offers: np.ndarray, takers: np.ndarray
) -> None:
    """For each row Σ weight × (level − distance), and for each client how many rows get more than they cost."""
    indptr, clients, distances = pairs
    for row in range(len(indptr) - 1):
        offer = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            client = uint64(clients[uint64(at)])
            offer += weights[client] * (levels[client] - distances[uint64(at)])
        offers[row] = offer
        if offer > costs[row]:
            for at in range(indptr[row], indptr[row + 1]):
                takers[uint64(clients[uint64(at)])] += 1
