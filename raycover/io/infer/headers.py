"""Where a table begins below its titles, and whether its first row is a header. Both are told from its first rows."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from raycover.base.errors import InputError, warn
from raycover.intake.cells import MISSING, NO, YES
from raycover.io.containers.delimited import Record
from raycover.io.infer.vocabulary import is_heading, means
from raycover.io.options import Options

SAMPLE = 200  # records that `layout_of` wants,
SAMPLED_CELLS = 100_000  # unless they would hold more than this
_FURTHEST = 30  # the last record that may be the header
_NUMBER = re.compile(
    r"[$€£¥]? ?[+\-−]?[.,]?[0-9][0-9.,' \xa0\u202f]*([eE][+-]?[0-9]+)? ?[$€£¥]?|[+-]?inf|[0-9]+(:[0-5][0-9]){2}"
)
_MARKS = frozenset(word for word in f"{YES} {NO}".split() if len(word) > 1 or word == "x")
_EITHER = "give --header or --no-header (header=True or False)"

Row = list[str]


class Layout(NamedTuple):
    names: list[str]  # one for each column; "" where it has no header
    first: int  # the record at which the data begins
    skipped: int  # records above the table


def layout_of(records: list[Record], options: Options, noun: str = "line") -> Layout:
    lines = [line for line, _ in records]
    rows = [[cell.strip() for cell in cells] for _, cells in records]
    _refuse_sideways(rows)
    width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
    top = None if options.header is False else _known_header(lines, rows, width, options)
    headed = options.header if top is None else True
    if top is None:
        top = _below_titles(lines, rows, width)
    first = rows[top]
    body = [row + [""] * (width - len(row)) for row in rows[top + 1 :]]
    shown = f"{noun} {lines[top]} ({', '.join(first[:4])[:80]})"
    if headed is None:
        headed = _is_header(first, body)
    if headed is None:
        raise InputError(f"{shown} may be a header or data: {_EITHER}")
    if headed:
        return Layout(_names(first, body, width), top + 1, top)
    titles = [line for line, row in zip(lines, rows[:top], strict=False) if not _is_comment(row)]
    if options.header is None and titles:
        raise InputError(
            f"{noun} {titles[0]} has fewer fields than the {width} below it, and no header follows: mend "
            "it, or give --no-header (header=False) if it is a title"
        )
    if options.header is None and _may_number_columns(first, body):
        warn(f"{shown} is read as data, but may name the columns: {_EITHER}")
    return Layout([""] * width, top, top)


def _names(header: Row, body: list[Row], width: int) -> list[str]:
    has_row_names = len({row[0] for row in body if len(row) == width and row[-1]}) == len(body) > 1
    if len(header) == width - 1 and has_row_names:
        return ["", *header]  # R leaves out the header of its row names
    extent = max(_extent(header), 1)
    if any(any(row[extent:]) for row in body):
        return header
    return header + [""] * (width - len(header))  # the rows end in empty cells


def _extent(row: Row) -> int:
    return next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _is_comment(row: Row) -> bool:
    return bool(re.match(r"[#%]+(\s|$)", row[0]))


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _nearly_all_numbers(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell.casefold() not in MISSING] or cells
    return sum(_is_number(cell) or cell.casefold() in _MARKS for cell in cells) >= 0.9 * len(cells)


def _are_ids(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(map(str.isdecimal, cells))


def _known_header(lines: list[int], rows: list[Row], width: int, options: Options) -> int | None:
    """The row with the most words that columns are known by, if all above it could be titles."""
    asked = {str(name).strip().casefold() for name in options.named_columns.values() if not str(name).isdigit()}
    scores = [
        sum(2 * (cell.casefold() in asked) + is_heading(cell) for cell in set(row[:100])) for row in rows[:_FURTHEST]
    ]
    top = scores.index(max(scores))
    row = rows[top]
    if scores[top] < 2 or (len(row) < width - 1 and width > 2 * len(row)):
        return None
    if top == 0:
        return top
    is_set_off = lines[top] > lines[top - 1] + 1
    below_titles = all(_filled(above) < _filled(row) or re.search(r"[ :]", above[0]) for above in rows[:top])
    return top if (is_set_off or below_titles) and not any(map(_is_number, row)) else None


def _below_titles(lines: list[int], rows: list[Row], width: int) -> int:
    """Titles are comments, single cells, and short rows that an empty row sets off."""
    usual = Counter(map(_filled, rows[len(rows) // 2 :])).most_common(1)[0][0]
    top = 0
    for at in range(1, min(len(rows) - 1, _FURTHEST)):
        short = all(_extent(row) < _extent(rows[at]) or row[0].endswith(":") for row in rows[:at])
        if short and lines[at] > lines[at - 1] + 1:
            top = at
    while top < len(rows) - 1 and _is_title(rows[top], rows[top + 1 :], width, usual):
        top += 1
    return top


def _is_title(row: Row, below: list[Row], width: int, usually_filled: int) -> bool:
    if _is_comment(row) or len(row) < width - 1:
        return True
    if _filled(row) == 1 and width > 1 and (usually_filled > 1 or len(row) == 1) and (row[0] or width > 2):
        return True
    return "" in row[1:width] and _filled(row) < _filled(below[0]) and _heads_numbers(below)  # it groups the columns


def _heads_numbers(rows: list[Row]) -> bool:
    """Whether the first of these rows has words where all others have numbers."""
    last = _extent(rows[0]) - 1
    below = [row[last] for row in rows[1:] if len(row) > last and row[last]]
    return bool(below) and not _nearly_all_numbers([rows[0][last]]) and _nearly_all_numbers(below)


def _is_header(first: Row, body: list[Row]) -> bool | None:
    """None where the rows do not tell."""
    if len(first) == 1 and all(len(row) == 1 for row in body):
        return not _is_number(first[0])
    if not body:
        return any(map(is_heading, first))
    columns = [(cell, [row[at] for row in body if at < len(row) and row[at]]) for at, cell in enumerate(first[:100])]
    if _is_plainly_a_header(first, columns[0][1], len(body)):
        return True
    if any(cell in below for cell, below in columns if not _is_number(cell)):
        return False
    return _differs_from_body(first, body, columns)


def _differs_from_body(first: Row, body: list[Row], columns: list[tuple[str, list[str]]]) -> bool | None:
    """`columns` has each cell of the first row, with the filled cells below it."""
    over_numbers = [cell for cell, below in columns if below and _nearly_all_numbers(below)]
    if words := _words_among(over_numbers):
        return True if len(words) == len(over_numbers) or len(words) > 1 or words == first[:1] else None
    votes = {_stands_out(cell, below) for cell, below in columns if cell and below and not _is_number(cell)} - {None}
    if any(map(_is_number, first)):
        ids = over_numbers[1:] if over_numbers[:1] == first[:1] else over_numbers
        return (len(ids) > 1 and _are_ids(ids) and votes == {True}) or _numbered_header(first, body)
    if any(map(is_heading, first)):
        return True
    return votes.pop() if len(votes) == 1 else None


def _is_plainly_a_header(first: Row, first_column: list[str], height: int) -> bool:
    if not first[0] and len(first_column) == height:
        return True  # the empty corner of a matrix
    if all(re.fullmatch(r"(?i)(col|column|field|var) ?_?[0-9]+", cell) for cell in first):
        return True
    numbered = len(first) > 2 and _are_ids(first[1:])
    return first[0] not in first_column and is_heading(first[0]) and (numbered or not any(map(_is_number, first)))


def _words_among(cells: list[str]) -> list[str]:
    """A lone mark, such as an x, is no word."""
    words = [cell for cell in cells if cell and not _is_number(cell)]
    return [] if len(words) == 1 and words[0].casefold() in _MARKS else words


def _numbered_header(first: Row, body: list[Row]) -> bool | None:
    """A row of numbers is data, unless it names the columns of a matrix."""
    rest = first[1:]
    row_names = [row[0] for row in body]
    is_in_square = _zero_diagonal([first, *body], 0)
    if len(rest) > 1 and sorted(rest) == sorted(row_names) and len(set(rest)) == len(rest):
        return rest == row_names or not is_in_square
    if len(set(first)) == len(first) > 2 and (_zero_diagonal(body, 0) or _zero_diagonal(body, 1)):
        return not is_in_square
    return len(rest) > 2 and _are_ids(rest) and _ids_head_columns(first, body, is_in_square)


def _ids_head_columns(first: Row, body: list[Row], is_in_square: bool) -> bool | None:
    """They do over marks, and where they count up as no other row does."""
    if all(cell in ("0", "1", "") or cell.casefold() in _MARKS for row in body for cell in row[1:]):
        return True
    if is_in_square or not _counts_up(first[1:]) or any(_counts_up(row[1:]) for row in body):
        return False
    if not _is_number(first[0]):
        return True
    return None if len(body) > 1 else False


def _counts_up(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and all(int(b[-18:]) - int(a[-18:]) == 1 for a, b in pairwise(cells))


def _zero_diagonal(rows: list[Row], shift: int) -> bool:
    """Whether, right of `shift` columns of labels, the rows are a square of distances or the sampled part of one."""
    size = len(rows[0]) - shift
    if size < 3 or not (size == len(rows) or size > len(rows) >= min(SAMPLE - _FURTHEST, SAMPLED_CELLS // size - 1)):
        return False
    return all(re.fullmatch(r"0([.,]0*)?", "".join(row[at + shift :][:1])) for at, row in enumerate(rows))


def _may_number_columns(first: Row, body: list[Row]) -> bool:
    """Whether a first row of whole numbers is unlike those below, as ids above distances are."""
    rest = first[1:]
    below = [row[1:] for row in body if all(map(_is_number, row[1:]))]
    if len(rest) < 2 or not _are_ids(rest) or not below:
        return False
    if _zero_diagonal([first, *body], 0) or _zero_diagonal([first, *body], 1):
        return False
    if min(map(len, rest)) > max(len(cell) for row in below for cell in row):
        return True
    above_decimals = not any(all(map(str.isdecimal, row)) for row in below)
    rises_alone = _rises(rest) and 2 * sum(map(_rises, below)) < len(below)
    return len(rest) > 2 and (above_decimals or rises_alone)


def _rises(row: Row) -> bool:
    return all(map(str.isdecimal, row)) and row == sorted(row, key=lambda cell: (len(cell), cell))


def _stands_out(cell: str, below: list[str]) -> bool | None:
    """Whether a first cell is plainly unlike the rest of its column (True), plainly like them (False), or neither."""
    if re.search("[0-9]", cell):
        return False if re.sub("[0-9]+", "0", cell) in {re.sub("[0-9]+", "0", each) for each in below} else None
    in_lists = _is_among_lists(cell, below)
    if in_lists is not None:
        return not in_lists
    if all(len(each) == 1 for each in below):
        return len(cell) > 2 if len(cell) != 2 else None
    for trait in (r"[0-9]", r"[./:]", r"^[A-Z]"):
        if len(below) > 1 and all(re.search(trait, each) for each in below) and not re.search(trait, cell):
            return True
    prefix = re.match(r"[^\W_]+[_/:.]", cell)
    if prefix and all(each.startswith(prefix[0]) for each in below):
        return False
    singles = sum(count == 1 for count in Counter(below).values())
    return True if len(below) >= 20 and 20 * singles < len(below) else None


def _is_among_lists(cell: str, below: list[str]) -> bool | None:
    """Whether it is an item of the lists below. None if there are none, or if their items do not recur either."""
    lists = [re.split(r"\s*[,;|]\s*", each.strip("[]{}()")) for each in below]
    if re.search("[,;|]", cell) or all(len(each) == 1 for each in lists):
        return None
    counts = Counter(item for each in lists for item in each)
    return cell in counts if cell in counts or max(counts.values()) > 1 else None


def _refuse_sideways(rows: list[Row]) -> None:
    """The names of the columns run down the first one."""
    names = [row[0] for row in rows]
    if len(rows) > 12 or len(rows[0]) < 3 or any(map(is_heading, rows[0][1:20])):
        return
    if not all(len(name) == 1 or is_heading(name) for name in names):
        return
    for meanings in (("lat", "lon"), ("set", "element"), ("set", "member"), ("name", "x", "y")):
        found = [[name for name in names if means(name, meaning)] for meaning in meanings]
        if all(len(each) == 1 for each in found):
            listed = ", ".join(repr(each[0]) for each in found)
            raise InputError(f"the table looks transposed: {listed} name rows, but each must head a column")
