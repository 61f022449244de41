"""The constraint `times`: each element lies in that many chosen sets, and a set is chosen at most once."""

from dataclasses import dataclass
from numbers import Number
from typing import NamedTuple

import numpy as np

from raycover.base.amounts import amounts, whole_number
from raycover.base.errors import InfeasibleError, InputError
from raycover.base.labels import Labels
from raycover.covering.instance import Covering
from raycover.engine import fetch
from raycover.kernels.cover.picks import fill_slots
from raycover.kernels.rows import offsets

MOST_TIMES = 2**31 - 1


class Serving(NamedTuple):
    """Each element has a slot for each time that it must be covered, which the picks that hold it fill in order."""

    starts: np.ndarray  # by element, and the end
    places: np.ndarray  # by slot: a place among the picks, or their number if it is empty

    def gains(self, count: int, weights: np.ndarray | None) -> np.ndarray:
        """For each of the `count` picks, the slots that it fills, or their elements' weight."""
        by_slot = None if weights is None else np.repeat(weights, np.diff(self.starts))
        return np.bincount(self.places, by_slot, count + 1)[:count]

    def last(self) -> np.ndarray:
        """By element, the place in its last slot, or −1 if it has none."""
        return np.where(np.diff(self.starts) > 0, np.append(self.places, -1)[self.starts[1:] - 1], -1).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Times:
    counts: np.ndarray  # int32, by element
    elements: Labels

    @classmethod
    def given(cls, times: object, elements: Labels) -> "Times | None":
        """None if once is enough for all."""
        if times is None:
            return None
        if isinstance(times, Number | np.bool_ | str) and whole_number(times, "times", 1) == 1:
            return None
        values = amounts(times, elements, "demand", "element")
        faults = np.flatnonzero((values % 1 != 0) | (values > MOST_TIMES))
        if len(faults):
            fault = f"times is {values[faults[0]]:.15g} for element {elements[faults[0]]!r}"
            raise InputError(f"{fault}: it must be a whole number of sets")
        if (values == 1).all():
            return None
        return cls(values.astype(np.int32), elements)

    def terms(self) -> dict[str, object]:
        if self.counts.min() == self.counts.max() > 0:
            return {"times": int(self.counts[0])}
        return {"times": dict(zip(self.elements, self.counts.tolist(), strict=True))}

    def serving(self, instance: Covering, ids: np.ndarray) -> Serving:
        starts = offsets(np.minimum(self.counts, len(ids) + 1))
        places = np.full(starts[-1], len(ids), np.int32)
        filled = np.zeros(len(self.counts), np.int32)
        for batch, rows in fetch.in_batches(instance.team, instance.system.indptr, ids):
            fill_slots(rows, batch.start, starts, filled, places)
        return Serving(starts, places)

    def too_few(self, instance: Covering, holders: np.ndarray) -> InfeasibleError:
        """The error for elements with fewer `holders` than they need."""
        short = np.flatnonzero(holders < self.counts)
        allowed = "allowed " if len(instance.constraints.forbidden) else ""
        if instance.system.radius is None:
            fault = f"too few {allowed}sets cover element"
        else:
            fault = f"too few {allowed}sites are within {instance.system.radius:.15g} of client"
        first = "it"
        if len(short) > 1:
            fault += "s"
            first = repr(self.elements[short[0]])
        counts = f"{first} has {holders[short[0]]:,} and needs {self.counts[short[0]]:,}"
        return InfeasibleError(f"{fault} {self.elements.name(short)}: {counts}")
