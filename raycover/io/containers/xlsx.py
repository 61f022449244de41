"""A sheet of an Excel workbook as a Table of text, just as if it had been saved as CSV."""

import io
import re
import warnings
from datetime import datetime, time
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from raycover.base.errors import InputError
from raycover.base.memory import require_room
from raycover.io.containers.delimited import require_columns, table_of_records
from raycover.io.containers.headers import SAMPLE, Record, layout_of
from raycover.io.options import Options
from raycover.tabular.columns import spelled
from raycover.tabular.table import Table

MOST_ROWS = 1 << 20  # Excel's own limit
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def read_xlsx(data: bytes, options: Options) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _sheet(book.worksheets, options.sheet)
            rows = _records(sheet, MOST_ROWS, options.decimal or ".")
            with sheet._get_source() as file:  # read-only openpyxl tells neither of formulas nor of merged cells
                markup = file.read()
            _fill_merged(rows, markup)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"the workbook is damaged: {error}") from None
    if b"<f" in markup and (found := _UNCOMPUTED.search(markup)):
        raise InputError(
            f"cell {found[1].decode()} holds a formula but not its value: open and save the workbook in a spreadsheet"
        )
    if not rows:
        raise InputError(f"sheet {sheet.title!r} is empty")
    left = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
    width = max(len(cells) for _, cells in rows)
    require_columns(width)
    require_room(
        16 * len(rows) * width, f"a sheet of {len(rows):,} × {width:,} cells", "clear the cells beside the table"
    )
    rows = [(number, cells[left:] + [""] * (width - len(cells))) for number, cells in rows]
    layout = layout_of(rows[:SAMPLE], options, "row")
    table = table_of_records(rows[layout.first :], layout, f"xlsx sheet {sheet.title!r}", "row")
    table.delimiter = ","
    return table


def _fill_merged(rows: list[Record], markup: bytes) -> None:
    """Cells that are merged across rows each show the value. Those merged along a row, as titles are, stay empty."""
    by_number = dict(rows)
    for area in re.findall(rb'<mergeCell ref="(\w+:\w+)"', markup[max(markup.rfind(b"</sheetData>"), 0) :]):
        left, top, _, bottom = range_boundaries(area.decode())
        value = "".join(by_number.get(top, [])[left - 1 : left])
        for number in range(top + 1, min(bottom, rows[-1][0]) + 1) if value else ():
            if (cells := by_number.get(number)) is not None:
                cells += [""] * (left - len(cells))
                cells[left - 1] = value


def _sheet(sheets: list[Any], wanted: str | int | None) -> Any:
    """The one asked for, or else the only one that holds a table."""
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        keys = [title.casefold().strip() for title in titles] + [str(at + 1) for at in range(len(titles))]
        if str(wanted).casefold().strip() not in keys:
            raise InputError(f"there is no sheet {wanted!r}, only {', '.join(map(repr, titles))}")
        return sheets[keys.index(str(wanted).casefold().strip()) % len(sheets)]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(shown) > 1:
        shown = [sheet for sheet in shown if _holds_table(_records(sheet, SAMPLE))] or shown[:1]
    if len(shown) > 1:
        raise InputError(
            f"sheets {', '.join(repr(sheet.title) for sheet in shown)} each hold a table: choose one with "
            f"{spelled('sheet')}, or for a second table write FILE#SHEET"
        )
    return shown[0]


def _holds_table(rows: list[Record]) -> bool:
    return sum(len(cells) - cells.count("") > 1 for _, cells in rows) > 1


def _records(sheet: Any, most: int, decimal: str = ".") -> list[Record]:
    sheet.reset_dimensions()  # what a file claims of its size is often wrong
    records = []
    for number, row in enumerate(islice(sheet.iter_rows(), most + 1), 1):
        if number > MOST_ROWS:
            raise InputError(f"sheet {sheet.title!r} claims more than the {MOST_ROWS:,} rows that a sheet can have")
        cells = ["" if cell.value is None else _text(cell, decimal) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            records.append((number, cells))
    return records


def _text(cell: Any, decimal: str) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and abs(value) < 1e16 and value == int(value):
        padded = cell.number_format and not cell.number_format.strip("0")  # 7 shown as 007
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value).strip()
