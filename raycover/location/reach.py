"""Where some pairs are unreachable, whether any k sites reach everyone is a set cover problem of its own."""

import math

import numpy as np

from raycover.base.errors import InfeasibleError, RaycoverError
from raycover.base.numerics import LARGEST
from raycover.engine.run import Run
from raycover.location.best import Best
from raycover.location.instance import Answer, LocationInstance
from raycover.location.radius_test import RadiusTest
from raycover.report.saved import start_ids
from raycover.search.budget import Budget
from raycover.search.driver import Clock

WORK = 5e8  # for the search for such sites, and again for duals that rule them out
MOST_EDGES = 200_000  # of a question that goes to HiGHS after that,
MOST_NODES = 2_000  # and of its search tree, unless there is a time limit


def reach_everyone(run: Run, instance: LocationInstance, start: object) -> Answer:
    """An answer that reaches every client, or else an error that names those whom a good try leaves out."""
    choice = instance.choice
    witnesses = instance.block.farthest_first(instance.homes, instance.base, choice.spare + 1, lambda made: None)
    tried = instance.repaired(instance.homes.sites[witnesses[: choice.spare]])
    if tried.served_by.min(initial=0) < 0 and start is not None:  # it may be the only way known
        given = instance.repaired(start_ids(start, instance.labels))
        tried = given if given.served_by.min(initial=0) >= 0 else tried
    if tried.served_by.min(initial=0) >= 0:
        return tried

    is_disproved = _need_a_site_each(instance, witnesses)
    if not is_disproved:
        found, is_disproved = _ask(run, instance, tried)
        if found is not None:
            return instance.repaired(instance.free[found])
    left_out = instance.client_labels.name(np.flatnonzero(tried.served_by < 0))
    hint = f"the best try leaves client {left_out} unreachable; raise k"
    centres = "1 centre" if choice.most == 1 else f"{choice.most:,} centres"
    if is_disproved:
        raise InfeasibleError(f"no choice of {centres} reaches every client: {hint}")
    if run.time_limit is not None:
        hint += " or time_limit"
    raise RaycoverError(f"found no {centres} that reach every client, nor a proof that there are none: {hint}")


def _need_a_site_each(instance: LocationInstance, witnesses: np.ndarray) -> bool:
    """Whether they are more than the sites that may open, and no site reaches two of them."""
    if len(witnesses) <= instance.choice.spare or np.isfinite(instance.base[witnesses]).any():
        return False
    reached = instance.block.near(LARGEST, instance.free, witnesses, distances=False)
    return bool(np.diff(reached.indptr).max(initial=0) <= 1)


def _ask(run: Run, instance: LocationInstance, tried: Answer) -> tuple[np.ndarray | None, bool]:
    """Places among the free sites that reach everyone, if any are found; and whether it is proved that none do."""
    test = RadiusTest(instance, instance.free, np.arange(instance.n_clients), LARGEST, instance.picks(tried), 0)
    with Clock(run, Best(instance, tried)) as clock:
        found, duals = test.search_and_refute(Budget(WORK, clock.seconds_left))
        if found is not None or duals is not None or (test.n_edges > MOST_EDGES and not run.exact):
            return found, duals is not None
        nodes = MOST_NODES if run.time_limit is None and not run.exact else math.inf
        return test.solve_exactly(Budget(nodes, clock.seconds_left))
