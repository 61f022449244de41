"""Finding the pairs within a radius, on the threads: batch by batch, or all at once."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple, TypeVar

import numpy as np

from raycover.base import threads
from raycover.base.memory import require_room
from raycover.jit import frozen
from raycover.kernels.rows import offsets

BATCH = 150_000  # pairs in a buffer that is used again and again, and so stays in the cache
CHUNK = 1 << 23  # pairs in one that is kept: so large that the system takes it back when it is freed
PIECES = 8  # for each thread, since rows differ in their pairs
USE = 4  # the work of finding a batch and using it, over that of finding it

T = TypeVar("T")


class Near(NamedTuple):
    """Frozen sparse rows. A row need not ascend, but its order is the same however the candidates are sharded."""

    indptr: np.ndarray  # int64
    indices: np.ndarray  # int32: places in the `clients` that were asked for
    distances: np.ndarray  # float64; empty if not asked for

    def owners(self) -> np.ndarray:
        """For each pair, the place of its row."""
        return np.repeat(np.arange(len(self.indptr) - 1), np.diff(self.indptr))

    def among(self, rows: np.ndarray, n_rows: int) -> "Near":
        """Its rows as these (ascending) of `n_rows`, with the others empty."""
        sizes = np.zeros(n_rows, np.int64)
        sizes[rows] = np.diff(self.indptr)
        return self._replace(indptr=frozen(offsets(sizes)))


@dataclass
class Scan:
    """`fill(rows, indptr, indices, distances)` lists the pairs of as many rows as surely fit, and says how many.

    Several threads may call it at once. It leaves out the distances if their array is empty.
    """

    fill: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], int]
    rows: np.ndarray
    width: int  # the most pairs that a row can have
    work: float  # about what all rows take together

    def each(self, function: Callable[[slice, Near], T], distances: bool = True) -> list[T]:
        """`function(part, pairs)` for consecutive parts of the rows. The pairs last only until it returns."""
        buffers = defaultdict[int, tuple[np.ndarray, np.ndarray]](lambda: self._buffers(BATCH, distances))  # by thread

        def read(piece: slice) -> list[T]:
            batches = self._batches(piece, lambda: buffers[threading.get_ident()], distances)
            return [function(part, pairs) for part, pairs in batches]

        pieces = self._pieces(USE * self.work)
        return [result for results in threads.side_by_side(read, pieces) for result in results]

    def collect(self, distances: bool = True) -> Near:
        """All the pairs. Refused if they would not fit in memory."""
        has_room = False

        def read(piece: slice) -> list[Near]:
            nonlocal has_room
            chunks = []
            for part, pairs in self._batches(piece, lambda: self._buffers(CHUNK, distances), distances):
                chunks.append(pairs)
                if part.stop < piece.stop and not has_room and 2 * sum(len(x.indices) for x in chunks) > CHUNK:
                    self._require_room(distances)
                    has_room = True
            return chunks

        pieces = self._pieces(self.work)
        return joined([chunk for chunks in threads.side_by_side(read, pieces) for chunk in chunks], distances)

    def count(self) -> int:
        return sum(self.each(lambda part, pairs: len(pairs.indices), distances=False))

    def _pieces(self, work: float) -> list[slice]:
        return threads.pieces(len(self.rows), work, PIECES)

    def _buffers(self, room: int, distances: bool) -> tuple[np.ndarray, np.ndarray]:
        room = min(room + self.width, len(self.rows) * self.width)
        return np.empty(room, np.int32), np.empty(room * distances)

    def _batches(
        self, piece: slice, buffers: Callable[[], tuple[np.ndarray, np.ndarray]], distances: bool
    ) -> Iterator[tuple[slice, Near]]:
        first = piece.start
        while first < piece.stop:
            indptr, (indices, values) = np.empty(piece.stop - first + 1, np.int64), buffers()
            indptr[0] = 0
            count = self.fill(self.rows[first : piece.stop], indptr, indices, values)
            pairs = indptr[: count + 1], indices[: indptr[count]], values[: indptr[count]]
            yield slice(first, first + count), Near(*map(frozen, pairs))
            first += count

    def _require_room(self, distances: bool) -> None:
        probes = frozen(np.random.default_rng(0).choice(self.rows, 200))
        expected = replace(self, rows=probes, work=0).count() * len(self.rows) // len(probes)
        what = f"the pairs within the radius, about {expected:,},"
        require_room(expected * (12 if distances else 4), what, "use a smaller radius")


def joined(chunks: list[Near], distances: bool = True) -> Near:
    """The rows of all `chunks`, which leave their list as they are copied, so that memory never holds them twice."""
    indptr = offsets(np.concatenate([np.empty(0, np.int64), *(np.diff(chunk.indptr) for chunk in chunks)]))
    starts = list(accumulate((len(chunk.indices) for chunk in chunks), initial=0))
    indices, values = np.empty(starts[-1], np.int32), np.empty(starts[-1] * distances)
    waiting = dict(enumerate(chunks))
    chunks.clear()

    def copy(place: int) -> None:
        here = slice(starts[place], starts[place + 1])
        _, indices[here], values[here] = waiting.pop(place)

    with threads.using(len(threads.ranges(len(indices)))):
        threads.side_by_side(copy, list(waiting))
    return Near(frozen(indptr), frozen(indices), frozen(values))
