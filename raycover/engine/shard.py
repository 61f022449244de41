"""One PRAM processor: a range of sets in lazy buckets, a range of elements, and a copy of the covered bitmap.

The functions here and in `superstep` run on every shard, on an actor or in the calling process alike.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from raycover.base import threads
from raycover.engine.team import Block, Conversation, T
from raycover.jit import frozen
from raycover.kernels import buckets
from raycover.kernels.buckets import EDGES, LANES, SETS, Found
from raycover.kernels.live_sets import ALL_ONES, WORK, LiveSets, PackedSets, counters, live_sets
from raycover.model.set_system import SetBlock

SetBuilder = Callable[[Any], SetBlock]  # makes sets from a block of another kind, such as balls from distances

SET_LOAD = 8  # a gathered set takes the time and memory of this many edges, beside its own
PARTS_EACH = 6  # thread, so that none waits long for the last
PART_WORK = 5  # times `threads.LEAST_WORK` in a part at least, since a window reads few of its edges
STEP_EDGES = 1_000_000  # are looked over in a step of reading ahead, which the next call has to wait for
NO_WINDOW = frozen(np.full(1, np.inf))  # floors that no set lies above


def load_of(counts: Any) -> Any:
    """What it takes to gather so many sets and edges."""
    return SET_LOAD * counts[SETS] + counts[EDGES]


class Part:
    """Consecutive sets of a shard, for one thread at a time. They have their own stretch of the arena."""

    def __init__(self, sets: LiveSets, keys: np.ndarray, indptr: np.ndarray, first: int, stop: int) -> None:
        self.sets = sets._replace(counters=counters(used=indptr[first]))
        self.keys = keys
        self.first, self.stop = first, stop
        self.edges = int(indptr[stop] - indptr[first])
        self.top = buckets.file_all(self.sets, first, stop, keys)

    def candidates(self, first: int, stop: int, floor: float) -> np.ndarray:
        rows = np.empty(stop - first, np.int32)
        return rows[: buckets.find_candidates(self.keys, first, stop, floor, rows)]

    def reread(self, rows: np.ndarray, uncovered: np.ndarray, stale: bool, floors: np.ndarray) -> Found:
        """File these sets by their present utility, and return those that lie in the window of `floors`."""
        by_set = np.empty_like(rows), np.empty(len(rows)), np.empty_like(rows)
        found = Found(*by_set, np.zeros((2, len(floors)), np.int64))
        count = buckets.refresh(self.sets, rows, self.keys, uncovered, stale, floors, found)
        return Found(found.rows[:count], found.degree[:count], found.buckets[:count], found.counts)

    def refresh(self, uncovered: np.ndarray, stale: bool, floors: np.ndarray) -> Found:
        return self.reread(self.candidates(self.first, self.stop, floors[-1]), uncovered, stale, floors)

    def read_ahead(self, uncovered: np.ndarray, floor: float) -> Iterator[None]:
        """Reread the sets above `floor` that were never read, a few at a time. Most fall below it, for good."""
        step = LANES * ((self.stop - self.first) * STEP_EDGES // (LANES * (self.edges + 1)) + 1)
        for first in range(self.first, self.stop, step):
            yield
            rows = self.candidates(first, min(first + step, self.stop), floor)
            self.reread(rows[self.sets.start.take(rows) >= 0], uncovered, True, NO_WINDOW)


class Shard:
    def __init__(self, block: SetBlock, costs: np.ndarray, weights: np.ndarray) -> None:
        own = costs[block.first : block.first + len(block)] if len(costs) else ALL_ONES
        self.sets = live_sets(block.indptr, block.indices, own, weights, block.first)
        self.n_elements = block.n_elements
        self.keys = np.empty(-(-len(block) // LANES) * LANES, np.int32)
        self.keys[len(block) :] = buckets.NO_KEY
        shared = self.sets, self.keys, block.indptr
        self.parts = threads.side_by_side(lambda ends: Part(*shared, *ends), _part_ends(block))
        self.uncovered = np.empty(0, np.uint32)
        self._tables: list[np.ndarray] = []
        self.reading: threads.Background | None = None

    def tables(self, count: int) -> list[np.ndarray]:
        """So many arrays with a priority for each element. They are kept, and must be left all 0."""
        self._tables += [np.zeros(self.n_elements, np.uint32) for _ in range(count - len(self._tables))]
        return self._tables[:count]

    def each(self, function: Callable[..., T], *arguments: Sequence[Any]) -> list[T]:
        """`function` of each part, and of its entry in each of `arguments`, on the threads."""
        return threads.side_by_side(lambda own: function(*own), list(zip(self.parts, *arguments, strict=True)))

    def pack(self, found: Sequence[Found], n_buckets: int) -> PackedSets:
        """The sets that the parts found in the first buckets, in the order of the buckets."""
        counts = np.stack([own.counts[:, :n_buckets] for own in found], axis=2)
        ends = counts.reshape(2, -1).cumsum(axis=1)
        places = (ends.reshape(counts.shape) - counts).transpose(2, 0, 1).copy()
        n_sets, n_edges = ends[:, -1].tolist()
        by_set, costs = np.empty((2, n_sets), np.int32), np.empty(n_sets if len(self.sets.costs) else 0)
        packed = PackedSets(by_set[0], by_set[1], np.empty(n_edges, np.int32), costs, np.empty(n_sets))
        with threads.using(len(threads.ranges(4 * load_of((n_sets, n_edges))))):
            self.each(lambda part, own, place: buckets.pack(part.sets, own, place, packed), found, list(places))
        return packed

    def drop(self, ids: np.ndarray) -> None:
        """Empty those of these picks that are here. Where elements need several, a pick is not emptied by shrinking."""
        rows = ids - self.sets.first
        self.sets.size[rows[(rows >= 0) & (rows < len(self.sets.size))]] = 0

    def take_work(self) -> int:
        """Edges touched since this was last asked."""
        work = sum(int(part.sets.counters[WORK]) for part in self.parts)
        for part in self.parts:
            part.sets.counters[WORK] = 0
        return work


def _part_ends(block: SetBlock) -> list[tuple[int, int]]:
    """Ever smaller parts, each of whole LANES: the threads take them in order, and so end at about the same time."""
    count = len(threads.ranges(block.indptr, PARTS_EACH, PART_WORK * threads.LEAST_WORK))
    if count == 1:
        return [(0, len(block))]
    shares = 1 - np.linspace(1, 0, count + 1)[:-1] ** (2 if count > 2 * threads.count() else 1)
    cuts = block.indptr.searchsorted((shares * len(block.indices)).astype(np.int64)) // LANES * LANES
    return list(pairwise(sorted({*cuts.tolist(), len(block)})))


def shard_of(block: Block) -> Shard:
    """The block's shard, once it has stopped reading ahead."""
    shard: Shard = block.scratch[Shard]
    if shard.reading:
        shard.reading.stop()
        shard.reading = None
    return shard


