"""Where some pairs are unreachable, whether any k centres reach everyone is a set cover problem of its own."""

import math

import numpy as np

from raycover.base.errors import InfeasibleError, RaycoverError
from raycover.base.labels import Labels
from raycover.base.numerics import LARGEST
from raycover.engine.run import Run
from raycover.location.k_center import parameters
from raycover.location.k_center.instance import KCenterInstance
from raycover.location.k_center.radius_test import RadiusTest
from raycover.search.budget import Budget
from raycover.search.driver import Clock
from raycover.search.incumbent import Incumbent


def reach_everyone(run: Run, best: Incumbent[KCenterInstance], k: int, clients: Labels) -> None:
    """Give `best` a finite radius. Otherwise raise an error that names the clients whom it leaves out."""
    instance, found, proven_none = best.instance, None, best.bound == math.inf
    if not proven_none:
        test = RadiusTest(instance, instance.allowed, np.arange(len(clients)), LARGEST, best.ids, 0)
        with Clock(run, best) as clock:
            found, duals = test.search_and_refute(Budget(parameters.REACH_WORK, clock.seconds_left))
            proven_none = duals is not None
            if found is None and not proven_none and (run.exact or test.n_edges <= parameters.EXACT_EDGES):
                nodes = parameters.EXACT_NODES if run.time_limit is None and not run.exact else math.inf
                found, proven_none = test.solve_exactly(Budget(nodes, clock.seconds_left))
    if found is not None:
        best.offer(*instance.completed(instance.allowed[found]))
        return
    left_out = clients.name(np.flatnonzero(instance.served(best.ids) == np.inf))
    hint = f"the best try leaves client {left_out} unreachable; raise k"
    if proven_none:
        raise InfeasibleError(f"no choice of {k:,} centre{'s' * (k > 1)} reaches every client: {hint}")
    hint += "" if run.time_limit is None else " or time_limit"
    raise RaycoverError(f"found no {k:,} centres that reach every client, nor a proof that there are none: {hint}")
