"""Which parts of a cover are searched: all its zones if it has any, and else the picks that the program doubts most."""

from typing import NamedTuple

import numpy as np

from raycover.covering import zones
from raycover.covering.parts import Partition
from raycover.covering.relaxation import SURE_SHARE
from raycover.covering.set_cover.linear import Linear
from raycover.engine import fetch
from raycover.search.driver import Stage

CORE_SWEEPS = 300  # work for each membership of a core, up to which sets with slight shares are let in
LEAST_SWEEPS = 30  # work for each membership of a single part. With less, a search only gets started
MOST_PART = 64_000_000  # memberships of a single part, which must fit into one process


class Doubts(NamedTuple):
    """The picks that a search may drop: first those that the program is sure of, and then the others, the late last."""

    picks: np.ndarray
    n_sure: int
    live: np.ndarray  # by element: whether the given sets leave it to these
    completions: np.ndarray  # by element: see `SetCover.completions`, for the given sets and then the picks

    @classmethod
    def of(cls, stage: Stage, linear: Linear, ids: np.ndarray) -> "Doubts":
        problem = linear.problem
        picks = ids[problem.usable[ids]]
        is_sure = linear.shares[picks] > SURE_SHARE
        lateness = np.arange(1, len(picks) + 1) * stage.rng.uniform(0.5, 1, len(picks)) * ~is_sure
        picks = picks[np.argsort(lateness, kind="stable")]
        completions = problem.completions(np.append(problem.given, picks))
        live = completions >= len(problem.given)
        if problem.coverage is not None:
            live &= problem.weights > 0
        return cls(picks, int(is_sure.sum()), live, completions)


def in_zones(stage: Stage, linear: Linear, doubts: Doubts, work: float) -> Partition | None:
    problem = linear.problem
    if problem.system.n_memberships < 2 * zones.ZONE_LOAD:
        return None
    shares = linear.shares
    picks = anchors = doubts.picks
    if problem.coverage is None:
        places = doubts.completions - np.int32(len(problem.given)) if len(problem.given) else doubts.completions
    else:  # what is uncovered needs owners too
        others = np.flatnonzero(problem.usable)
        anchors = np.append(picks, others[np.argsort(-shares[others], kind="stable")])
        places = fetch.first_holder_places(stage.team, anchors)
    owners, owned = zones.owners_among(places, len(anchors), len(picks), doubts.live)
    affinity = np.sqrt(shares) * (shares > linear.point.least_share)
    found = zones.find_zones(stage, problem.sizes, owners, owned, affinity)
    if found is None:
        return None
    is_core = _core(linear, picks, work / CORE_SWEEPS)
    of_pick = found.of_owner[: len(picks)]
    if problem.times is None:
        return Partition.zoned(np.flatnonzero(is_core), problem.given, picks, of_pick, owners, found)
    # An element of a multi-cover counts on all its picks, so those that reach into another zone stay.
    stays = found.straddling(stage.team, picks, owners)
    kept = np.append(problem.given, picks[stays])
    is_core[kept] = False
    owners = np.where(problem.open_after(kept), owners, -1)
    return Partition.zoned(np.flatnonzero(is_core), kept, picks[~stays], of_pick[~stays], owners, found)


def in_one_part(stage: Stage, linear: Linear, doubts: Doubts, work: float) -> Partition:
    """All picks, if the core is small enough for `work`. Else the latest that the program is not sure of."""
    problem = linear.problem
    picks = doubts.picks
    capacity = min(work / LEAST_SWEEPS, MOST_PART)
    is_core = _core(linear, picks, min(work / CORE_SWEEPS, MOST_PART))
    core = np.flatnonzero(is_core)
    if problem.sizes[core].sum() <= capacity:
        return Partition.single(core, problem.given, picks, doubts.live)
    ids = np.append(problem.given, picks)
    n_kept = len(problem.given) + doubts.n_sure
    completions = doubts.completions
    live = doubts.live & (completions >= n_kept)
    fitting = capacity / max(fetch.memberships_of(stage.team, problem.system.indptr, core, live), 1)
    if fitting < 1:
        uncovered = np.flatnonzero(completions == len(ids))
        live[uncovered[stage.rng.random(len(uncovered)) > fitting / 2]] = False
        from_the_end = np.cumsum(np.bincount(len(ids) - completions[live]))
        n_kept = len(ids) - int(np.searchsorted(from_the_end, from_the_end[-1] * fitting))
        live &= completions >= n_kept
    is_core[ids[:n_kept]] = False
    return Partition.single(np.flatnonzero(is_core), ids[:n_kept], ids[n_kept:], live)


def _core(linear: Linear, picks: np.ndarray, capacity: float) -> np.ndarray:
    """By set: whether it is picked, has a share worth a search, or has one of the largest that `capacity` holds."""
    problem = linear.problem
    if problem.system.n_memberships <= capacity:
        return problem.usable.copy()
    shares = linear.shares
    every = len(shares) // fetch.SAMPLED_SETS + 1
    sample = np.arange(0, len(shares), every)
    sample = sample[np.argsort(-shares[sample], kind="stable")]
    last = min(int(np.searchsorted(np.cumsum(problem.sizes[sample]) * every, capacity)), len(sample) - 1)
    is_core = problem.usable & (shares > min(shares[sample[last]], linear.core_share()))
    is_core[picks] = True
    return is_core
