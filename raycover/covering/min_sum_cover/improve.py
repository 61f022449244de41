"""Improve a min-sum order by moving sets in it, and tighten its bound."""

from functools import partial

import numpy as np

from raycover.covering.max_cover.relaxation import BudgetRelaxation
from raycover.covering.min_sum_cover import parameters
from raycover.covering.min_sum_cover.instance import MinSumInstance
from raycover.covering.picks import covered_by
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.jit import frozen
from raycover.kernels import min_sum as kernels
from raycover.kernels.ranking import fitting, largest
from raycover.search.annealing import Annealer
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent


def improve(stage: Stage, best: Incumbent[MinSumInstance]) -> None:
    instance = best.instance
    edges = instance.system.n_memberships
    if (np.diff(gains := instance.gains(best.ids)) > 0).any():  # within a bucket, the order of MaNIS is random
        best.offer(*instance.gainful(best.ids[np.argsort(-gains, kind="stable")]))
    if stage and (edges <= fetch.MOST_EDGES or not stage.is_default):
        core, head = _core(best, int(min(parameters.WORK * parameters.CORE_SHARE * stage.effort, fetch.MOST_EDGES)))
        work, tail = min(parameters.WORK, parameters.MOST_PASSES * (3 * core.pass_work + 1000)), best.ids[len(head) :]
        for rows in stage.rivals(partial(Moves, core, core.own(head)), work) if len(head) else ():
            best.offer(*instance.gainful(np.append(core.sets[rows], tail)))
    if stage:
        _add_layers(stage, best)


def _add_layers(stage: Stage, best: Incumbent[MinSumInstance]) -> None:
    """Solve the max cover LP at some times, which cut the order's cost into equal parts, each from the one before."""
    instance = best.instance
    left = np.cumsum(instance.gains(best.ids)[::-1])[::-1]  # by t from 0: the weight that the order leaves
    count = min(parameters.LAYERS + stage.effort - 1, parameters.MOST_LAYERS)
    times = np.searchsorted(np.cumsum(left), (np.arange(count) + 0.7) / count * left.sum())
    fewest, most = parameters.LAYER_STEPS
    steps = np.clip(parameters.WORK / count / (10 * instance.system.n_memberships + 300_000), fewest, most)
    layers, layer = best.duals, instance.weights
    masses = instance.sizes if instance.system.weights is None else fetch.set_sums(stage.team, instance.weights)
    for number, t in enumerate(np.unique(np.maximum(times[times < len(left)], 1)) if len(left) > 1 else ()):
        if not stage:
            break
        proven = np.append(instance.lefts(layers).max(axis=0), np.zeros(t))[t - 1]
        worthwhile = left[0] - proven - parameters.WORTHWHILE / stage.effort * (left[t] - proven)
        costs = np.where(instance.allowed & (masses > (left[t - 1] - left[t]) * parameters.LIGHT), 1.0, np.inf)
        relaxation = BudgetRelaxation(stage, instance.system.indptr, costs, t, instance.weights, layer, best.ids[:t])
        layer = relaxation.solve(steps * stage.effort**0.5, worthwhile)
        if relaxation.steps > 1:
            layers = np.vstack([layers, layer])
        elif number and steps == fewest and stage.is_default:  # then the LP is as weak at the later times
            break
    while len(layers) > 1:  # drop those that add least, as far as they add nothing or are too many
        lefts = instance.lefts(layers)
        second, first = np.sort(lefts, axis=0)[-2:]
        adds = np.bincount(lefts.argmax(axis=0), first - second, len(layers))
        if adds.min() > 0 and len(layers) <= parameters.MOST_LAYERS:
            break
        layers = np.delete(layers, adds.argmin(), axis=0)
    best.offer_duals(layers)


def prices(best: Incumbent[MinSumInstance]) -> np.ndarray:
    """Lengths that fall with the gain of the pick that covers the element, and make no set longer than 1."""
    instance, team = best.instance, best.instance.run.team
    places = fetch.first_holder_places(team, best.ids)
    gains = np.bincount(places, instance.weights, len(best.ids) + 1)[:-1]
    duals = instance.weights / np.append(gains, 1.0)[places]
    return fetch.within_costs(team, duals, np.where(instance.allowed, 1, np.inf), most=1)


def _core(best: Incumbent[MinSumInstance], capacity: int) -> tuple[Subproblem, np.ndarray]:
    """A core of at most `capacity` memberships, and the picks in it.

    Unless all sets fit, it has the first picks with their elements, and the longest other sets at the picks' prices.
    """
    instance, sizes = best.instance, best.instance.sizes
    ids, wanted, head = np.flatnonzero(instance.allowed), instance.weights > 0, best.ids
    if sizes[ids].sum() > capacity:
        head = fitting(best.ids, sizes, capacity * 3 // 4)
        promise = fetch.set_sums(instance.run.team, prices(best)) * instance.allowed
        promise[best.ids] = 0
        ids = fitting(largest(promise, capacity // 16), sizes, capacity - sizes[head].sum())
        wanted &= covered_by(instance.run, instance.system, head)
    return Subproblem.gather(instance.run.team, np.union1d(ids, head), wanted, None, instance.weights), head


class Moves(Annealer):
    """An answer lists rows of the core, and covers all its elements."""

    def __init__(self, core: Subproblem, start: np.ndarray, seed: int) -> None:
        self.graph = kernels.Incidence(*core.graph, frozen(core.weights))
        self.order = kernels.Order.empty(core.n_sets, core.n_elements)
        super().__init__(start, core.n_sets, parameters.TEMPERATURES, seed)

    def load(self, answer: np.ndarray) -> int:
        kernels.arrange(self.graph, self.order, answer)
        return 3 * len(self.graph.weights)

    def walk(self, allowed: int) -> tuple[int, int]:
        turns = self.turn, self.last_turn
        return kernels.try_moves(self.graph, self.order, self.temperature, self.random, *turns, allowed)

    def found(self) -> tuple[float, np.ndarray]:
        return self.order.costs[1], self.order.best[: self.order.lengths[1]].copy()
