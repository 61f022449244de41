"""Layers of duals for min-sum cover: from an order's prices, and from max cover's linear program at several times."""

import numpy as np

from raycover.covering.max_cover.linear import scaled_duals
from raycover.covering.min_sum_cover.objective import MOST_LAYERS, OrderCost
from raycover.engine import fetch
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent

LAYERS = 4  # by default
FEWEST_STEPS = 5  # for each, on a large instance
MOST_STEPS = 30
STEPS_WORK = 10_000_000  # memberships that all steps together read, between those limits
STEP_OVERHEAD = 30_000
LIGHT = 0.7  # sets that weigh less than this share of the gain at its time are left out of a layer's steps
WORTHWHILE = 0.2  # the share of the gap at its time that a layer must be able to close


def prices(best: Incumbent[OrderCost]) -> np.ndarray:
    """Lengths that fall with the gain of the pick that covers the element, and make no set longer than 1."""
    problem = best.instance.problem
    team = problem.team
    places = fetch.first_holder_places(team, best.ids)
    gains = np.bincount(places, problem.weights, len(best.ids) + 1)[:-1]
    lengths = problem.weights / np.append(gains, 1.0)[places]
    sums = fetch.set_sums(team, lengths)
    room = np.divide(1, sums, out=np.full(len(sums), np.inf), where=problem.allowed & (sums > 1))
    return lengths * np.minimum(fetch.element_minima(team, room), 1)


def add_layers(stage: Stage, best: Incumbent[OrderCost]) -> None:
    """Solve max cover's program at times that cut the order's cost into equal parts, each from the one before."""
    objective = best.instance
    problem = objective.problem
    gains = objective.gains(best.ids)
    left = np.cumsum(gains[::-1])[::-1]  # by t from 0: the weight that the order leaves
    count = min(LAYERS + stage.effort - 1, MOST_LAYERS)
    times = np.searchsorted(np.cumsum(left), (np.arange(count) + 0.7) / count * left.sum())
    times = np.unique(np.maximum(times, 1))
    steps = np.clip(STEPS_WORK / count / (problem.system.n_memberships + STEP_OVERHEAD), FEWEST_STEPS, MOST_STEPS)
    masses = problem.sizes if problem.system.weights is None else fetch.set_sums(stage.team, problem.weights)
    layers = best.duals
    duals = problem.weights
    for number, time in enumerate(times[times < len(left)]):
        if not stage:
            break
        proven = np.append(objective.lefts(layers).max(axis=0), np.zeros(time))[time - 1]
        layer = scaled_duals(
            stage,
            problem,
            costs=np.where(problem.allowed & (masses > LIGHT * gains[time - 1]), 1.0, np.inf),
            room=time,
            weights=problem.weights,
            duals=duals,
            picks=best.ids[:time],
            rate=gains[time - 1],
            steps=int(steps * stage.effort**0.5),
            worthwhile=left[0] - proven - WORTHWHILE / stage.effort * (left[time] - proven),
        )
        if layer is not None:
            duals = layer
            layers = np.vstack([layers, layer])
        elif number and steps == FEWEST_STEPS and stage.is_default:  # then the program is as weak at the later times
            break
    best.offer_duals(_useful(objective, layers))


def _useful(objective: OrderCost, layers: np.ndarray) -> np.ndarray:
    """Without those that add least, as far as they add nothing or are too many."""
    while len(layers) > 1:
        lefts = objective.lefts(layers)
        second, first = np.sort(lefts, axis=0)[-2:]
        adds = np.bincount(lefts.argmax(axis=0), first - second, len(layers))
        if adds.min() > 0 and len(layers) <= MOST_LAYERS:
            break
        layers = np.delete(layers, adds.argmin(), axis=0)
    return layers
