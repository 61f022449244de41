"""Drop the sets that a cover can do without, on an instance of any size."""

import numpy as np

from raycover.covering.set_cover.instance import SetCover
from raycover.engine import fetch
from raycover.jit import frozen
from raycover.kernels.cover.picks import drop_redundant, mark_unpinned
from raycover.model.set_system import SetBlock


def trimmed(problem: SetCover, ids: np.ndarray) -> np.ndarray:
    """`ids` in their order, without the allowed sets that are redundant. The dearest go first, then the latest."""
    team = problem.team
    weights = problem.weights
    counts = fetch.times_covered(team, np.sort(ids))
    if problem.counts is not None:
        counts = counts - problem.counts + 1
    spare = 0.0
    pins = counts == 1  # a set that holds such an element must stay
    if problem.coverage is not None:
        spare = max(problem.slack - float(weights[counts <= 0].sum()), 0.0)
        pins &= weights > spare
    places = np.flatnonzero(problem.allowed[ids])[::-1]
    loose = np.concatenate(team.map(find_loose, team.share(np.sort(ids[places])), team.share(pins)))
    places = places[np.isin(ids[places], loose)]
    places = places[np.argsort(-problem.system.costs[ids[places]], kind="stable")]
    counts = np.require(counts, requirements="W")
    kept = np.ones(len(ids), bool)
    for batch, rows in fetch.in_batches(team, problem.system.indptr, ids[places]):
        stays = np.empty(batch.stop - batch.start, bool)
        spare = drop_redundant(*rows, counts, frozen(weights), spare, stays)
        kept[places[batch]] = stays
    return ids[kept]


def find_loose(block: SetBlock, ids: np.ndarray, pins: np.ndarray) -> np.ndarray:
    rows = block.own(ids)
    loose = np.empty(len(rows), bool)
    mark_unpinned(block.indptr, block.indices, rows, frozen(pins), loose)
    return rows[loose] + block.first
