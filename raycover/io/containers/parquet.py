"""A Parquet file, or a folder of them, as a table whose columns keep their types: whole, in pieces, or a sample."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from raycover.base import threads
from raycover.base.errors import InputError, name_some
from raycover.base.memory import require_room
from raycover.intake.cells import chunked, plain_column, plain_type
from raycover.intake.numbering import BATCH
from raycover.intake.table import Table
from raycover.io.containers.files import File, of_each
from raycover.io.containers.folders import parquet_files
from raycover.io.containers.source import Location, require_size

FREE_CELLS = 1 << 24  # cells that any file may hold
MOST_CELLS_A_BYTE = 1000  # and beyond those: runs of one value pack into nearly nothing
CELL_BYTES = 20  # of memory, for a table that is read whole
PIECE_ROWS = 1 << 19  # from which on row groups are not joined into one piece
SAMPLED_ROWS = 1 << 14  # of a row group
WAY_OUT = "give a folder of Parquet pair files to a cluster (--address or --processors)"
_UNNAMED_INDEX = "__index_level_"


class Footer(NamedTuple):
    schema: pa.Schema
    groups: list[int]  # the rows of each
    cells: int
    unpacked: int  # bytes


class Batch(NamedTuple):
    file: File
    first: int  # the row of the file at which it begins
    columns: list[pa.ChunkedArray]


class RowGroups(NamedTuple):
    """Consecutive row groups of one file: a piece for a `PairReader`."""

    file: File
    groups: list[int]
    first: int  # the row of the file at which they begin
    rows: int
    schema: pa.Schema  # of the whole table
    packed: bool  # whether text is measured before it is spelled out: one long label may fill every row
    decimal: str | None

    def tables(self, columns: Sequence[int]) -> Iterator[Table]:
        for batch in self.batches(columns, BATCH, pre_buffer=True):
            yield _table(self.schema, batch.columns, [batch], "", self.decimal)

    def batches(self, columns: Sequence[int], size: int, pre_buffer: bool) -> Iterator[Batch]:
        """Some rows at a time. Only these `columns` are filled."""
        file = self.file
        first = self.first
        wanted = {self.schema.names[at] for at in columns}
        with _faults_of(file), file.open() as source:
            if source.size() != file.size:
                raise InputError(f"{file.name} has changed: the table must stay the same during a solve")
            opened = pq.ParquetFile(
                source,
                read_dictionary=list(wanted) if self.packed else None,
                pre_buffer=pre_buffer and file.is_remote,
                buffer_size=0 if pre_buffer else 1 << 16,
            )
            own = [name for name in opened.schema_arrow.names if name in wanted]
            for rows in opened.iter_batches(size, self.groups, own, use_threads=False):
                rows.validate(full=True)
                require_room(sum(map(_text_size, rows.columns)), "its text", WAY_OUT)
                yield Batch(file, first, [self._column(rows, field, field.name in wanted) for field in self.schema])
                first += len(rows)

    def _column(self, rows: pa.RecordBatch, field: pa.Field, wanted: bool) -> pa.ChunkedArray:
        if not wanted:
            return chunked(pa.nulls(len(rows)))
        if field.name in rows.schema.names:
            return plain_column(rows[field.name]).cast(field.type)
        value = pa.scalar(self.file.keys.get(field.name), pa.string()).cast(field.type)
        return chunked(pa.repeat(value, len(rows)))


@dataclass(frozen=True, eq=False)
class ParquetTable:
    """Of which only the files' footers have been read."""

    files: list[File]
    footers: list[Footer]
    schema: pa.Schema
    passed_over: list[str]  # the other files in the folder
    decimal: str | None = None

    @classmethod
    def of_bytes(cls, data: bytes) -> "ParquetTable":
        return cls._of([File(None, data, "", len(data), {})], [])

    @classmethod
    def of_folder(cls, source: Location) -> "ParquetTable":
        return cls._of(*parquet_files(source))

    @classmethod
    def _of(cls, files: list[File], passed_over: list[str]) -> "ParquetTable":
        footers = of_each(_footer, files)
        return cls(files, footers, _common_schema(files, footers), passed_over)

    @property
    def names(self) -> list[str]:
        return self.schema.names

    @property
    def rows(self) -> int:
        return sum(sum(footer.groups) for footer in self.footers)

    @property
    def is_folder(self) -> bool:
        return self.files[0].filesystem is not None

    @property
    def spare_keys(self) -> list[str]:
        """Those in the files' paths, as "year" is in "year=2024", that are no columns."""
        keys = dict.fromkeys(key for file in self.files for key in file.keys)
        return [key for key in keys if key not in self.schema.names]

    @property
    def kind(self) -> str:
        if not self.is_folder:
            return "Parquet"
        left = {"passed over": self.passed_over, "keys not used": self.spare_keys}
        notes = "; ".join(f"{what}: {name_some(names)}" for what, names in left.items() if names)
        return f"a folder of {len(self.files):,} Parquet files" + (f" ({notes})" if notes else "")

    @property
    def _size(self) -> int:
        return sum(file.size for file in self.files)

    @property
    def _cells(self) -> int:
        return sum(footer.cells for footer in self.footers)

    def with_keys(self, keys: list[str]) -> "ParquetTable":
        """With a column for each of these `spare_keys`."""
        schema = self.schema
        for key in keys:
            values = {file.keys.get(key) or "0" for file in self.files}
            whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in values)  # 007 is a name
            schema = schema.append(pa.field(key, pa.int64() if whole else pa.string()))
        return replace(self, schema=schema)

    def require_plausible(self) -> None:
        if self._cells > max(FREE_CELLS, MOST_CELLS_A_BYTE * self._size):
            limit = f"the limit is {MOST_CELLS_A_BYTE:,} a byte"
            raise InputError(f"it claims {self._cells:,} cells in {self._size:,} bytes, and {limit}")

    def pieces(self, least: int | None = None) -> list[RowGroups]:
        """Of at `least` so many rows, where a file has them."""
        pieces = []
        packed = self._cells > self._size
        for file, footer in zip(self.files, self.footers, strict=True):
            starts = [0, *accumulate(footer.groups)]
            low = 0
            for high in range(1, len(starts)):
                rows = starts[high] - starts[low]
                if rows >= (least or PIECE_ROWS) or (rows and high == len(footer.groups)):
                    groups = list(range(low, high))
                    pieces.append(RowGroups(file, groups, starts[low], rows, self.schema, packed, self.decimal))
                    low = high
        return pieces

    def whole(self) -> Table:
        self.require_plausible()
        cells = max(self._cells, self.rows * len(self.schema))
        require_room(CELL_BYTES * cells, f"a table of {cells:,} cells", WAY_OUT)
        require_size(sum(footer.unpacked for footer in self.footers), self._size)
        columns = range(len(self.schema))
        with threads.using(threads.allowed()):
            read = threads.side_by_side(lambda piece: list(piece.batches(columns, piece.rows, True)), self.pieces())
        return self._joined([batch for batches in read for batch in batches])

    def sample(self) -> Table:
        """The first rows of a few row groups."""
        groups = self.pieces(1)
        count = min(max(3, 3 * SAMPLED_ROWS * len(groups) // self.rows), 20)  # more of them if they are small
        places = sorted({(len(groups) - 1) * turn // (count - 1) for turn in range(count)})
        columns = range(len(self.schema))
        return self._joined([next(groups[at].batches(columns, SAMPLED_ROWS, False)) for at in places])

    def _joined(self, batches: list[Batch]) -> Table:
        columns = [
            pa.chunked_array([chunk for batch in batches for chunk in batch.columns[at].chunks], field.type)
            for at, field in enumerate(self.schema)
        ]
        return _table(self.schema, columns, batches, self.kind, self.decimal)


def _table(
    schema: pa.Schema, columns: list[pa.ChunkedArray], batches: list[Batch], kind: str, decimal: str | None
) -> Table:
    """The `columns` are those of the `batches`, end to end."""
    starts = list(accumulate((len(batch.columns[0]) for batch in batches if batch.columns), initial=0))
    origins = [(batch.file.name, batch.first) for batch in batches]

    def place(row: int) -> str:
        part = bisect_right(starts, row) - 1
        name, first = origins[part]
        number = first + row - starts[part] + 1
        return f"row {number} of {name}" if name else f"row {number}"

    names = ["" if name.startswith(_UNNAMED_INDEX) else name for name in schema.names]
    return Table(names, columns, kind, place, decimal=decimal).without_empty_rows()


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


def _common_schema(files: list[File], footers: list[Footer]) -> pa.Schema:
    """The one schema that all files are read with."""
    schema = footers[0].schema
    first = files[0].name
    for file, footer in zip(files, footers, strict=True):
        own = footer.schema
        if len(set(own.names)) < len(own):
            raise InputError(f"two of the columns {own.names} have one name")
        if set(own.names) != set(schema.names):
            raise InputError(f"{file.name} has the columns {own.names}, but {first} has {schema.names}")
        try:
            schema = pa.unify_schemas([schema, own], promote_options="permissive")
        except pa.ArrowException as error:
            raise InputError(f"{file.name} differs from {first} in the type of a column: {error}") from None
    return schema


def _text_size(cells: pa.Array) -> int:
    """What text that came as a dictionary takes when it is spelled out."""
    if pa.types.is_dictionary(cells.type) and cells.type.value_type in (pa.string(), pa.large_string()):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return 0


def _plain_schema(schema: pa.Schema) -> pa.Schema:
    """A pandas index of labels comes first, as in the frame."""
    try:
        index = list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    except (TypeError, KeyError, ValueError):
        index = []
    fields = [x for x in schema if not (x.name.startswith(_UNNAMED_INDEX) and pa.types.is_integer(x.type))]
    fields.sort(key=lambda field: field.name not in index)
    return pa.schema([(field.name, plain_type(field.type)) for field in fields])
