"""Cells of text that stand for something else: shapes, rows of bits, and durations."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.attributes import ATTRIBUTES
from raycover.intake.cells import chunked, is_text, missing_cells
from raycover.intake.columns import find_column, has_column
from raycover.intake.durations import is_duration, minutes
from raycover.intake.shapes import parsed_shapes, with_shapes
from raycover.intake.table import SAMPLE, Table
from raycover.io.infer.tables.reading import MOST_HEADERS, Reading
from raycover.io.infer.vocabulary import is_about, means, names_labels
from raycover.io.options import Options

_WKT = re.compile(r"(?i)\s*(SRID=[0-9]+;)?(MULTI)?(POINT|POLYGON) *[ZM]* *\(")
_HEX_WKB = re.compile(r"(?i)01(0[1346]00|E[9BCE]03)00[028AE]0[0-9A-F]{32,}")  # as PostGIS and DuckDB export shapes
_PAIR = r"[(\[]?(?P<first>-?[0-9]+\.[0-9]+), ?(?P<second>-?[0-9]+\.[0-9]+)[)\]]?"
LEAST_BITS = 4  # beside a label: shorter ones are as likely to be codes


def with_geometry(table: Table) -> Table:
    """The table with coordinates in place of its first column of shapes, or beside one such as "46.9, 7.4"."""
    if table.geometry or not len(table):
        return table
    for at, cells in enumerate(table.columns[:MOST_HEADERS]):
        first = cells[0].as_py() if is_text(cells) or pa.types.is_binary(cells.type) else None
        text = first.hex() if isinstance(first, bytes) else (first or "").strip()
        if re.fullmatch(_PAIR, text) and len(table.names) < 4:
            return _with_halves(table, at)
        if _WKT.match(text) or _HEX_WKB.fullmatch(text):
            shapes = parsed_shapes(table, at, is_wkt=bool(_WKT.match(text)))
            return with_shapes(table.with_replaced(at, "", pa.nulls(len(table))), table.names[at] or "geometry", shapes)
    return table


def _with_halves(table: Table, at: int) -> Table:
    """Which is the latitude, the caller must say."""
    halves = pc.extract_regex(table.text(at), f"^{_PAIR}$")
    for half in ("first", "second"):
        table = table.with_column(f"{table.names[at]}.{half}", pc.struct_field(halves, half))
    return table


def with_bits(table: Table, options: Options) -> Table:
    """A matrix in place of a last column such as "011010", if nothing but the rows' names stands before it."""
    is_said = options.format not in (None, "matrix", "points", "csv", "tsv") or "element" in options.columns
    if is_said or not 0 < len(table.names) < 3 or len(table) < 2 or not is_text(table.columns[-1]):
        return table
    last = len(table.names) - 1
    first = table.text(last)[0].as_py() or ""
    if not re.fullmatch("[01]+", first) or len(first) < (LEAST_BITS if last else 2) or last in table.objects:
        return table
    cells = table.text(last)
    if not pc.all(pc.fill_null(pc.match_substring_regex(cells, f"^[01]{{{len(first)}}}$"), False)).as_py():
        return table
    is_a_label = names_labels(table.names[last]) or means(table.names[last], "element", "member")
    if last and (is_a_label or len(pc.unique(table.columns[0])) < len(table)):
        return table
    bits = np.frombuffer("".join(cells.to_pylist()).encode(), np.uint8).reshape(len(table), -1) == ord("1")
    names = list(range(1, len(first) + 1)) if table.headed else [""] * len(first)
    columns = [chunked(pa.array(column.astype(np.int8))) for column in bits.T]
    return replace(table, names=[*table.names[:last], *names], columns=[*table.columns[:last], *columns])


def convert_wanted_durations(reading: Reading) -> None:
    """Where numbers are wanted. Elsewhere "08:30" is a label, or a time of day."""
    names = reading.names
    named = [name for role, name in reading.named.items() if role == "distance" or role in ATTRIBUTES]
    columns = {find_column(names, name, "") for name in named if has_column(names, name)}
    columns.update(at for at in reading.free[:MOST_HEADERS] if is_about(names[at], "cost"))
    if reading.options.wanted != "sets" and "distance" not in reading.named:
        measures = reading.meaning("distance", "effort")
        if not any(reading[at].is_quantity for at in measures):
            columns.update(measures or range(1, len(names)))
    convert_durations(reading, sorted(at for at in columns if at is not None))


def convert_durations(reading: Reading, columns: Iterable[int]) -> None:
    """Those of these columns that hold durations become numbers."""
    table = reading.table
    found: list[int] = []
    for tried, at in enumerate(columns):
        if tried == MOST_HEADERS and not found:
            break
        if at not in table.objects and _holds_durations(table.columns[at]):
            found.append(at)
    if found:
        values, unit = minutes(table, found)
        reading.convert(dict(zip(found, values, strict=True)), f"durations in {unit}")


def _holds_durations(cells: pa.ChunkedArray) -> bool:
    if not is_text(cells):
        return pa.types.is_duration(cells.type) or pa.types.is_time(cells.type)
    if not any(map(is_duration, cells[:20].to_pylist())):
        return False
    some = cells[:SAMPLE].filter(~missing_cells(cells[:SAMPLE])).to_pylist()
    return 2 * sum(map(is_duration, some)) >= len(some)
