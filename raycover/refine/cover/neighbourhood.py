"""The instance that is left when some sets of a cover are held fixed, gathered from the shards and reduced."""

import numpy as np

from raycover.engine.run import Run
from raycover.kernels.cover.graph import restrict_rows
from raycover.kernels.cover.heap import ENTRY
from raycover.kernels.cover.picks import rank_greedily
from raycover.kernels.jit import frozen
from raycover.kernels.rows import offsets, take_rows
from raycover.model.set_system import SetBlock
from raycover.refine.cover.goal import Goal
from raycover.refine.cover.instance import Instance
from raycover.refine.cover.lagrangian import going_rate
from raycover.refine.cover.reductions import Reduction


class Neighbourhood:
    """All ways to finish a cover that begins with the sets `fixed`, which leave `left` (bool by element) uncovered.

    Where given, only the `live` ones among those may be covered, and only the `allowed` sets used. The search
    happens on `rest`, from `start`, which stands for the cover `ids`. Reductions get `work` to spend.
    """

    def __init__(
        self,
        run: Run,
        goal: Goal,
        ids: np.ndarray,
        fixed: np.ndarray,
        left: np.ndarray,
        work: float,
        *,
        live: np.ndarray | None = None,
        allowed: np.ndarray | None = None,
    ) -> None:
        self._goal, self._fixed, team = goal, fixed, run.team
        binding = goal.system.costs[fixed[len(goal.constraints.required) :]].any()  # neither required nor free
        self.whole = allowed is None and not binding and (live is None or np.array_equal(live, left))
        self.proves = self.whole or (allowed is None and goal.need is None)  # whether its duals hold for the system
        live = (left if live is None else live) & (goal.weights > 0)
        parts = team.map(gather, team.share(goal.open if allowed is None else allowed), team.share(live))
        sets, sizes, members = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        elements, indptr = np.flatnonzero(live), offsets(sizes)
        if goal.need is not None:  # an element that no open set holds uses up slack
            held = np.zeros(len(elements), bool)
            held[members] = True
            if not held.all():
                indptr, members = restrict_rows((indptr, members), np.arange(len(sets)), held)
                elements = elements[held]
        self._lost = left.copy()
        self._lost[elements] = False
        slack = max(goal.slack - float(goal.weights[self._lost].sum()), 0.0)
        rows, costs, weights = (frozen(indptr), frozen(members)), goal.system.costs[sets], goal.weights[elements]
        self._instance = Instance(rows, costs, weights, slack, sets, elements)
        stop_at = 0.85 * run.seconds_left()
        self._reduction = Reduction(self._instance, work, lambda: run.seconds_left() >= stop_at)
        self.rest = self._reduction.rest
        self.paid = float(goal.system.costs[fixed].sum()) + self._instance.cost(self._reduction.forced)
        self.start = self._reduction.lower(self._instance.own(ids))

    @property
    def solved(self) -> bool:
        """Whether the reductions left nothing to cover."""
        return bool(self.rest.weights.sum() <= self.rest.slack)

    def cover(self, ids: np.ndarray) -> np.ndarray:
        """From a cover of `rest`, one of the whole system: the fixed sets, then the most gain for cost first."""
        instance = self._instance
        ids = np.sort(self._reduction.lift(ids))
        places, heap = np.empty(len(ids), np.int32), np.empty(len(ids), ENTRY)
        weights = self._goal.system.weights
        worth = np.ones(instance.n_elements) if weights is None else weights[instance.elements]
        rank_greedily(*take_rows(*instance.rows, ids), frozen(instance.costs[ids]), worth, heap, places)
        return np.concatenate([self._fixed, instance.sets[ids[np.argsort(places)]]])

    def duals(self, duals: np.ndarray) -> tuple[np.ndarray, float]:
        """From feasible duals of `rest`, duals of the whole system, and by how much they may overpay its sets."""
        instance, weights = self._instance, self._goal.weights
        duals = self._reduction.lift_duals(duals)
        lifted = np.zeros(len(weights))
        lifted[instance.elements] = duals
        with np.errstate(over="ignore", invalid="ignore"):
            if self._lost.any():  # priced so high that the bound leaves them out first
                lifted[self._lost] = going_rate(duals, instance.weights, instance.slack) * weights[self._lost]
            sums = instance.sums(duals) * (1 + np.diff(instance.rows[0]) * 2.0**-52)
            return lifted, float(np.maximum(sums - instance.costs, 0).sum())


def gather(block: SetBlock, allowed: np.ndarray, live: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The allowed sets that hold a live element: their ids, their sizes and their members among the live."""
    rows = np.flatnonzero(allowed[block.first : block.first + len(block)])
    indptr, members = restrict_rows((block.indptr, block.indices), rows, live)
    sizes = np.diff(indptr)
    return rows[sizes > 0] + block.first, sizes[sizes > 0], members
