"""Bring chosen rows, or sums over all rows, from the shards of a set system to the coordinator."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from raycover.base import threads
from raycover.engine.collectives import reduced
from raycover.engine.team import Team
from raycover.jit import frozen
from raycover.kernels import rows
from raycover.model.set_system import SetBlock

MOST_EDGES = 8_000_000  # memberships that one process is sent at a time, whatever the size of the instance
SAMPLED_SETS = 4000  # judge a number of memberships to within a few percent


def fetch_rows(team: Team, ids: np.ndarray) -> rows.Rows:
    """The sets with these ids, in this order, as frozen sparse rows. The caller keeps their size in bounds."""
    if team.size == 1:
        indptr, indices = team.map(fetch, ids)[0]
        return frozen(indptr), frozen(indices)
    order = np.argsort(ids, kind="stable")
    parts = team.map(fetch, ids[order])
    indptr = rows.offsets(np.concatenate([np.diff(part[0]) for part in parts]))
    return rows.take_rows(indptr, threads.joined([part[1] for part in parts]), np.argsort(order))


def in_batches(team: Team, indptr: np.ndarray, ids: np.ndarray) -> Iterator[tuple[slice, rows.Rows]]:
    """The sets `ids` in their order, as many at a time as the coordinator may hold."""
    edges = np.cumsum(indptr[ids + 1] - indptr[ids])
    cuts = np.flatnonzero(np.diff(edges // (MOST_EDGES // 2))) + 1
    for first, stop in pairwise([0, *cuts.tolist(), len(ids)]):
        yield slice(first, stop), fetch_rows(team, ids[first:stop])


def set_sums(team: Team, values: np.ndarray, ids: np.ndarray | None = None) -> np.ndarray:
    """For each set, or each of `ids` (ascending), the sum of `values` over it. The same on any number of shards."""
    return threads.joined(team.map(sum_sets, team.share(narrowed(values)), team.share(ids)))


def narrowed(values: np.ndarray) -> np.ndarray:
    """As float32 if that loses nothing: half the bytes are half the cache misses."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32, copy=False)
    return single if np.array_equal(single, values) else values


def memberships_of(team: Team, indptr: np.ndarray, ids: np.ndarray, live: np.ndarray) -> float:
    """About how many memberships the sets `ids` (ascending) have among the `live` elements, judged by a sample."""
    every = len(ids) // SAMPLED_SETS + 1
    sample = ids[::every]
    sampled = (indptr[sample + 1] - indptr[sample]).sum()
    among_live = sum(team.map(count_live, sample, team.share(np.packbits(live))))
    return float(among_live / max(1, sampled) * (indptr[ids + 1] - indptr[ids]).sum())


def element_minima(team: Team, values: np.ndarray) -> np.ndarray:
    """For each element, the least of `values` (float64, by set) over the sets that hold it, or infinity."""
    return reduced(team, np.minimum, least_by_element, team.share(values))


def first_holder_places(team: Team, ids: np.ndarray) -> np.ndarray:
    """For each element, the place in `ids` of the first set that holds it, or len(ids). As int32."""
    return reduced(team, np.minimum, assign, team.share(ids))


def times_covered(team: Team, ids: np.ndarray, most: int = rows.MOST_COUNT) -> np.ndarray:
    """For each element, how many of the sets `ids` hold it, up to `most`."""
    return reduced(team, rows.CappedAdd(most), count_holders, team.share(ids), most)


def count_holders(block: SetBlock, ids: np.ndarray, most: int) -> np.ndarray:
    return rows.holder_counts((block.indptr, block.indices), block.own(ids), block.n_elements, most)


def assign(block: SetBlock, ids: np.ndarray) -> np.ndarray:
    places = np.flatnonzero((ids >= block.first) & (ids < block.first + len(block)))
    held = np.asarray(ids[places] - block.first, np.int64)
    return rows.first_marks((block.indptr, block.indices), held, places, block.n_elements, len(ids))


def least_by_element(block: SetBlock, values: np.ndarray) -> np.ndarray:
    own = values[block.first : block.first + len(block)]
    return rows.column_minima((block.indptr, block.indices), own, block.n_elements)


def fetch(block: SetBlock, ids: np.ndarray) -> rows.Rows:
    return rows.take_rows(block.indptr, block.indices, block.own(ids))


def count_live(block: SetBlock, ids: np.ndarray, bits: np.ndarray) -> int:
    members = fetch(block, ids)[1]
    return int(np.count_nonzero(bits[members >> 3] & (128 >> (members & 7))))


def sum_sets(block: SetBlock, values: np.ndarray, ids: np.ndarray | None) -> np.ndarray:
    return rows.row_sums((block.indptr, block.indices), values, None if ids is None else block.own(ids))
