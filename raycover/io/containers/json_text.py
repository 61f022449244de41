"""JSON text as Python values, and records or rows as a Table."""

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from raycover.base.errors import InputError, name_some

if TYPE_CHECKING:
    from raycover.intake.table import Table

Json: TypeAlias = Any  # a parsed value, whose shape each user checks
_NOT_BLANK = re.compile(r"\S")


def parse_json(text: bytes) -> Json:
    """One value, or the list of those on the lines of a JSON Lines file."""
    source = text.decode()
    try:
        values = list(_values(source))
    except json.JSONDecodeError as error:
        cut = "the file is truncated" if error.pos >= len(source.rstrip()) else "this is not JSON"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cut} ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number of thousands of digits") from None
    has_surrogates = re.search(r"(?i)\\ud[89a-f]", source)
    if has_surrogates and re.search("[\ud800-\udfff]", json.dumps(values, ensure_ascii=False)):
        raise InputError("the JSON holds half of a \\u surrogate pair, which is no character")
    return values[0] if len(values) == 1 else values


def _values(source: str) -> Iterator[Json]:
    decoder = json.JSONDecoder(object_pairs_hook=_object)
    end = 0
    while found := _NOT_BLANK.search(source, end):
        if end and "\n" not in source[end : found.start()]:
            raise json.JSONDecodeError("Extra data", source, found.start())
        value, end = decoder.raw_decode(source, found.start())
        yield value


def _object(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    content = dict(pairs)
    if len(content) < len(pairs):
        twice = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        raise InputError(f"an object has the key {name_some(twice)} twice")
    return content


def are_records(content: Json) -> bool:
    return isinstance(content, list) and bool(content) and all(isinstance(each, dict) for each in content)


def rows_table(rows: list[Json], names: Sequence[Hashable] | None, labels: list[Json] | None = None) -> "Table":
    """Lists of one length as the rows of a Table."""
    width = len(rows[0] if names is None else names)
    if any(not isinstance(row, list | tuple) or len(row) != width for row in rows) or len(labels or rows) != len(rows):
        raise InputError(f"each row of the table must be a list of {width} values")
    table = records_table([dict(enumerate(row)) for row in rows], labels)
    return replace(table, names=[*table.names[:-width], *(names or [""] * width)])


def records_table(records: Sequence[Mapping[Json, Json]], labels: list[Json] | None = None) -> "Table":
    """An object within a record gives columns such as "position.lat". The `labels` are a first column."""
    import pandas as pd

    from raycover.intake.frames import table_of

    if any(isinstance(value, dict) for value in records[0].values()):
        records = [dict(_flattened(record)) for record in records]
    frame = pd.DataFrame(records, index=range(1, len(records) + 1), dtype=object)
    if labels is not None:
        frame.insert(0, "", pd.Series(labels, frame.index, object), allow_duplicates=True)
    return table_of(frame, "JSON records")


def _flattened(record: Mapping[Json, Json]) -> Iterator[tuple[Hashable, Json]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", each) for inner, each in value.items())
        else:
            yield key, value
