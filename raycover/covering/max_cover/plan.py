"""Max cover:

1. The greedy gives an order with the paper's guarantee. For few picks it reads only the largest sets.
2. Duals that suit the picks give a bound. Where that is weak on a large instance, the shards take steps on the program.
3. Picks are swapped: in zones side by side if there are many picks and zones exist, and else on a core.
4. A core that holds all picks gets Volume steps, and then searches on the sets that the better duals favour.

The greedy is often optimal to within a percent, and takes a few milliseconds for a million memberships. So from that
size on, the default does 2 and 3 with about the greedy's work. A time limit repeats 2 to 4 with more.
"""

import math

import numpy as np

from raycover.covering.answer import Cover
from raycover.covering.max_cover import linear, neighbourhood
from raycover.covering.max_cover.exact import prove
from raycover.covering.max_cover.greedy import Order, first_order, order_from
from raycover.covering.max_cover.instance import MaxCover
from raycover.covering.max_cover.neighbourhood import Best, BetterPicks
from raycover.covering.max_cover.objective import CoveredWeight
from raycover.covering.parts import Partition
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.search.driver import Stage, search
from raycover.search.incumbent import Incumbent
from raycover.search.neighbourhoods import search_neighbourhoods

LARGE = 1_000_000  # memberships
WORK = 40_000_000  # for the swaps on a smaller instance, and again for its bound: about a tenth of a second
ZONED_WORK = 30  # for each membership
CORE_SWEEPS = 8  # work for each membership of a core
OUTSIZED = 6  # picks with this many times the memberships of the core gain too little from swaps in it
MANY_PICKS = 2000  # with fewer, no zone has a short enough border
WIDE_GAP = 0.04  # a smaller proven gap on a large instance is left as it is by default
WORTHWHILE = 0.2  # the share of the gap that steps on the shards must be able to close
SCALING_STEPS = 8  # at most; an instance gets one for each multiple of LARGE beyond the first
VOLUME_STEPS = 300  # at most


def solve(problem: MaxCover, start: object) -> Cover:
    order = first_order(problem)
    picks = order.picks
    guarantee = -math.expm1(5 * picks.epsilon - 1) / (1 if problem.costs is None else 2)
    best = Incumbent(CoveredWeight(problem, order.rate), picks.ids, problem.offset + float(picks.gains.sum()))
    with problem.run.phase("bound"):
        _offer_first_duals(best, order, guarantee)
    is_whole_order = not problem.limit.terms()
    search(problem.run, best, improve, None if is_whole_order else start, prove)
    if not np.array_equal(best.ids, picks.ids):
        picks = order_from(problem, best.ids)
    ids = np.append(problem.given, picks.ids)
    gains = np.append(problem.given_gains, picks.gains)
    if problem.system.weights is None:
        gains = gains.astype(np.int64)
    covered = gains.sum().item()
    bound = covered if best.optimal else type(covered)(max(covered, best.bound))
    return Cover(ids, gains, covered, bound, guarantee, problem.first_holders(ids), best.duals.copy, best.dual_bound)


def _offer_first_duals(best: Best, order: Order, guarantee: float) -> None:
    """The sets are read again only if the bound would else be weaker than the guarantee, and stay so."""
    problem = best.instance.problem
    best.offer_duals(np.zeros(problem.system.n_elements))
    best.offer_duals(problem.weights)
    is_read_later = problem.run.refine and problem.system.n_memberships >= LARGE
    is_weak = best.bound * guarantee > best.value and not is_read_later
    if not best.optimal and (is_weak or not order.rate):
        best.offer_duals(problem.weights * ~order.picks.covered)


def improve(stage: Stage, best: Best) -> None:
    problem = best.instance.problem
    edges = problem.system.n_memberships
    picks = np.sort(best.ids)
    duals, losses = linear.complementary_duals(best.instance, picks)
    best.offer_duals(duals)
    work = WORK / 2
    is_wide = not stage.is_default or best.value < best.bound * (1 - WIDE_GAP)
    if edges >= LARGE:
        work = (problem.sizes[best.instance.earnings(duals).ids].sum() + 4 * problem.system.n_sets) / 6
        if is_wide and stage:
            duals = _scale_duals(stage, best, duals)
    zoned = neighbourhood.in_zones(stage, best) if stage and is_wide and len(picks) >= MANY_PICKS else None
    if zoned is not None:
        search_neighbourhoods(stage, BetterPicks(best, zoned, max(ZONED_WORK * edges, WORK) * stage.effort))
        if edges >= LARGE:
            return
    capacity = int(min(max(work, WORK * (edges < LARGE)) * stage.effort / CORE_SWEEPS, fetch.MOST_EDGES))
    if not stage or (stage.is_default and problem.sizes[picks].sum() > OUTSIZED * capacity):
        return
    core = neighbourhood.on_core(best, picks, losses, duals, capacity)
    search_neighbourhoods(stage, BetterPicks(best, core, work * stage.effort))
    if stage and not len(core.kept) and (edges < LARGE or not stage.is_default):
        _close_in(stage, best, core, duals if stage.is_default else best.duals, WORK if edges < LARGE else work)


def _scale_duals(stage: Stage, best: Best, duals: np.ndarray) -> np.ndarray:
    """Returns the duals that were last evaluated."""
    objective = best.instance
    problem = objective.problem
    steps = min(SCALING_STEPS, problem.system.n_memberships // LARGE - 1) + stage.effort - 1
    if steps < 2 or not objective.rate:
        return duals
    scaled = linear.scaled_duals(
        stage,
        problem,
        costs=np.where(neighbourhood.heavy_sets(objective), 1.0 if problem.costs is None else problem.costs, np.inf),
        room=problem.room,
        weights=problem.weights,
        duals=best.duals,
        picks=best.ids,
        rate=objective.rate,
        steps=steps,
        worthwhile=best.bound - WORTHWHILE / stage.effort * (best.bound - best.value) - problem.offset,
    )
    if scaled is None:
        return duals
    best.offer_duals(scaled)
    return scaled


def _close_in(stage: Stage, best: Best, partition: Partition, duals: np.ndarray, work: float) -> None:
    problem = best.instance.problem
    core = Subproblem.gather(stage.team, partition.core, partition.live, problem.costs, problem.weights)
    steps = min(VOLUME_STEPS, work / (core.pass_work + 12 * core.n_elements + 1))
    if not core.n_sets or steps * stage.effort < 4:
        return
    best.offer_duals(linear.ascended_duals(best, core, duals, stage.budget(steps)))
    for neighbourhoods in neighbourhood.on_promising_sets(best, core, work / 4 * stage.effort) if stage else ():
        search_neighbourhoods(stage, neighbourhoods)
