"""What the shards do with their sites: price stars and make the graph for Algorithm 6.1, and add up duals.

A client's radius is how far a site may be and still matter to it. It is negative once the client is served.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.base.numerics import TOLERANCE
from raycover.jit import frozen
from raycover.kernels.facility import stars as kernels
from raycover.kernels.rows import offsets
from raycover.location.facility_location import parameters
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.products import VectorBlock
from raycover.model.distances.scans import Near
from raycover.model.set_system import SetBlock


class Prices(NamedTuple):
    """For each site asked about."""

    prices: np.ndarray  # of its cheapest star
    sizes: np.ndarray  # its clients within reach
    work: int
    pairs: Sequence[Near] = ()  # of those with a finite price, if there was room for them


def _price(pairs: Near, radii: np.ndarray, weights: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    prices, offers = np.empty((2, len(costs)))
    scratch = np.empty((2, np.diff(pairs.indptr).max(initial=0)))
    kernels.price_stars(pairs, frozen(radii), frozen(weights), frozen(costs), scratch, prices, offers)
    return prices, offers


def first_prices(block: DistanceBlock, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray) -> Prices:
    """best(i) before any client is served, reading little more than each star: its radius is guessed and widened."""
    rows, n = block.own(sites), block.n_clients
    costs, sizes = costs[rows + block.first], np.zeros(len(rows), np.int64)
    prices, reach, work = np.empty(len(rows)), np.full(len(rows), np.inf), 0
    waiting = np.arange(len(rows))
    steps = parameters.VECTOR_RADII if isinstance(block, VectorBlock) else parameters.RADII

    def price(group: np.ndarray, radii: np.ndarray, weights: np.ndarray, part: slice, pairs: Near) -> int:
        prices[group[part]] = _price(pairs, radii, weights, costs[group[part]])[0]
        sizes[group[part]] = np.diff(pairs.indptr)
        return len(pairs.indices)

    if n > 4 * parameters.SAMPLE:
        sample = np.random.default_rng(0).choice(n, parameters.SAMPLE, replace=False)
        far = np.full(len(sample), np.inf)
        block.scan(far, rows, sample).each(partial(price, waiting, far, weights[sample] * (n / len(sample))))
        reach = prices.copy()
    while len(waiting):
        with np.errstate(divide="ignore", over="ignore"):
            reach = 2 ** (np.ceil(steps * np.log2(reach)) / steps)  # few distinct radii make few calls
        for radius in np.unique(reach[waiting]):
            group, radii = waiting[reach[waiting] == radius], np.full(n, radius)
            work += sum(block.scan(radii, rows[group]).each(partial(price, group, radii, weights)))
        waiting = waiting[prices[waiting] > reach[waiting]]
        with np.errstate(over="ignore"):  # any star's price is a radius that will do
            reach = np.where(reach > 0, np.minimum(prices * (1 + TOLERANCE), 2 * reach), prices)
    return Prices(prices, sizes, work)


def star_prices(
    block: DistanceBlock,
    sites: np.ndarray,
    costs: np.ndarray,
    weights: np.ndarray,
    nearest: np.ndarray,
    tau: float,
    horizon: float,
    capacity: int,
) -> Prices:
    """best(i) on the remaining clients, or infinity if it cannot come down to `horizon`. Sends the pairs that fit."""
    rows, radii = block.own(sites), np.where(nearest > tau, np.minimum(nearest, horizon), -1.0)
    costs, prices, sizes = costs[rows + block.first], np.empty(len(rows)), np.zeros(len(rows), np.int64)
    kept: dict[int, Near] = {}

    def price(part: slice, pairs: Near) -> int:
        found, offers = _price(pairs, radii, weights, costs[part])
        is_live = (found <= horizon) & (found < np.inf) & (offers >= costs[part])
        prices[part], sizes[part] = np.where(is_live, found, np.inf), np.diff(pairs.indptr) * is_live
        if is_live.any() and sizes.sum() <= capacity:
            kept[part.start] = SparseBlock(pairs, len(radii)).near(radii, np.flatnonzero(is_live))
        return len(pairs.indices)

    work = sum(block.scan(radii, rows).each(price))
    return Prices(prices, sizes, work, [kept[first] for first in sorted(kept)] if sizes.sum() <= capacity else [])


def star_graph(sites: np.ndarray, remaining: np.ndarray, tau: float, block: DistanceBlock) -> SetBlock:
    """Step ii: each of `sites` (ascending) with its remaining clients within τ."""
    rows, sizes = block.own(sites), np.zeros(len(block), np.int64)
    pairs = block.near(np.where(remaining, tau, -1.0), rows, distances=False)
    sizes[rows] = np.diff(pairs.indptr)
    return SetBlock(block.first, frozen(offsets(sizes)), pairs.indices, block.n_clients)


def star_levels(
    block: DistanceBlock, sites: np.ndarray, prices: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, int]:
    rows, levels = block.own(sites), threads.Accumulator(np.minimum, start)
    rows = rows[prices[rows + block.first] < start.max(initial=0.0)]

    def lower(part: slice, pairs: Near) -> int:
        kernels.lower_to(pairs, frozen(prices[rows[part] + block.first]), levels.own())
        return len(pairs.indices)

    work = sum(block.scan(start, rows).each(lower))
    return levels.total(), work


def site_offers(
    block: DistanceBlock, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """What each site gets at most, how many sites that get more than their cost each client has, and the pairs read."""
    rows = block.own(sites)
    offers, takers = np.empty(len(rows)), threads.Accumulator(np.add, np.zeros(block.n_clients, np.int32))
    costs, weights, levels = map(frozen, (costs[rows + block.first], weights, levels))

    def collect(part: slice, pairs: Near, listed: np.ndarray | None = None) -> int:
        listed = frozen(np.arange(part.stop - part.start) if listed is None else listed)
        kernels.collect_offers(pairs, listed, levels, weights, costs[part], offers[part], takers.own())
        return len(pairs.indices)

    if isinstance(block, SparseBlock):  # its pairs are read where they lie
        work = len(block.indices) * len(rows) // max(1, len(block))
        stored = Near(block.indptr, block.indices, block.distances)
        threads.side_by_side(lambda part: collect(part, stored, rows[part]), threads.pieces(len(rows), work, 2))
    else:
        work = sum(block.scan(levels, rows).each(collect))
    total = takers.total()
    return offers, total.astype(np.min_scalar_type(total.max(initial=0))), work
