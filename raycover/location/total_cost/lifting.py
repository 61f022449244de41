"""Bring a bound from cells back to the true clients and to all sites.

Distance is convex, so what a cell's clients offer a site is at most what its centre does, and a term for its rim. Each
cell's level is cut until, with that term, no site is offered more than it costs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raycover.base import numerics, threads
from raycover.jit import frozen
from raycover.kernels.facility import cells as kernels
from raycover.location.passes import share_out
from raycover.location.regions import grouped
from raycover.location.total_cost.cells import Cells
from raycover.location.total_cost.relaxation import Proof, Relaxation
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.scans import Near

LONGEST_CHORD = 1.95  # of the unit sphere. Toward 2, the arc grows without limit for each unit of chord.
BATCH = 1_000_000  # sites between two looks at the clock


def lifted(cells: Cells, coarse: Proof, go_on: Callable[[float], bool]) -> Proof | None:
    """None if `go_on` says no to the share that is done."""
    instance = cells.instance
    merged = cells.merged
    error = numerics.rounding_error(4 * merged.sizes.max())  # of a sum over a cell
    levels, slopes = _slopes(cells, coarse.levels)
    with np.errstate(invalid="ignore"):
        rims = np.fmin(merged.deviations / merged.radii, 1.0) / 2 * (1 + error)
    table = np.column_stack([levels, merged.weights * (1 + error), slopes * merged.radii, rims])
    caps = _caps(cells, coarse)
    cuts = _cuts(cells, table, caps, go_on)
    if cuts is None:
        return None
    points = cells.space.clients
    misplaced = error * max(points.max(), -points.min()) * len(points)  # a centre, by rounding
    levels = (levels - cuts) * (1 - numerics.TOLERANCE) - cells.space.shortfall - slopes * misplaced
    levels = np.minimum(np.maximum(levels, 0.0)[merged.owners], instance.base)
    return Proof(levels, caps[instance.choice.allowed])


def _caps(cells: Cells, coarse: Proof) -> np.ndarray:
    """By site, the most that it may be offered: its cost, or under a limit the offer that would just open it."""
    instance = cells.instance
    price = 0.0
    if instance.choice.is_limited:
        relaxed = Relaxation.of(cells.coarse).judge(coarse)
        price = -relaxed.balances[~relaxed.opened].min(initial=0.0)
    return np.where(instance.is_required, 0.0, instance.costs + price)


def _slopes(cells: Cells, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
    """The levels, short of the far side of a globe, and how fast a distance near them changes with a point."""
    if not cells.space.is_on_sphere:
        return levels, 1.0
    radii = cells.merged.radii
    diameter = 2 * cells.space.unit_length
    chords = 2 * np.sin(np.minimum(levels / diameter, np.pi / 2))
    chords = np.clip(LONGEST_CHORD - radii, 0.0, chords)
    slopes = diameter / np.sqrt(4 - np.minimum(chords + radii, LONGEST_CHORD) ** 2)
    return diameter * np.arcsin(chords / 2), slopes


class Sites(NamedTuple):
    points: np.ndarray
    caps: np.ndarray


def _cuts(cells: Cells, table: np.ndarray, caps: np.ndarray, go_on: Callable[[float], bool]) -> np.ndarray | None:
    """By how much each cell's level must fall. The sites are taken piece by piece, so that few cells concern each."""
    instance = cells.instance
    space = cells.space
    piece_of = cells.pieces[cells.merged.owners[instance.anchors[instance.free]]]
    groups = [instance.free[places] for places in grouped(piece_of, 1) if len(places)]
    step = -(-len(groups) * BATCH // (len(instance.free) + 1)) + 1
    shared = space.between(space.sites[:, :0], cells.merged.centres), table
    cuts = np.zeros(len(table))
    for first in range(0, len(groups), step):
        if not go_on(first / len(groups)):
            return None
        pieces = [Sites(space.sites.take(ids, axis=1), caps[ids]) for ids in groups[first : first + step]]
        for near, found in share_out(instance.team, _cut_for, shared, pieces):
            cuts[near] = np.maximum(cuts[near], found)
    return cuts


def _cut_for(shared: tuple[DistanceBlock, np.ndarray], sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The cells that these sites may be offered something by, and their cuts."""
    centres, table = shared
    space = centres.space
    assert space is not None
    reach = table[:, kernels.LEVEL] + table[:, kernels.RADIUS]
    squares = np.zeros(len(table))
    for cell_axis, site_axis in zip(space.clients, sites.points, strict=True):
        squares += (cell_axis - cell_axis.clip(site_axis.min(), site_axis.max())) ** 2
    near = np.flatnonzero(np.sqrt(squares) * space.unit_length <= reach * (1 + numerics.ARC_TOLERANCE))
    table = frozen(table[near])
    caps = frozen(sites.caps)
    cuts = threads.Accumulator(np.maximum, np.zeros(len(near)))

    def cut(part: slice, pairs: Near) -> None:
        kernels.cut_levels(pairs, table, caps[part], cuts.own())

    space.between(sites.points, space.clients.take(near, axis=1)).scan(reach[near]).each(cut)
    return near, cuts.total()
