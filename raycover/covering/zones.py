"""Zones: groups of picks that few useful sets reach across, so that each can be searched alone.

Each element has an owner, the first pick that holds it. The shards draw links between owners, from the sets that
matter, and zones are grown along these. Maps, meshes and timetables cut well. A random graph has no zones.
"""

from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.engine import fetch
from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels.cover import zones as kernels
from raycover.kernels.cover.heap import ENTRY
from raycover.kernels.rows import Rows, tally, transpose
from raycover.model.set_system import SetBlock
from raycover.search.driver import Stage

ZONE_LOAD = 200_000  # memberships at least. A search is quickest while it fits in the cache, but borders cost moves
MOST_BORDER = 0.025  # the share of a zone's links that may leave it,
CROWDED = 8_000_000  # or less in proportion below this many memberships, where one search on all does nearly as well
MANY_ZONES = 16  # the first zone is given up beyond a share of all that would leave so few,
LARGE_ZONE = 12_000_000  # and beyond the memberships of the largest railway files
LINKS = 6  # for each owner: with fewer, owners lose touch with their neighbours


class Zones(NamedTuple):
    """Numbered by falling load, so that handing them out in turn is fair."""

    of_owner: np.ndarray
    loads: np.ndarray  # about how many memberships each has

    def straddling(self, team: Team, ids: np.ndarray, owners: np.ndarray) -> np.ndarray:
        """For each of the first owners, which are the sets `ids`, whether it holds an element of another zone."""
        order = np.argsort(ids)
        by_element = np.append(self.of_owner, -1)[owners]
        shared = map(team.share, (ids[order], self.of_owner[order], by_element))
        straddles = np.empty(len(ids), bool)
        straddles[order] = np.concatenate(team.map(find_straddling, *shared))
        return straddles


def owners_among(places: np.ndarray, n_anchors: int, n_picks: int, live: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each element's owner, or −1 unless it is `live` and held; and how many elements each owner has.

    `places` are those of the first holders among some anchors. The first `n_picks` anchors keep their places as
    numbers. Of the others, only those that own something get one.
    """
    if not live.all():
        places = np.where(live, places, np.int32(n_anchors))
    owned = tally(places, n_anchors + 1)[:-1]
    is_owner = owned > 0
    is_owner[:n_picks] = True
    numbers = np.full(n_anchors + 1, -1, np.int32)
    numbers[:-1][is_owner] = np.arange(np.count_nonzero(is_owner))
    return numbers[places], owned[is_owner]


def find_zones(
    stage: Stage, sizes: np.ndarray, owners: np.ndarray, owned: np.ndarray, affinity: np.ndarray
) -> Zones | None:
    """At least two zones, or None. `owners` is −1 for an element that takes no part.

    `affinity` (float32) says, for each set, how much it matters that it lies within a zone.
    """
    n_owners = len(owned)
    if n_owners < 2:
        return None
    team = stage.team
    # An element's chance falls with its owner's size, so that a pick which owns one element is linked like any other.
    every = len(affinity) // (16 * fetch.SAMPLED_SETS) + 1
    mean_affinity = float((affinity[::every] * sizes[::every]).sum()) * every / len(owners)
    chances = (LINKS / max(mean_affinity, 1.0) / np.maximum(owned, 1)).astype(np.float32)
    drawn = team.map(link_owners, team.share(owners), team.share(chances), team.share(affinity), stage.seed())
    links = _both_ways(np.concatenate([links for links, _ in drawn]), n_owners)
    loads = np.sum([loads for _, loads in drawn], axis=0)
    zones = np.full(n_owners, -1, np.int32)
    scratch = np.empty(n_owners, ENTRY), np.zeros((3, n_owners), np.int32)
    first_seed = int(stage.rng.integers(n_owners))
    most_load = int(min(loads.sum() / 2, max(loads.sum() / MANY_ZONES, LARGE_ZONE)))
    most_border = MOST_BORDER * min(1, float(loads.sum()) / CROWDED)
    n_zones = kernels.grow_zones(links, loads, ZONE_LOAD, most_load, most_border, first_seed, *scratch, zones)
    if n_zones < 2:
        return None
    zone_loads = np.bincount(zones, loads)
    order = np.argsort(-zone_loads, kind="stable")
    return Zones(np.argsort(order).astype(np.int32)[zones], zone_loads[order])


def _both_ways(links: np.ndarray, n_owners: int) -> Rows:
    """For each owner, the other ends of its links."""
    ends = links.ravel()
    starts, places = transpose(np.arange(len(ends) + 1), ends, n_owners)
    return starts, frozen(ends[places ^ 1])


def link_owners(
    block: SetBlock, owners: np.ndarray, chances: np.ndarray, affinity: np.ndarray, salt: int
) -> tuple[np.ndarray, np.ndarray]:
    """The links that this shard's sets draw, and the loads that they add."""
    table = np.empty(len(owners), kernels.OWNER)
    table["number"] = owners
    table["chance"] = np.append(chances, np.float32(0))[owners]
    own = frozen(affinity[block.first : block.first + len(block)])

    def draw(sets: slice) -> tuple[np.ndarray, np.ndarray]:
        indptr = block.indptr[sets.start : sets.stop + 1]
        links = np.empty((indptr[-1] - indptr[0] + 1, 2), np.int32)  # only what is written is paged in
        loads = np.zeros(len(chances), np.int64)
        n_links = kernels.draw_links(
            (indptr, block.indices), block.first + sets.start, own[sets], salt, table, links, loads
        )
        return links[:n_links], loads

    drawn = threads.side_by_side(draw, threads.ranges(block.indptr))
    return np.concatenate([links for links, _ in drawn]), np.sum([loads for _, loads in drawn], axis=0)


def find_straddling(block: SetBlock, ids: np.ndarray, of_set: np.ndarray, of_element: np.ndarray) -> np.ndarray:
    indptr, members = fetch.fetch(block, ids)
    rows = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
    zones = of_element[members]
    is_foreign = (zones >= 0) & (zones != of_set[np.searchsorted(ids, block.first) + rows])
    return np.bincount(rows[is_foreign], minlength=len(indptr) - 1) > 0
