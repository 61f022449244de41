"""What is left to cover once the required and the free sets are in, gathered in one process."""

import numpy as np

from raycover.covering.lagrangian import going_rate
from raycover.covering.set_cover.instance import CoverInstance
from raycover.covering.subproblem import Subproblem
from raycover.engine.fetch import times_covered
from raycover.jit import frozen
from raycover.kernels.cover.heap import ENTRY
from raycover.kernels.cover.picks import rank_greedily
from raycover.kernels.rows import take_rows


class Remainder:
    """`whole` has the allowed sets that hold something which the `fixed` sets leave. Those include the `kept`."""

    def __init__(self, instance: CoverInstance, kept: np.ndarray | None = None) -> None:
        self._instance, system = instance, instance.system
        is_fixed = system.costs == 0
        is_fixed[[] if kept is None else kept] = True
        self.fixed = np.append(instance.constraints.required, np.flatnonzero(instance.allowed & is_fixed))
        self._lacking = lacking = instance.lacking(self.fixed)
        left, ids = (lacking > 0) & (instance.weights > 0), np.flatnonzero(instance.allowed & ~is_fixed)
        wanted = left if instance.times is None else left & (times_covered(instance.run.team, ids) >= lacking)
        self.whole = whole = Subproblem.gather(instance.run.team, ids, wanted, system.costs, instance.weights)
        left[whole.elements] = False
        self._unheld = left
        whole.slack = max(instance.slack - float(instance.weights[left].sum()), 0.0)
        whole.times = None if instance.times is None else lacking[whole.elements]

    def lift(self, rows: np.ndarray) -> np.ndarray:
        """From a cover of `whole`, one of the instance, with the most gain for its cost first."""
        whole, weights, rows = self.whole, self._instance.system.weights, np.sort(rows)
        places, heap = np.empty(len(rows), np.int32), np.empty(len(rows), ENTRY)
        worth = np.ones(whole.n_elements) if weights is None else weights[whole.elements]
        rank_greedily(
            take_rows(*whole.rows, rows), frozen(whole.costs[rows]), worth, whole.demands.copy(), heap, places
        )
        return self._instance.trimmed(np.append(self.fixed, whole.sets[rows[np.argsort(places)]]))

    def lift_duals(self, duals: np.ndarray) -> np.ndarray:
        """An element that too few allowed sets hold is priced so high that the bound leaves it out first."""
        instance, whole, unheld = self._instance, self.whole, self._unheld
        lifted = np.zeros(instance.system.n_elements)
        lifted[whole.elements] = duals
        with np.errstate(over="ignore"):
            rate = going_rate(duals * whole.demands, whole.weights, whole.slack)
            lifted[unheld] = rate * instance.weights[unheld] / self._lacking[unheld]
        return instance.capped(lifted)
