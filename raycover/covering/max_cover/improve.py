"""Improve a max cover by swaps, and tighten its bound, on a core: the picks and the most promising other sets."""

from functools import partial
from typing import Any

import numpy as np

from raycover.covering.max_cover import parameters
from raycover.covering.max_cover.instance import MaxCoverInstance, knapsack
from raycover.covering.max_cover.local_search import PartialCovers, Swaps
from raycover.covering.max_cover.relaxation import BudgetRelaxation
from raycover.covering.picks import covered_by
from raycover.covering.reductions import Reduction
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.kernels.ranking import fitting, largest
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent
from raycover.search.volume import Volume


def improve(stage: Stage, best: Incumbent[MaxCoverInstance]) -> None:
    instance, picks = best.instance, np.sort(best.ids)
    duals, losses = _complementary_duals(instance, picks)
    best.offer_duals(duals)
    is_small = instance.system.n_memberships < parameters.SMALL
    if not is_small and (not stage.is_default or best.bound * (1 - parameters.LP_GAP) > best.value):
        _relax(stage, best)
    work = parameters.WORK if is_small else (instance.sizes[instance.last_sums[0]].sum() + 4 * len(instance.sizes)) / 6
    capacity = int(min(work * stage.effort / 8, fetch.MOST_EDGES))
    if not stage or (stage.is_default and instance.sizes[picks].sum() > parameters.OUTSIZED * capacity):
        return
    ids, staying = _core_sets(instance, picks, losses, capacity)
    wanted = (instance.weights > 0) & ~covered_by(stage.run, instance.system, staying)
    core = Subproblem.gather(stage.team, ids, wanted, instance.costs, instance.weights)
    _search(
        stage, best, Swaps, core, staying, min(work / (1 + is_small), parameters.MOST_PASSES * (core.pass_work + 1000))
    )
    steps = min(parameters.MOST_STEPS, work / (core.pass_work + 12 * core.n_elements))
    if stage and core.n_sets and not len(staying) and (is_small or not stage.is_default) and steps * stage.effort >= 4:
        _tighten(stage, best, core, duals if stage.is_default else best.duals, steps)
        for share in parameters.PROMISING if stage else ():
            part = _promising(best, core, share)
            each = min(work / 4, parameters.PROMISING_PASSES * (part.pass_work + 1000))
            for searcher in (Swaps,) if instance.costs is None else (PartialCovers, Swaps):
                _search(stage, best, searcher, part, staying, each)


def _search(
    stage: Stage, best: Incumbent[MaxCoverInstance], searcher: Any, core: Subproblem, staying: np.ndarray, work: float
) -> None:
    instance, start = best.instance, core.own(best.ids)
    if stage and len(start):
        for rows in stage.rivals(partial(searcher, core, instance.budget - instance.spent(staying), start), work):
            if (value := instance.value(ids := np.append(staying, core.sets[rows]))) > best.value:
                best.offer(ids, value)


def _promising(best: Incumbent[MaxCoverInstance], core: Subproblem, share: float) -> Subproblem:
    """The picks, and the undominated sets whose reduced cost is at most this share of the gap."""
    sums, picks = core.sums(best.duals[core.elements]), core.own(best.ids)
    rows = knapsack(sums, best.instance.costs_of(core.sets), best.instance.budget)[0]
    reduced = (sums[rows] / core.costs[rows]).min(initial=np.inf) * core.costs - sums
    part = core.part(np.flatnonzero(reduced <= share * (best.bound - best.value)))
    part.slack = float(part.weights.sum())  # no element has to be covered
    rows = np.union1d(part.sets[Reduction(part, Budget(40 * part.n_edges)).rest.sets], picks)
    part = core.part(rows, core.counts(rows) > 0)
    return part.alike(sets=core.sets[part.sets], elements=core.elements[part.elements])


def _relax(stage: Stage, best: Incumbent[MaxCoverInstance]) -> None:
    """A bound from the linear program on the sets that are not far too light."""
    instance = best.instance
    steps = min(parameters.LP_STEPS, instance.system.n_memberships // parameters.SMALL - 1) + stage.effort - 1
    if stage and steps > 1:
        costs = np.where(instance.rates > instance.rate / 2, 1.0 if instance.costs is None else instance.costs, np.inf)
        relaxation = BudgetRelaxation(
            stage, instance.system.indptr, costs, instance.budget, instance.weights, best.duals, best.ids
        )
        worthwhile = best.bound - parameters.WORTHWHILE / stage.effort * (best.bound - best.value) - instance.offset
        best.offer_duals(relaxation.solve(steps, worthwhile))


def _complementary_duals(instance: MaxCoverInstance, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The duals that would suit `picks` (ascending) if they were the LP's optimum, and what each pick alone covers.

    y is w where nothing covers and 0 where two picks do. What a pick alone covers is worth its cost at the last rate.
    """
    team = instance.run.team
    duals = instance.weights * (fetch.times_covered(team, picks, most=2) < 2)
    losses, costs = fetch.set_sums(team, duals, picks), instance.costs_of(picks)
    worth = instance.rate * (1.0 if costs is None else costs)
    shares = np.full(len(instance.sizes), np.inf)
    shares[picks] = np.divide(worth, losses, out=np.full(len(picks), np.inf), where=losses > worth)
    scale = fetch.element_minima(team, shares)
    duals *= np.minimum(scale, 1, out=scale)
    return duals, losses


def _core_sets(
    instance: MaxCoverInstance, picks: np.ndarray, losses: np.ndarray, capacity: int
) -> tuple[np.ndarray, np.ndarray]:
    """The sets of a core of at most `capacity` memberships, and the picks that stay outside it.

    The picks that would be missed least get half of it. The rest goes to the other sets by their sum of duals.
    """
    sizes, costs, (read, sums) = instance.sizes, instance.costs, instance.last_sums
    if (sizes @ instance.allowed) <= capacity:
        return np.flatnonzero(instance.allowed), picks[:0]
    picks = picks[np.argsort(losses if costs is None else losses / costs[picks], kind="stable")]
    movable = fitting(picks, sizes, capacity // 2)
    capacity -= int(sizes[movable].sum())
    promise = instance.rates * 0.25  # a set that was not read is too light to matter much
    promise[read] = sums if costs is None else sums / costs[read]
    promise[picks] = 0
    others = fitting(largest(promise, int(capacity / max(8.0, sizes[picks].mean() / 2))), sizes, capacity)
    return np.sort(np.append(movable, others)), picks[len(movable) :]


def _tighten(
    stage: Stage, best: Incumbent[MaxCoverInstance], core: Subproblem, start: np.ndarray, default_steps: float
) -> None:
    """Search for better duals on the core, and see what they prove for all the sets."""
    instance, budget = best.instance, stage.budget(default_steps)
    costs = instance.costs_of(core.sets)

    def negated_bound(duals: np.ndarray) -> tuple[float, np.ndarray]:
        sums = core.sums(duals)
        rows, shares = knapsack(sums, costs, instance.budget)
        bound = instance.offset + float((core.weights - duals).sum() + (sums[rows] * shares).sum())
        return -bound, 1 - core.column_sums(rows, shares)

    volume = Volume(start[core.elements], core.weights, core.weights, max(60, budget.work), parameters.FIRST_STEP_SIZE)
    while budget and not volume.settled and best.reported(-volume.value * (1 + 2 * instance.error)) != best.value:
        volume.step(negated_bound, -best.value)
        budget.spend(1)
    duals = instance.weights.copy()
    duals[core.elements] = volume.point
    best.offer_duals(duals)
