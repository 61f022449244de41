"""What a container holds as a Table: the input itself, or a second table beside it."""

import os
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from raycover.intake.table import Table
from raycover.io.containers import content_of
from raycover.io.containers.coverage import Runs, read_junit
from raycover.io.containers.geo import read_geoparquet
from raycover.io.containers.source import name_of
from raycover.io.infer import contexts, dialects, json_tables
from raycover.io.infer.encoding import decoded, is_utf8
from raycover.io.infer.vocabulary import means, names_pairs
from raycover.io.options import Options

if TYPE_CHECKING:
    from raycover.io.containers.parquet import ParquetTable
    from raycover.io.containers.xlsx import Sheet


def as_table(content: "Table | ParquetTable | Sheet | Runs", options: Options) -> Table:
    if isinstance(content, Table):
        return content
    if isinstance(content, Runs):
        return contexts.as_table(content)
    if isinstance(content, tuple):
        return dialects.of_sheet(content.title, content.rows, options)
    if content.is_geographic and options.wanted != "sets":
        return read_geoparquet(content.files, content.kind)
    return with_needed_keys(content, options).whole()


def with_needed_keys(folder: "ParquetTable", options: Options) -> "ParquetTable":
    """Keys in the files' paths become columns, unless like "part=0" they only spread the rows of a table of pairs."""
    names = [str(name) for name in options.named_columns.values()]
    named = {part.strip().casefold() for name in names for part in (name, *re.split("[=+]", name))}
    meanings = "set", "element", "site", "member", "cost", "weight", "switch"
    needed = [key for key in folder.spare_keys if key.casefold() in named or means(key, *meanings)]
    has_pairs = {"set", "element"} <= options.columns.keys() or names_pairs(folder.names + needed)
    return replace(folder.with_keys(needed if has_pairs else folder.spare_keys), decimal=options.decimal)


def second_table(source: object, options: Options) -> Table:
    """It shares the decimal mark of `options`, and their encoding unless it is UTF-8. FILE#SHEET names a sheet."""
    own = Options(decimal=options.decimal, columns=options.columns)
    sheet = None
    if isinstance(source, str | os.PathLike) and "#" in name_of(source) and not os.path.exists(source):
        source, _, sheet = name_of(source).rpartition("#")
    content, extension = content_of(source, sheet, options.decimal)
    table = (
        _of_text(content, extension, own, options.encoding) if isinstance(content, bytes) else as_table(content, own)
    )
    return replace(table, decimal=table.decimal or options.decimal)


def _of_text(data: bytes, extension: str, options: Options, encoding: str | None) -> Table:
    text, _ = decoded(data, None if is_utf8(data) else encoding)
    if json_tables.is_json(text[:1000].decode(errors="ignore"), extension):
        return json_tables.second_table(text)
    if re.match(rb"\s*(<\?xml[^>]*>\s*)?<testsuite", text):
        return read_junit(data)
    return dialects.of_text(text, options)
