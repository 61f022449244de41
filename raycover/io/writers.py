"""Tables of picks and assignments, and saved answers, written as files."""

import csv
import io
import json
import re
from pathlib import Path
from typing import BinaryIO

from raycover.base.atomic import PathLike, kind_of, replacing
from raycover.base.errors import RaycoverError
from raycover.base.labels import Label, plain_labels
from raycover.report import geo
from raycover.report.columns import Columns

GEO_KINDS = ("geojson", "gpkg")
TABLE_KINDS = ("csv", "tsv", "json", "parquet", "xlsx", *GEO_KINDS)
PLANE = 'LOCAL_CS["plane",UNIT["unknown",1]]'  # GeoJSON that names no CRS is read as degrees
SHEET_ROWS = 1_048_575  # what a worksheet holds below its header
_FORMULA = re.compile(r"'*([\t\r]|\s*[=+\-@])")  # how a cell starts that a spreadsheet would run, or its escape
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?", re.ASCII)


def write_table(columns: Columns, path: PathLike, crs: str | None = None) -> None:
    """Write in the format that the name ends in. "-" is CSV on standard output. None is an empty cell.

    `crs` is that of the table's coordinates, from which the geographic formats take their points.
    """
    kind = kind_of(path, TABLE_KINDS)
    columns = {name: plain_labels(values) for name, values in columns.items()}
    if kind == "json":
        return write_json(_records(columns), path)
    if kind == "geojson":
        return write_json(_features(columns, crs), path)
    with replacing(path) as file:
        if kind in ("csv", "tsv"):
            _delimited("," if kind == "csv" else "\t", columns, file)
        elif kind == "gpkg":
            _geopackage(columns, crs, Path(path).stem, file)
        elif kind == "parquet":
            _parquet(columns, file)
        else:
            _workbook(columns, file)


def write_lines(labels: list[Label], path: PathLike) -> None:
    """A label a line, as `pytest @FILE` and xargs take them."""
    lines = [str(label) for label in plain_labels(labels)]
    if broken := [line for line in lines if "\n" in line or "\r" in line]:
        raise RaycoverError(f"the label {broken[0]!r} has a line break, so write .csv or .json in place of {path}")
    with replacing(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode(errors="backslashreplace"))


def write_json(value: object, path: PathLike) -> None:
    with replacing(path) as file:
        file.write(json.dumps(value, allow_nan=False).encode() + b"\n")


def _records(columns: Columns) -> list[dict[str, object]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _features(columns: Columns, crs: str | None) -> dict[str, object]:
    """In WGS 84, as RFC 7946 has it."""
    points = geo.places_in_degrees(geo.places(columns), crs) if crs else geo.places(columns)
    rows = _records({name: _one_type(values) for name, values in columns.items()})
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": point}, "properties": row}
        for point, row in zip(points.tolist(), rows, strict=True)
    ]
    named = {} if crs else {"crs": {"type": "name", "properties": {"name": PLANE}}}
    return {"type": "FeatureCollection", **named, "features": features}


def _geopackage(columns: Columns, crs: str | None, name: str, file: BinaryIO) -> None:
    frame = geo.geo_frame({name: _one_type(values) for name, values in columns.items()}, crs or PLANE)
    for column in frame.columns[frame.dtypes == "object"]:  # numbers beside empty cells would be written as text
        frame[column] = frame[column].convert_dtypes()
    buffer = io.BytesIO()
    frame.to_file(buffer, driver="GPKG", layer=re.sub(r"^(?i:gpkg|sqlite_)|^(?=\W)", r"_\g<0>", name), engine="pyogrio")
    file.write(buffer.getvalue())


def _delimited(delimiter: str, columns: Columns, file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    try:
        writer = csv.writer(text, delimiter=delimiter, lineterminator="\r\n" if _has_return(columns) else "\n")
        writer.writerow(columns)
        writer.writerows(zip(*(map(_inert, _one_type(values)) for values in columns.values()), strict=True))
    finally:
        text.detach()


def _has_return(columns: Columns) -> bool:
    """The csv module quotes a carriage return in a cell only where the lines end in one."""
    return any(type(value) is str and "\r" in value for values in columns.values() for value in values)


def _inert(value: object) -> object:
    """CSV has no types, so text that would run as a formula gets the apostrophe that marks text."""
    if type(value) is str and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return "'" + value
    return value


def _one_type(values: list[Label]) -> list[Label]:
    """The column as it is if it holds only text, only numbers that fit 64 bits or only marks; else as text."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str} or kinds in ({float}, {bool}):
        return values
    if kinds == {int} and all(value is None or -(2**63) <= value < 2**63 for value in values):
        return values
    return [value if value is None or type(value) is str else json.dumps(value) for value in values]


def _parquet(columns: Columns, file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    pq.write_table(pa.table({name: _one_type(values) for name, values in columns.items()}), file)


def _workbook(columns: Columns, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: object) -> object:
        if type(value) is not str and not (type(value) is int and abs(value) >= 10**15):  # a sheet keeps 15 digits
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", str(value)))
        text.data_type = "s"
        return text

    if any(len(values) > SHEET_ROWS for values in columns.values()):
        raise RaycoverError(f"a worksheet holds at most {SHEET_ROWS:,} rows: write .csv or .parquet instead")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("raycover")
    sheet.append(list(columns))
    for row in zip(*map(_one_type, columns.values()), strict=True):
        sheet.append([cell(value) for value in row])
    book.save(file)
