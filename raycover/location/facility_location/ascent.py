"""Raise the bound by the Volume algorithm, and learn on the way which sites the linear program uses."""

from functools import partial

import numpy as np

from raycover.location.facility_location import parameters
from raycover.location.facility_location.instance import Assignment, FacilityInstance
from raycover.location.facility_location.stars import site_offers
from raycover.model.distances.matrices import SparseBlock
from raycover.model.distances.points import PointBlock
from raycover.model.distances.products import VectorBlock
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent
from raycover.search.volume import Volume


class KeptPairs:
    """The pairs of `sites` up to a `ceiling` on the levels. The clients lie in `order`, so a row's stay in cache."""

    def __init__(self, instance: FacilityInstance, sites: np.ndarray, ceiling: np.ndarray, order: np.ndarray) -> None:
        pairs = instance.block.near(ceiling[order], sites, order)
        self._block = SparseBlock.of_rows(sites, np.diff(pairs.indptr), pairs, instance.block)
        self._order, self._places, self._weights = order, np.argsort(order), instance.weights[order]

    def offers(self, sites: np.ndarray, costs: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offers, takers, _ = site_offers(self._block, sites, costs, self._weights, levels.take(self._order))
        return offers, takers.take(self._places)


def even_levels(instance: FacilityInstance, answer: Assignment) -> tuple[float, np.ndarray]:
    """A guess at the best bound from one level for all clients, and those levels. It is judged from a few sites."""
    sites, clients = instance.sites, np.arange(len(instance.weights))
    probes = np.union1d(answer.sites[: parameters.EVEN_SITES], sites[:: len(sites) // parameters.EVEN_SITES + 1])
    some = clients[:: len(clients) // parameters.SAMPLE + 1]
    reach = np.full(len(clients), np.quantile(instance.block.dense(probes, some), parameters.EVEN_SHARE))
    kept = KeptPairs(instance, probes, reach, clients)

    def offers(asked: np.ndarray, costs: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, int]:
        excess = kept.offers(probes, costs, levels)[0] - instance.costs[probes]
        return instance.costs[asked] + np.resize(excess, len(asked)), 0

    guess, share = max((instance.relax(share * reach, offers).bound, share) for share in np.linspace(0, 1, 50))
    return guess, parameters.EVEN_MARGIN * share * reach


class Ascent:
    """Moves the clients' levels. It goes on from one stage to the next.

    Where the pairs a little beyond the levels fit in memory, they are kept for some steps, and the levels held
    below them. Otherwise each step is a pass on the shards.
    """

    def __init__(self, best: Incumbent[FacilityInstance], levels: np.ndarray | None = None) -> None:
        self._best, self._instance = best, best.instance
        self._levels = levels
        self.steps = 0  # in the last stage
        self.shares = np.zeros(len(best.instance.sites))  # how far each allowed site is open in the linear program
        self._balances = np.zeros(len(self.shares))
        self._on_vectors = isinstance(best.instance.block, VectorBlock)
        on_points = isinstance(best.instance.block, PointBlock)
        self._most_kept = parameters.POINTS_KEPT if on_points else parameters.MOST_KEPT
        self._work_each = parameters.POINTS_WORK_EACH if on_points else parameters.BOUND_WORK_EACH

    def advance(self, stage: Stage) -> None:
        best, instance = self._best, self._instance
        self.steps = 0
        if not instance.affords(1.5, stage.effort, stage.seconds_left()):
            return
        answer = instance.assign(best.ids)
        levels = instance.first_levels(answer) if self._levels is None else self._levels
        ceiling = self._ceiling(levels)
        # Among many vectors only the nearest few pairs can be kept, and one level for all may prove far more.
        guess, even = even_levels(instance, answer) if self._on_vectors and instance.is_large else (0.0, levels)
        if not guess or guess <= (ceiling * instance.weights).sum():
            self._climb(stage, answer, levels, instance.block.count_near(ceiling, instance.sites))
        if best.bound < (1 - parameters.WIDE_GAP) * guess and instance.affords(1.5, stage.effort, stage.seconds_left()):
            best.offer_duals(even)

    def ranking(self) -> np.ndarray:
        """The allowed sites: the required, then by falling share, and those of hardly any by rising reduced cost."""
        sites, shares = self._instance.sites, np.where(self.shares > 0.01, self.shares, 0)
        return sites[np.lexsort((self._balances, -shares, ~self._instance.required[sites]))]

    def _climb(self, stage: Stage, answer: Assignment, levels: np.ndarray, pairs: float) -> None:
        """`pairs` lie below the ceiling of these `levels`."""
        best, instance, demand = self._best, self._instance, self._instance.demand
        if pairs <= self._most_kept:
            step_work = pairs + 15 * len(levels)
        else:
            step_work = 2 * instance.block.count_near(levels, instance.sites) + instance.overhead
        work = max(parameters.BOUND_WORK, self._work_each * (len(instance.sites) * len(levels)) ** 0.5)
        most = stage.effort * work / (step_work + 30_000)
        if instance.is_large:
            most = min(most, parameters.LARGE_STEPS * stage.effort)
        planned = min(most, parameters.STEPS * min(stage.effort, 9))
        if self._on_vectors and instance.overhead > parameters.LIGHT:
            most = planned = min(planned, parameters.VECTOR_STEPS * stage.effort)
        if planned < parameters.LEAST_STEPS:
            if planned >= 2 and self._levels is None and best.bound < (1 - parameters.WIDE_GAP) * best.value:
                best.offer_duals(levels)
            return
        with np.errstate(all="ignore"):
            scale = (levels + 0.1 * (levels * demand).sum() / demand.sum()) / demand
        volume, kept = Volume(levels, np.inf, scale, planned / 2, parameters.FIRST_STEP_SIZE), None
        while stage and not volume.settled and best.reported(volume.value) != best.value:
            is_close = volume.value >= (1 - parameters.CLOSE) * best.value  # so a proof may be in reach
            if self.steps >= min(most, planned * (parameters.OVERTIME if is_close else 1)):
                break
            if self.steps % parameters.KEPT_STEPS == 0 and not (kept and self._on_vectors):
                kept = self._keep_pairs(volume, kept, answer.served_by)
            volume.step(partial(self._relax, kept), best.value)
            mix = volume.control["mix"] or 1.0
            self.shares *= 1 - mix
            self.shares[self._opened] += mix
            self.steps += 1
        if self.steps:
            self._levels = volume.point.copy()
            best.offer_duals(self._levels)

    def _relax(self, kept: KeptPairs | None, levels: np.ndarray) -> tuple[float, np.ndarray]:
        value, subgradient, self._balances, self._opened = self._instance.relax(levels, kept.offers if kept else None)
        return value, subgradient

    def _keep_pairs(self, volume: Volume, kept: KeptPairs | None, served_by: np.ndarray) -> KeptPairs | None:
        """New pairs if one level in a thousand has come near its ceiling, or None if they are too many."""
        state, instance = volume.state, self._instance
        if kept is not None and np.count_nonzero(state.point > 0.95 * state.high) <= len(served_by) // 1000:
            return kept
        state.high[:] = self._ceiling(state.point)
        if instance.block.count_near(state.high, instance.sites) > self._most_kept:
            state.high[:] = np.inf
            return None
        np.minimum(state.trial, state.high, out=state.trial)
        return KeptPairs(instance, instance.sites, state.high, np.argsort(served_by, kind="stable"))

    def _ceiling(self, levels: np.ndarray) -> np.ndarray:
        block = self._instance.block
        with np.errstate(over="ignore"):
            return block.headroom(levels) if isinstance(block, VectorBlock) else 1.15 * levels + 0.4 * levels.mean()
