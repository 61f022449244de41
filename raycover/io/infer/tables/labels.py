"""Which column names the rows of a table."""

from enum import IntEnum, auto

from raycover.intake.cells import has_repeats
from raycover.io.infer.tables.evidence import Evidence
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import FILLERS, is_about, is_heading, last_word, means, words_of


class Claim(IntEnum):
    """A column's claim to name the rows, the best first."""

    CALLED_NAME = auto()
    NAME_OF = auto()  # 'store_name'
    THING = auto()  # 'store'
    ID = auto()
    TEXT = auto()
    NUMBER = auto()
    INDEX = auto()


def label_column(reading: Reading, columns: list[int]) -> int | None:
    """A column of names, unless they repeat and a code before them does not; else an id, or the first text.

    One in which many cells repeat says what kind of place a row is, and comes last.
    """
    columns = reading.those(lambda column: not column.holds_lists and not column.empty, columns)
    first = min((at for at in columns if not reading.is_index(at)), default=-1)
    claims = {at: claim for at in columns if (claim := _claim(reading, at, at == first)) is not None}
    if not claims:
        return None
    best = min(claims, key=lambda at: (_is_poor(reading[at], claims[at]), claims[at]))
    code = next((at for at in columns if _is_text(reading[at])), best)
    cells = reading.table.columns
    return code if code < best and has_repeats(cells[best]) and not has_repeats(cells[code]) else best


def ends_as_a_label(column: Evidence) -> bool:
    return last_word(column.name) in FILLERS - {"coord", "coordinate"}


def _is_text(column: Evidence) -> bool:
    return column.holds_objects or not column.numeric


def _claim(reading: Reading, at: int, is_first: bool) -> Claim | None:
    column = reading[at]
    words = words_of(column.name)
    if words in (("name",), ("label",)):
        return Claim.CALLED_NAME
    if _is_text(column) and means(column.name, "name", "site", "set", "element"):
        return Claim.NAME_OF if "name" in words else Claim.THING
    if means(column.name, "id") or last_word(column.name) == "id":
        return Claim.ID
    if _is_text(column):
        return Claim.TEXT
    if reading.is_index(at):
        return Claim.INDEX
    if means(column.name, "site", "set", "member", "element") or ends_as_a_label(column):
        return Claim.NUMBER
    leads = is_first and at < 3 and column.whole and not column.repeats and not is_heading(column.name)
    return Claim.NUMBER if leads else None


def _is_poor(column: Evidence, claim: Claim) -> bool:
    named = is_about(column.name, "name", "site", "set", "element", "id")
    return claim > Claim.CALLED_NAME and (2 * column.distinct <= len(column.ids) or (column.repeats and not named))
