"""A multi-cover that is too large to gather: its bound by steps on the shards, and its search on one part at a time."""

import numpy as np

from raycover.covering.set_cover import parameters
from raycover.covering.set_cover.instance import CoverInstance
from raycover.engine import fetch
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent
from raycover.search.volume import Volume


def raise_bound(stage: Stage, best: Incumbent[CoverInstance]) -> None:
    """The greedy's duals are divided by its worst-case ratio. So first take their best multiple, then Volume steps."""
    instance, team, times = best.instance, stage.team, best.instance.times
    costs = np.where(instance.allowed, instance.system.costs, np.inf)
    left = np.maximum(instance.lacking(instance.constraints.required), 0)
    if times is None or instance.need is not None or not (duals := best.duals * (left > 0)).any():
        return

    def dual(point: np.ndarray) -> tuple[float, np.ndarray]:
        reduced = costs - fetch.set_sums(team, point)
        taken = np.flatnonzero(reduced < 0)
        return float((left * point).sum() + reduced[taken].sum()), left - fetch.times_covered(team, taken)

    sums = fetch.set_sums(team, duals)
    ids = np.flatnonzero((sums > 0) & instance.allowed)
    ids = ids[np.argsort(costs[ids] / sums[ids], kind="stable")]
    last = ids[min(int(np.searchsorted(np.cumsum(sums[ids]), (left * duals).sum())), len(ids) - 1)]
    duals *= costs[last] / sums[last]
    steps = parameters.MULTI_STEPS * stage.effort
    volume = Volume(duals, np.inf, (duals + duals.mean() / 10) * (left > 0), steps, parameters.FIRST_STEP_SIZE)
    target, budget = (
        best.value - instance.system.costs[instance.constraints.required].sum(),
        stage.budget(parameters.MULTI_STEPS),
    )
    while budget and not volume.settled:
        volume.step(dual, target)
        budget.spend(1)
    best.offer_duals(volume.point.copy())


def picks_to_keep(stage: Stage, best: Incumbent[CoverInstance]) -> np.ndarray | None:
    """All but some late picks, so that what they leave to cover is small enough to search. None if nothing is."""
    instance, indptr = best.instance, best.instance.system.indptr
    ids = best.ids[np.argsort(np.arange(1, len(best.ids) + 1) * stage.rng.uniform(0.5, 1, len(best.ids)))]
    capacity, freed = min(parameters.CAPACITY * stage.effort, fetch.MOST_EDGES), len(ids)
    while freed and stage:
        kept = np.union1d(ids[: len(ids) - freed], instance.constraints.required)
        others = np.setdiff1d(np.flatnonzero(instance.allowed), kept, assume_unique=True)
        edges = fetch.memberships_of(stage.team, indptr, others, instance.lacking(kept) > 0)
        if edges <= capacity:
            return kept
        freed = int(freed * max(0.1, min(0.7, capacity / edges)))
    return None
