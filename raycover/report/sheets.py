"""Cells of a worksheet, in which a label stays the text that it is."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet

SHEET_ROWS = 1_048_575  # what a worksheet holds below its header
MOST_DIGITS = 15  # that it keeps of a number


def cell(sheet: "WriteOnlyWorksheet", value: object) -> "Cell":
    """Text is marked as such, so that "=1+1" is no formula. A sheet has no infinity or NaN: those are left empty."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if isinstance(value, float) and not math.isfinite(value):
        return WriteOnlyCell(sheet)
    if value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**MOST_DIGITS):
        return WriteOnlyCell(sheet, value)
    text = str(value).encode(errors="backslashreplace").decode()
    made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", text))
    made.data_type = "s"
    return made
