"""CSV and its kin as a Table of text. Arrow reads a regular file; Python's strict parser reads or faults the rest."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from raycover.base.errors import InputError, spelled
from raycover.intake.table import WIDE, Table

Record = tuple[int, list[str]]  # the number of a line that is not blank, and its cells

MOST_COLUMNS = 200_000
MOST_IN_A_FIELD = 1 << 27  # characters
BATCH = 100_000  # cells that are held as Python's strings at a time
_KINDS = {"\t": "TSV", ";": "CSV with semicolons", "|": "CSV with bars", " ": "blank-separated table"}


class Dialect(NamedTuple):
    delimiter: str
    quotes: bool = True  # in plain TSV a quote is a letter

    @property
    def kind(self) -> str:
        return _KINDS.get(self.delimiter, "CSV")


class BadQuote(InputError):
    pass


def lines_of(text: bytes, start: int = 0) -> Iterable[str]:
    stream = io.BytesIO(text)
    stream.seek(start)
    return io.TextIOWrapper(stream, "utf-8", newline="\n")


def records(lines: Iterable[str], dialect: Dialect, first_line: int = 1) -> Iterator[Record]:
    """The rows that hold anything, each with the line on which it begins."""
    if dialect.quotes and dialect.delimiter != " ":  # the strict parser allows no blank after a closing quote
        mark = re.escape(dialect.delimiter)
        padded = re.compile(rf'(?:^|(?<={mark})) *("(?:[^"]|"")*+") *(?={mark}|$)')
        lines = (padded.sub(r"\1", line) if '" ' in line else line for line in lines)
    reader = csv.reader(
        lines,
        delimiter=dialect.delimiter,
        quoting=csv.QUOTE_MINIMAL if dialect.quotes else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=True,
    )
    line = first_line
    limit = csv.field_size_limit(MOST_IN_A_FIELD)
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise BadQuote(f"line {line}: a quote is not closed where its field ends ({error})") from None
    finally:
        csv.field_size_limit(limit)


def require_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(f"a row has {count:,} fields, and the limit is {MOST_COLUMNS:,}: use a table of pairs")


def read_rows(text: bytes, dialect: Dialect, names: list[str], first_line: int) -> Table:
    """The rows from `first_line` on, less the lines that are comments."""
    start = 0
    for _ in range(first_line - 1):
        start = text.index(b"\n", start) + 1
    kind = dialect.kind
    if text.find(b"#", start) >= 0 and text.find(b"\n# ", start) >= 0 and text.find(b'"', start) < 0:
        body, count = re.subn(rb"(?m)^# .*", b"", text[start:])  # emptied, so that lines keep count
        text = text[:start] + body
        kind += " with 1 comment" if count == 1 else f" with {count:,} comments"
    columns = _by_arrow(text, start, dialect, len(names))
    if columns is None:  # perhaps only for a comment or a line of blanks
        idle = re.compile(rb"\n(?:[ \t]+|#[^%s\n]*)(?=\n)" % re.escape(dialect.delimiter.encode()))
        emptied = text[:start] + idle.sub(b"\n", text[start:])
        if len(emptied) < len(text):
            columns = _by_arrow(emptied, start, dialect, len(names))
        if columns is None:
            rows = records(lines_of(text, start), dialect, first_line)
            return table_of_records(rows, names, kind, dialect.delimiter)
        text = emptied
    lines = cache(partial(_row_lines, text, start, dialect.quotes))
    return Table([*names], columns, kind, lambda row: f"line {first_line + lines()[row]}", True, dialect.delimiter)


def _by_arrow(text: bytes, start: int, dialect: Dialect, width: int) -> list[pa.ChunkedArray] | None:
    """None unless each line that is not empty is one row of the right width, or a part of a well-quoted one."""
    quoted = dialect.quotes and text.find(b'"', start) >= 0
    if width > 4 * WIDE and (quoted or len(text) < 1000 * width):  # Arrow's reader spends 10 kB on each column
        return None
    if quoted and not _is_well_quoted(np.frombuffer(text, np.uint8, offset=start), dialect.delimiter):
        return None
    names = [str(column) for column in range(width)]
    block = max(1 << 20, 64 * (text.index(b"\n", start) - start))
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=min(block, 1 << 30)),
            pyarrow.csv.ParseOptions(
                delimiter=dialect.delimiter, quote_char='"' if quoted else False, newlines_in_values=quoted
            ),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        ).columns
    except pa.ArrowInvalid:
        return None


def _is_well_quoted(text: np.ndarray, delimiter: str) -> bool:
    """Whether each quote opens a field, closes one, or is doubled. Arrow would pass over the others in silence."""
    edge = np.zeros(256, bool)
    edge[list(f'{delimiter}\n"'.encode())] = True
    seen = 0
    step = 1 << 20
    for first in range(0, len(text), step):
        quotes = first + np.flatnonzero(text[first : first + step] == ord('"'))
        opening = quotes[seen % 2 :: 2]
        closing = quotes[1 - seen % 2 :: 2]
        if not (edge[text[opening - 1]].all() and edge[text[closing + 1]].all()):
            return False
        seen += len(quotes)
    return seen % 2 == 0


def _row_lines(text: bytes, start: int, quotes: bool) -> np.ndarray:
    """The line of each row that Arrow read, which skips empty lines. Worked out only when a message needs it."""
    characters = np.frombuffer(text, np.uint8, offset=start)
    feeds = np.flatnonzero(characters == ord("\n"))
    begins_a_row = np.diff(feeds, prepend=-1) > 1
    if quotes:
        inside = np.searchsorted(np.flatnonzero(characters == ord('"')), feeds) % 2
        begins_a_row[1:] &= inside[:-1] == 0
    return np.flatnonzero(begins_a_row)


def table_of_records(rows: Iterable[Record], names: list[str], kind: str, delimiter: str, noun: str = "line") -> Table:
    """Rows may end in spare empty cells. Any other difference in length would shift cells, and is refused."""
    width = len(names)
    needed = max((at + 1 for at, name in enumerate(names) if name), default=width)
    lines = []
    chunks = []
    batch: list[str] = []
    for line, cells in rows:
        if len(cells) != width:
            if len(cells) == 1 and cells[0].startswith("#"):
                continue
            if len(cells) < needed or "".join(cells[width:]).strip():
                ragged = f"; for one set a line, give {spelled('format', 'fimi')}, or gmt for gene sets"
                fault = f"{noun} {line}: expected {needed} fields, but found {len(cells)}"
                raise InputError(fault if any(names) else fault + ragged)
            cells = (cells + [""] * width)[:width]
        lines.append(line)
        batch += cells
        if len(batch) > BATCH:
            chunks.append(pa.array(batch, pa.large_string()))
            batch.clear()
    by_row = pa.concat_arrays([*chunks, pa.array(batch, pa.large_string())])
    by_column = pa.chunked_array([by_row.take(np.arange(len(by_row)).reshape(-1, width).T.ravel())])
    columns = [by_column.slice(at * len(lines), len(lines)) for at in range(width)]
    return Table([*names], columns, kind, lambda row: f"{noun} {lines[row]}", True, delimiter)
