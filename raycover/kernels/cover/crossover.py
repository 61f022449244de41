"""Partition crossover, after Whitley, Hains and Howe (2009): the best of two answers, piece by piece.

The sets that only one of the two has fall into groups that need nothing of each other. Each group can take either
answer's side. So a search that has gained in one place and lost in another keeps the gain.
"""

import numpy as np
from numba import int64, uint64

from raycover.jit import inline, lean_kernel
from raycover.kernels.rows import Rows

SHARED, OURS, THEIRS = range(3)
GROUP = np.dtype([("parent", np.int64), ("saving", np.float64)])
NEED = np.dtype([("ours", np.int32), ("theirs", np.int32), ("shared", np.int32), ("place", np.int32)])


def crossed(rows: Rows, costs: np.ndarray, demands: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Rows that cost no more than `ours`, and cover all that those do. `theirs` need not cover anything."""
    sides = np.full(len(costs), -1, np.int8)
    sides[ours] = OURS
    sides[theirs] = np.where(sides[theirs] == OURS, SHARED, THEIRS)
    held = np.flatnonzero(sides >= 0)
    kept = np.empty(len(held), bool)
    needs = np.zeros(len(demands), NEED)
    _choose_sides(rows, held, sides[held], costs[held], demands, needs, np.empty(len(held), GROUP), kept)
    return held[kept]


@lean_kernel
def _choose_sides(
    rows: Rows,
    held: np.ndarray,
    sides: np.ndarray,
    costs: np.ndarray,
    demands: np.ndarray,
    needs: np.ndarray,
    groups: np.ndarray,
    kept: np.ndarray,
) -> None:
    indptr, indices = rows
    for place, row in enumerate(held):
        groups[place].parent = place
        groups[place].saving = 0.0
        for at in range(indptr[row], indptr[row + 1]):
            need = needs[uint64(indices[uint64(at)])]
            need.ours += sides[place] != THEIRS
            need.theirs += sides[place] != OURS
            need.shared += sides[place] == SHARED
            if sides[place] == OURS:
                need.place = place
    for place, row in enumerate(held):
        if sides[place] == SHARED:
            continue
        groups[_root(groups, place)].saving += costs[place] if sides[place] == OURS else -costs[place]
        for at in range(indptr[row], indptr[row + 1]):
            element = uint64(indices[uint64(at)])
            need = needs[element]
            if need.shared < demands[element] <= need.ours:
                root = _root(groups, place)
                other = _root(groups, int64(need.place))
                if other != root:
                    groups[other].parent = root
                    groups[root].saving += groups[other].saving
                if need.theirs < demands[element]:
                    groups[root].saving = -np.inf
    for place in range(len(held)):
        loser = OURS if groups[_root(groups, place)].saving >= 0 else THEIRS
        kept[place] = sides[place] != loser


@inline
def _root(groups: np.ndarray, place: int) -> int:
    while groups[place].parent != place:
        groups[place].parent = groups[groups[place].parent].parent
        place = groups[place].parent
    return place
