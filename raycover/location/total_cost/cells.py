"""Clients in space, merged into cells that are small beside the area that a site serves.

Where a site serves thousands of points, some hundred cells can stand for them. What that changes, in a cost or in
an offer, falls with the square of a cell's width. A cell's spread is its weight times its standard deviation.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raycover.base import numerics
from raycover.kernels.facility.cells import halve
from raycover.location.instance import Answer, LocationInstance
from raycover.location.passes import share_out
from raycover.model.distances.blocks import Space, least_of_each

PIECES = 64  # at least, that the workers merge and lift one at a time,
LEAST_PIECE = 4096  # unless they would have fewer clients than this
MOST_CELL_SHARE = 0.6  # cells for each client. More are not worth making.


class Pieces(NamedTuple):
    """The clients, cut into boxes. No cell crosses one."""

    space: Space
    order: np.ndarray  # the clients, piece by piece
    tables: list[np.ndarray]  # by piece: a row for each axis, and the demands
    spread: float  # of all clients together

    @classmethod
    def of(cls, instance: LocationInstance) -> "Pieces | None":
        """None unless the instance is large, and made of points."""
        space = instance.block.space
        if space is None or not instance.is_large:
            return None
        demand = instance.demand
        with np.errstate(all="ignore"):
            deviations = (axis - np.average(axis, weights=demand) for axis in space.clients)
            squares = sum(float((demand * each**2).sum()) for each in deviations)
            spread = math.sqrt(demand.sum() * squares) * space.unit_length
        if not 0 < spread < np.inf:
            return None
        table = np.vstack([space.clients, demand])
        order, starts = _halved(table, 0.0, max(LEAST_PIECE, len(demand) // PIECES))
        return cls(space, order, np.split(table, starts[1:], axis=1), spread)


def _halved(table: np.ndarray, spread: float, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorts the table into parts. Returns the order, and where each part begins."""
    order = np.arange(table.shape[1])
    begins = order == 0
    halve(table, order, spread, size, begins, np.empty((64, 2), np.int64))
    return order, np.flatnonzero(begins)


class Merged(NamedTuple):
    """By cell, but for the first."""

    owners: np.ndarray  # by client: its cell
    centres: np.ndarray  # of weight, with a row for each axis
    weights: np.ndarray
    radii: np.ndarray  # from the centre to the farthest client, in the coordinates
    deviations: np.ndarray
    sizes: np.ndarray


def _merge(spread: float, table: np.ndarray) -> Merged:
    table = np.array(table, order="C")
    order, starts = _halved(table, spread, 1)
    points = table[:-1]
    demand = table[-1]
    sizes = np.diff(starts, append=len(order))
    weights = np.add.reduceat(demand, starts)
    centres = np.add.reduceat(points * demand, starts, axis=1) / weights
    cells = np.repeat(np.arange(len(starts)), sizes)
    lengths = straight(points, centres, cells)
    deviations = np.sqrt(np.add.reduceat(lengths**2 * demand, starts) / weights)
    owners = np.empty(len(order), np.int32)
    owners[order] = cells
    return Merged(owners, centres, weights, np.maximum.reduceat(lengths, starts), deviations, sizes)


@dataclass(frozen=True, eq=False)
class Cells:
    """`coarse` is the instance with a client at each cell's centre, and on `sites` alone."""

    instance: LocationInstance
    space: Space
    merged: Merged
    pieces: np.ndarray  # by cell: its piece
    sites: np.ndarray
    coarse: LocationInstance

    @classmethod
    def of(cls, instance: LocationInstance, pieces: Pieces, spread: float, kept: np.ndarray) -> "Cells | None":
        """Of at most this `spread`, with the `kept` sites among theirs. None if they are too many."""
        space = pieces.space
        dimensions = len(space.clients) - space.is_on_sphere
        spread /= space.unit_length * 5.0 ** max(0, dimensions - 2)  # for cells that are as wide as in the plane
        parts = share_out(instance.team, _merge, spread, pieces.tables)
        counts = [len(part.weights) for part in parts]
        if sum(counts) > MOST_CELL_SHARE * instance.n_clients:
            return None
        firsts = np.cumsum(counts) - counts
        owners = np.empty(instance.n_clients, np.int64)
        owners[pieces.order] = np.concatenate([part.owners + first for part, first in zip(parts, firsts, strict=True)])
        by_cell = (np.concatenate(arrays, axis=-1) for arrays in zip(*(part[1:] for part in parts), strict=True))
        merged = Merged(owners, *by_cell)
        sites = _spokesmen(instance, space, merged, kept)
        centres = merged.centres
        if space.is_on_sphere:
            centres = centres / np.maximum(np.linalg.norm(centres, axis=0), numerics.EPS)
        coarse = instance.with_clients(space.between(space.sites.take(sites, axis=1), centres), sites, merged.weights)
        piece_of = np.repeat(np.arange(len(parts), dtype=np.min_scalar_type(len(parts))), counts)
        return cls(instance, space, merged, piece_of, sites, replace(coarse, team=instance.team))

    def lowered_answer(self, answer: Answer) -> Answer:
        """Its sites must be among the cells'."""
        return self.coarse.assign(np.searchsorted(self.sites, answer.sites))

    def lowered_levels(self, levels: np.ndarray) -> np.ndarray:
        return np.bincount(self.merged.owners, levels * self.instance.demand) / self.merged.weights


def _spokesmen(instance: LocationInstance, space: Space, merged: Merged, kept: np.ndarray) -> np.ndarray:
    """Of the allowed sites in each cell the one that would serve it cheapest, and the `kept`; or all, if few."""
    sites = instance.choice.allowed
    if len(sites) <= len(merged.weights):
        return sites
    cells = merged.owners[instance.anchors[sites]]
    lengths = straight(space.sites.take(sites, axis=1), merged.centres, cells) * space.unit_length
    is_taken = np.zeros(len(instance.block), bool)
    is_taken[sites[least_of_each(cells, instance.costs[sites] + merged.weights[cells] * lengths)]] = True
    is_taken[kept] = True
    return np.flatnonzero(is_taken)


def straight(points: np.ndarray, others: np.ndarray, which: np.ndarray) -> np.ndarray:
    """How far each point's coordinates lie from those of the other point that `which` names."""
    squares = np.zeros(len(which))
    for axis, other in zip(points, others, strict=True):
        squares += (axis - other.take(which)) ** 2
    return np.sqrt(squares, out=squares)
