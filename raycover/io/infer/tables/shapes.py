"""Places that stand in one column of text: as WKT, as PostGIS's hex, or as two numbers."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError
from raycover.base.extras import geo_library
from raycover.intake.cells import chunked, is_text
from raycover.intake.shapes import with_shapes
from raycover.intake.table import Table
from raycover.io.infer.tables.reading import MOST_HEADERS

_WKT = re.compile(r"(?i)\s*(SRID=([0-9]+);)?(MULTI)?(POINT|POLYGON) *[ZM]* *\(")
_HEX_WKB = re.compile(r"(?i)010[1346]0000[28AE0]0[0-9A-F]{32,}")
_PAIR = r"[(\[]?(?P<first>-?[0-9]+\.[0-9]+), ?(?P<second>-?[0-9]+\.[0-9]+)[)\]]?"


def with_geometry(table: Table) -> Table:
    """The table with coordinates in place of its first column of shapes, or beside one such as "46.9, 7.4"."""
    if table.geometry or not len(table):
        return table
    for at, cells in enumerate(table.columns[:MOST_HEADERS]):
        first = (cells[0].as_py() or "").strip() if is_text(cells) else ""
        if re.fullmatch(_PAIR, first) and len(table.names) < 4:
            return _with_halves(table, at)
        if _WKT.match(first) or _HEX_WKB.fullmatch(first):
            return _with_parsed(table, at, _WKT.match(first))
    return table


def _with_halves(table: Table, at: int) -> Table:
    """Which is the latitude, the caller must say."""
    halves = pc.extract_regex(table.text(at), f"^{_PAIR}$")
    for half in ("first", "second"):
        table = table.with_column(f"{table.names[at]}.{half}", pc.struct_field(halves, half))
    return table


def _with_parsed(table: Table, at: int, written: re.Match[str] | None) -> Table:
    shapely = geo_library("shapely")
    texts = [re.sub(r"(?i)^SRID=[0-9]+;", "", text or "") or None for text in table.text(at).to_pylist()]
    shapes = (shapely.from_wkt if written else shapely.from_wkb)(texts, on_invalid="ignore")
    if shapely.is_missing(shapes).any():
        raise InputError(f"{table.cell(shapely.is_missing(shapes).argmax(), at)}, but it must be a shape")
    code = int(written[2] or 0) if written else int(shapely.get_srid(shapes[0]))
    try:
        shapes = geo_library().GeoSeries(shapes, crs=code or None)
    except RuntimeError:
        raise InputError(f"{table.cell(0, at)}, but there is no EPSG code {code}") from None
    emptied = replace(table, names=[*table.names], columns=[*table.columns])
    emptied.names[at] = ""
    emptied.columns[at] = chunked(pa.nulls(len(table)))
    return with_shapes(emptied, table.names[at] or "geometry", shapes)
