"""A resumable row-weighting local search on one subproblem."""

import math
from typing import NamedTuple

import numpy as np

from raycover.base.numerics import exponent, scaled
from raycover.covering.subproblem import Subproblem
from raycover.kernels.cover.heap import ENTRY
from raycover.kernels.cover.search import ELEMENT, TALLY, State, swap_sets

_NO_SETS = np.empty(0, np.int64)
COST_BITS = 50  # of the limit as an integer, so that sums of costs are exact
RAISE_BITS = 12  # of the largest raise of a penalty
SET_UP = 10  # work for each set and element


class Style(NamedTuple):
    """How a search moves. High inertia suits large and regular instances, and partial covers."""

    headroom: int = 0  # 0 adds a set and then makes room for it; 1 first makes room for a set of the usual cost
    tenure: int = 5  # a set that left stays out for up to this many flips more than the least
    draws: int = 1  # uncovered elements whose holders compete to be added
    inertia: int = 1  # the raises that an element's first penalty is worth


class LocalSearch:
    """Looks for covers that cost less than `limit`, from the sets `start`, which need not cover.

    The first penalties are multiplied by `emphasis`, by element, which should be about 1 on average.
    """

    def __init__(
        self,
        part: Subproblem,
        start: np.ndarray,
        limit: float,
        seed: int,
        style: Style,
        emphasis: np.ndarray | float = 1.0,
    ) -> None:
        self.part = part
        self._power = COST_BITS - exponent(max(limit, part.cost(start)))
        costs = np.rint(scaled(part.costs, self._power, 1, 2.0 ** (COST_BITS + 2))).astype(np.int64)
        weights, slack = _whole_weights(part)
        raises = _raises(part.weights if slack else np.ones(part.n_elements))
        elements = np.zeros(part.n_elements, ELEMENT)
        elements["penalty"] = np.maximum(raises * style.inertia * emphasis, 1)
        elements["count"] = 1 - part.demands
        tally = np.zeros(1, TALLY)
        tally["uncovered"] = part.n_elements
        tally["missing"] = weights.sum()
        tally["slack"] = slack
        tally["limit"] = self._whole(limit)
        tally["random"] = seed
        tally["multiple"] = part.times is not None
        tally["tenure"] = style.tenure
        tally["draws"] = style.draws
        if len(start):
            tally["headroom"] = style.headroom * np.sort(costs[start])[len(start) // 2]
        self._tally = tally[0]
        self._state = State(
            costs=costs,
            scores=part.sums(elements["penalty"].astype(float)).astype(np.int64),
            ages=-100 - np.random.default_rng(seed).permutation(part.n_sets),
            places=np.full(part.n_sets, -1, np.int32),
            heap=np.empty(part.n_sets, ENTRY),
            elements=elements,
            weights=weights,
            raises=raises,
            uncovered=np.arange(part.n_elements, dtype=np.int32),
            spots=np.arange(part.n_elements, dtype=np.int32),
            best=np.zeros(part.n_sets, bool),
            changed=np.empty(part.n_sets, np.int32),
            listed=np.zeros(part.n_sets, bool),
            tally=tally,
        )
        self.work = swap_sets(part.graph, self._state, np.array(start, np.int64), 0, 0)
        self.work += part.n_edges + SET_UP * (part.n_sets + part.n_elements)

    def run(self, work: float, goal: float = 0.0) -> None:
        """Search for about `work` more, or until a cover costs no more than `goal`."""
        self.work += swap_sets(self.part.graph, self._state, _NO_SETS, self._whole(goal), max(1, int(work)))

    @property
    def covers(self) -> int:
        """How many covers were found, each cheaper than the last."""
        return int(self._tally["covers"])

    @property
    def best(self) -> np.ndarray:
        """The last of those covers."""
        return np.flatnonzero(self._state.best)

    @property
    def current(self) -> np.ndarray:
        return np.flatnonzero(self._state.places >= 0)

    def _whole(self, cost: float) -> int:
        return round(math.ldexp(cost, self._power))


def _raises(weights: np.ndarray) -> np.ndarray:
    return np.rint(scaled(weights, RAISE_BITS - exponent(weights.max(initial=0)), 1, np.inf)).astype(np.int64)


def _whole_weights(part: Subproblem) -> tuple[np.ndarray, int]:
    """The weights and the slack as integers, rounded so that what covers by these does by the true ones."""
    if not part.slack:
        return np.ones(part.n_elements, np.int64), 0
    power = 61 - exponent(max(float(part.weights.sum()), part.slack))
    weights = np.ceil(scaled(part.weights, power, 1, np.inf)).astype(np.int64)
    return weights, int(math.ldexp(part.slack, power))
