"""Passes that the workers share. The pieces are combined in a fixed order, so who worked on which does not matter."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from raycover.base import threads
from raycover.engine.team import Block, Team
from raycover.model.distances.blocks import DistanceBlock

LEAST_SHARED = 10**7  # the work, in pairs read, from which sending a pass to the actors beats doing it
LOOKUP_WORK = 200  # of finding one client's nearest site in an index

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
T = TypeVar("T")


def share_out(
    team: Team | None, function: Callable[[Shared, Piece], T], shared: Shared, pieces: Sequence[Piece]
) -> list[T]:
    """`function(shared, piece)` for each piece, on the team's shards and threads, or without one on these threads."""
    if team is None or not team.remote or len(pieces) < 2:
        return threads.side_by_side(lambda piece: function(shared, piece), pieces)
    sent = team.share(shared)
    by_shard = team.spread(do_pieces, [(function, sent, pieces[rank :: team.size]) for rank in range(team.size)])
    return [by_shard[place % team.size][place // team.size] for place in range(len(pieces))]


def do_pieces(block: Block, function: Callable[[Shared, Piece], T], shared: Shared, pieces: Sequence[Piece]) -> list[T]:
    return share_out(None, function, shared, pieces)


def nearest(
    team: Team | None, block: DistanceBlock, is_sharded: bool, sites: np.ndarray, clients: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """`block.nearest`, on the actors where that pays. `is_sharded` says whether they hold the block's rows."""
    count = block.n_clients if clients is None else len(clients)
    work = count * (LOOKUP_WORK + len(sites) * block.scan_cost)
    if team is not None and team.remote and len(sites) and work > LEAST_SHARED:
        if block.is_light:
            return _nearest_by_clients(team, block, sites, np.arange(count) if clients is None else clients)
        if is_sharded:
            return _nearest_by_sites(team, len(block), sites, clients)
    return block.nearest(sites, clients)


def _nearest_by_clients(
    team: Team, block: DistanceBlock, sites: np.ndarray, clients: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    parts = [block.cut_out(sites, some) for some in np.array_split(clients, team.size)]
    places, distances = zip(*share_out(team, _nearest_in, None, parts), strict=True)
    return np.append(sites, -1)[np.concatenate(places)], np.concatenate(distances)


def _nearest_in(nothing: None, part: DistanceBlock) -> tuple[np.ndarray, np.ndarray]:
    places, distances = part.nearest()
    return places.astype(np.int32), distances


def _nearest_by_sites(
    team: Team, n_sites: int, sites: np.ndarray, clients: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    place_of = np.zeros(n_sites + 1, np.int64)
    place_of[sites] = np.arange(len(sites))
    (found, least), *others = team.map(nearest_of_shard, team.share(sites), team.share(clients))
    for rivals, distances in others:
        is_nearer = (distances < least) | ((distances == least) & (place_of[rivals] < place_of[found]))
        found = np.where(is_nearer, rivals, found)
        least = np.minimum(least, distances)
    return found, least


def nearest_of_shard(
    block: DistanceBlock, sites: np.ndarray, clients: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    return block.nearest(block.own(sites), clients)
