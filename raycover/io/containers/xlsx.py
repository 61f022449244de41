"""A sheet of an Excel workbook as rows of text, just as if it had been saved as CSV."""

import io
import re
import warnings
from datetime import datetime, time
from itertools import islice
from typing import NamedTuple

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet.worksheet import Worksheet

from raycover.base.errors import InputError, spelled
from raycover.base.memory import require_room
from raycover.intake.columns import Column
from raycover.io.containers.delimited import Record, require_columns

MOST_ROWS = 1 << 20  # Excel's own limit
GLANCE = 200  # rows that show whether a sheet holds a table
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


class Sheet(NamedTuple):
    title: str
    rows: list[Record]  # of one length


def read_xlsx(data: bytes, wanted: Column | None, decimal: str | None) -> Sheet:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _sheet(book.worksheets, wanted)
            rows = _records(sheet, MOST_ROWS, decimal or ".")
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
    size = f"a sheet of {len(rows):,} × {width:,} cells"
    require_room(16 * len(rows) * width, size, "clear the cells beside the table")
    return Sheet(sheet.title, [(number, cells[left:] + [""] * (width - len(cells))) for number, cells in rows])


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


def _sheet(sheets: list[Worksheet], wanted: Column | None) -> Worksheet:
    """The one asked for, or else the only one that holds a table."""
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        keys = [title.casefold().strip() for title in titles] + [str(at + 1) for at in range(len(titles))]
        if str(wanted).casefold().strip() not in keys:
            raise InputError(f"there is no sheet {wanted!r}, only {', '.join(map(repr, titles))}")
        return sheets[keys.index(str(wanted).casefold().strip()) % len(sheets)]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(shown) > 1:
        shown = [sheet for sheet in shown if _holds_table(_records(sheet, GLANCE))] or shown[:1]
    if len(shown) > 1:
        raise InputError(
            f"sheets {', '.join(repr(sheet.title) for sheet in shown)} each hold a table: choose one with "
            f"{spelled('sheet')}, or for a second table write FILE#SHEET"
        )
    return shown[0]


def _holds_table(rows: list[Record]) -> bool:
    return sum(len(cells) - cells.count("") > 1 for _, cells in rows) > 1


def _records(sheet: Worksheet, most: int, decimal: str = ".") -> list[Record]:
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


def _text(cell: ReadOnlyCell, decimal: str) -> str:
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
