"""A Parquet file, or a folder of them, as a Table whose columns keep their types."""

import json
import os
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from raycover.io.source import FREE_SWELL
from raycover.model.distances.memory import require_room
from raycover.model.errors import InputError
from raycover.model.frames import plain_column
from raycover.model.table import Table

MOST_CELLS_A_BYTE = 1000  # beyond the first 16 million: runs of one value pack into nearly nothing


def parquet_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The Parquet files in a folder and below it, in order. Names that begin with _ or . are not data."""
    root = Path(folder).expanduser()
    files = [path for path in sorted(root.rglob("*")) if path.is_file()]
    files = [path for path in files if not any(part[0] in "._" for part in path.relative_to(root).parts)]
    files = [path for path in files if path.suffix.lower() in (".parquet", ".parq", ".pq", "")]
    if not files:
        raise InputError("it is a folder that holds no Parquet files")
    return files


def read_parquet(source: Any) -> Table:
    """`source` is a file's bytes, or a folder."""
    paths = [] if isinstance(source, bytes) else parquet_files(source)
    size = sum(path.stat().st_size for path in paths) if paths else len(source)
    parts, cells = [], 0
    for each in paths or [pa.BufferReader(source)]:
        name = f"{each.name}: " if paths else ""
        try:
            with pq.ParquetFile(each) as file:
                cells += _cells(file.metadata)
                _require_bearable(cells, size)
                part = file.read()
            part.validate(full=True)
            parts.append(_index_first(part))
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError) as error:
            raise InputError(f"{name}the Parquet file is truncated or damaged: {error}") from None
        if sorted(parts[-1].column_names) != sorted(parts[0].column_names):
            raise InputError(
                f"{name}its columns are {parts[-1].column_names}, but {paths[0].name} has {parts[0].column_names}"
            )
    try:
        whole = pa.concat_tables(parts, promote_options="permissive") if len(parts) > 1 else parts[0]
    except pa.ArrowException as error:
        raise InputError(f"the files' columns differ in type: {error}") from None
    starts = [0, *accumulate(map(len, parts))]

    def place(row: int) -> str:
        part = bisect_right(starts, row) - 1
        return f"row {row - starts[part] + 1}" + (f" of {paths[part].name}" if paths else "")

    table = Table(whole.column_names, whole.columns, f"folder of {len(paths):,} Parquet files" if paths else "Parquet")
    table = replace(table, place=place)
    return table.without_rows(table.blanks)


def _cells(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(max(group.num_rows, group.column(at).num_values) for group in groups for at in range(group.num_columns))


def _require_bearable(cells: int, size: int) -> None:
    if cells > max(FREE_SWELL // 8, MOST_CELLS_A_BYTE * size):
        raise InputError(f"it claims {cells:,} cells in {size:,} bytes, and the limit is {MOST_CELLS_A_BYTE:,} a byte")
    require_room(20 * cells, f"a table of {cells:,} cells", "give the folder to a cluster (--address or --processors)")


def _index_first(table: Any) -> Any:
    """pandas writes its index last. One of labels goes first, as in the frame; one of bare row numbers is dropped."""
    try:
        index = [
            name for name in json.loads(table.schema.metadata[b"pandas"])["index_columns"] if isinstance(name, str)
        ]
    except (TypeError, KeyError, ValueError):
        index = []
    columns = sorted(zip(table.column_names, table.columns, strict=True), key=lambda column: column[0] not in index)
    columns = [("" if name.startswith("__index_level_") else name, plain_column(cells)) for name, cells in columns]
    columns = [(name, cells) for name, cells in columns if name or not pa.types.is_integer(cells.type)]
    return pa.Table.from_arrays([cells for _, cells in columns], [name for name, _ in columns])
