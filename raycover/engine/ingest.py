"""A shard's steps in loading a table of pairs. The work is that of `intake/pairs.py`, as in a single process."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from raycover.base import threads
from raycover.base.memory import release
from raycover.intake.pairs import Found, Merged, PairColumns, PairReader, Piece, Tally, merged
from raycover.intake.runs import RowBuilder, Run, gathered, range_sizes
from raycover.jit import frozen
from raycover.model.set_system import SetBlock

Span = tuple[int, int]  # of ranges of sets


@dataclass
class Loading:
    reader: PairReader
    runs: list[Run] = field(default_factory=list)
    builder: RowBuilder | None = None


def begin(block: SetBlock, columns: PairColumns, rows: int) -> None:
    block.scratch[Loading] = Loading(PairReader(columns, rows))


def read_pairs(block: SetBlock, pieces: Sequence[Piece]) -> None:
    block.scratch[Loading].reader.read(pieces)


def find_labels(block: SetBlock) -> tuple[Found, Found, Tally]:
    found = block.scratch[Loading].reader.found()
    release()
    return found


def merge_labels(
    block: SetBlock, columns: PairColumns, end: int, bounds: int | np.ndarray, shards: int, *parts: Found
) -> list[Merged | np.ndarray | None]:
    """On the shard that is given the `parts`: one side of the table, and then what each shard needs to deal."""
    if not parts:
        return [None] * (shards + 1)
    whole, ids = merged(columns, end, parts, bounds)
    return [whole, *ids]


def deal_pairs(block: SetBlock, set_places: np.ndarray, element_ids: np.ndarray, n_ranges: int) -> np.ndarray:
    """Returns how many pairs this shard has for each range."""
    loading = block.scratch[Loading]
    release()
    loading.runs = loading.reader.dealt(set_places, element_ids, n_ranges)
    return range_sizes(loading.runs, 0, n_ranges)


def allocate(block: SetBlock, bounds: np.ndarray, n_pairs: int | None, n_elements: int) -> None:
    """Only a shard that lacks its sets is told how many pairs will come."""
    if n_pairs is not None:
        block.n_elements = n_elements
        block.scratch[Loading].builder = RowBuilder(bounds, n_pairs, n_elements)


def send_pairs(block: SetBlock, spans: list[Span | None]) -> list[Run | None]:
    return [None if span is None else gathered(block.scratch[Loading].runs, *span) for span in spans]


def sort_pairs(block: SetBlock, span: Span | None, *received: Run | None) -> None:
    loading = block.scratch[Loading]
    if span is not None:
        loading.builder.add([*loading.runs, *filter(None, received)], *span)


def finish(block: SetBlock, first: int) -> tuple[np.ndarray, list[int]] | None:
    """A shard that received sets returns their sizes, and checksums by which to tell them again."""
    builder = block.scratch.pop(Loading).builder
    if builder is None:
        release()
        return None
    block.first = first
    block.indptr, block.indices = map(frozen, builder.rows())
    del builder
    release()
    sizes = np.diff(block.indptr).astype(np.int32)
    parts = [sizes, *np.array_split(block.indices, 1 + len(block.indices) // 2**22)]
    return sizes, threads.side_by_side(lambda part: zlib.crc32(part.data), parts)
