"""The report as a workbook: a summary, and a sheet for each table."""

from typing import TYPE_CHECKING, BinaryIO

from raycover.report import tables
from raycover.report.columns import COORDINATES, LABELS, Columns, heading
from raycover.report.document.contents import Contents
from raycover.report.sheets import SHEET_ROWS, cell

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet as Sheet

# Widths, in characters
NAME_WIDTH = 24
NUMBER_WIDTH = 15
LINE_HEIGHT = 15  # in points
SHARES = ("share", "coverage", "gap")


def write(contents: Contents, file: BinaryIO) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheets = {contents.picks.name: contents.picks.columns, contents.unserved.name: contents.unserved.columns}
    if contents.curve is not None:
        sheets["Curve"] = contents.curve.columns
    sheets["Assignment"] = tables.assignment(contents.result)
    cut = [name for name, columns in sheets.items() if any(len(cells) > SHEET_ROWS for cells in columns.values())]
    _summary(book.create_sheet("Summary"), contents, cut)
    for name, columns in sheets.items():
        _table(book, name, columns, contents.unit)
    book.save(file)


def _summary(sheet: "Sheet", contents: Contents, cut: list[str]) -> None:
    from openpyxl.utils import get_column_letter

    width = max(len(contents.plans), 5)
    sheet.column_dimensions["A"].width = NAME_WIDTH
    for column in range(2, width + 2):
        sheet.column_dimensions[get_column_letter(column)].width = NUMBER_WIDTH
    rows: list[list[Cell]] = []

    def say(name: str, words: str) -> None:
        """Across all columns. A merged cell does not grow with its text by itself."""
        rows.append([_styled(sheet, name, bold=True), _styled(sheet, words)])
        sheet.merged_cells.add(f"B{len(rows)}:{get_column_letter(width + 1)}{len(rows)}")
        sheet.row_dimensions[len(rows)].height = LINE_HEIGHT * (1 + len(words) // (width * NUMBER_WIDTH))

    say("question", contents.question)
    say("answer", contents.answer)
    say("could it be better?", contents.proof)
    say("unserved", contents.unserved.note)
    rows += [[], [cell(sheet, None), *(_styled(sheet, name, bold=True, side="right") for name in contents.plans)]]
    for measure in contents.measures:
        rows.append([cell(sheet, measure.name), *(_number(sheet, value, measure.is_share) for value in measure.values)])
    rows.append([])
    say("columns", contents.picks.note)
    if cut:
        say("cut short", f"A worksheet holds {SHEET_ROWS:,} rows, so these have only their first: {', '.join(cut)}.")
    for name, value in contents.particulars:
        say(name, value)
    for row in rows:
        sheet.append(row)


def _table(book: "Workbook", title: str, columns: Columns, unit: str) -> None:
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for at, name in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(at)].width = NAME_WIDTH if name in LABELS else NUMBER_WIDTH
    sides = {name: "left" if name in LABELS else "right" for name in columns}
    sheet.append([_styled(sheet, heading(name, unit), bold=True, side=side) for name, side in sides.items()])
    for row in zip(*(cells[:SHEET_ROWS] for cells in columns.values()), strict=True):
        sheet.append([_entry(sheet, name, value) for name, value in zip(columns, row, strict=True)])


def _entry(sheet: "Sheet", name: str, value: object) -> "Cell":
    if name in LABELS or name in COORDINATES or isinstance(value, bool) or not isinstance(value, int | float):
        return cell(sheet, value)
    return _number(sheet, value, name in SHARES)


def _number(sheet: "Sheet", value: float, is_share: bool) -> "Cell":
    """It keeps all its digits, and shows a few."""
    made = cell(sheet, value)
    if is_share:
        made.number_format = "0.00%"
    elif value % 1 == 0 or abs(value) >= 1000:
        made.number_format = "#,##0"
    elif abs(value) >= 1:
        made.number_format = "0.00"
    return made


def _styled(sheet: "Sheet", text: str, bold: bool = False, side: str = "left") -> "Cell":
    from openpyxl.styles import Alignment, Font

    made = cell(sheet, text)
    made.font = Font(name="Calibri", size=11, bold=bold)
    made.alignment = Alignment(horizontal=side, vertical="top", wrap_text=True)
    return made
