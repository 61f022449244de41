"""A Parquet file, or a folder of them, as a table whose columns keep their types: whole, in pieces, or a sample."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from raycover.base import threads
from raycover.base.errors import InputError, name_some
from raycover.base.memory import require_room
from raycover.intake.cells import chunked, is_list, is_text, plain_column, plain_type
from raycover.intake.numbering import BATCH
from raycover.intake.table import Table
from raycover.io.containers.files import Declared, File, of_each
from raycover.io.containers.folders import parquet_files
from raycover.io.containers.json_text import Json
from raycover.io.containers.source import Location, require_size

FREE_CELLS = 1 << 24  # cells that any file may hold
MOST_CELLS_A_BYTE = 1000  # and beyond those: runs of one value pack into nearly nothing
CELL_BYTES = 20  # of memory, for a table that is read whole
PIECE_ROWS = 1 << 19  # from which on row groups are not joined into one piece
SAMPLED_ROWS = 1 << 14  # of a row group
WAY_OUT = "give a folder of Parquet pair files to a cluster (--address or --processors)"
_UNNAMED_INDEX = "__index_level_"


class RowNumbers(NamedTuple):
    """A pandas RangeIndex, which stands in the metadata alone."""

    name: str | None
    numbers: range


class Footer(NamedTuple):
    schema: pa.Schema
    groups: list[int]  # the rows of each
    cells: int
    unpacked: int  # bytes
    leaves: int  # the columns as Parquet stores them, in which a list is its items
    numbered: RowNumbers | None
    text_columns: frozenset[str]  # as pandas knew them, also those that stand in the path
    is_geographic: bool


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
    packed: int  # leaves to read as dictionaries, to measure text before it is spelled out: one label may fill all rows
    decimal: str | None
    numbered: RowNumbers | None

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
                read_dictionary=list(range(self.packed)),
                pre_buffer=pre_buffer and file.is_remote,
                buffer_size=0 if pre_buffer else 1 << 16,
            )
            own = [name for name in opened.schema_arrow.names if name in wanted]
            runs = [[group] for group in self.groups] if self.packed else [self.groups]  # each has its own dictionaries
            for rows in chain.from_iterable(opened.iter_batches(size, run, own, use_threads=False) for run in runs):
                rows.validate(full=True)
                require_room(sum(map(_text_size, rows.columns)), "its text", WAY_OUT)
                yield Batch(
                    file, first, [self._column(rows, first, field, field.name in wanted) for field in self.schema]
                )
                first += len(rows)

    def _column(self, rows: pa.RecordBatch, first: int, field: pa.Field, wanted: bool) -> pa.ChunkedArray:
        if not wanted:
            return chunked(pa.nulls(len(rows)))
        if field.name in rows.schema.names:
            return plain_column(rows[field.name]).cast(field.type)
        if self.numbered is not None and field.name == self.numbered.name:
            numbers = self.numbered.numbers[first : first + len(rows)]
            return chunked(pa.array(np.arange(numbers.start, numbers.stop, numbers.step)))
        value = self.file.keys.get(field.name)
        return chunked(
            pa.nulls(len(rows), field.type) if value is None else pa.repeat(_typed(value, field.type), len(rows))
        )


@dataclass(frozen=True, eq=False)
class ParquetTable:
    """Of which only the files' footers have been read."""

    files: list[File]
    footers: list[Footer]
    schema: pa.Schema
    passed_over: list[str]  # the other files in the folder
    declared: Declared  # what a log says of the columns, in their order
    decimal: str | None = None

    @classmethod
    def of_bytes(cls, data: bytes) -> "ParquetTable":
        return cls._of([File(None, data, "", len(data), {})], [], {})

    @classmethod
    def of_folder(cls, source: Location) -> "ParquetTable":
        return cls._of(*parquet_files(source))

    @classmethod
    def _of(cls, files: list[File], passed_over: list[str], declared: Declared) -> "ParquetTable":
        footers = of_each(_footer, files)
        return cls(files, footers, _common_schema(files, footers, declared), passed_over, declared)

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
    def is_geographic(self) -> bool:
        return all(footer.is_geographic for footer in self.footers)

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
        fields = [*self.schema, *(pa.field(key, self._key_type(key)) for key in keys)]
        order = {name: at for at, name in enumerate(self.declared)}
        return replace(self, schema=pa.schema(sorted(fields, key=lambda field: order.get(field.name, len(order)))))

    def _key_type(self, key: str) -> pa.DataType:
        """A path holds only text. Where nothing says what it was, 7 is a number and 007 a name."""
        if key in self.declared or key in self.footers[0].text_columns:
            return self.declared.get(key) or pa.string()
        values = {file.keys.get(key) or "0" for file in self.files}
        return pa.int64() if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in values) else pa.string()

    def require_plausible(self) -> None:
        if self._cells > max(FREE_CELLS, MOST_CELLS_A_BYTE * self._size):
            limit = f"the limit is {MOST_CELLS_A_BYTE:,} a byte"
            raise InputError(f"it claims {self._cells:,} cells in {self._size:,} bytes, and {limit}")

    def pieces(self, least: int | None = None) -> list[RowGroups]:
        """Of at `least` so many rows, where a file has them."""
        pieces = []
        is_packed = self._cells > self._size
        for file, footer in zip(self.files, self.footers, strict=True):
            packed = footer.leaves if is_packed else 0
            starts = [0, *accumulate(footer.groups)]
            low = 0
            for high in range(1, len(starts)):
                rows = starts[high] - starts[low]
                if rows >= (least or PIECE_ROWS) or (rows and high == len(footer.groups)):
                    groups = list(range(low, high))
                    pieces.append(
                        RowGroups(file, groups, starts[low], rows, self.schema, packed, self.decimal, footer.numbered)
                    )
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
        table = self._joined([batch for batches in read for batch in batches])
        index = self._unnamed_index()
        return replace(table, index=index) if index is not None and len(index) == len(table) else table

    def _unnamed_index(self) -> np.ndarray | None:
        """A single file's own row numbers, as its pandas frame had them."""
        if len(self.files) > 1:
            return None
        if (index := self.footers[0].numbered) is not None:
            return np.asarray(index.numbers) if index.name is None else None
        with _faults_of(self.files[0]), self.files[0].open() as source:
            opened = pq.ParquetFile(source)
            names = [field.name for field in opened.schema_arrow if _is_unnamed_index(field)]
            return np.asarray(opened.read(names)[0]) if len(names) == 1 else None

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
        sizes = [group.num_rows for group in groups]
        own = opened.schema_arrow
        pandas = _pandas_metadata(own)
        numbered = _row_numbers(pandas, own.names, sum(sizes))
        schema = _plain_schema(own, pandas.get("index_columns", []), numbered)
        texts = frozenset(str(each.get("name")) for each in pandas.get("columns", []) if _is_text(each))
        is_geographic = b"geo" in (own.metadata or {})
        return Footer(schema, sizes, cells, unpacked, opened.metadata.num_columns, numbered, texts, is_geographic)


