"""Raise the bound: in one climb where the pairs fit in one place, and else region by region."""

import math
from dataclasses import replace

import numpy as np

from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.total_cost import regional_ascent
from raycover.location.total_cost.concentrated import affords, even_levels
from raycover.location.total_cost.levels import Climb, Guide, first_levels
from raycover.location.total_cost.objective import offer_levels
from raycover.location.total_cost.relaxation import MOST_KEPT, KeptPairs, Proof, Relaxation, ShardPairs
from raycover.search.driver import Stage

WORK = 400_000_000  # pairs that the default stage reads, or if that is more,
WORK_EACH = 20_000  # this many for each site or client
STEP_WORK = 30_000  # that a step costs beside its pairs and its clients
LEAST_STEPS = 10  # fewer gain nothing
STEPS = 300  # after which a small instance gains next to nothing,
LARGE_STEPS = 90  # and a large one less than the search would in that time
CLOSE = 1e-3  # a bound within this share of the cost may yet meet it, and so gets
OVERTIME = 4  # times the steps
SLACK = 0.4  # of the mean level, by which the kept pairs go beyond each level
KEPT_STEPS = 30  # between two looks at whether the kept pairs still leave the levels room
GUIDING_STEPS = 50  # fewer say too little about the linear program to guide the search
WIDE_GAP = 0.1  # a bound that is off by more is worth a pass for a mere guess


def raise_bound(stage: Stage, best: Best, levels: np.ndarray | None) -> Guide | None:
    """From these `levels`, or else from a guess. Returns a guide for the search, if the climb was long enough."""
    instance = best.instance
    if not stage or not affords(instance, 1.5, stage.effort, stage.seconds_left()):
        return None
    if levels is None:
        levels = first_levels(instance, best.answer)
    if not (instance.block.is_concentrated and instance.is_large):
        return _ascend(stage, best, levels)
    guess, even = even_levels(instance, best.answer)
    most_by_climbing = (instance.block.headroom(levels, SLACK) * instance.weights).sum()
    guide = _ascend(stage, best, levels) if guess <= most_by_climbing else None
    if best.bound < (1 - WIDE_GAP) * guess and affords(instance, 1.5, stage.effort, stage.seconds_left()):
        offer_levels(best, even)
    return guide


def _ascend(stage: Stage, best: Best, levels: np.ndarray) -> Guide | None:
    instance = best.instance
    block = instance.block
    pairs = block.count_near(block.headroom(levels, SLACK), instance.choice.allowed)
    regions = 1
    if pairs > MOST_KEPT:
        pairs = block.count_near(block.headroom(levels, regional_ascent.SLACK), instance.choice.allowed)
        regions = regional_ascent.count_regions(best.answer, pairs)
    is_kept = pairs <= regions * MOST_KEPT
    if not is_kept:
        pairs = 2 * block.count_near(levels, instance.choice.allowed) + block.pass_work
    work = stage.effort * max(WORK, WORK_EACH * math.sqrt(instance.n_pairs))
    most = work / (pairs + 15 * instance.n_clients + STEP_WORK)
    if instance.is_large:
        most = min(most, LARGE_STEPS * stage.effort)
    if most < LEAST_STEPS:
        if most >= 2 and best.bound < (1 - WIDE_GAP) * best.value:
            offer_levels(best, levels)
        return None
    if is_kept and regions > 1:
        proof, shares = regional_ascent.ascend(stage, instance, best.answer, levels, regions, most)
    else:
        climb = _climb_whole(stage, best, levels, most)
        proof = climb.relaxation.proof(climb.levels) if climb.steps else Proof.nothing(instance)
        shares = climb.shares
        most = climb.steps
    best.offer_duals(proof.duals)
    return Guide.of(Relaxation.of(instance), proof, shares) if most >= GUIDING_STEPS else None


def _climb_whole(stage: Stage, best: Best, levels: np.ndarray, most: float) -> Climb:
    instance = best.instance
    planned = min(most, STEPS * min(stage.effort, 9))
    climb = Climb(Relaxation.of(instance), instance.demand, levels, planned / 2)
    volume = climb.volume
    while stage and not volume.settled and best.reported(volume.value) != best.value:
        is_close = volume.value >= (1 - CLOSE) * best.value
        if climb.steps >= min(most, OVERTIME * planned if is_close else planned):
            break
        if climb.steps % KEPT_STEPS == 0 and _needs_pairs(instance, climb):
            _keep_pairs(instance, climb)
        climb.step(best.value)
    return climb


def _needs_pairs(instance: LocationInstance, climb: Climb) -> bool:
    """If none are kept, or one level in a thousand has come near its ceiling and another pass is cheap."""
    if np.isinf(climb.ceiling).all():
        return True
    cramped = np.count_nonzero(climb.levels > 0.95 * climb.ceiling)
    return not instance.block.is_concentrated and bool(cramped > instance.n_clients // 1000)


def _keep_pairs(instance: LocationInstance, climb: Climb) -> None:
    """Keep the pairs a little beyond the levels. If they are too many, each step is a pass on the shards."""
    block = instance.block
    sites = instance.choice.allowed
    ceiling = block.headroom(climb.levels, SLACK)
    if block.count_near(ceiling, sites) <= MOST_KEPT:
        climb.relaxation = replace(climb.relaxation, pairs=KeptPairs.of(block, sites, ceiling))
        climb.hold_below(ceiling)
    else:
        climb.relaxation = replace(climb.relaxation, pairs=ShardPairs(instance.shards))
        climb.hold_below(np.inf)
