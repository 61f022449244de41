"""A folder of Parquet files. Many pairs are told from a sample and read piece by piece, never held whole."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from raycover.base.attributes import AMOUNTS
from raycover.base.errors import holding_warnings, spelled, warn
from raycover.base.memory import require_room
from raycover.intake.parts import Parts
from raycover.io.containers.parquet import WAY_OUT, ParquetTable
from raycover.io.infer import tables
from raycover.io.infer.contents import with_needed_keys
from raycover.io.infer.tables.pairs import PairTable, decimal_mark
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import names_pairs
from raycover.io.options import CONTAINERS, Options

FEW_ROWS = 100_000  # up to which the table is its own sample
PAIR_BYTES = 16  # that a pair takes at most while it is read

T = TypeVar("T")


def parts_of(files: ParquetTable, options: Options, unread: Callable[[PairTable], T] | None) -> Parts | T:
    folder = with_needed_keys(files, options)
    keys = [] if files.declared else folder.names[len(files.names) :]
    if keys and len(files.names) < 2 and not (names_pairs(folder.names) or options.named_columns):
        choose = f"say which is the set with {spelled('set_column')}"
        warn(f"{keys[0]!r} stands in the names of the subfolders, and is taken for the last column: {choose}")
    reading = _as_pairs(folder, options)
    if reading is None:
        return tables.parts_of(folder.whole(), options)
    pairs = PairTable(reading, replace(folder, decimal=decimal_mark(reading)).pieces(), folder.kind)
    if unread is not None:
        return unread(pairs)
    folder.require_plausible()
    require_room(PAIR_BYTES * folder.rows, f"a table of {folder.rows:,} pairs", WAY_OUT)
    return pairs.read()


def _as_pairs(folder: ParquetTable, options: Options) -> Reading | None:
    """What a sample says, if that is pairs in columns that a `PairReader` takes as they are."""
    may_be = options.wanted != "distances" and options.format in (None, "pairs", "lists", *CONTAINERS)
    if folder.rows <= FEW_ROWS or not may_be or options.candidates is not None:
        return None
    with holding_warnings() as doubts:
        reading = tables.decide(folder.sample(), options, is_sample=True)
    if (
        reading.kind != "pairs"
        or reading.is_converted
        or any(each.role not in AMOUNTS for each, _ in reading.attributes())
    ):
        return None
    for doubt in doubts:
        warn(doubt)
    return reading
