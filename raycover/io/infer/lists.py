"""Whether cells of text are lists, and how they would split."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from raycover.intake.lists import WRAPPED

FIRM = (";", "|", ",", "\n")  # separators, in the order in which they are tried
_WITHIN_LABELS = (" ", "/", "+")  # these separate too, but as often stand inside one label
_OPENS = re.compile(r"(c|list|set|frozenset|array)\(.*\)|(character|integer)\(0\)|\[.*\]|\{.*\}|\(.*\)", re.DOTALL)
_LONGEST = 2000  # characters of a cell that are looked at


class ListSyntax(NamedTuple):
    separator: str
    bracketed: bool
    sizes: frozenset[int]
    mixing: float  # the share of the items that turn up in several positions or alone, as the parts of a name do not
    codes: bool  # whether the items are all such as 'p' and 'r7'
    tuples: bool  # whether each cell may be one label, as (3, 4) is of a grid's square

    @property
    def mixes(self) -> bool:
        return self.mixing >= 1 / 3


def list_syntax(cells: list[str], usual: str = "") -> ListSyntax | None:
    """How these distinct cells would split, if they would at all. The `usual` separator needs no evidence."""
    cells = [cell[:_LONGEST] for cell in cells if cell]
    all_wrapped = bool(cells) and all(map(_is_wrapped, cells))
    bracketed = all_wrapped or any(cell.startswith("c(") for cell in cells if _is_wrapped(cell))
    inner = [re.sub(WRAPPED, r"\1", cell, flags=re.DOTALL) for cell in cells] if bracketed else cells
    separator = _separator("".join(inner), bracketed, usual)
    if not separator:
        return None
    rows = [[item.strip() for item in cell.split(separator, 50) if item.strip()] for cell in inner]
    sizes = frozenset(map(len, rows))
    codes = all(len(item) == 1 or any(map(str.isdigit, item)) for row in rows for item in row)
    tuples = len(sizes) == 1 and all(cell[0] == "(" for cell in cells)
    return ListSyntax(separator, bracketed, sizes, _mixing(rows), codes, tuples)


def _separator(text: str, bracketed: bool, usual: str) -> str:
    marks = FIRM if usual else FIRM + _WITHIN_LABELS
    separator = next((mark for mark in marks if mark in text), usual)
    return " " if bracketed and separator not in FIRM else separator


def _is_wrapped(cell: str) -> bool:
    return bool(_OPENS.fullmatch(cell)) or (len(cell) == _LONGEST and cell[0] in "[{(")


def _mixing(rows: list[list[str]]) -> float:
    positions = defaultdict(set)
    for row in rows:
        for at, item in enumerate(row):
            positions[item].add(at if len(row) > 1 else -1)
    counts = Counter(item for row in rows for item in set(row))
    return sum(len(each) > 1 and counts[item] > 1 for item, each in positions.items()) / max(len(positions), 1)
