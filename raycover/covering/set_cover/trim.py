"""Drop the sets that a cover can do without, on an instance of any size."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from raycover.engine import fetch
from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels.cover.picks import drop_redundant, mark_unpinned
from raycover.kernels.rows import Rows
from raycover.model.set_system import SetBlock, SetCatalog


def trim(
    team: Team,
    system: SetCatalog,
    ids: np.ndarray,
    allowed: np.ndarray,
    weights: np.ndarray,
    slack: float,
    times: np.ndarray | None,
) -> np.ndarray:
    """`ids` in their order, without those `allowed` sets that are redundant. The dearest go first, then the latest."""
    counts = fetch.times_covered(team, np.sort(ids))
    counts = counts if times is None else counts - times + 1
    spare = max(slack - float(weights[counts <= 0].sum()), 0.0) if slack else 0.0
    places = np.flatnonzero(allowed[ids])[::-1]
    pins = (counts == 1) & (weights > spare)  # a set that holds such an element must stay
    loose = np.zeros(system.n_sets, bool)
    loose[np.concatenate(team.map(find_loose, team.share(np.sort(ids[places])), team.share(pins)))] = True
    places = places[loose[ids[places]]]
    places = places[np.argsort(-system.costs[ids[places]], kind="stable")]
    kept = np.ones(len(ids), bool)
    for batch, rows in in_batches(team, system, ids[places]):
        stays = np.empty(batch.stop - batch.start, bool)
        spare = drop_redundant(*rows, counts, frozen(weights), spare, stays)
        kept[places[batch]] = stays
    return ids[kept]


def in_batches(team: Team, system: SetCatalog, ids: np.ndarray) -> Iterator[tuple[slice, Rows]]:
    """The sets `ids` in their order, as many at a time as the coordinator may hold."""
    edges = np.cumsum(system.indptr[ids + 1] - system.indptr[ids])
    cuts = np.flatnonzero(np.diff(edges // (fetch.MOST_EDGES // 2))) + 1
    for first, stop in pairwise([0, *cuts.tolist(), len(ids)]):
        yield slice(first, stop), fetch.fetch_rows(team, ids[first:stop])


def find_loose(block: SetBlock, ids: np.ndarray, pins: np.ndarray) -> np.ndarray:
    rows = block.own(ids)
    loose = np.empty(len(rows), bool)
    mark_unpinned(block.indptr, block.indices, rows, frozen(pins), loose)
    return rows[loose] + block.first
