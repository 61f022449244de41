"""Cells of text that stand for something else: shapes, rows of bits, and durations."""

import re
from collections.abc import Callable, Iterable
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
from raycover.io.infer.vocabulary import is_about, is_heading, means, names_labels
from raycover.io.options import Options

_WKT = re.compile(r"(?i)\s*(SRID=[0-9]+;)?(MULTI)?(POINT|POLYGON) *[ZM]* *\(")
_HEX_WKB = re.compile(r"(?i)01(0[1346]00|E[9BCE]03)00[028AE]0[0-9A-F]{32,}")  # as PostGIS and DuckDB export shapes
_PAIR = r"[(\[]?(?P<first>-?[0-9]+\.[0-9]+), ?(?P<second>-?[0-9]+\.[0-9]+)[)\]]?"
MOST_BESIDE_BITS = 3  # columns, such as a name, a cost and a remark
LEAST_BITS = 4  # beside a label: shorter ones are as likely to be codes
LONG_BITS = 7  # which no amounts are made of, as 1000 and 1100 are


def with_geometry(table: Table) -> Table:
    """The table with coordinates in place of its first column of shapes, or beside one such as "46.9, 7.4"."""
    if table.geometry or not len(table):
        return table
    for at, cells in enumerate(table.columns[:MOST_HEADERS]):
        some = cells[:5].to_pylist() if is_text(cells) or pa.types.is_binary(cells.type) else [None]
        texts = [cell.hex() if isinstance(cell, bytes) else (cell or "").strip() for cell in some]
        if re.fullmatch(_PAIR, texts[0]) and len(table.names) < 4:
            return _with_halves(table, at)
        is_wkt = _first_or_most(_WKT.match, texts)
        if is_wkt or _first_or_most(_HEX_WKB.fullmatch, texts):
            shapes = parsed_shapes(table, at, is_wkt)
            return with_shapes(table.with_replaced(at, "", pa.nulls(len(table))), table.names[at] or "geometry", shapes)
    return table


def _first_or_most(fits: Callable[[str], object], texts: list[str]) -> bool:
    return bool(fits(texts[0])) or 2 * sum(bool(fits(text)) for text in texts) > len(texts)


def _with_halves(table: Table, at: int) -> Table:
    """Which is the latitude, the caller must say."""
    halves = pc.extract_regex(table.text(at), f"^{_PAIR}$")
    for half in ("first", "second"):
        table = table.with_column(f"{table.names[at]}.{half}", pc.struct_field(halves, half))
    return table


def with_bits(table: Table, options: Options) -> Table:
    """A matrix in place of a column such as "011010", if the others only name and describe the rows."""
    is_said = options.format not in (None, "matrix", "points", "csv", "tsv") or "element" in options.columns
    if is_said or len(table) < 2 or len(table.names) > MOST_BESIDE_BITS + 1:
        return table
    at = next((at for at in reversed(range(len(table.names))) if _holds_bits(table, at)), None)
    if at is None or not _stand_beside_bits(table, at):
        return table
    letters = "".join(table.text(at).to_pylist()).encode()
    bits = np.frombuffer(letters, np.uint8).reshape(len(table), -1) == ord("1")
    names = list(range(1, bits.shape[1] + 1)) if table.headed else [""] * bits.shape[1]
    columns = [chunked(pa.array(column.astype(np.int8))) for column in bits.T]
    return replace(
        table,
        names=[*table.names[:at], *table.names[at + 1 :], *names],
        columns=[*table.columns[:at], *table.columns[at + 1 :], *columns],
    )


def _holds_bits(table: Table, at: int) -> bool:
    if not is_text(table.columns[at]) or at in table.objects:
        return False
    first = (table.columns[at][0].as_py() or "").strip()
    if not re.fullmatch("[01]+", first) or len(first) < (LEAST_BITS if len(table.names) > 1 else 2):
        return False
    fits = pc.match_substring_regex(table.text(at), f"^[01]{{{len(first)}}}$")
    return bool(pc.all(pc.fill_null(fits, False)).as_py())


def _stand_beside_bits(table: Table, bits: int) -> bool:
    """Whether the bits are no numbers or codes, and the other columns leave them as what the rows are about."""
    others = [at for at in range(len(table.names)) if at != bits]
    if not others:
        return True
    cells = table.text(bits)
    is_long = len(cells[0].as_py()) >= LONG_BITS
    if not is_long and (len(others) > 1 or not pc.any(pc.starts_with(cells, "0")).as_py()):
        return False
    if names_labels(table.names[bits]) or is_heading(str(table.names[bits])) or not (table.headed or others == [0]):
        return False
    further = [table.names[at] for at in others[1:]]
    if any(is_heading(str(name)) and not means(name, "cost", "note") for name in further):
        return False
    return len(pc.unique(table.columns[others[0]])) == len(table)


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
