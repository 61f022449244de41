"""The roles of the columns where a table is a matrix: its labels, its margins and its cells."""

import re
from collections import Counter

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.tabular.columns import TOTALS, is_about, is_heading, means, shape_of, spelled, words_of
from raycover.tabular.evidence import Evidence
from raycover.tabular.point_roles import are_unlike, label_column
from raycover.tabular.reading import Reading
from raycover.tabular.table import is_text

NOUNS = {"marks": ("set", "element"), "matrix": ("candidate", "client"), "adjacency": ("node", "node")}
_NUMBERED = re.compile(r"[^(\[0-9]*[0-9]")  # as 'demand 7' is, and 'cost (2024)' is not
_AS_POINTS = f"; if each is a point, {spelled('format', 'points')}"
_AS_GRAPH = spelled("format", "edges")


def is_margin(name: object) -> bool:
    return isinstance(name, str) and not _NUMBERED.match(name) and is_about(name, "cost", "weight")


def is_marked(column: Evidence, margins: int = 0) -> bool:
    """Whether the column is 0, 1 or the like, but for a stray cell and those in rows of margins."""
    return not column.holds_lists and (1 - column.marked) * len(column.ids) <= margins + len(column.ids) // 50 + 0.5


def margin_rows(reading: Reading, label: int = 0) -> list[int]:
    cells = reading.table.columns[label]
    ends = sorted({0, len(cells) - 1}) if is_text(cells) and len(cells) else []
    return [row for row in ends if is_margin((cells[row].as_py() or "").strip())]


def family_of(names: list[object]) -> str | None:
    """The shape that most of these headers share, as the labels of one kind of thing do: W1, W2 and W3."""
    shape, count = Counter(map(shape_of, names[:500])).most_common(1)[0] if names else ("", 0)
    return shape if count > 1 and 2 * count > len(names[:500]) and shape else None


def matched_label(reading: Reading) -> int | None:
    """The column that lists the places which the headers name too."""
    for at in reading.those(
        lambda column: 2 * column.distinct >= len(reading.names) - 2, range(min(3, len(reading.names)))
    ):
        headers = {str(name).casefold() for name in reading.names[at + 1 :]} - {""}
        labels = {word.casefold() for word in reading[at].words}
        if reading[at].numeric and str(reading.names[at]).isdigit() and (at or labels != headers):
            continue
        if len(labels & headers) >= max(2, min(len(labels), len(headers)) - (not reading[at].numeric)):  # a margin
            return at
    return None


def has_zero_diagonal(reading: Reading, first: int) -> bool:
    """Whether the columns from `first` on are a square of distances between the same places."""
    table, size = reading.table, len(reading.table)
    if len(table.names) - first != size or size < 3:
        return False
    diagonal = (table.spelled_out(first + at)[at].as_py() for at in range(min(size, 10)))
    return all(re.fullmatch(r"0([.,]0*)?(e[+-]0+)?", str(cell).strip()) for cell in diagonal)


