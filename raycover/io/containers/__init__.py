"""From a path, a URI or an open file to what it contains. A container is known by its first bytes, beyond doubt.

Arrow is imported only for a table.
"""

import os
from typing import TYPE_CHECKING, TypeAlias

from raycover.base.errors import InputError, name_some
from raycover.intake.columns import Column
from raycover.intake.objects import is_frame
from raycover.io.containers import geo
from raycover.io.containers.source import Source, archive_names, extension_of, is_folder, is_source, load, unzipped

if TYPE_CHECKING:
    from raycover.intake.table import Table
    from raycover.io.containers.coverage import Runs
    from raycover.io.containers.parquet import ParquetTable
    from raycover.io.containers.xlsx import Sheet

Content: TypeAlias = "Table | ParquetTable | Sheet | Runs | bytes"


def content_of(source: object, sheet: Column | None, decimal: str | None) -> tuple[Content, str]:
    """A table where the source is one by its nature, and else its bytes. With it, the extension of the file's name."""
    if is_frame(source):
        from raycover.intake.frames import table_of

        return table_of(source), ""
    if not is_source(source):
        raise InputError(f"expected a path, an open file or a data frame, not {type(source).__name__}")
    if is_folder(source):
        from raycover.io.containers.parquet import ParquetTable

        return ParquetTable.of_folder(source), ""
    data = load(source)
    extension = extension_of(source)
    names = archive_names(data)
    if len(names) == 1 and not names[0].endswith(".npy"):
        data = unzipped(data, names[0])
        extension = extension_of(names[0])
        names = archive_names(data)
    if any(name.startswith("xl/") for name in names):
        from raycover.io.containers.xlsx import read_xlsx

        return read_xlsx(data, sheet, decimal), extension
    if geo.is_geographic(data, names):
        return geo.read_geographic(source, data, sheet), extension
    if not all(name.endswith(".npy") for name in names):
        raise InputError(f"it is a zip archive of several files ({name_some(names)}): unpack it, and name one")
    return _binary_table(data, source), extension


def _binary_table(data: bytes, source: Source) -> Content:
    """The table that these bytes are, or themselves if they are text or arrays."""
    if data.startswith(b"PAR1") and not data[4:5].isalnum():
        from raycover.io.containers.parquet import ParquetTable

        return ParquetTable.of_bytes(data)
    if data.startswith(b"ARROW1\0"):
        from raycover.io.containers.feather import read_feather

        return read_feather(data)
    if data.startswith(b"SQLite format 3\0"):
        from raycover.io.containers.coverage import read_database

        return read_database(data, os.path.dirname(source) if isinstance(source, str | os.PathLike) else ".")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file: save it as plain .xlsx or CSV")
    return data
