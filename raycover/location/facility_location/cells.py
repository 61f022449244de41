"""Clients in space, merged into cells that are small beside the area that a site serves.

Where a site serves thousands of points, some hundred cells can stand for them. What that changes, in a cost or in
an offer, falls with the square of a cell's width.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raycover.base import numerics, threads
from raycover.jit import frozen
from raycover.kernels.distances.points import CEIL_2D, EUC_2D, EUCLIDEAN, GREAT_CIRCLE
from raycover.kernels.facility import cells as kernels
from raycover.location.facility_location import parameters
from raycover.location.facility_location.instance import FacilityInstance
from raycover.model.distances.blocks import least_of_each
from raycover.model.distances.points import PointBlock
from raycover.model.distances.scans import Near

# The kinds of distance that a convex one stands for, and by how much they may fall short of it
CONVEX = {
    EUCLIDEAN: (EUCLIDEAN, 0.0),
    GREAT_CIRCLE: (GREAT_CIRCLE, 0.0),
    EUC_2D: (EUCLIDEAN, 0.5),
    CEIL_2D: (EUCLIDEAN, 0.0),
}
LONGEST_CHORD = 1.95  # of the unit sphere. Toward 2, the arc grows without limit for each unit of chord.
PIECE = 100_000  # sites between two looks at the clock


class Halving(NamedTuple):
    """The clients in an order in which every cell is a range. A cell ends where `spreads` is above a tolerance."""

    block: PointBlock
    order: np.ndarray
    table: np.ndarray  # in that order: a row for each axis, and the demands
    spreads: np.ndarray

    @classmethod
    def of(cls, instance: FacilityInstance) -> "Halving | None":
        """None unless the instance is large, and made of points."""
        block, count = instance.block, len(instance.weights)
        if not (instance.is_large and isinstance(block, PointBlock) and block.kind in CONVEX):
            return None
        instance.run.progress.begin("merging points", None)
        table, order, spreads = np.vstack([block.clients, instance.demand]), np.arange(count), np.zeros(count)
        kernels.halve(table, order, spreads, np.empty((64, 2), np.int64))
        spreads *= unit_length(block)
        return cls(block, order, table, spreads) if 0 < spreads.max() < np.inf else None

    def starts(self, spread: float) -> np.ndarray | None:
        """Where the cells of at most this `spread` begin. None if they are nearly as many as the clients."""
        dimensions = len(self.block.clients) - (self.block.kind == GREAT_CIRCLE)
        tolerance = spread / 5.0 ** max(0, dimensions - 2)  # for cells that are as wide as in the plane
        starts = np.append(0, np.flatnonzero(self.spreads > tolerance))
        return starts if len(starts) <= parameters.MOST_CELL_SHARE * len(self.order) else None


class Cells:
    """`coarse` is the instance with a client at each cell's centre of weight, and on `sites` alone."""

    def __init__(self, instance: FacilityInstance, halving: Halving, starts: np.ndarray, kept: np.ndarray) -> None:
        self._instance, self._block, self._order, self._starts = instance, halving.block, halving.order, starts
        sizes = np.diff(starts, append=len(halving.order))
        self._error = numerics.rounding_error(4 * sizes.max())  # of a sum over a cell
        points, self._demand = halving.table[:-1], halving.table[-1]
        self._weights = weights = np.add.reduceat(self._demand, starts)
        self._centres = np.array([self._means(axis) for axis in points])
        self._owners = np.repeat(np.arange(len(starts)), sizes)
        lengths = straight(points, self._centres, self._owners)
        self._radii, self._deviations = np.maximum.reduceat(lengths, starts), np.sqrt(self._means(lengths**2))
        self._rows, spokesmen = self._sites_by_cell()
        self.sites = np.unique(np.concatenate([spokesmen, instance.given, kept]))
        centres = self._centres
        if halving.block.kind == GREAT_CIRCLE:
            centres = centres / np.maximum(np.linalg.norm(centres, axis=0), numerics.EPS)
        self.coarse = instance.on(
            between(halving.block.sites[:, self.sites], centres, halving.block), self.sites, weights
        )

    def lowered(self, levels: np.ndarray) -> np.ndarray:
        """The cells' levels, from the clients'."""
        return self._means(levels[self._order])

    def lifted(self, levels: np.ndarray, go_on: Callable[[float], bool] = lambda done: True) -> np.ndarray | None:
        """The clients' levels, from the cells': so much lower that none of all the sites gets more than its cost.

        Where the sites are limited in number, that cost is the offer at which one enters the coarse relaxation.
        It gives up when `go_on` says no to the share that is done.
        """
        instance, block, team = self._instance, self._block, self._instance.team
        caps = np.where(instance.required, 0.0, instance.costs)
        if instance.most < len(instance.sites):
            relaxation = self.coarse.relax(levels)
            caps[~instance.required] = -min(0.0, relaxation.balances[~relaxation.opened].min(initial=0.0))
        levels, slopes = self._slopes(levels)
        with np.errstate(invalid="ignore"):
            rims = np.fmin(self._deviations / self._radii, 1.0) / 2 * (1 + self._error)
        cells = np.column_stack([levels, self._weights * (1 + self._error), slopes * self._radii, rims])
        shared, cuts = [team.share(frozen(each)) for each in (self._centres, cells, caps)], np.zeros(len(levels))
        rows = self._rows[~instance.required[self._rows]]
        for first in range(0, len(rows), PIECE):
            if not go_on(first / len(rows)):
                return None
            for found, work in team.map(cut_levels, rows[first : first + PIECE], *shared):
                np.maximum(cuts, found, out=cuts)
                instance.run.stats.work += work
        misplaced = self._error * np.abs(block.clients).max() * len(block.clients)
        levels = (levels - cuts) * (1 - numerics.TOLERANCE) - CONVEX[block.kind][1] - slopes * misplaced
        fine = np.empty(len(self._order))
        fine[self._order] = np.maximum(levels, 0.0)[self._owners]
        fine = np.minimum(fine, block.nearest(instance.given)[1])
        instance.capped = fine, caps
        return fine

    def _means(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * self._demand, self._starts) / self._weights

    def _slopes(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """The levels, short of the far side of a globe, and how fast a distance near them changes with a point."""
        if self._block.kind != GREAT_CIRCLE:
            return levels, 1.0
        diameter = 2 * self._block.sphere
        chords = 2 * np.sin(np.minimum(levels / diameter, np.pi / 2))
        chords = np.clip(LONGEST_CHORD - self._radii, 0.0, chords)
        slopes = diameter / np.sqrt(4 - np.minimum(chords + self._radii, LONGEST_CHORD) ** 2)
        return diameter * np.arcsin(chords / 2), slopes

    def _sites_by_cell(self) -> tuple[np.ndarray, np.ndarray]:
        """The allowed sites with neighbours together, and of each cell's the one that would serve it cheapest."""
        instance, block, sites = self._instance, self._block, self._instance.sites
        if len(sites) <= len(self._starts):
            return sites, sites
        if len(sites) == len(block) and block.is_square():
            sites, owners = self._order, self._owners
        else:
            owners = between(self._centres, block.sites, block).nearest(None, sites)[0]
            sites, owners = (each[np.argsort(owners, kind="stable")] for each in (sites, owners))
        lengths = straight(block.sites.take(sites, axis=1), self._centres, owners) * unit_length(block)
        return sites, sites[least_of_each(owners, instance.costs[sites] + self._weights[owners] * lengths)]


def unit_length(block: PointBlock) -> float:
    """The distance that a short step of 1 in the coordinates makes."""
    return block.sphere if block.kind == GREAT_CIRCLE else 1.0


def straight(points: np.ndarray, others: np.ndarray, which: np.ndarray) -> np.ndarray:
    """How far each point's coordinates lie from those of the other point that `which` names."""
    squares = np.zeros(len(which))
    for axis, other in zip(points, others, strict=True):
        squares += (axis - other.take(which)) ** 2
    return np.sqrt(squares, out=squares)


def between(sites: np.ndarray, clients: np.ndarray, like: PointBlock) -> PointBlock:
    """A block of these points, with the convex distance that stands for that of `like`."""
    return PointBlock(sites, clients, CONVEX[like.kind][0], like.sphere, like.first)


def cut_levels(
    block: PointBlock, sites: np.ndarray, centres: np.ndarray, cells: np.ndarray, costs: np.ndarray
) -> tuple[np.ndarray, int]:
    """By how much each cell's level must fall, so that none of `sites` gets more than its cost; and the pairs read."""
    if Cells not in block.scratch or not np.array_equal(block.scratch[Cells].clients, centres):
        block.scratch[Cells] = between(block.sites, centres, block)
    rows = block.own(sites)
    costs, cuts = frozen(costs[rows + block.first]), threads.Accumulator(np.maximum, np.zeros(len(cells)))

    def cut(part: slice, pairs: Near) -> int:
        kernels.cut_levels(pairs, cells, costs[part], cuts.own())
        return len(pairs.indices)

    work = sum(block.scratch[Cells].scan(cells[:, kernels.LEVEL] + cells[:, kernels.RADIUS], rows).each(cut))
    return cuts.total(), work
