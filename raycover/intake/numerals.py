"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and $12."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.intake.cells import Cells, is_text

OTHER_MARK = {".": ",", ",": "."}
_SPACES = r"[ '’\x{a0}\x{202f}\x{2009}]"


def tidy(cells: Cells) -> Cells:
    """Text cells without blanks or a currency sign around them, and with a plain minus."""
    return pc.replace_substring(pc.utf8_trim(pc.utf8_trim_whitespace(cells), "$€£¥ \xa0"), "−", "-")


def well_formed(cells: Cells, decimal: str) -> np.ndarray:
    """Which tidy cells are numbers, if `decimal` is the decimal mark."""
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}(([{OTHER_MARK[decimal]}]|{_SPACES})[0-9]{{3}})+)"
    number = rf"(?i)^[+-]?(({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)(e[+-]?[0-9]+)?|inf|infinity)$"
    return np.asarray(pc.fill_null(pc.match_substring_regex(cells, number), False))


def marks_shown(cells: Cells) -> set[str]:
    """The decimal marks that some tidy cell proves, being a number with that mark and not with the other."""
    fits = {mark: well_formed(cells, mark) for mark in OTHER_MARK}
    return {mark for mark, other in OTHER_MARK.items() if (fits[mark] & ~fits[other]).any()}


def parse(cells: Cells, decimal: str) -> np.ndarray:
    """Tidy cells as floats, with NaN for those that are no numbers."""
    cells = pc.if_else(pa.array(well_formed(cells, decimal)), cells, "nan")
    cells = pc.replace_substring_regex(cells, rf"^\+|[{OTHER_MARK[decimal]}]|{_SPACES}", "")
    return np.asarray(pc.replace_substring(cells, ",", ".").cast(pa.float64()))


def parse_all(cells: Cells) -> np.ndarray | None:
    """Text cells as floats, if all are written as programs write them. This is the fast way."""
    try:
        return np.asarray(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def parse_plain(cells: Cells) -> np.ndarray:
    """Text cells as floats where they are written as programs write them, else NaN."""
    values = parse_all(cells)
    return parse(pc.replace_substring(cells, ",", "?"), ".") if values is None else values


def whole_numbers(cells: Cells) -> np.ndarray | None:
    """Text cells as integers, if each is one and could be written back from it just as it is."""
    if cells.null_count or not is_text(cells):
        return None
    for part in (cells[:100], cells):  # words fail early
        if not pc.all(pc.ascii_is_decimal(part)).as_py():
            return None
    if pc.any(pc.not_equal(cells.filter(pc.starts_with(cells, "0")), "0")).as_py():
        return None
    try:
        return np.asarray(cells.cast(pa.int32()))
    except pa.ArrowInvalid:
        return None
