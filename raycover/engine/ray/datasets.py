"""A `ray.data.Dataset` of pairs. It runs once, quietly, and only a little ahead of the shards that take its blocks."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import pyarrow as pa
import ray.data

from raycover.base.errors import InputError, RaycoverError
from raycover.engine import ingest
from raycover.engine.ray import private
from raycover.engine.ray.connection import last_line
from raycover.engine.ray.nodes import log
from raycover.engine.ray.table import ShardedTable
from raycover.intake.cells import plain_column
from raycover.intake.columns import Header
from raycover.intake.objects import Frame
from raycover.intake.table import Table
from raycover.io.infer.tables import decide
from raycover.io.infer.tables.pairs import PairTable, decimal_mark
from raycover.io.options import Options
from raycover.model.set_system import SetBlock

if TYPE_CHECKING:
    from raycover.engine.ray.remote_team import RemoteTeam

BLOCK_BYTES = 32 << 20
BLOCKS_AHEAD = 4  # for each core
SAMPLED_ROWS = 10_000
LIKELY_ROWS = 1 << 28  # a dataset does not say beforehand
PATIENCE_SECONDS = 10  # after which a wait for CPUs is mentioned


class Block(NamedTuple):
    """One of the dataset's blocks: a piece for a `PairReader`."""

    content: Frame
    names: list[Header]
    decimal: str | None = None

    @property
    def rows(self) -> int:
        return len(self.content)

    def tables(self, columns: Sequence[int]) -> list[Table]:
        """Rows have no numbers, so an error names one by what it holds."""
        rows = _arrow(self.content)
        for name in {self.names[at] for at in columns if len(rows)}.difference(rows.column_names):
            raise InputError(f"some rows of the dataset have no column {name!r}")
        cells = [
            plain_column(rows[name] if at in columns and len(rows) else pa.nulls(len(rows)))
            for at, name in enumerate(self.names)
        ]
        table = Table(self.names, cells, "dataset", lambda row: f"the row {rows.slice(row, 1).to_pylist()[0]!r:.200}")
        return [replace(table.without_rows(table.blanks), decimal=self.decimal)]


def _arrow(block: Frame) -> pa.Table:
    return block if isinstance(block, pa.Table) else pa.Table.from_pandas(block, preserve_index=False)


def read_blocks(shard: SetBlock, names: list[Header], decimal: str | None, *blocks: Frame) -> None:
    ingest.read_pairs(shard, [Block(block, names, decimal) for block in blocks])


class ShardedDataset(ShardedTable):
    def __init__(self, dataset: ray.data.Dataset) -> None:
        super().__init__()
        self._dataset = dataset
        self._is_sampled = False

    @classmethod
    def of(cls, dataset: ray.data.Dataset) -> "ShardedDataset":
        """The same one for as long as `dataset` lives, so that its sets stay on the actors that long."""
        if dataset not in _tables:
            _tables[dataset] = cls(private.copy_of(dataset))
        return _tables[dataset]

    def read(self, team: "RemoteTeam") -> None:
        with team.pool.reservation.lifted(), _blocks_of(self._dataset, team.width) as blocks:
            if not self._is_sampled:
                blocks = chain(self._decide(blocks), blocks)
            shared = self.pairs.columns.names, decimal_mark(self.pairs.reading)
            pending = team.send(ingest.begin, [(self.pairs.columns, LIKELY_ROWS)] * team.size)
            while batch := list(islice(blocks, team.width)):
                reading = team.send(read_blocks, [(*shared, *batch[rank :: team.size]) for rank in range(team.size)])
                team.wait(pending)
                pending = reading
            team.wait(pending)

    def _decide(self, blocks: Iterator[ray.ObjectRef]) -> list[ray.ObjectRef]:
        """Find the columns' roles from the first blocks, and return those."""
        taken = []
        parts = []
        for block in blocks:
            taken.append(block)
            parts.append(_arrow(ray.get(block)))
            if sum(map(len, parts)) >= SAMPLED_ROWS:
                break
        rows = _joined(parts)
        if len(rows) > 2 * SAMPLED_ROWS:
            starts = range(0, len(rows), len(rows) // 20)
            rows = pa.concat_tables([rows.slice(start, SAMPLED_ROWS // 20) for start in starts])
        rows = rows.take(pa.array(range(len(rows)), pa.int64()))  # a copy, which frees the blocks
        (sample,) = Block(rows, rows.column_names).tables(range(rows.num_columns))
        reading = decide(sample, Options("sets"), is_sample=True)
        if reading.kind != "pairs" or reading.is_converted:
            raise InputError("a dataset for the actors needs a column of sets and one of elements, or of their lists")
        self.pairs = PairTable(reading, [], "a dataset")
        self._is_sampled = True
        return taken


_tables: WeakKeyDictionary[ray.data.Dataset, ShardedDataset] = WeakKeyDictionary()


def in_process(dataset: ray.data.Dataset) -> pa.Table:
    """The whole of a dataset as one Arrow table, for a solve without actors."""
    with _blocks_of(dataset, None) as blocks:
        return _joined([_arrow(ray.get(block)) for block in blocks])


def _joined(parts: list[pa.Table]) -> pa.Table:
    parts = [part for part in parts if len(part)] or [part for part in parts if part.num_columns][:1]
    if not parts:
        raise InputError("the dataset has no rows and no columns")
    try:
        return pa.concat_tables(parts, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"a column of the dataset mixes types: {error}") from None


@contextmanager
def _blocks_of(dataset: ray.data.Dataset, cores: int | None) -> Iterator[Iterator[ray.ObjectRef]]:
    """Run a copy of the dataset, with Ray Data kept off the terminal. The caller's own keeps its settings."""
    dataset = private.copy_of(dataset)
    context = dataset.context
    context.enable_progress_bars = context.enable_rich_progress_bars = context.print_on_execution_start = False
    if cores is not None:
        context.target_max_block_size = BLOCK_BYTES
        private.limit_object_store(context, BLOCKS_AHEAD * BLOCK_BYTES * (cores + 1))
    logger = logging.getLogger("ray.data")
    mention = threading.Timer(PATIENCE_SECONDS, _mention_wait)
    level = logger.level
    logger.setLevel(logging.CRITICAL)

    def blocks() -> Iterator[ray.ObjectRef]:
        try:
            for block in private.blocks_of(dataset):
                mention.cancel()
                yield block
        except Exception as error:
            raise RaycoverError(f"the dataset failed: {_first_cause(error)}") from error

    mention.start()
    running = blocks()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"ray\.data")
            yield running
    finally:
        mention.cancel()
        running.close()  # type: ignore[attr-defined]
        logger.setLevel(level)


def _mention_wait() -> None:
    if ray.is_initialized() and ray.available_resources().get("CPU", 0) < 1:
        log.warning("raycover: the dataset has given no rows yet, and no CPU is free for it. A folder needs none")


def _first_cause(error: BaseException) -> str:
    """Ray wraps the error of a user's function several times, and ends with a hint of its own."""
    raised = re.findall(r"(?m)^(?:\w+\.)*(\w*(?:Error|Exception|Exit)\b.*)$", str(error))
    return raised[0] if raised else f"{type(error).__name__}: {last_line(error)}"
