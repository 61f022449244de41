"""The report as one HTML page. Only its map has a script, and every label is escaped."""

import math
from collections.abc import Iterable
from html import escape

from raycover import __version__
from raycover.report import geo, web_map
from raycover.report.columns import COORDINATES, LABELS, Columns, heading
from raycover.report.document.chart import chart
from raycover.report.document.contents import Contents, Table
from raycover.report.words import percent, printable, rounded

MOST_ROWS = 1000  # of a table. A workbook has all


def text(contents: Contents) -> str:
    parts = [f"<h1>{escape(contents.question)}</h1>", _paragraph(contents.answer, "answer"), _measures(contents)]
    parts += ["<h2>Could it be better?</h2>", _paragraph(contents.proof)]
    if geo.has_places(contents.result.details.distances):
        parts += ["<h2>Map</h2>", web_map.figure(contents.result)]
    if contents.curve is not None:
        parts += [f"<h2>{escape(contents.curve.title)}</h2>", chart(contents.curve)]
        parts.append(_columns(contents.curve.columns, contents.unit))
    parts += [_section(table, contents.unit) for table in (contents.picks, contents.unserved)]
    lines = [*contents.particulars, ("made by", f"raycover {__version__}")]
    rows = "".join(f"<tr><th>{escape(name)}</th><td>{_label(value)}</td></tr>" for name, value in lines)
    parts += ["<h2>Particulars</h2>", f'<table class="particulars">{rows}</table>']
    style = web_map.asset("web_map.css") + web_map.asset("document/page.css")
    return web_map.PAGE.format(title=escape(contents.question), style=style, kind="report", body="\n".join(parts))


def _paragraph(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{_label(words)}</p>' if words else ""


def _label(label: object) -> str:
    return escape(printable(str(label)))


def _measures(contents: Contents) -> str:
    has_change = len(contents.plans) == 2
    names = ["", *contents.plans, "change"] if has_change else ["", *contents.plans]
    rows = []
    for measure in contents.measures:
        cells = [*measure.texts(), measure.change()] if has_change else measure.texts()
        rows.append([f"<th>{escape(measure.name)}</th>", *(f"<td>{cell}</td>" for cell in cells)])
    return _table([f"<th>{_label(name)}</th>" for name in names], rows, "measures")


def _section(table: Table, unit: str) -> str:
    return f"<h2>{escape(table.title)}</h2>{_paragraph(table.note, 'note')}{_columns(table.columns, unit)}"


def _columns(columns: Columns, unit: str) -> str:
    count = len(next(iter(columns.values()), []))
    if not count:
        return ""
    head = []
    cells = []
    for name, values in columns.items():
        if name not in COORDINATES:
            kind = ' class="label"' if name in LABELS else ""
            head.append(f"<th{kind}>{escape(heading(name, unit))}</th>")
            cells.append([f"<td{kind}>{_cell(name, value)}</td>" for value in values[:MOST_ROWS]])
    more = f"These are the first {MOST_ROWS:,} of {count:,}. A report as .xlsx has them all."
    return _table(head, zip(*cells, strict=True), "long") + _paragraph(more if count > MOST_ROWS else "", "note")


def _cell(name: str, value: object) -> str:
    if value is None:
        return ""
    if name in LABELS or not isinstance(value, int | float):
        return _label(value)
    if isinstance(value, bool):
        return "yes" if value else ""
    if not math.isfinite(value):
        return "no other site" if name == "cost_if_closed" else ""
    if name == "gap":
        return f"{value:.2%}"
    return percent(value) if name in ("share", "coverage") else rounded(value)


def _table(head: list[str], rows: Iterable[Iterable[str]], kind: str) -> str:
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    table = f"<table><thead><tr>{''.join(head)}</tr></thead>\n<tbody>{body}</tbody></table>"
    return f'<div class="scrolls {kind}" tabindex="0">{table}</div>'
