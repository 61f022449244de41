"""From a path, an open file or a data frame to a Table, or else to its bytes. Arrow is imported only for a table."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from raycover.base.errors import InputError, name_some, reworded
from raycover.io.containers import geo
from raycover.io.containers.decoding import decoded, is_utf8
from raycover.io.containers.source import archive_names, extension_of, is_folder, is_source, load, name_of, unzipped
from raycover.io.options import Options
from raycover.tabular.objects import is_frame


@contextmanager
def named(source: Any) -> Iterator[None]:
    """Begin every error and warning with the name of the file."""
    with reworded(lambda message: f"{name_of(source)}: {message}"):
        try:
            yield
        except MemoryError:
            raise InputError("there is not enough memory to read it") from None


def content_of(source: Any, options: Options) -> tuple[Any, str]:
    """A Table where the source is one by its nature, and else its bytes. With it, the extension of the file's name."""
    if is_frame(source):
        from raycover.tabular.frames import table_of

        return table_of(source), ""
    if not is_source(source):
        raise InputError(f"expected a path, an open file or a data frame, not {type(source).__name__}")
    if is_folder(source):
        from raycover.io.containers.parquet import ParquetTable

        return ParquetTable(source, options).whole(), ""
    data, extension = load(source), extension_of(source)
    names = archive_names(data)
    if len(names) == 1 and not names[0].endswith(".npy"):
        data, extension = unzipped(data, names[0]), extension_of(names[0])
        names = archive_names(data)
    table = _binary_table(source, data, names, options)
    return data if table is None else table, extension


def _binary_table(source: Any, data: bytes, names: list[str], options: Options) -> Any:
    """The Table that these bytes are, if they are no text and no arrays. `names` are those in a zip archive."""
    if any(name.startswith("xl/") for name in names):
        from raycover.io.containers.xlsx import read_xlsx

        return read_xlsx(data, options)
    if geo.is_geographic(data, names):
        return geo.read_geographic(source, data, options)
    if not all(name.endswith(".npy") for name in names):
        raise InputError(f"it is a zip archive of several files ({name_some(names)}): unpack it, and name one")
    if data.startswith(b"PAR1") and not data[4:5].isalnum():
        from raycover.io.containers.parquet import ParquetTable

        return ParquetTable(data, options).whole()
    if data.startswith(b"ARROW1\0"):
        from raycover.io.containers.feather import read_feather

        return read_feather(data)
    if data.startswith(b"SQLite format 3\0"):
        from raycover.io.containers.coverage import read_database

        return read_database(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file: save it as plain .xlsx or CSV")
    return None


def with_decimal(table: Any, options: Options) -> Any:
    """With the caller's decimal mark, unless the format has its own."""
    return replace(table, decimal=table.decimal or options.decimal)


def read_table(source: Any, options: Options) -> Any:
    """A second table. It shares the decimal mark of `options`, and their encoding unless it is UTF-8."""
    return with_decimal(_second_table(source, options), options)


def _second_table(source: Any, options: Options) -> Any:
    from raycover.io.containers.delimited import read_delimited
    from raycover.io.containers.records import json_table

    shared = "decimal", "key_column", "label_column", "cost_column", "weight_column"
    own = Options(**{name: getattr(options, name) for name in shared})
    if isinstance(source, str | os.PathLike) and "#" in name_of(source) and not os.path.exists(source):
        source, _, own.sheet = name_of(source).rpartition("#")
    content, extension = content_of(source, own)
    if not isinstance(content, bytes):
        return content
    text, _ = decoded(content, None if is_utf8(content) else options.encoding)
    if is_json(text[:1000].decode(errors="ignore"), extension):
        return json_table(text)
    if re.match(rb"\s*(<\?xml[^>]*>\s*)?<testsuite", text):
        from raycover.io.containers.coverage import read_junit

        return read_junit(content)
    return read_delimited(text, own)


def is_json(head: str, extension: str) -> bool:
    signed = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', head)
    return bool(signed) or (extension in (".json", ".jsonl") and head.lstrip()[:1] in "[{")
