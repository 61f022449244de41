"""From pairs of ids to sorted rows, by a sample sort: deal the pairs into ranges of sets, and sort each range alone.

A dealt pair takes 6 bytes. The ranges are what threads share out, and what shards send each other.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.base.memory import release
from raycover.jit import frozen
from raycover.kernels.pairs import ROW_BITS, append_ranges, count_ranges, scatter, sort_ranges, translate
from raycover.kernels.rows import Rows, drop_repeats, offsets

RANGE_PAIRS = 1 << 15  # what is sorted at a time, in the cache,
MOST_RANGES = 1 << 12  # unless the ends of so many ranges would not stay there while they are dealt
BAND_PAIRS = 1 << 20  # what a thread takes on at a time
SAMPLED = 1 << 16  # pairs whose sets show where to cut
RUN_PAIRS = 1 << 24  # what is dealt before its codes are freed

Codes = tuple[np.ndarray, np.ndarray]  # of some pairs' sets and of their elements


class Run(NamedTuple):
    """Pairs by range of sets, from range `first` on. `rows` has each pair's set, counted from its range's first."""

    first: int
    offsets: np.ndarray
    rows: np.ndarray
    members: np.ndarray


def range_bounds(sample: np.ndarray, n_sets: int, n_pairs: int, least: int = 1) -> np.ndarray:
    """Set ids from 0 to `n_sets` that cut the pairs into at least `least` about equal ranges, by some pairs' sets."""
    count = max(min(n_pairs // RANGE_PAIRS, MOST_RANGES), least)
    quantiles = np.sort(sample)[len(sample) * np.arange(1, count) // count] if len(sample) else sample
    ends = np.unique(np.concatenate([[0], quantiles, [n_sets]]))
    return np.concatenate([*(np.arange(*each, 1 << ROW_BITS) for each in pairwise(ends.tolist())), [n_sets]])


def places(ids: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """For each set id, its range in the high bits and its row there in the low ones."""
    shifts = (np.arange(len(bounds) - 1) << ROW_BITS) - bounds[:-1]
    return np.repeat(shifts.astype(np.int32), np.diff(bounds)).take(ids) + ids


def deal(
    batches: list[Codes], set_places: np.ndarray | None, element_ids: np.ndarray | None, n_ranges: int
) -> list[Run]:
    """Runs of all these pairs, with the `places` of their sets and the ids of their elements by code.

    None says that the codes are those already. Empties `batches`, so that memory is given back as fast as it is taken.
    """
    ends = offsets(np.array([len(sets) for sets, _ in batches], np.int64))
    each = threads.count()
    count = min(each * -(-int(ends[-1]) // (RUN_PAIRS * each)), 1 + int(ends[-1]) // threads.LEAST_WORK)
    cuts = np.searchsorted(ends, ends[-1] * np.arange(count) // max(count, 1)).tolist()
    groups = [batches[low:high] for low, high in pairwise([*cuts, len(batches)])]
    batches.clear()

    def run_of(group: list[Codes]) -> Run:
        sizes = np.zeros(n_ranges, np.int64)
        for sets, _ in group:
            if set_places is not None:
                translate(sets, frozen(set_places))
            count_ranges(sets, sizes)
        starts = offsets(sizes)
        run = Run(0, starts, np.empty(starts[-1], np.uint16), np.empty(starts[-1], np.int32))
        filled = starts.copy()
        while group:
            sets, elements = group.pop()
            if element_ids is not None:
                translate(elements, frozen(element_ids))
            scatter(sets, elements, filled, run.rows, run.members)
        if ends[-1] > 4 * RUN_PAIRS:
            release()
        return run

    return threads.side_by_side(run_of, groups)


def range_sizes(runs: Sequence[Run], low: int, high: int) -> np.ndarray:
    return sum((np.diff(_offsets(run, low, high)) for run in runs), np.zeros(high - low, np.int64))


def _offsets(run: Run, low: int, high: int) -> np.ndarray:
    return frozen(run.offsets[low - run.first : high + 1 - run.first])


def gathered(runs: Sequence[Run], low: int, high: int, room: np.ndarray | None = None) -> Run:
    """The ranges `low` to `high` of these runs as one run, whose members may be given their `room`."""
    starts = offsets(range_sizes(runs, low, high))
    rows = np.empty(starts[-1], np.uint16)
    filled = starts[:-1].copy()
    members = np.empty(starts[-1], np.int32) if room is None else room
    for run in runs:
        append_ranges(_offsets(run, low, high), frozen(run.rows), frozen(run.members), filled, rows, members)
    return Run(low, starts, rows, members)


class RowBuilder:
    """The sorted rows, without repeats, of the sets between `bounds`. `n_pairs` pairs will come, range by range."""

    def __init__(self, bounds: np.ndarray, n_pairs: int, n_elements: int) -> None:
        self._bounds = bounds
        self._bits = max(1, (n_elements - 1).bit_length())
        self._indices = np.empty(n_pairs, np.int32)
        self._filled = 0
        self._sizes = [np.empty(0, np.int64)]

    def add(self, runs: Sequence[Run], low: int, high: int) -> None:
        """The next ranges, all of whose pairs are in these runs."""
        starts = self._filled + offsets(range_sizes(runs, low, high))
        cuts = np.searchsorted(starts, np.arange(starts[0] + BAND_PAIRS, starts[-1], BAND_PAIRS))
        bands = list(pairwise(np.unique([0, *cuts.tolist(), high - low]).tolist()))

        def sort(band: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
            first, stop = band
            run = gathered(runs, low + first, low + stop, self._indices[starts[first] : starts[stop]])
            bounds = frozen(self._bounds[low + first : low + stop + 1])
            indptr = np.zeros(bounds[-1] - bounds[0] + 1, np.int64)
            spare = np.empty(2 * np.diff(run.offsets).max(), np.int64)
            counts = np.empty(1 << ROW_BITS, np.int64)
            sort_ranges(run.offsets, bounds, run.rows, run.members, self._bits, indptr, spare, counts)
            return run.members[: drop_repeats(indptr, run.members)], np.diff(indptr)

        for members, sizes in threads.side_by_side(sort, bands):
            self._indices[self._filled : self._filled + len(members)] = members  # closes the gaps that repeats left
            self._filled += len(members)
            self._sizes.append(sizes)

    def rows(self) -> Rows:
        indices = self._indices[: self._filled]
        is_full = 1.1 * len(indices) > len(self._indices)  # or else a copy frees the room that repeats took
        return offsets(np.concatenate(self._sizes)), indices if is_full else indices.copy()


def sorted_rows(runs: Sequence[Run], bounds: np.ndarray, n_elements: int) -> Rows:
    builder = RowBuilder(bounds, sum(len(run.members) for run in runs), n_elements)
    builder.add(runs, 0, len(bounds) - 1)
    return builder.rows()
