"""Bring chosen rows, or sums over all rows, from the shards of a set system to the coordinator."""

import numpy as np

from raycover.base import threads
from raycover.engine.team import Shards, Team
from raycover.jit import frozen
from raycover.kernels import rows
from raycover.model.set_system import SetBlock

MOST_EDGES = 8_000_000  # memberships that the coordinator may hold at a time, whatever the size of the instance
CACHED = 200_000  # elements whose values stay in the cache


def fetch_rows(team: Team, ids: np.ndarray) -> rows.Rows:
    """The sets with these ids, in this order, as frozen sparse rows. The caller keeps their size in bounds."""
    if team.size == 1:
        indptr, indices = team.map(fetch, ids)[0]
        return frozen(indptr), frozen(indices)
    order = np.argsort(ids, kind="stable")
    parts = team.map(fetch, ids[order])
    indptr = rows.offsets(np.concatenate([np.diff(part[0]) for part in parts]))
    return rows.take_rows(indptr, threads.joined([part[1] for part in parts]), np.argsort(order))


def set_sums(team: Shards, values: np.ndarray, ids: np.ndarray | None = None) -> np.ndarray:
    """For each set, or each of `ids` (ascending), the sum of `values` over it. The same on any number of shards."""
    if len(values) > CACHED and values.dtype == np.float64:  # half the bytes are half the cache misses
        with np.errstate(over="ignore"):
            values = single if np.array_equal(single := values.astype(np.float32), values) else values
    return threads.joined(_owned(team.map(sum_sets, team.share(values), team.share(ids))))


def memberships_of(team: Shards, indptr: np.ndarray, ids: np.ndarray, live: np.ndarray) -> float:
    """About how many memberships the sets `ids` (ascending) have among the `live` elements, judged by a sample."""
    sizes, every = indptr[ids + 1] - indptr[ids], len(ids) // 4000 + 1
    return float(
        set_sums(team, live.astype(np.float32), ids[::every]).sum() / max(1, sizes[::every].sum()) * sizes.sum()
    )


def element_minima(team: Shards, values: np.ndarray) -> np.ndarray:
    """For each element, the least of `values` (float64, by set) over the sets that hold it, or infinity."""
    return threads.merged(np.minimum, _owned(team.map(least_by_element, team.share(values))))


def within_costs(team: Shards, duals: np.ndarray, costs: np.ndarray, most: float) -> np.ndarray:
    """Duals that overpay no set: each times the least c(S) / y(S) among its holders, or times `most`."""
    with np.errstate(all="ignore"):
        spare = costs / set_sums(team, duals)
        return duals * np.fmin(element_minima(team, np.where(spare < most, spare, np.inf)), most)


def first_holder_places(team: Shards, ids: np.ndarray) -> np.ndarray:
    """For each element, the place in `ids` of the first set that holds it, or len(ids). As int32."""
    return threads.merged(np.minimum, _owned(team.map(assign, team.share(ids))))


def times_covered(
    team: Shards, ids: np.ndarray, most: int = 2**31 - 1, amounts: np.ndarray | None = None
) -> np.ndarray:
    """For each element, how many of the sets `ids` hold it, or the sum of their `amounts` (int32), up to `most`."""
    return rows.capped_sum(_owned(team.map(count_holders, team.share(ids), most, team.share(amounts))), most)


def _owned(parts: list[np.ndarray]) -> list[np.ndarray]:
    """With a first part that can be written: what an actor sent is read-only."""
    return [np.require(parts[0], requirements="W"), *parts[1:]]


def count_holders(block: SetBlock, ids: np.ndarray, most: int, amounts: np.ndarray | None) -> np.ndarray:
    own = (ids >= block.first) & (ids < block.first + len(block))
    amounts = None if amounts is None else amounts[own]
    return rows.holder_counts((block.indptr, block.indices), ids[own] - block.first, block.n_elements, most, amounts)


def assign(block: SetBlock, ids: np.ndarray) -> np.ndarray:
    own = np.flatnonzero((ids >= block.first) & (ids < block.first + len(block)))
    held = np.asarray(ids[own] - block.first, np.int64)
    return rows.first_marks((block.indptr, block.indices), held, own, block.n_elements, len(ids))


def fetch(block: SetBlock, ids: np.ndarray) -> rows.Rows:
    return rows.take_rows(block.indptr, block.indices, block.own(ids))


def sum_sets(block: SetBlock, values: np.ndarray, ids: np.ndarray | None) -> np.ndarray:
    return rows.row_sums((block.indptr, block.indices), values, None if ids is None else block.own(ids))


def least_by_element(block: SetBlock, values: np.ndarray) -> np.ndarray:
    own = values[block.first : block.first + len(block)]
    return rows.column_minima((block.indptr, block.indices), own, block.n_elements)
