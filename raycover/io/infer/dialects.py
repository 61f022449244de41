"""How a table of text is written: its delimiter and its quotes, and the lines in it that are no rows."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from raycover.base.errors import InputError
from raycover.base.numerics import PRINTED_TOLERANCE
from raycover.intake import numerals
from raycover.intake.table import Table
from raycover.io.containers.delimited import (
    BadQuote,
    Dialect,
    Record,
    lines_of,
    read_rows,
    records,
    require_columns,
    table_of_records,
)
from raycover.io.infer.headers import SAMPLE, SAMPLED_CELLS, layout_of
from raycover.io.infer.layouts import known_layout
from raycover.io.infer.vocabulary import is_heading, is_total
from raycover.io.options import Options

_RULE = re.compile(rb"(?m)^(?=.*---)[-+|:, \t]+$")  # under the header, as Markdown and SQL clients draw it
_ROW_COUNT = re.compile(rb"(?m)^(\([0-9]+ rows?( affected)?\)|[0-9]+ rows? in set.*)$")
_ESCAPED = r"^'('*([\t\r]|\s*[=+\-@]))"  # how `writers` keeps a spreadsheet from running a label


def of_text(text: bytes, options: Options) -> Table:
    if not options.header and (known := known_layout(text)):
        if text.startswith(b"# "):
            text = re.sub(rb"(?m)^# .*", b"", text)
        table = _tidied(read_rows(text, Dialect(known.delimiter, quotes=known.has_quotes), known.names, 1), 0)
        return replace(table, kind=known.kind, decimal=known.decimal)
    text, options = _undecorated(text, options)
    delimiter = options.delimiter or _delimiter(text, options)
    if delimiter == " " and b'"' not in text:
        text = _single_blanks(text)
    try:
        table = _in_dialect(text, Dialect(delimiter), options)
    except BadQuote:
        if delimiter != "\t":
            raise
        table = _in_dialect(text, Dialect(delimiter, quotes=False), options)
    if b"'" in text and re.search(rb"'[\t =+\-@]", text):
        return replace(table, columns=[pc.replace_substring_regex(cells, _ESCAPED, r"\1") for cells in table.columns])
    return table


def of_sheet(title: str, rows: list[Record], options: Options) -> Table:
    layout = layout_of(rows[:SAMPLE], options, "row")
    table = table_of_records(rows[layout.first :], layout.names, f"xlsx sheet {title!r}", ",", "row")
    return _tidied(table, layout.skipped)


def _undecorated(text: bytes, options: Options) -> tuple[bytes, Options]:
    """The text without what programs put around a table, and the options with what that says."""
    if text.startswith(b"```"):  # pasted with Markdown's fence
        text = re.sub(rb"(?m)^```\w*$", b"", text)
    if told := re.match(rb'"?sep=([^\n"])"?\n', text):  # Excel's own way to name the delimiter
        text = text[told.end() - 1 :]
        options = replace(options, delimiter=options.delimiter or told[1].decode())
    if _RULE.search(b"\n".join(text[: 1 << 16].split(b"\n", 6)[1:6])):
        text = _ROW_COUNT.sub(b"", _RULE.sub(b"", text))
        options = replace(options, header=options.header is not False)
    return text, options


def _delimiter(text: bytes, options: Options) -> str:
    """The one that cuts the most of the first lines into the same number of fields. Commas come last among equals."""
    if options.format == "tsv":
        return "\t"
    lines = [re.sub(r'"[^"]*"', "q", line[:100_000]) for line in islice(lines_of(text), SAMPLE) if line.strip()]
    lines = [line for line in lines if not re.match(r"[#%] ", line)] or lines
    votes = {mark: _votes(lines, mark) for mark in "\t;|,"}
    if options.decimal == "," and not any(re.search("(?<![0-9]),|,(?![0-9])|^[^ \t;|]*$", line) for line in lines):
        votes[","] = 0  # each is a decimal mark
    best = max(votes, key=votes.__getitem__)
    if votes[best]:
        return best
    return " " if lines and _is_between_blanks(lines, options) else ","


def _is_between_blanks(lines: list[str], options: Options) -> bool:
    if options.format or options.says_table or _heads(lines[0], None):
        return True
    widths = {len(line.split()) for line in lines[1:]}
    return len(widths) == 1 and widths != {1} and all(re.search(r"[0-9]\.?\s*$", line) for line in lines[1:])


def _votes(lines: list[str], mark: str) -> int:
    """A vote for each line that agrees on the number of fields, and as many as there are lines for a header."""
    agreeing = max(Counter(line.count(mark) for line in lines if mark in line).values(), default=0)
    return agreeing + len(lines) if any(_heads(line, mark) for line in lines[:30]) else agreeing


def _heads(line: str, mark: str | None) -> bool:
    cells = line.split(mark, 30)[:30]
    return sum(map(is_heading, cells)) > 1 and not any(re.search("[\t;|,]", cell) for cell in cells)


def _single_blanks(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")


def _in_dialect(text: bytes, dialect: Dialect, options: Options) -> Table:
    sample = _first_records(text, dialect)
    layout = layout_of(sample, options)
    if layout.first == len(sample):
        table = table_of_records([], layout.names, dialect.kind, dialect.delimiter)
    else:
        table = read_rows(text, dialect, layout.names, first_line=sample[layout.first][0])
    return _tidied(table, layout.skipped)


def _first_records(text: bytes, dialect: Dialect) -> list[Record]:
    sample = []
    cells = 0
    for line, row in islice(records(lines_of(text), dialect), SAMPLE):
        require_columns(len(row))
        sample.append((line, row))
        cells += len(row)
        if cells > SAMPLED_CELLS and len(sample) > 10:
            break
    if not sample:
        raise InputError("it is empty")
    return sample


def _tidied(whole: Table, titles: int) -> Table:
    """Without empty rows and columns, and without the headers of files that were joined end to end."""
    filled = table = whole.without_empty_rows()
    if table.headed and len(table.names) > 1:
        table = filled.without_rows(lambda at: np.asarray(pc.equal(filled.columns[at], filled.names[at])))
    spare = {at for at, name in enumerate(table.names) if not name and len(table) and _is_blank(table, at)}
    kept = [at for at in range(len(table.names)) if at not in spare]
    if not table.headed:  # columns go by their numbers, so only the last ones can go
        kept = list(range(max(kept, default=-1) + 1))
    table = replace(table, names=[table.names[at] for at in kept], columns=[table.columns[at] for at in kept])
    _refuse_totals(table)
    if not titles:
        return table
    return replace(table, kind=f"{table.kind} below {titles} {'line' if titles == 1 else 'lines'} of titles")


def _is_blank(table: Table, column: int) -> bool:
    return not table.columns[column][0].as_py().strip() and bool(table.blanks(column).all())


def _refuse_totals(table: Table) -> None:
    """A last row called Total that counts the rows or adds up a column is no set and no place."""
    last = [cells[-1].as_py().strip() for cells in table.columns[:50]] if len(table) > 2 else []
    if not any(map(is_total, last)):
        return
    for column, cell in enumerate(last):
        values = numerals.parse(numerals.tidy(table.columns[column]), "," if "," in cell[-3:] else ".")
        counts = np.isnan(values[:-1]).all() and cell.isdecimal()  # a number below words
        if counts or np.isclose(np.nansum(values[:-1]), values[-1], rtol=PRINTED_TOLERANCE):
            raise InputError(f"{table.place(len(table) - 1)} is a row of totals: remove it")
