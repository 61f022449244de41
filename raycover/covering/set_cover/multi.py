"""Multi-cover: each element lies in `times` chosen sets, and a set is chosen at most once.

The greedy is Algorithm 4.1, where an element counts toward gains until its demand is met. It keeps the ratio
ρ·H(largest set), by Rajagopalan and Vazirani's dual fitting.
"""

from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from raycover.base.amounts import amounts, whole_number
from raycover.base.errors import InfeasibleError, InputError
from raycover.base.labels import Labels
from raycover.covering.set_cover.greedy import harmonic
from raycover.covering.set_cover.partial import out_of_reach
from raycover.covering.set_cover.trim import in_batches
from raycover.engine.buckets import greedy
from raycover.engine.fetch import times_covered
from raycover.engine.run import Run
from raycover.kernels.cover.picks import fill_slots
from raycover.kernels.rows import offsets
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog

MOST_TIMES = 2**31 - 1


def checked_times(times: Any, elements: Labels) -> tuple[np.ndarray | None, dict[str, Any]]:
    """As an int32 for each element, or None if all are 1; and as an entry of the result's terms."""
    if times is None or (isinstance(times, Number | np.bool_ | str) and whole_number(times, "times", 1) == 1):
        return None, {}
    values = amounts(times, elements, "demand", "element")
    for at in np.flatnonzero((values % 1 != 0) | (values > MOST_TIMES))[:1]:
        raise InputError(f"times is {values[at]:.15g} for element {elements[at]!r}: it must be a whole number of sets")
    counts = values.astype(np.int32)
    if (counts == 1).all():
        return None, {}
    is_uniform = counts.min() == counts.max() > 0
    return counts, {"times": int(counts[0]) if is_uniform else dict(zip(elements, counts.tolist(), strict=True))}


class Serving(NamedTuple):
    """Each element has a slot for each time that it must be covered, which the picks that hold it fill in order."""

    starts: np.ndarray  # by element, and the end
    places: np.ndarray  # by slot: a place among the picks, or their number if it is empty

    @classmethod
    def of(cls, run: Run, system: SetCatalog, ids: np.ndarray, times: np.ndarray) -> "Serving":
        starts = offsets(np.minimum(times, len(ids) + 1))
        places, filled = np.full(starts[-1], len(ids), np.int32), np.zeros(len(times), np.int32)
        for batch, rows in in_batches(run.team, system, ids):
            fill_slots(rows, batch.start, starts, filled, places)
        return cls(starts, places)

    def gains(self, count: int, weights: np.ndarray | None) -> np.ndarray:
        """For each of the `count` picks, the slots that it fills, or their elements' weight."""
        by_slot = None if weights is None else np.repeat(weights, np.diff(self.starts))
        return np.bincount(self.places, by_slot, count + 1)[:count]

    def last(self) -> np.ndarray:
        """By element, the place in its last slot, or -1 if it has none."""
        return np.where(np.diff(self.starts) > 0, np.append(self.places, -1)[self.starts[1:] - 1], -1)


def multi_cover(
    run: Run, system: SetCatalog, constraints: Constraints, times: np.ndarray, need: float | None
) -> tuple[np.ndarray, float | None, np.ndarray]:
    """The required sets and the greedy's, the guarantee, and duals that prove it.

    Where only `need` of the weight must be covered, the order ends with the pick that reaches it, and has no guarantee.
    """
    ids, allowed, costs = constraints.required, constraints.allowed(system.n_sets), system.costs
    holders = times_covered(run.team, np.delete(np.arange(system.n_sets), constraints.forbidden))
    is_short, weights = holders < times, np.ones(len(times)) if system.weights is None else system.weights
    if need is None and is_short.any():
        raise _too_few_holders(system, times, holders, constraints)
    if need is not None and weights[~is_short].sum() < need:
        raise out_of_reach(system, weights, ~is_short, need)
    epsilon, worth = run.epsilon, None if need is None else weights / np.maximum(times, 1) ** 2
    for prices in np.where(allowed & (costs == 0), 1, np.inf), np.where(allowed & (costs > 0), costs, np.inf):
        if prices.min(initial=np.inf) < np.inf:
            left = np.where(is_short, 0, times - times_covered(run.team, np.sort(ids)))
            picks = greedy(run, len(times), costs=prices, weights=worth, covered=left <= 0, demands=left)
            ids, epsilon = np.append(ids, picks.ids), max(epsilon, picks.epsilon)

    # An element's dual is the highest price of a pick so far when its demand is met, over the ratio.
    serving, ratio = Serving.of(run, system, ids, times), harmonic(system.largest_set) / (1 - 5 * epsilon)
    last, paid = serving.last(), np.where(allowed[ids], costs[ids], 0)
    if need is not None:
        reached = np.cumsum(np.bincount(last + 1, weights, len(ids) + 2))[: len(ids) + 1]
        return ids[: max(int(np.searchsorted(reached, need)), len(constraints.required))], None, np.zeros(len(times))
    prices = np.maximum.accumulate(paid / np.maximum(serving.gains(len(ids), None), 1))
    return ids, ratio, np.append(prices, 0)[last] / ratio


def _too_few_holders(
    system: SetCatalog, times: np.ndarray, holders: np.ndarray, constraints: Constraints
) -> InfeasibleError:
    short, labels = np.flatnonzero(holders < times), system.element_labels
    allowed = "allowed " * bool(len(constraints.forbidden))
    if system.radius is None:
        fault = f"too few {allowed}sets cover element"
    else:
        fault = f"too few {allowed}sites are within {system.radius:.15g} of client"
    first = f"{labels[short[0]]!r}" if len(short) > 1 else "it"
    counts = f"{first} has {holders[short[0]]:,} and needs {times[short[0]]:,}"
    return InfeasibleError(f"{fault}{'s' * (len(short) > 1)} {labels.name(short)}: {counts}")
