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
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center.direct import balls
from raycover.location.k_center.objective import completed
from raycover.model.distances import Distances
from raycover.model.distances.blocks import DistanceBlock

LARGEST_EPSILON = 0.03  # with more, the recursive cover is not sure to shrink as it should
SLACK = 1 + TOLERANCE  # the triangle inequality holds only up to rounding
BATCH = 1 << 21  # distances that a shard looks at in one piece


class Accepted(NamedTuple):
    centres: np.ndarray
    ratio: float  # their radius is at most this many times r


class Geometry(NamedTuple):
    """What a guarantee rests on."""

    is_metric: bool  # whether every client is a candidate, and the triangle inequality holds up to the block's `power`
    is_symmetric: bool
    k: int  # the guarantee is against the best so many centres,
    double: bool  # though the answer may have twice as many

    @classmethod
    def of(cls, distances: Distances, metric: bool | None, k: int, double: bool) -> "Geometry":
        """`metric` is what the caller asserts."""
        if metric is None and distances.whole.power == 1:
            is_metric = bool(distances.obeys_triangle)
        else:
            is_metric = (metric is None or bool(metric)) and distances.is_square
        return cls(is_metric, is_metric and distances.is_symmetric, k, double)


def guarantee_of(run: Run, best: Best, geometry: Geometry) -> float | None:
    """Offer `best` the centres of the two phases, where they are needed for one."""
    instance = best.instance
    spare = geometry.k - len(instance.choice.required)
    is_narrowed = len(instance.choice.allowed) < len(instance.block)
    if not geometry.is_metric or not instance.n_clients or is_narrowed or spare < 0:
        return None
    if geometry.is_symmetric:  # every point captures its centre, so farthest-first is both phases
        return 2.0**instance.block.power
    accepted = search_radii(run, instance, spare, best.bound, geometry.double)
    if accepted is None:
        return None
    best.take(completed(instance, accepted.centres))
    return accepted.ratio


def search_radii(run: Run, instance: LocationInstance, spare: int, lowest: float, double: bool) -> Accepted | None:
    """The centres for a distance r that is accepted and no larger than the optimum. None if all are rejected.

    `spare` is k less the required centres, and `lowest` a lower bound on the optimum.
    """
    run = copy.copy(run)
    run.epsilon = min(run.epsilon, LARGEST_EPSILON)
    attempt = partial(cover_twice_over, run) if double else partial(both_phases, run, run.team.share(instance.block))
    low = lowest  # every distance below it is ruled out
    high = math.inf  # it is accepted
    accepted = None
    radius = lowest
    while low < high:
        outcome = attempt(instance, spare, radius)
        below, above = _distances_beside(run, radius)
        if outcome:
            high = below
            accepted = outcome
        else:
            low = above
        radius = _distances_beside(run, min(2 * low, low / 2 + high / 2, just_below(high)))[0]
    return accepted


def both_phases(
    run: Run, whole: DistanceBlock, instance: LocationInstance, spare: int, radius: float
) -> Accepted | None:
    """Find and halve, then the recursive cover. A required centre counts as one that was found."""
    capturing = np.concatenate(run.team.map(find_capturing, whole, radius))
    served = instance.base
    found: list[int] = []
    while True:
        unmarked = np.flatnonzero(capturing & (served > _times(2 * SLACK, radius)))
        if not len(unmarked):
            break
        if len(found) == spare:
            return None
        found.append(int(unmarked[served[unmarked].argmax()]))
        served = np.minimum(served, instance.block.dense(np.array(found[-1:]))[0])
    active = served > _times(4 * SLACK**2, radius)
    left = spare - len(found)
    if active.any() and left < 2:
        return None
    covered = recursive_cover(run, instance, active, _times(5 * SLACK**2, radius), left // 2, left)
    if covered is None:
        return None
    return Accepted(np.append(np.array(found, np.int64), covered[0]), 5.0 * covered[1] + 4)


def cover_twice_over(run: Run, instance: LocationInstance, spare: int, radius: float) -> Accepted | None:
    """The recursive cover alone, which ends with up to 2k centres."""
    covered = recursive_cover(run, instance, instance.base > radius, radius, spare, instance.choice.spare)
    if covered is None:
        return None
    centres, passes = covered
    return Accepted(centres, max(1.0, passes + 1 if len(instance.choice.required) else passes))


def recursive_cover(
    run: Run, instance: LocationInstance, active: np.ndarray, radius: float, optimum: int, enough: int
) -> tuple[np.ndarray, int] | None:
    """Cover the active points with balls, then the active centres of those, and so on until `enough` are left.

    Returns them and the number of passes, or None on a proof that `optimum` balls cannot cover the active points.
    """
    points = np.flatnonzero(active)
    passes = 0
    while len(points) > enough:
        most = most_picks(len(points), optimum, run.epsilon) if optimum else 0
        picks = greedy(run, len(points), limit=max(1, most), builder=partial(balls, radius, points))
        if not most or not picks.covered.all():
            return None
        points = np.sort(picks.ids[active[picks.ids]])
        passes += 1
    return points, passes


def most_picks(points: int, optimum: int, epsilon: float) -> int:
    """Corollary 5.4 in whole numbers: each pick covers at least (1 − 5ε)/optimum of what is left.

    That is fewer picks than points once there are more than 2·optimum points, so every pass shrinks.
    """
    picks = 0
    while points > 0:
        points -= math.ceil(points * (1 - 5 * epsilon) / optimum / SLACK)
        picks += 1
    return picks


def _times(factor: float, radius: float) -> float:
    return min(factor * radius, LARGEST)


def _distances_beside(run: Run, radius: float) -> tuple[float, float]:
    below, above = zip(*run.team.map(find_neighbours, min(radius, LARGEST)), strict=True)
    return max(below), min(above)


def _batches(block: DistanceBlock) -> list[np.ndarray]:
    return np.array_split(np.arange(len(block)), len(block) * block.n_clients // BATCH + 1)


def find_capturing(block: DistanceBlock, whole: DistanceBlock, radius: float) -> np.ndarray:
    """For each point v here, whether d(u, v) ≤ radius implies d(v, u) ≤ radius."""
    one_way = (
        (radius >= whole.dense(None, rows + block.first).T) & (block.dense(rows) > radius) for rows in _batches(block)
    )
    return np.concatenate([~pairs.any(axis=1) for pairs in one_way])


def find_neighbours(block: DistanceBlock, radius: float) -> tuple[float, float]:
    """The largest distance up to `radius`, and the least beyond it."""
    below = 0.0
    above = math.inf
    for rows in _batches(block):
        matrix = block.dense(rows)
        below = max(below, float(np.where(matrix <= radius, matrix, 0).max(initial=0)))
        above = min(above, float(np.where(matrix > radius, matrix, np.inf).min(initial=np.inf)))
    return below, above
