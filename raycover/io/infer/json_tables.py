"""Whether a text is JSON, and whether that JSON is a table."""

import json
import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.errors import InputError
from raycover.io.containers.geo import read_layer
from raycover.io.containers.json_text import Json, are_records, parse_json, records_table, rows_table
from raycover.io.infer.vocabulary import is_heading, names_pairs
from raycover.io.options import TABLES, Options

if TYPE_CHECKING:
    from raycover.intake.table import Table

MOST_AXES = 3  # lists that may each be one axis of many points


def is_json(head: str, extension: str) -> bool:
    signed = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', head)
    return bool(signed) or (extension in (".json", ".jsonl") and head.lstrip()[:1] in "[{")


def table_in(content: Json, options: Options) -> "Table | None":
    """The table that the input is, if it is one."""
    if (table := _exported(content)) is not None:
        return table
    if isinstance(content, list):
        if are_records(content):
            return records_table(content)
        return rows_table(content, None) if options.format in TABLES and _are_rows(content) else None
    labels = list(content)
    rows = list(content.values())
    if len(rows) == 1 and are_records(rows[0]):
        return records_table(rows[0])
    if are_records(rows):
        return records_table(rows, labels) if _have_fields(content, options) else None
    if not _are_rows(rows) or (options.format is None and {"distances", "durations", "sets"} & content.keys()):
        return None
    if len(labels) > 1 and _are_columns(content, options):
        return rows_table(list(zip(*rows, strict=True)), labels)
    return rows_table(rows, None, labels) if options.format in TABLES or options.wanted == "distances" else None


def _are_columns(content: dict[str, list[Json]], options: Options) -> bool:
    """Of lists of one length by key: whether they are the columns of a table, and not sets or rows."""
    lists = list(content.values())
    if options.format == "json" and options.wanted != "distances":
        return False
    if options.format in ("pairs", "od", "edges") or options.named_columns or names_pairs(list(content)):
        return True
    if options.wanted == "sets" and options.format not in TABLES:
        return False
    if options.format == "points" and len(lists) <= MOST_AXES and len(lists) < len(lists[0]):
        return True
    if options.wanted is None and options.format is None:
        return all(map(_is_field, content)) and not any(isinstance(cell, list) for cell in lists[0])
    return any(map(_is_field, content)) or len({isinstance(cells[0], str) for cells in lists}) > 1


def second_table(text: bytes) -> "Table":
    """Records, an object of numbers by label, or a list of numbers."""
    content = parse_json(text)
    if (table := _exported(content)) is not None:
        return table
    if isinstance(content, dict):
        content = [{"label": label, "value": value} for label, value in content.items()]
    elif isinstance(content, list) and not are_records(content):
        content = [{"value": value} for value in content]
    if not are_records(content):
        raise InputError("the JSON must be a list of records, or an object of numbers by label")
    return records_table(content)


def is_row_of_numbers(row: Json) -> bool:
    return isinstance(row, dict) and bool(row) and all(isinstance(each, int | float | None) for each in row.values())


def _are_rows(rows: list[Json]) -> bool:
    return bool(rows) and all(isinstance(row, list) and len(row) == len(rows[0]) > 0 for row in rows)


def _is_field(key: str) -> bool:
    return is_heading(key) or key in ("x", "y")


def _exported(content: Json) -> "Table | None":
    """The table in GeoJSON, in ArcGIS's JSON, in coverage.py's report, or in what pandas' `to_json` writes."""
    if not isinstance(content, dict):
        return None
    if content.get("type") in ("FeatureCollection", "Feature"):
        return read_layer(json.dumps(content).encode(), "GeoJSON")
    if are_records(content.get("features")) and "attributes" in content["features"][0]:
        return read_layer(json.dumps(content).encode(), "ArcGIS JSON")
    if all(isinstance(content.get(key), dict) for key in ("meta", "files", "totals")):
        from raycover.io.containers.coverage import read_report
        from raycover.io.infer import contexts

        return contexts.as_table(read_report(content))
    if content.keys() == {"schema", "data"} and are_records(content["data"]):
        return records_table(content["data"])
    if content.keys() <= {"columns", "index", "data"} and (table := _split_frame(content)) is not None:
        return table
    return _frame_by_columns(content)


def _split_frame(content: dict[str, Json]) -> "Table | None":
    rows = content.get("data")
    labels = content.get("index")
    if not (isinstance(content.get("columns"), list) and isinstance(rows, list) and rows and isinstance(rows[0], list)):
        return None
    return _frame(rows, content["columns"], labels if isinstance(labels, list) and labels else None)


def _frame_by_columns(content: dict[str, Json]) -> "Table | None":
    """Objects with the same keys are columns if those keys number the rows, or if only their own keys are headings."""
    columns = list(content.values())
    if len(columns) < 2 or not all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        return None
    index = list(columns[0])
    if not index or any(map(str.isdigit, content)) or content.keys() & {*index, "sets", "distances"}:
        return None
    is_numbered = all(re.fullmatch("0|[1-9][0-9]{0,17}", key) for key in index)
    has_text = any(isinstance(each[index[0]], str) for each in columns)
    are_fields = 2 * sum(map(_is_field, content)) >= len(content) and not any(map(_is_field, index))
    if not (are_fields or (is_numbered and (has_text or any(map(_is_field, content)) or index[0] == "0"))):
        return None
    rows = [[each[key] for each in columns] for key in index]
    return _frame(rows, list(content), list(map(int, index)) if is_numbered else index)


def _frame(rows: list[Json], names: list[Json], index: list[Json] | None) -> "Table":
    """As `table_of` gives the frame: an index of whole numbers is no column."""
    if index is None or not all(type(label) is int and abs(label) < 2**63 for label in index):
        return rows_table(rows, names, index)
    table = rows_table(rows, names)
    if len(index) != len(rows):
        raise InputError(f"the index has {len(index):,} entries for {len(rows):,} rows")
    return replace(table, index=np.array(index)[np.asarray(table.index) - 1])


def _have_fields(content: dict[str, Json], options: Options) -> bool:
    """Whether objects by label are records: not sets with their lists, and not rows of distances to other labels."""
    rows = list(content.values())
    if "sets" in content or "distances" in content or any(isinstance(x, list) for row in rows for x in row.values()):
        return False
    keys = {key for row in rows[:100] for key in row}
    if not keys or (keys & content.keys() and options.wanted != "sets"):
        return False
    if not all(map(is_row_of_numbers, rows)):
        return True
    if {value for row in rows[:100] for value in row.values()} <= {0, 1}:
        return options.wanted != "distances" or any(map(_is_field, keys))
    return all(row.keys() == keys for row in rows)
