"""A shard's passes in matrix scaling: it prices its sets at the duals, and scales their shares."""

from collections.abc import Callable

import numpy as np

from raycover.base import threads
from raycover.covering.program import Fractional, Program
from raycover.engine.team import T
from raycover.jit import frozen
from raycover.kernels.cover import scaling
from raycover.kernels.cover.graph import restrict_rows
from raycover.kernels.rows import CappedAdd, Rows, take_rows
from raycover.model.set_system import SetBlock

THINNED = 0.6  # the share of the rows from which copying those that are priced pays
REFRESH = 5  # steps after which all sets are priced again
OVERCOVERED = 16  # coverage beyond this many times what is needed is not told apart
ADD_COVERAGE = CappedAdd(scaling.MOST_COVERAGE)


class Lanes:
    """Some of a shard's sets, close together, in a range for each thread. Each has slots of its own to write to."""

    def __init__(self, rows: Rows, ids: np.ndarray | None, slots: list[np.ndarray], n_elements: int) -> None:
        self._rows = frozen(rows[0]), frozen(rows[1])
        self._ids = ids  # among the shard's sets, unless these are all
        self._slots = slots
        self._n_elements = n_elements

    def keeping(self, is_kept: np.ndarray) -> "Lanes":
        """A copy with these of the shard's sets alone, if that pays: a row that is skipped wastes a fetch."""
        is_kept = self.own(is_kept)
        if np.count_nonzero(is_kept) > THINNED * len(is_kept):
            return self
        rows = np.flatnonzero(is_kept)
        ids = rows if self._ids is None else self._ids[rows]
        return Lanes(take_rows(*self._rows, rows), ids, self._slots, self._n_elements)

    def own(self, by_set: np.ndarray) -> np.ndarray:
        return by_set if self._ids is None else by_set[self._ids]

    def write(self, by_set: np.ndarray, own: np.ndarray) -> None:
        if self._ids is not None:
            by_set[self._ids] = own

    def each(self, function: Callable[[Rows, slice, np.ndarray], T]) -> list[T]:
        indptr, indices = self._rows
        ranges = threads.ranges(indptr, least=self._n_elements)
        while len(self._slots) < len(ranges):
            self._slots.append(np.empty(self._n_elements, scaling.COVERAGE_SLOT))

        def on_lane(lane: int) -> T:
            sets = ranges[lane]
            return function((indptr[sets.start : sets.stop + 1], indices), sets, self._slots[lane])

        return threads.side_by_side(on_lane, range(len(ranges)))


class Pricing:
    """Sets with slight shares are passed over until the next step that prices all."""

    def __init__(self, block: SetBlock, program: Program, start: Fractional, live: np.ndarray | None) -> None:
        sets = slice(block.first, block.first + len(block))
        self.costs = program.costs[sets]
        self.shares = start.shares[sets].copy()
        self.unit = scaling.MOST_COVERAGE / OVERCOVERED  # stands for a share of 1
        if program.times is not None:
            self.unit /= int(program.times.max(initial=1))
        is_usable = self.shares > 0
        if live is None:
            self._usable = Lanes((block.indptr, block.indices), None, [], block.n_elements).keeping(is_usable)
        else:
            ids = np.flatnonzero(is_usable)
            self._usable = Lanes(restrict_rows((block.indptr, block.indices), ids, live), ids, [], len(start.duals))
        self._most_share = program.most_share
        self._priced = self._usable
        self._skipped = 0.0
        self._steps = 0

    def step(self, point: Fractional) -> tuple[np.ndarray, np.ndarray]:
        """Returns the new shares' coverage of each element, and their sum and cost."""
        if self._steps % REFRESH:
            self._skipped = max(self._skipped, point.least_share)
            self._priced = self._priced.keeping(self.shares > self._skipped)
        else:
            self._skipped = 0.0
            self._priced = self._usable
        self._steps += 1
        costs = frozen(self._priced.own(self.costs))
        shares = self._priced.own(self.shares)
        power = 1 if point.steps else 2  # the first shares are all alike, so their loads count twice
        limits = self._skipped, point.least_share, self._most_share

        def on_lane(rows: Rows, sets: slice, slots: np.ndarray) -> tuple[np.ndarray, tuple[int, int]]:
            coverage = np.empty(len(slots), np.int32)
            arrays = costs[sets], shares[sets], frozen(point.duals), slots, coverage
            return coverage, scaling.scale_shares(rows, *arrays, point.factor / point.rate, power, *limits, self.unit)

        found = self._priced.each(on_lane)
        self._priced.write(self.shares, shares)
        coverage = threads.merged(ADD_COVERAGE, [coverage for coverage, _ in found])
        return coverage, np.sum([sums for _, sums in found], axis=0)

    def room(self, costs: np.ndarray, duals: np.ndarray, most: float) -> np.ndarray:
        """By element, the least c(S) / y(S) among its holders here, up to `most`."""
        costs = frozen(self._usable.own(costs))

        def on_lane(rows: Rows, sets: slice, slots: np.ndarray) -> np.ndarray:
            room = np.empty(len(slots), np.float32)
            scaling.find_room(rows, costs[sets], frozen(duals), most, slots.view(scaling.ROOM_SLOT), room)
            return room

        return threads.merged(np.minimum, self._usable.each(on_lane))