def _pandas_metadata(schema: pa.Schema) -> Json:
    """Empty unless it has the form that pandas documents."""
    try:
        pandas = json.loads(schema.metadata[b"pandas"])
        return {"index_columns": list(pandas["index_columns"]), "columns": list(map(dict, pandas["columns"]))}
    except (TypeError, KeyError, ValueError):
        return {}


def _is_text(column: Json) -> bool:
    return column.get("pandas_type") == "unicode" or column.get("numpy_type") in ("str", "string")


def _row_numbers(pandas: Json, names: list[str], rows: int) -> RowNumbers | None:
    """The parts of a frame that was split keep the range of the whole, which is then of no use."""
    for index in pandas.get("index_columns", []):
        with suppress(TypeError, KeyError, ValueError, OverflowError):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == rows and index["name"] not in names:
                return RowNumbers(None if index["name"] is None else str(index["name"]), numbers)
    return None


def _is_unnamed_index(field: pa.Field) -> bool:
    return field.name.startswith(_UNNAMED_INDEX) and pa.types.is_integer(field.type)


def _plain_schema(schema: pa.Schema, index: list[Json], numbered: RowNumbers | None) -> pa.Schema:
    """A pandas index of labels comes first, as in the frame."""
    fields = sorted((field for field in schema if not _is_unnamed_index(field)), key=lambda x: x.name not in index)
    named = [] if numbered is None or numbered.name is None else [(numbered.name, pa.int64())]
    return pa.schema([*named, *((field.name, plain_type(field.type)) for field in fields)])


def _common_schema(files: list[File], footers: list[Footer], declared: Declared) -> pa.Schema:
    """The one schema that all files are read with. A column that a log declares is empty in a file that lacks it."""
    schema = footers[0].schema
    first = files[0].name
    for file, footer in zip(files, footers, strict=True):
        own = footer.schema
        if len(set(own.names)) < len(own):
            raise InputError(f"two of the columns {own.names} have one name")
        if set(own.names) != set(schema.names) and not declared:
            raise InputError(f"{file.name} has the columns {own.names}, but {first} has {schema.names}")
        try:
            schema = pa.unify_schemas([schema, own], promote_options="permissive")
        except pa.ArrowException as error:
            raise InputError(f"{file.name} differs from {first} in the type of a column: {error}") from None
    if not declared:
        return schema
    stored = [name for name in declared if name not in files[0].keys]
    return pa.schema([schema.field(x) if x in schema.names else (x, declared[x] or pa.null()) for x in stored])


def _typed(value: str, kind: pa.DataType) -> pa.Scalar:
    return pa.scalar(value, pa.string()).cast(kind)


def _text_size(cells: pa.Array) -> int:
    """What text that came as a dictionary takes when it is spelled out."""
    if is_list(cells):
        return _text_size(cells.flatten())
    if pa.types.is_dictionary(cells.type) and is_text(cells.dictionary):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return 0