def grid_roles(reading: Reading) -> None:
    """The column of labels, the one in the margin, and as `cells` the matrix itself."""
    side, foot = ("weight", "cost") if reading.transpose else ("cost", "weight")
    reading.take_named("label", side)
    of_sets, names = reading.kind == "marks", reading.names
    if "label" not in reading.roles:
        reading.roles["label"] = _label(reading)
    label = reading.roles["label"]
    rows = len(margin_rows(reading, label)) if label is not None else 0

    def fits(column: Evidence) -> bool:
        return is_marked(column, rows) if of_sets else column.numeric

    headed = [at for at in reading.free if is_margin(names[at]) and (reading[at].numeric or is_heading(names[at]))]
    features = [at for at in headed if of_sets and fits(reading[at])]  # a word in a matrix of documents, perhaps
    margins = [at for at in headed if at not in features or (side not in reading.roles and means(names[at], side))]
    refuse_sideways(reading, [names[at] for at in margins if means(names[at], foot)], "column")
    if margins and side not in reading.roles:
        reading.roles[side] = at = margins[0]
        if at in features and reading[at].distinct > 1:
            warn(
                f"{reading.titles([at])} holds only 0 and 1, but is read as the {side}s: confirm that with "
                f"{reading.option(side, at)}, or give {spelled(f'{side}_column', 'none')} if it is part of the matrix"
            )
    aside = {*margins, *reading.those(lambda x: not fits(x) and not x.is_quantity and x.marked < 0.5)}
    aside.update(reading.those(lambda x: means(x.name, "note") and is_heading(str(x.name)) and not x.is_marks))
    aside |= {at for at in reading.free[:2] if reading.is_index(at)}
    for at in range(label) if label and label < min(4, len(names) - 2) else ():  # left of the labels are no cells
        if at in reading.free and at not in aside and (reading[at].counts_rows or not (of_sets and fits(reading[at]))):
            aside.add(at)
            reading.ask_about_amount(at, [] if reading[at].counts_rows else [side])
    reading.cells = [at for at in reading.free if at not in aside]
    refuse_totals([names[at] for at in reading.cells[-1:]])
    _weigh_outer_columns(reading, side)
    for at in reading.cells if reading.table.headed else ():
        if names[at] == "":
            raise InputError(f"column {at + 1} of the matrix has no header")
    if not reading.transpose and reading.format is None:
        _ask_which_way(reading, label)
    if reading.kind == "matrix" and label is not None and reading.format is None and foot not in reading.named:
        _ask_about_last_row(reading, label, foot)


def _label(reading: Reading) -> int | None:
    if reading.kind != "marks" and (at := matched_label(reading)) is not None:
        return at
    texts = reading.those(lambda x: not x.numeric and x.marked < 0.5 and not x.holds_lists)
    texts = [at for at in texts if not means(reading.names[at], "note") or at == 0]
    if texts[:1] == [0] and not reading[0].repeats:
        return 0
    if texts and (at := label_column(reading, texts)) is not None and not reading[at].repeats:
        return at
    leading = [
        at
        for at in reading.free[:3]
        if not is_margin(reading.names[at]) and (reading[at].whole or not reading[at].is_quantity)
    ]
    lead = next((at for at in leading if not reading.is_index(at)), None)
    saved = [at for at in leading if reading.is_index(at)]
    if lead is not None and not (saved and reading[lead].repeats) and _names_rows(reading, lead):
        return lead
    return next(iter(saved or texts), None)


def _names_rows(reading: Reading, at: int) -> bool:
    """Whether a leading column of numbers, or of what could be marks, labels the rows."""
    name, column, headed = reading.names[at], reading[at], reading.table.headed
    if has_zero_diagonal(reading, at):
        return False
    if (
        (headed and name == "")
        or not (column.numeric or column.marked)
        or (reading.kind == "marks" and not is_marked(column))
    ):
        return True
    if column.repeats:
        return False
    family = family_of([reading.names[each] for each in reading.those(lambda x: x.numeric or x.is_marks) if each > at])
    if headed and (is_heading(str(name)) or (family is not None and shape_of(name) != family)):
        return True
    if reading.kind == "marks" or not column.whole:
        return False
    if has_zero_diagonal(reading, at + 1) or (column.counts_rows and len(column.ids) > 2):
        return True
    rising = len(column.ids) > 1 and (np.diff(column.values) > 0).all() and (headed or len(column.ids) > 3)
    if rising and family is None and "label" not in reading.roles:
        warn(
            f"{reading.titles([at])} is read as distances, but may name the rows: give {reading.option('label', at)}, "
            f"or else {spelled('label_column', 'none')}"
        )
    return False


