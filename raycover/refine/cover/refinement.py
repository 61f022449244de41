"""From the MaNIS cover to a cheaper one with a bound: in one process if the instance fits, else by shard passes."""

from collections.abc import Callable

import numpy as np

from raycover.engine import fetch
from raycover.engine.run import Run
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog
from raycover.refine.cover.goal import Best, Goal
from raycover.refine.cover.neighbourhood import Neighbourhood
from raycover.refine.cover.parts import Parts
from raycover.refine.cover.quick_bound import QuickBound, flat_duals
from raycover.refine.cover.searcher import Searcher
from raycover.refine.cover.timed import WORK_RATE, Contest
from raycover.refine.cover.trim import trim
from raycover.refine.race import interruptible

EDGE_RATE = 1_200_000  # memberships that are worth gathering for each second of a time limit
LAST_WORK = 1e7  # what is searched even if starting up has used the time


def refine_cover(
    run: Run,
    system: SetCatalog,
    ids: np.ndarray,
    *,
    prices: Callable[[], np.ndarray],
    constraints: Constraints,
    need: float | None,
) -> tuple[np.ndarray, float, np.ndarray]:
    """A cover that costs no more than `ids` and has no redundant set, a lower bound, and the duals that prove it.

    `ids` starts with the required sets, and so does the answer. `need` is the weight to cover, or None for every
    element. `prices` gives each element's share of the cost of the pick that first covered it.
    """
    goal = Goal(system, constraints, need)
    best = Best(goal, ids)
    with interruptible(run):
        best.offer(trim(run.team, goal, ids))
        trimmed = best.ids
        best.offer_duals(flat_duals(run.team, goal))
        if best.bound < best.value:
            if system.n_memberships <= min(fetch.MOST_EDGES, EDGE_RATE * max(run.seconds_left(), 1)):
                _refine_whole(run, best)
            else:
                _refine_large(run, best, prices)
        if best.ids is not trimmed:
            best.offer(trim(run.team, goal, best.ids))
    return best.ids, best.bound, best.duals


def _default_work(edges: int) -> float:
    """Milliseconds on a toy, and a second or two at most."""
    return min(2e6 + 10_000 * edges, 3e7 + 400 * edges, 4e8)


def _refine_whole(run: Run, best: Best) -> None:
    goal, system = best.goal, best.goal.system
    free = np.flatnonzero(goal.open & (system.costs == 0))
    fixed = np.concatenate([goal.constraints.required, free])
    left = fetch.first_holder_places(run.team, fixed) == len(fixed) if len(fixed) else np.ones(system.n_elements, bool)
    usual = _default_work(system.n_memberships)
    budget = usual if run.time_limit is None else WORK_RATE * run.seconds_left()
    whole = Neighbourhood(run, goal, best.ids, fixed, left, max(budget / 4, 1e6))
    rest = whole.rest
    if whole.solved:
        best.offer(whole.cover(whole.start[:0]))
        best.offer_duals(*whole.duals(np.zeros(rest.n_elements)))
    elif run.time_limit is None:
        _search(run, best, whole, _default_work(rest.n_edges))
    elif run.seconds_left() < LAST_WORK / WORK_RATE:
        _search(run, best, whole, min(usual, LAST_WORK))
    else:
        Contest(run, best, whole).run()


def _search(run: Run, best: Best, whole: Neighbourhood, budget: float) -> None:
    searcher = Searcher(whole.rest, whole.start, (run.seed,))
    run.progress.begin("improving", budget)
    with interruptible(run):
        while searcher.work < budget and searcher.cost > searcher.goal:
            searcher.advance(budget - searcher.work)
            run.progress.reach(searcher.work)
            run.progress.best(whole.paid + searcher.cost, whole.paid + searcher.dual.bound)
    best.offer(whole.cover(searcher.best))
    best.offer_duals(*whole.duals(searcher.dual.feasible_duals()))


def _refine_large(run: Run, best: Best, prices: Callable[[], np.ndarray]) -> None:
    """One pass for a bound. With a time limit, more while they pay, and then search in parts of the cover."""
    before = run.seconds_left()
    quick = QuickBound(run.team, best, prices())
    quick.rescale()
    best.offer_duals(quick.duals)
    if run.time_limit is None:
        return
    seconds, bound = before - run.seconds_left(), 0.0
    while run.seconds_left() - seconds > 0.9 * before and best.bound > 1.002 * bound:
        bound = best.bound
        quick.rescale()
        best.offer_duals(quick.duals)
    parts = Parts(run, best, 2 * seconds)
    if best.bound < best.value and parts.has_time():
        Contest(run, best, parts.next(), parts).run()
