"""Asymmetric k-center by the two phases of Panigrahy and Vishwanathan (section 5.4 of the paper).

Candidate i is client i here, and the triangle inequality is taken to hold. A radius r is then either rejected, which
proves that the optimum is larger, or yields centres whose radius is a small multiple of r.
"""

import copy
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from raycover.base.numerics import LARGEST, TOLERANCE, just_below
from raycover.engine.buckets import greedy
from raycover.engine.run import Run
from raycover.location.k_center.instance import KCenterInstance
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.set_system import SetBlock

LARGEST_EPSILON = 0.03  # with more, the recursive cover is not sure to shrink as it should
SLACK = 1 + TOLERANCE  # the triangle inequality holds only up to rounding
BATCH = 1 << 21  # distances that a shard looks at in one piece


class Accepted(NamedTuple):
    centres: np.ndarray
    ratio: float  # their radius is at most this many times r


def search_radii(run: Run, instance: KCenterInstance, spare: int, lowest: float, double: bool) -> Accepted | None:
    """The centres for a distance r that is accepted and no larger than the optimum. None if all are rejected.

    `spare` is k less the required centres, and `lowest` a lower bound on the optimum.
    """
    run = copy.copy(run)
    run.epsilon = min(run.epsilon, LARGEST_EPSILON)
    attempt = partial(cover_twice_over, run) if double else partial(both_phases, run, run.team.share(instance.block))
    low, high, accepted = lowest, math.inf, None  # every distance below `low` is ruled out, and `high` is accepted
    radius = lowest
    while low < high:
        if outcome := attempt(instance, spare, radius):
            high, accepted = _distances_beside(run, radius)[0], outcome
        else:
            low = _distances_beside(run, radius)[1]
        radius = _distances_beside(run, min(2 * low, low / 2 + high / 2, just_below(high)))[0]
    return accepted


def both_phases(
    run: Run, whole: DistanceBlock, instance: KCenterInstance, spare: int, radius: float
) -> Accepted | None:
    """Find and halve, then the recursive cover. A required centre counts as one that was found."""
    capturing = np.concatenate(run.team.map(find_capturing, whole, radius))
    served, found = instance.base, list[int]()
    while len(unmarked := np.flatnonzero(capturing & (served > _times(2 * SLACK, radius)))):
        if len(found) == spare:
            return None
        found.append(int(unmarked[served[unmarked].argmax()]))
        served = np.minimum(served, instance.block.dense(np.array(found[-1:]))[0])
    active, left = served > _times(4 * SLACK**2, radius), spare - len(found)
    if active.any() and left < 2:
        return None
    covered = recursive_cover(run, instance, active, _times(5 * SLACK**2, radius), left // 2, left)
    if covered is None:
        return None
    return Accepted(np.append(np.array(found, np.int64), covered[0]), 5.0 * covered[1] + 4)


def cover_twice_over(run: Run, instance: KCenterInstance, spare: int, radius: float) -> Accepted | None:
    """The recursive cover alone, which ends with up to 2k centres."""
    covered = recursive_cover(run, instance, instance.base > radius, radius, spare, instance.spare)
    required = len(instance.allowed) < len(instance.base)
    return None if covered is None else Accepted(covered[0], max(1.0, covered[1] + required))


def recursive_cover(
    run: Run, instance: KCenterInstance, active: np.ndarray, radius: float, optimum: int, enough: int
) -> tuple[np.ndarray, int] | None:
    """Cover the active points with balls, then the active centres of those, and so on until `enough` are left.

    Returns them and the number of passes, or None on a proof that `optimum` balls cannot cover the active points.
    """
    points, passes = np.flatnonzero(active), 0
    while len(points) > enough:
        most = most_picks(len(points), optimum, run.epsilon) if optimum else 0
        picks = greedy(run, len(points), limit=max(1, most), builder=partial(balls, radius, points))
        if not most or not picks.covered.all():
            return None
        points, passes = np.sort(picks.ids[active[picks.ids]]), passes + 1
    return points, passes


def most_picks(points: int, optimum: int, epsilon: float) -> int:
    """Corollary 5.4 in whole numbers: each pick covers at least (1 − 5ε)/optimum of what is left.

    That is fewer picks than points once there are more than 2·optimum points, so every pass shrinks.
    """
    picks = 0
    while points > 0:
        points, picks = points - math.ceil(points * (1 - 5 * epsilon) / optimum / SLACK), picks + 1
    return picks


def _times(factor: float, radius: float) -> float:
    return min(factor * radius, LARGEST)


def _distances_beside(run: Run, radius: float) -> tuple[float, float]:
    below, above = zip(*run.team.map(find_neighbours, min(radius, LARGEST)), strict=True)
    return max(below), min(above)


def _batches(block: DistanceBlock) -> list[np.ndarray]:
    return np.array_split(np.arange(len(block)), len(block) * block.n_clients // BATCH + 1)


def balls(radius: float, clients: np.ndarray, block: DistanceBlock) -> SetBlock:
    """The threshold graph: for each candidate, those of `clients` within `radius`."""
    near = block.near(radius, None, clients, distances=False)
    return SetBlock(block.first, near.indptr, near.indices, len(clients))


def find_capturing(block: DistanceBlock, whole: DistanceBlock, radius: float) -> np.ndarray:
    """For each point v here, whether d(u, v) ≤ radius implies d(v, u) ≤ radius."""
    one_way = (
        (radius >= whole.dense(None, rows + block.first).T) & (block.dense(rows) > radius) for rows in _batches(block)
    )
    return np.concatenate([~pairs.any(axis=1) for pairs in one_way])


def find_neighbours(block: DistanceBlock, radius: float) -> tuple[float, float]:
    """The largest distance up to `radius`, and the least beyond it."""
    below, above = 0.0, math.inf
    for rows in _batches(block):
        matrix = block.dense(rows)
        below = max(below, float(np.where(matrix <= radius, matrix, 0).max(initial=0)))
        above = min(above, float(np.where(matrix > radius, matrix, np.inf).min(initial=np.inf)))
    return below, above