def _weigh_outer_columns(reading: Reading, side: str) -> None:
    """A first or last column that is unlike the others may be an amount under a header that nobody knows."""
    cells, names = reading.cells, reading.names
    if len(cells) < 3:
        return
    family, label = family_of([names[at] for at in cells]), reading.roles["label"]
    matched = label is not None and label == matched_label(reading)
    places = {word.casefold() for word in reading[label or 0].words} if matched else set()
    outer = [at for at in cells[:2] + cells[2:][-2:] if reading[at].is_quantity]
    if reading.kind == "marks":
        odd = [at for at in outer if reading[at].marked < 0.5 and not is_marked(reading[at], 1)]
    elif places:
        odd = [at for at in outer if str(names[at]).casefold() not in places and len(places) < 500]
    else:
        typical = np.median(
            [np.median(reading[at].values) for at in reading.those(lambda x: len(x.values), cells)] or 0
        )
        odd = [
            at
            for at in outer
            if (family and shape_of(names[at]) != family) or reading[at].values.min() > 10 * typical > 0
        ]
    for at in odd:
        choices = f"give {reading.option(side, at)} if it holds {side}s, and else {spelled(f'{side}_column', 'none')}"
        if reading.kind == "marks" and side not in reading.roles:
            raise InputError(f"{reading.titles([at])} holds other numbers than 0 and 1: {choices}")
        if reading.kind == "marks" or is_heading(str(names[at])):
            cells.remove(at)
        elif side not in reading.roles:
            warn(f"{reading.titles([at])} is unlike the other columns, but is read as distances too: {choices}")


def _ask_about_last_row(reading: Reading, label: int, foot: str) -> None:
    """One whose name and whose numbers are both unlike the others' may be a margin under an unknown name."""
    table, names = reading.table, reading[label].words
    last = str(table.spelled_out(label)[-1].as_py()) if len(table) > 2 else "total"
    columns = [x.values for at in reading.cells[:20] if len((x := reading[at]).values) == len(x.ids) > 2]
    if not columns or is_margin(last) or family_of([*names[:-1]]) in (None, shape_of(last)):
        return
    if all(values[-1] > values[:-1].max() for values in columns) or all(x[-1] < x[:-1].min() for x in columns):
        warn(
            f"{table.place(len(table) - 1)} ({last!r}) is unlike the other rows, but is read as distances too: if it "
            f"holds the {foot}s, call it {foot!r}, and else give {spelled('format', 'matrix')}"
        )


def _ask_which_way(reading: Reading, label: int | None) -> None:
    rows, columns = NOUNS[reading.kind]
    corner = re.split(r"[/\\]", str("" if label is None else reading.names[label]))[0]
    height, width, other = len(reading.table) - len(margin_rows(reading, label or 0)), len(reading.cells), ""
    family = family_of([reading.names[at] for at in reading.cells[:500]])
    square = matched_label(reading) is not None and height <= width
    if (
        reading.kind == "matrix"
        and width > 2
        and not reading.those(lambda x: not x.is_marks and not x.empty, reading.cells)
    ):
        return warn(
            "the matrix holds only 0 and 1, but is read as distances: if it says who covers whom, read it as sets"
            f"{f'; if it is a graph, give {_AS_GRAPH}' * square}; and else give {spelled('format', 'matrix')}"
        )
    if square and reading.kind == "marks" and has_zero_diagonal(reading, 1):
        return warn(
            f"rows and columns have the same names, and none covers itself: if it is a graph, give {_AS_GRAPH}, and "
            f"else {spelled('format', 'matrix')}"
        )
    if square and reading.kind == "matrix":
        return
    if means(corner, "element") or (reading.kind == "matrix" and means(corner, "member", "destination")):
        reason = f"its rows are headed {corner!r}"
    elif reading.kind == "marks":
        return
    elif height > width and not (width > 2 and family and means(corner, "site", "set")):
        reason, other = "it has more rows than columns", _AS_POINTS
    elif height == width and not family and are_unlike([reading[at] for at in reading.cells[:50]]):
        reason, other = "its columns differ widely in size", _AS_POINTS
    else:
        return
    warn(
        f"the matrix is read with a row for each {rows}, but {reason}: if the rows are the {columns}s, give "
        f"--transpose (transpose=True){other}; and else {spelled('format', 'matrix')}"
    )


def refuse_sideways(reading: Reading, names: list[str], line: str) -> None:
    if names:
        raise InputError(
            f"the matrix has a {line} {names[0]!r}, so it looks transposed: its rows seem to be the "
            f"{NOUNS[reading.kind][not reading.transpose]}s; {'leave out' if reading.transpose else 'give'} "
            "--transpose (transpose=True)"
        )


def refuse_totals(names: list[object]) -> None:
    for name in names:
        if words_of(name) in TOTALS:
            raise InputError(f"the matrix ends in {name!r}, which looks like a sum of the others: remove it")
