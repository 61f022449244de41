"""CSV and its kin as a Table of text. Arrow reads a regular file; Python's strict parser reads or faults the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from raycover.base.errors import InputError
from raycover.base.numerics import PRINTED_TOLERANCE
from raycover.io.containers.headers import SAMPLE, Layout, Record, layout_of
from raycover.io.options import Options
from raycover.tabular import numerals
from raycover.tabular.columns import TOTALS, is_heading, spelled, words_of
from raycover.tabular.table import WIDE, Table

_KINDS = {"\t": "TSV", ";": "CSV with semicolons", "|": "CSV with bars", ",": "CSV", " ": "blank-separated table"}
_GEONAMES = re.compile(rb"[0-9]+(\t[^\t\n]*){3}(\t-?[0-9.]+){2}\t[A-Z]?(\t[^\t\n]*){11}\t[0-9]{4}-[0-9-]{5}\n")
_GEONAMES_COLUMNS = {0: "geonameid", 1: "name", 4: "latitude", 5: "longitude", 8: "country", 14: "population"}
_RULE = re.compile(rb"(?m)^(?=.*---)[-+|:, \t]+$")  # under the header, as Markdown and SQL clients draw it
_ROW_COUNT = re.compile(rb"(?m)^(\([0-9]+ rows?( affected)?\)|[0-9]+ rows? in set.*)$")
_ESCAPED = r"^'('*([\t\r]|\s*[=+\-@]))"  # how `writers` keeps a spreadsheet from running a label
MOST_COLUMNS = 200_000
MOST_IN_A_FIELD = 1 << 27  # characters


def read_delimited(text: bytes, options: Options) -> Table:
    if _GEONAMES.match(text) and not options.header:
        layout = Layout([_GEONAMES_COLUMNS.get(column, "") for column in range(19)], 0, 0)
        table = _read(text, "\t", csv.QUOTE_NONE, layout, 1)
        table.kind, table.decimal = "GeoNames table", "."
        return table
    if text.startswith(b"```"):  # pasted with Markdown's fence
        text = re.sub(rb"(?m)^```\w*$", b"", text)
    told = re.match(rb'"?sep=([^\n"])"?\n', text)  # Excel's own way to name the delimiter
    if told:
        text = text[told.end() - 1 :]
    if _RULE.search(b"\n".join(text[: 1 << 16].split(b"\n", 6)[1:6])):
        text = _ROW_COUNT.sub(b"", _RULE.sub(b"", text))
        options = replace(options, header=options.header is not False)
    delimiter = options.delimiter or (told[1].decode() if told else _delimiter(text, options))
    if delimiter == " " and b'"' not in text:
        text = _single_blanks(text)
    try:
        table = _with_quoting(text, delimiter, csv.QUOTE_MINIMAL, options)
    except _BadQuote:
        if delimiter != "\t":
            raise
        table = _with_quoting(text, delimiter, csv.QUOTE_NONE, options)  # in plain TSV a quote is a letter
    if b"'" in text and re.search(rb"'[\t =+\-@]", text):
        table.columns = [pc.replace_substring_regex(cells, _ESCAPED, r"\1") for cells in table.columns]
    return table


class _BadQuote(InputError):
    pass


def records(lines: Iterable[str], delimiter: str, quoting: Any, first_line: int = 1) -> Iterator[Record]:
    """The rows that hold anything, each with the line on which it begins."""
    if quoting != csv.QUOTE_NONE and delimiter != " ":  # the strict parser allows no blank after a closing quote
        mark = re.escape(delimiter)
        padded = re.compile(rf'(?:^|(?<={mark})) *("(?:[^"]|"")*+") *(?={mark}|$)')
        lines = (padded.sub(r"\1", line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=True)
    line, limit = first_line, csv.field_size_limit(MOST_IN_A_FIELD)
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise _BadQuote(f"line {line}: a quote is not closed where its field ends ({error})") from None
    finally:
        csv.field_size_limit(limit)


def _lines(text: bytes, start: int = 0) -> Iterable[str]:
    stream = io.BytesIO(text)
    stream.seek(start)
    return io.TextIOWrapper(stream, "utf-8", newline="\n")


def _delimiter(text: bytes, options: Options) -> str:
    """The one that cuts the most of the first lines into the same number of fields. Commas come last among equals."""
    if options.format == "tsv":
        return "\t"
    lines = [re.sub(r'"[^"]*"', "q", line[:100_000]) for line in islice(_lines(text), SAMPLE) if line.strip()]
    lines = [line for line in lines if not re.match(r"[#%] ", line)] or lines
    agreeing = {}
    for mark in "\t;|,":
        counts = Counter(line.count(mark) for line in lines if mark in line)
        agreeing[mark] = max(counts.values(), default=0) + any(_heads(line, mark) for line in lines[:30]) * len(lines)
    best = max(agreeing, key=agreeing.__getitem__)
    if agreeing[best]:
        return best
    told = options.format or options.named_columns or options.header is not None
    widths = {len(line.split()) for line in lines[1:]}
    numeric = len(widths) == 1 and all(re.search(r"[0-9]\.?\s*$", line) for line in lines[1:])
    return " " if lines and (told or _heads(lines[0], None) or (numeric and widths != {1})) else ","


def _heads(line: str, mark: str | None) -> bool:
    cells = line.split(mark, 30)[:30]
    return sum(map(is_heading, cells)) > 1 and not any(re.search("[\t;|,]", cell) for cell in cells)


def _single_blanks(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")


def _with_quoting(text: bytes, delimiter: str, quoting: Any, options: Options) -> Table:
    sample, cells = [], 0
    for record in islice(records(_lines(text), delimiter, quoting), SAMPLE):
        require_columns(len(record[1]))
        sample.append(record)
        cells += len(record[1])
        if cells > 100_000 and len(sample) > 10:
            break
    if not sample:
        raise InputError("it is empty")
    layout = layout_of(sample, options)
    if layout.first == len(sample):
        return table_of_records([], layout, _KINDS.get(delimiter, "CSV"))
    return _read(text, delimiter, quoting, layout, sample[layout.first][0])


def require_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(f"a row has {count:,} fields, and the limit is {MOST_COLUMNS:,}: use a table of pairs")


def _read(text: bytes, delimiter: str, quoting: Any, layout: Layout, first_line: int) -> Table:
    start, kind = 0, _KINDS.get(delimiter, "CSV")
    for _ in range(first_line - 1):
        start = text.index(b"\n", start) + 1
    if text.find(b"#", start) >= 0 and text.find(b"\n# ", start) >= 0 and text.find(b'"', start) < 0:
        body, count = re.subn(rb"(?m)^# .*", b"", text[start:])  # emptied, so that lines keep count
        text, kind = text[:start] + body, f"{kind} with {count:,} comment{'s' * (count > 1)}"
    columns = _by_arrow(text, start, delimiter, quoting, len(layout.names))
    if columns is None:  # perhaps only for a comment or a line of blanks
        idle = re.compile(rb"\n(?:[ \t]+|#[^%s\n]*)(?=\n)" % re.escape(delimiter.encode()))
        emptied = text[:start] + idle.sub(b"\n", text[start:])
        if len(emptied) < len(text) and (columns := _by_arrow(emptied, start, delimiter, quoting, len(layout.names))):
            text = emptied
    if columns is None:
        table = table_of_records(records(_lines(text, start), delimiter, quoting, first_line), layout, kind)
    else:
        lines = cache(partial(_row_lines, text, start, quoting != csv.QUOTE_NONE))
        table = _tidied(columns, layout, kind, lambda row: f"line {first_line + lines()[row]}")
    table.delimiter = delimiter
    return table


def _by_arrow(text: bytes, start: int, delimiter: str, quoting: Any, width: int) -> list[Any] | None:
    """None unless each line that is not empty is one row of the right width, or a part of a well-quoted one."""
    quoted = quoting != csv.QUOTE_NONE and text.find(b'"', start) >= 0
    if width > 4 * WIDE and (quoted or len(text) < 1000 * width):  # Arrow's reader spends 10 kB on each column
        return None
    if quoted and not _is_well_quoted(np.frombuffer(text, np.uint8, offset=start), delimiter):
        return None
    names = [str(column) for column in range(width)]
    block = max(1 << 20, 64 * (text.index(b"\n", start) - start))
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=min(block, 1 << 30)),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, quote_char='"' if quoted else False, newlines_in_values=quoted
            ),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        ).columns
    except pa.ArrowInvalid:
        return None


def _is_well_quoted(text: np.ndarray, delimiter: str) -> bool:
    """Whether each quote opens a field, closes one, or is doubled. Arrow would pass over the others in silence."""
    edge = np.zeros(256, bool)
    edge[list(f'{delimiter}\n"'.encode())] = True
    seen, step = 0, 1 << 20
    for first in range(0, len(text), step):
        quotes = first + np.flatnonzero(text[first : first + step] == ord('"'))
        opening, closing = quotes[seen % 2 :: 2], quotes[1 - seen % 2 :: 2]
        if not (edge[text[opening - 1]].all() and edge[text[closing + 1]].all()):
            return False
        seen += len(quotes)
    return seen % 2 == 0


def _row_lines(text: bytes, start: int, quoted: bool) -> np.ndarray:
    """The line of each row that Arrow read, which skips empty lines. Worked out only when a message needs it."""
    characters = np.frombuffer(text, np.uint8, offset=start)
    feeds = np.flatnonzero(characters == ord("\n"))
    inside = np.searchsorted(np.flatnonzero(characters == ord('"')), feeds) % 2 * quoted
    return np.flatnonzero((np.diff(feeds, prepend=-1) > 1) & (np.append(0, inside[:-1]) == 0))


def table_of_records(rows: Iterable[Record], layout: Layout, kind: str, noun: str = "line") -> Table:
    """Rows may end in spare empty cells. Any other difference in length would shift cells, and is refused."""
    width, lines = len(layout.names), []
    batch: list[str] = []
    needed = max((at + 1 for at, name in enumerate(layout.names) if name), default=width)
    chunks = []
    for line, cells in rows:
        if len(cells) != width:
            if len(cells) == 1 and cells[0].startswith("#"):
                continue
            if len(cells) < needed or "".join(cells[width:]).strip():
                ragged = f"; for one set a line, give {spelled('format', 'fimi')}, or gmt for gene sets" * (
                    not any(layout.names)
                )
                raise InputError(f"{noun} {line}: expected {needed} fields, but found {len(cells)}{ragged}")
            cells = (cells + [""] * width)[:width]
        lines.append(line)
        batch += cells
        if len(batch) > 100_000:
            chunks.append(pa.array(batch, pa.large_string()))
            batch.clear()
    by_row = pa.concat_arrays([*chunks, pa.array(batch, pa.large_string())])
    by_column = pa.chunked_array([by_row.take(np.arange(len(by_row)).reshape(-1, width).T.ravel())])
    columns = [by_column.slice(at * len(lines), len(lines)) for at in range(width)]
    return _tidied(columns, layout, kind, lambda row: f"{noun} {lines[row]}")


def _tidied(columns: list[Any], layout: Layout, kind: str, place: Callable[[int], str]) -> Table:
    """Without empty rows and columns, and without the headers of files that were joined end to end."""
    skipped = f" below {layout.skipped} line{'s' * (layout.skipped > 1)} of titles" if layout.skipped else ""
    table = Table(list(layout.names), columns, kind + skipped, place, written=True)
    table = table.without_rows(table.blanks)
    if table.headed and len(table.names) > 1:
        whole = table
        table = whole.without_rows(lambda column: np.asarray(pc.equal(whole.columns[column], whole.names[column])))
    spare = [at for at, name in enumerate(table.names) if not name and len(table) and _is_blank(table, at)]
    for column in reversed(spare):
        if table.headed or column == len(table.names) - 1:
            del table.names[column], table.columns[column]
    _refuse_totals(table)
    return table


def _refuse_totals(table: Table) -> None:
    """A last row called Total that counts the rows or adds up a column is no set and no place."""
    last = [cells[-1].as_py().strip() for cells in table.columns[:50]] if len(table) > 2 else []
    if not any(words_of(cell) in TOTALS for cell in last):
        return
    for column, cell in enumerate(last):
        values = numerals.parse(numerals.tidy(table.columns[column]), "," if "," in cell[-3:] else ".")
        counts = np.isnan(values[:-1]).all() and cell.isdecimal()  # a number below words
        if counts or np.isclose(np.nansum(values[:-1]), values[-1], rtol=PRINTED_TOLERANCE):
            raise InputError(f"{table.place(len(table) - 1)} is a row of totals: remove it")


def _is_blank(table: Table, column: int) -> bool:
    return not table.columns[column][0].as_py().strip() and bool(table.blanks(column).all())
