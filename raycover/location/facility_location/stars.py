"""What the shards do with their sites for Algorithm 6.1: price stars, make the graph, and find the first levels.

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
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.scans import Near
from raycover.model.set_system import SetBlock

SAMPLE = 1024  # clients from which the radius of a star is guessed
RADII = 4  # to which the guesses are rounded, for each doubling: few distinct radii make few scans
CONCENTRATED_RADII = 32  # the same where a little more radius holds many more clients


class Prices(NamedTuple):
    """For each site asked about."""

    prices: np.ndarray  # of its cheapest star
    sizes: np.ndarray  # its clients within reach
    work: int
    pairs: Sequence[Near] = ()  # of those with a finite price, if there was room for them


class Remaining(NamedTuple):
    """The clients whose `nearest` open site is farther than `tau`, as seen by prices up to the `horizon`."""

    nearest: np.ndarray
    tau: float
    horizon: float

    @property
    def radii(self) -> np.ndarray:
        return np.where(self.nearest > self.tau, np.minimum(self.nearest, self.horizon), -1.0)


def _price(pairs: Near, radii: np.ndarray, weights: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    prices = np.empty(len(costs))
    offers = np.empty(len(costs))
    scratch = np.empty((2, np.diff(pairs.indptr).max(initial=0)))
    kernels.price_stars(pairs, frozen(radii), frozen(weights), frozen(costs), scratch, prices, offers)
    return prices, offers


def first_prices(block: DistanceBlock, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray) -> Prices:
    """best(i) before any client is served, reading little more than each star: its radius is guessed and widened."""
    rows = block.own(sites)
    costs = costs[rows + block.first]
    prices = np.empty(len(rows))
    sizes = np.zeros(len(rows), np.int64)

    def price(group: np.ndarray, radii: np.ndarray, weights: np.ndarray, part: slice, pairs: Near) -> int:
        prices[group[part]] = _price(pairs, radii, weights, costs[group[part]])[0]
        sizes[group[part]] = np.diff(pairs.indptr)
        return len(pairs.indices)

    waiting = np.arange(len(rows))
    reach = np.full(len(rows), np.inf)
    if block.n_clients > 4 * SAMPLE:
        sample = np.random.default_rng(0).choice(block.n_clients, SAMPLE, replace=False)
        far = np.full(SAMPLE, np.inf)
        block.scan(far, rows, sample).each(partial(price, waiting, far, weights[sample] * (block.n_clients / SAMPLE)))
        reach = prices.copy()
    steps = CONCENTRATED_RADII if block.is_concentrated else RADII
    work = 0
    while len(waiting):
        with np.errstate(divide="ignore", over="ignore"):
            reach = 2 ** (np.ceil(steps * np.log2(reach)) / steps)
        for radius in np.unique(reach[waiting]):
            group = waiting[reach[waiting] == radius]
            radii = np.full(block.n_clients, radius)
            work += sum(block.scan(radii, rows[group]).each(partial(price, group, radii, weights)))
        waiting = waiting[prices[waiting] > reach[waiting]]
        with np.errstate(over="ignore"):  # any star's price is a radius that will do
            reach = np.where(reach > 0, np.minimum(prices * (1 + TOLERANCE), 2 * reach), prices)
    return Prices(prices, sizes, work)


def star_prices(
    block: DistanceBlock, sites: np.ndarray, costs: np.ndarray, weights: np.ndarray, remaining: Remaining, capacity: int
) -> Prices:
    """best(i) on the remaining clients, or infinity if it cannot come down to the horizon. Sends the pairs that fit."""
    rows = block.own(sites)
    radii = remaining.radii
    costs = costs[rows + block.first]
    prices = np.empty(len(rows))
    sizes = np.zeros(len(rows), np.int64)
    kept: dict[int, Near] = {}

    def price(part: slice, pairs: Near) -> int:
        found, offers = _price(pairs, radii, weights, costs[part])
        is_live = (found <= remaining.horizon) & (found < np.inf) & (offers >= costs[part])
        prices[part] = np.where(is_live, found, np.inf)
        sizes[part] = np.where(is_live, np.diff(pairs.indptr), 0)
        if is_live.any() and sizes.sum() <= capacity:
            kept[part.start] = SparseBlock(pairs, len(radii)).near(radii, np.flatnonzero(is_live))
        return len(pairs.indices)

    work = sum(block.scan(radii, rows).each(price))
    return Prices(prices, sizes, work, [kept[first] for first in sorted(kept)] if sizes.sum() <= capacity else [])


def star_graph(sites: np.ndarray, is_remaining: np.ndarray, tau: float, block: DistanceBlock) -> SetBlock:
    """Step ii: each of `sites` (ascending) with its remaining clients within τ."""
    rows = block.own(sites)
    pairs = block.near(np.where(is_remaining, tau, -1.0), rows, distances=False).among(rows, len(block))
    return SetBlock(block.first, pairs.indptr, pairs.indices, block.n_clients)


def star_levels(block: DistanceBlock, sites: np.ndarray, prices: np.ndarray, start: np.ndarray) -> np.ndarray:
    """`start`, lowered to each client's distance from each site, or to that site's price if that is more."""
    rows = block.own(sites)
    rows = rows[prices[rows + block.first] < start.max(initial=0.0)]
    levels = threads.Accumulator(np.minimum, start)

    def lower(part: slice, pairs: Near) -> None:
        kernels.lower_to(pairs, frozen(prices[rows[part] + block.first]), levels.own())

    block.scan(start, rows).each(lower)
    return levels.total()