def start(block: Block, builder: SetBuilder | None, costs: np.ndarray, weights: np.ndarray) -> tuple[float, int]:
    """File all sets. Returns the highest utility, and their load."""
    stop(block)
    sets: Any = builder(block) if builder else block
    shard = block.scratch[Shard] = Shard(sets, costs, weights)
    return max(part.top for part in shard.parts), load_of((len(sets), len(sets.indices)))


def relay(block: Block, rank: int, size: int, piece: np.ndarray) -> Conversation[None]:
    """Pass a piece of the bitmap to all the others, so that no link carries more than one copy of it."""
    shard_of(block).uncovered = np.concatenate((yield "relay", [piece] * size))


class Window(NamedTuple):
    """One shard's part of a window of buckets, as `refresh` found it. Buckets count from the start of the window."""

    load: np.ndarray  # of its sets in each bucket
    packed: PackedSets | None  # its sets in the first `n_buckets` buckets
    n_buckets: int
    top: float  # none of its sets has a higher utility
    work: int


def refresh(
    block: Block,
    uncovered: np.ndarray | None,
    picked: np.ndarray | None,
    stale: bool,
    floors: np.ndarray,
    target: int,
    thick: int,
    spare: int,
) -> Window:
    """Find the sets that truly lie in a window of buckets, and send those of its first few buckets.

    That is a load of about `target`, or else the first bucket that has any, but no bucket with more than `thick`.
    Until the next call, `spare` threads read the sets of the next window on this bitmap, so that less is left to read.
    """
    shard, floors = shard_of(block), frozen(floors)
    if uncovered is not None:
        shard.uncovered = uncovered.copy()
    if picked is not None:
        shard.drop(picked)
    found = shard.each(lambda part: part.refresh(shard.uncovered, stale, floors))
    load = load_of(sum(own.counts for own in found))
    if not load.any():
        top = buckets.highest_utility(shard.keys.max(initial=buckets.NO_KEY))
        return Window(load, None, len(floors), top, shard.take_work())
    first = int(np.flatnonzero(load)[0])
    if load[first] > thick:
        return Window(load, None, first, np.inf, shard.take_work())
    n_buckets = max(first + 1, int(np.append((np.cumsum(load) > target) | (load > thick), True).argmax()))
    window = Window(load, shard.pack(found, n_buckets), n_buckets, np.inf, shard.take_work())
    if spare and stale and len(shard.sets.source) > PART_WORK * threads.LEAST_WORK:
        floor = floors[n_buckets - 1] * (floors[-1] / floors[0])
        shard.reading = threads.Background(lambda part: part.read_ahead(shard.uncovered, floor), shard.parts, spare)
    return window


def stop(block: Block) -> None:
    if Shard in block.scratch:
        shard_of(block)
        del block.scratch[Shard]
