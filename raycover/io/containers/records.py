"""JSON text as Python values, and a list of records as a Table."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from raycover.base.errors import InputError, name_some
from raycover.io.containers.geo import read_layer
from raycover.tabular.columns import is_heading

_NOT_BLANK = re.compile(r"\S")


def json_table(text: bytes) -> Any:
    """Records, an object of numbers by label, or a list of numbers."""
    content = parse_json(text)
    if (table := exported_table(content)) is not None:
        return table
    if isinstance(content, dict):
        content = [{"label": label, "value": value} for label, value in content.items()]
    elif isinstance(content, list) and not are_records(content):
        content = [{"value": value} for value in content]
    if not are_records(content):
        raise InputError("the JSON must be a list of records, or an object of numbers by label")
    return records_table(content)


def parse_json(text: bytes) -> Any:
    """One value, or the list of those on the lines of a JSON Lines file."""
    decoder, source, values, end = json.JSONDecoder(object_pairs_hook=_object), text.decode(), [], 0
    try:
        while found := _NOT_BLANK.search(source, end):
            if end and "\n" not in source[end : found.start()]:
                raise json.JSONDecodeError("Extra data", source, found.start())
            value, end = decoder.raw_decode(source, found.start())
            values.append(value)
    except json.JSONDecodeError as error:
        cut = "the file is truncated" if error.pos >= len(source.rstrip()) else "this is not JSON"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cut} ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number of thousands of digits") from None
    if re.search(r"\\ud[89a-f]", source, re.IGNORECASE) and re.search(
        "[\ud800-\udfff]", json.dumps(values, ensure_ascii=False)
    ):
        raise InputError("the JSON holds half of a \\u surrogate pair, which is no character")
    return values[0] if len(values) == 1 else values


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        twice = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        raise InputError(f"an object has the key {name_some(twice)} twice")
    return content


def are_records(content: Any) -> bool:
    return isinstance(content, list) and bool(content) and all(isinstance(each, dict) for each in content)


def exported_table(content: Any) -> Any:
    """The Table in GeoJSON, in ArcGIS's JSON, or in what pandas' `to_json` writes. None for other content."""
    if not isinstance(content, dict):
        return None
    if content.get("type") in ("FeatureCollection", "Feature"):
        return read_layer(json.dumps(content).encode(), "GeoJSON")
    if are_records(content.get("features")) and "attributes" in content["features"][0]:
        return read_layer(json.dumps(content).encode(), "ArcGIS JSON")
    if content.keys() == {"schema", "data"} and are_records(content["data"]):
        return records_table(content["data"])
    rows, names = content.get("data"), content.get("columns")
    if content.keys() <= {"columns", "index", "data"} and isinstance(names, list) and isinstance(rows, list) and rows:
        labels = content.get("index")
        return (
            rows_table(rows, names, labels if labels and isinstance(labels[0], str) else None)
            if isinstance(rows[0], list)
            else None
        )
    columns = list(content.values())
    if len(columns) > 1 and all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        numbered = list(columns[0]) == list(map(str, range(len(columns[0])))) and not content.keys() & columns[0].keys()
        if (
            numbered
            and not any(key.isdigit() for key in content)
            and (any(map(is_heading, content)) or any(isinstance(each["0"], str) for each in columns if each))
        ):
            return rows_table(list(zip(*(each.values() for each in columns), strict=True)), list(content))
    return None


def rows_table(rows: list[Any], names: list[Any] | None, labels: list[Any] | None = None) -> Any:
    """Lists of one length as the rows of a Table."""
    width = len(rows[0] if names is None else names)
    if any(not isinstance(row, list | tuple) or len(row) != width for row in rows) or len(labels or rows) != len(rows):
        raise InputError(f"each row of the table must be a list of {width} values")
    table = records_table([dict(enumerate(row)) for row in rows], labels)
    table.names[-width:] = [""] * width if names is None else names
    return table


def records_table(records: list[dict[Any, Any]], labels: list[Any] | None = None) -> Any:
    """An object within a record gives columns such as "position.lat". The `labels` are a first column."""
    import pandas as pd

    from raycover.tabular.frames import table_of

    if any(isinstance(value, dict) for value in records[0].values()):
        records = [dict(_flattened(record)) for record in records]
    frame = pd.DataFrame(records, index=range(1, len(records) + 1), dtype=object)
    if labels is not None:
        frame.insert(0, "", pd.Series(labels, frame.index, object), allow_duplicates=True)
    return table_of(frame, "JSON records")


def _flattened(record: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
    for key, value in record.items():
        yield from ((f"{key}.{inner}", x) for inner, x in value.items()) if isinstance(value, dict) else [(key, value)]
