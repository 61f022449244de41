"""A Parquet file, or a folder of them, as a table whose columns keep their types: whole, in pieces, or a sample."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from raycover.base import threads
from raycover.base.errors import InputError, name_some
from raycover.base.memory import require_room
from raycover.io.containers.folders import File, of_each, parquet_files
from raycover.io.containers.source import require_size
from raycover.io.options import Options
from raycover.tabular.columns import means
from raycover.tabular.frames import names_pairs, plain_column, plain_type
from raycover.tabular.numbering import BATCH
from raycover.tabular.table import Table

FREE_CELLS = 1 << 24  # cells that any file may hold
MOST_CELLS_A_BYTE = 1000  # and beyond those: runs of one value pack into nearly nothing
PIECE_ROWS = 1 << 19  # from which on row groups are not joined into one piece
SAMPLED_ROWS = 1 << 14  # of a row group
WAY_OUT = "give a folder of Parquet pair files to a cluster (--address or --processors)"
_UNNAMED_INDEX = "__index_level_"
_MEANINGS = "set", "element", "site", "member", "cost", "weight", "switch"


class Footer(NamedTuple):
    schema: Any
    groups: list[int]  # the rows of each
    cells: int
    unpacked: int  # bytes


class RowGroups(NamedTuple):
    """Consecutive row groups of one file: a piece for `Intake`."""

    file: File
    groups: list[int]
    first: int  # the row of the file at which they begin
    rows: int
    schema: Any  # of the whole table
    packed: bool  # whether text is measured before it is spelled out: one long label may fill every row
    decimal: str | None

    def tables(self, columns: Sequence[int]) -> Iterator[Table]:
        for first, cells in self.batches(columns, BATCH, True):
            yield replace(_table(self.schema, cells, "", [(self.file, first)], [0]), decimal=self.decimal)

    def batches(self, columns: Sequence[int], size: int, pre_buffer: bool) -> Iterator[tuple[int, list[Any]]]:
        """The columns of some rows at a time, with the number of the first. Only these `columns` are filled."""
        file, first, wanted = self.file, self.first, {self.schema.names[at] for at in columns}
        with _faults_of(file), file.open() as source:
            if source.size() != file.size:
                raise InputError(f"{file.name} has changed: the table must stay the same during a solve")
            buffering = {"pre_buffer": pre_buffer and file.is_remote, "buffer_size": 0 if pre_buffer else 1 << 16}
            opened = pq.ParquetFile(source, read_dictionary=list(wanted) if self.packed else None, **buffering)
            own = [name for name in opened.schema_arrow.names if name in wanted]
            for batch in opened.iter_batches(size, self.groups, own, use_threads=False):
                batch.validate(full=True)
                require_room(sum(map(_text_size, batch.columns)), "its text", WAY_OUT)
                cells = []
                for field in self.schema:
                    if field.name in own:
                        cells.append(plain_column(batch[field.name]).cast(field.type))
                    elif field.name in wanted:
                        value = pa.scalar(file.keys.get(field.name), pa.string()).cast(field.type)
                        cells.append(pa.chunked_array([pa.repeat(value, len(batch))]))
                    else:
                        cells.append(pa.chunked_array([pa.nulls(len(batch))]))
                yield first, cells
                first += len(batch)


class ParquetTable:
    """`source` is a file's bytes, a folder or a URI. Only the files' footers are read here."""

    def __init__(self, source: Any, options: Options) -> None:
        is_bytes = isinstance(source, bytes)
        self._files, others = ([File(None, source, "", len(source), {})], []) if is_bytes else parquet_files(source)
        self._footers = of_each(_footer, self._files)
        self._size = sum(file.size for file in self._files)
        self._cells = sum(footer.cells for footer in self._footers)
        self._schema = _common_schema(self._files, self._footers)
        self.decimal = options.decimal
        self.rows = sum(sum(footer.groups) for footer in self._footers)
        self.keys, unused = _keys(self._files, self._schema.names, options)
        for key in self.keys:
            values = {file.keys.get(key) or "0" for file in self._files}
            whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in values)  # 007 is a name
            self._schema = self._schema.append(pa.field(key, pa.int64() if whole else pa.string()))
        self.names = self._schema.names
        notes = [f"{what}: {name_some(x)}" for what, x in (("passed over", others), ("keys not used", unused)) if x]
        self.kind = "Parquet" if is_bytes else f"a folder of {len(self._files):,} Parquet files"
        self.kind += f" ({'; '.join(notes)})" * bool(notes)

    def require_plausible(self) -> None:
        if self._cells > max(FREE_CELLS, MOST_CELLS_A_BYTE * self._size):
            limit = f"the limit is {MOST_CELLS_A_BYTE:,} a byte"
            raise InputError(f"it claims {self._cells:,} cells in {self._size:,} bytes, and {limit}")

    def pieces(self, least: int | None = None) -> list[RowGroups]:
        """Of at `least` so many rows, where a file has them."""
        pieces, shared = [], (self._schema, self._cells > self._size, self.decimal)
        for file, footer in zip(self._files, self._footers, strict=True):
            starts, low = [0, *accumulate(footer.groups)], 0
            for high in range(1, len(starts)):
                rows = starts[high] - starts[low]
                if rows >= (least or PIECE_ROWS) or (rows and high == len(footer.groups)):
                    pieces.append(RowGroups(file, list(range(low, high)), starts[low], rows, *shared))
                    low = high
        return pieces

    def whole(self) -> Table:
        self.require_plausible()
        require_room(20 * (self._cells + self.rows * len(self.keys)), f"a table of {self._cells:,} cells", WAY_OUT)
        require_size(sum(footer.unpacked for footer in self._footers), self._size)
        pieces, columns = self.pieces(), range(len(self._schema))
        with threads.using(threads.allowed()):
            read = threads.side_by_side(lambda piece: list(piece.batches(columns, piece.rows, True)), pieces)
        return self._joined(pieces, read)

    def sample(self) -> Table:
        """The first rows of a few row groups."""
        groups, columns = self.pieces(1), range(len(self._schema))
        count = min(max(3, 3 * SAMPLED_ROWS * len(groups) // self.rows), 20)  # more of them if they are small
        places = {(len(groups) - 1) * turn // (count - 1) for turn in range(count)}
        pieces = [groups[at] for at in sorted(places)]
        return self._joined(pieces, [[next(piece.batches(columns, SAMPLED_ROWS, False))] for piece in pieces])

    def _joined(self, pieces: list[RowGroups], read: list[list[tuple[int, list[Any]]]]) -> Table:
        parts = [(piece.file, *batch) for piece, batches in zip(pieces, read, strict=True) for batch in batches]
        columns = [
            pa.chunked_array([chunk for *_, cells in parts for chunk in cells[at].chunks], field.type)
            for at, field in enumerate(self._schema)
        ]
        starts = list(accumulate((len(cells[0]) for *_, cells in parts if cells), initial=0))
        table = _table(self._schema, columns, self.kind, [(file, first) for file, first, _ in parts], starts)
        return replace(table, decimal=self.decimal)


def _table(schema: Any, columns: list[Any], kind: str, origins: list[tuple[File, int]], starts: list[int]) -> Table:
    """From each of the `starts` on, the rows are those of a file from a row on."""

    def place(row: int) -> str:
        part = bisect_right(starts, row) - 1
        file, first = origins[part]
        return f"row {first + row - starts[part] + 1}" + f" of {file.name}" * bool(file.name)

    table = Table(["" if name.startswith(_UNNAMED_INDEX) else name for name in schema.names], columns, kind, place)
    return table.without_rows(table.blanks)


@contextmanager
def _faults_of(file: File) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        name = file.name or "the Parquet file"
        if isinstance(error, OSError) and (error.errno or "AWS Error" in str(error)):
            raise InputError(f"{name} cannot be read, and on a cluster every node must reach it: {error}") from None
        raise InputError(f"{name} is truncated or damaged: {error}") from None


def _footer(file: File) -> Footer:
    with _faults_of(file), file.open() as source:
        opened = pq.ParquetFile(source)
        groups = list(map(opened.metadata.row_group, range(opened.num_row_groups)))
        cells = sum(max(x.num_rows, x.column(at).num_values) for x in groups for at in range(x.num_columns))
        unpacked = sum(group.total_byte_size for group in groups)
        return Footer(_plain_schema(opened.schema_arrow), [group.num_rows for group in groups], cells, unpacked)


def _common_schema(files: list[File], footers: list[Footer]) -> Any:
    """The one schema that all files are read with."""
    schema, first = footers[0].schema, files[0].name
    for file, (own, *_) in zip(files, footers, strict=True):
        if len(set(own.names)) < len(own):
            raise InputError(f"two of the columns {own.names} have one name")
        if set(own.names) != set(schema.names):
            raise InputError(f"{file.name} has the columns {own.names}, but {first} has {schema.names}")
        try:
            schema = pa.unify_schemas([schema, own], promote_options="permissive")
        except pa.ArrowException as error:
            raise InputError(f"{file.name} differs from {first} in the type of a column: {error}") from None
    return schema


def _keys(files: list[File], names: list[str], options: Options) -> tuple[list[str], list[str]]:
    """The keys in the files' paths that become columns, and those such as "part=0" that only spread the rows."""
    keys = [key for key in dict.fromkeys(key for file in files for key in file.keys) if key not in names]
    named = {x.strip().casefold() for name in options.named_columns for x in (str(name), *re.split("[=+]", str(name)))}
    needed = [key for key in keys if key.casefold() in named or means(key, *_MEANINGS)]
    if None in (options.set_column, options.element_column) and not names_pairs(names + needed):
        return keys, []
    return needed, [key for key in keys if key not in needed]


def _text_size(cells: Any) -> int:
    """What text that came as a dictionary takes when it is spelled out."""
    if pa.types.is_dictionary(cells.type) and cells.type.value_type in (pa.string(), pa.large_string()):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return 0


def _plain_schema(schema: Any) -> Any:
    """A pandas index of labels comes first, as in the frame."""
    try:
        index = list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    except (TypeError, KeyError, ValueError):
        index = []
    fields = [
        field for field in schema if not (field.name.startswith(_UNNAMED_INDEX) and pa.types.is_integer(field.type))
    ]
    fields.sort(key=lambda field: field.name not in index)
    return pa.schema([(field.name, plain_type(field.type)) for field in fields])
