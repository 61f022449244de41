"""A table that is a matrix: which columns are its labels, its margins and its cells, and which way it lies."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import InputError, spelled, warn
from raycover.intake.cells import is_text, marks
from raycover.intake.columns import Header, folded
from raycover.intake.table import Table
from raycover.io.infer.tables.ends import set_side, site_side
from raycover.io.infer.tables.evidence import RUN, Evidence, are_unlike
from raycover.io.infer.tables.labels import label_column
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import is_about, is_heading, is_total, means, names_pairs, shape_of

_NOUNS = {"marks": ("set", "element"), "matrix": ("candidate", "client"), "adjacency": ("node", "node")}
_NUMBERED = re.compile(r"[^(\[0-9]*[0-9]")  # as 'demand 7' is, and 'cost (2024)' is not
AS_MATRIX = spelled("format", "matrix")
AS_GRAPH = spelled("format", "edges")


def nouns(reading: Reading) -> tuple[str, str]:
    """What its rows are, and its columns."""
    rows, columns = _NOUNS[reading.kind]
    return (columns, rows) if reading.options.transpose else (rows, columns)


def amount_roles(reading: Reading) -> tuple[str, str]:
    """That of a column in the margin, and that of a row."""
    return ("weight", "cost") if reading.options.transpose else ("cost", "weight")


def with_index(table: Table) -> Table:
    """Where no column of a pandas frame could name its rows, even an index of plain numbers does."""
    inner = [at for at, name in enumerate(table.names) if not means(name, "cost")] if table.index is not None else []
    if not inner or table.geometry or names_pairs(table.names):
        return table
    if any(is_text(table.columns[at]) or (marks(table.spelled_out(at)) < 0).any() for at in inner):
        return table
    return table.with_first_column("", pa.array(table.index))


def is_margin(name: object) -> bool:
    return isinstance(name, str) and not _NUMBERED.match(name) and is_about(name, "cost", "weight")


def margin_rows(reading: Reading, label: int = 0) -> list[int]:
    cells = reading.table.columns[label]
    ends = sorted({0, len(cells) - 1}) if is_text(cells) and len(cells) else []
    return [row for row in ends if is_margin((cells[row].as_py() or "").strip())]


def family_of(names: Sequence[Header]) -> str | None:
    """The shape that most of these headers share, as the labels of one kind of thing do: W1, W2 and W3."""
    some = names[:RUN]
    shape, count = Counter(map(shape_of, some)).most_common(1)[0] if some else ("", 0)
    return shape if count > 1 and 2 * count > len(some) and shape else None


def matched_label(reading: Reading) -> int | None:
    """The column that lists the places which the headers name too."""
    names = reading.names
    for at in reading.those(lambda column: 2 * column.distinct >= len(names) - 2, range(min(3, len(names)))):
        headers = {str(name).casefold() for name in names[at + 1 :]} - {""}
        labels = {word.casefold() for word in reading[at].words}
        if reading[at].numeric and str(names[at]).isdigit() and (at or labels != headers):
            continue
        margins = 0 if reading[at].numeric else 1
        if len(labels & headers) >= max(2, min(len(labels), len(headers)) - margins):
            return at
    return None


def has_zero_diagonal(reading: Reading, first: int) -> bool:
    """Whether the columns from `first` on are a square of distances between the same places."""
    table = reading.table
    if len(table.names) - first != len(table) or len(table) < 3:
        return False
    diagonal = (table.spelled_out(first + at)[at].as_py() for at in range(min(len(table), 10)))
    return all(re.fullmatch(r"0([.,]0*)?(e[+-]0+)?", str(cell).strip()) for cell in diagonal)


def find_roles(reading: Reading) -> None:
    """The column of labels, those in the margin, and as `cells` the matrix itself."""
    side, foot = amount_roles(reading)
    reading.take_named("label", *(role for role, each in ATTRIBUTES.items() if each.owner == ATTRIBUTES[side].owner))
    if "label" not in reading.roles:
        reading.roles["label"] = _label(reading)
    label = reading.roles["label"]
    margins = [] if label is None else [reading.table.text(label)[row].as_py() for row in margin_rows(reading, label)]
    if folded(reading.named.get(foot)) in map(folded, margins):
        del reading.named[foot]  # it names the row that is taken anyway
    reading.cells = _cells(reading, label)
    refuse_totals([reading.names[at] for at in reading.cells[-1:]])
    _weigh_outer_columns(reading, label)
    _require_names(reading, label)
    if reading.format is None and not reading.options.transpose:
        _ask_which_way(reading, label)
    if reading.format is None and reading.kind == "matrix" and label is not None and foot not in reading.named:
        _ask_about_last_row(reading, label, foot)


def _require_names(reading: Reading, label: int | None) -> None:
    if label is not None and reading.format is None and reading[label].distinct == 1 and len(reading.table) > 2:
        raise InputError(
            f"all rows are called {''.join(reading[label].words)!r}, unlike those of a matrix: name a format, such as "
            f"{AS_GRAPH} or {spelled('format', 'points')}, and else {AS_MATRIX}"
        )
    unnamed = [at for at in reading.cells if reading.names[at] == ""]
    if unnamed and reading.table.headed:
        raise InputError(f"column {unnamed[0] + 1} of the matrix has no header")


def _cells(reading: Reading, label: int | None) -> list[int]:
    """The free columns, less margins, notes, row numbers, and what stands left of the labels."""
    of_sets = reading.kind == "marks"
    margins = 0 if label is None else len(margin_rows(reading, label))

    def fits(column: Evidence) -> bool:
        return column.is_nearly_marks(margins) if of_sets else column.numeric

    aside = set(_take_margin(reading, margins))
    aside.update(reading.those(lambda x: not fits(x) and not x.is_quantity and x.marked < 0.5))
    aside.update(reading.those(lambda x: means(x.name, "note") and is_heading(x.name) and not x.is_marks))
    aside.update(at for at in reading.free[:2] if reading.is_index(at))
    left = range(label) if label and label < min(4, len(reading.names) - 2) else ()
    for at in (at for at in left if at in reading.free and at not in aside):
        if reading[at].counts_rows:
            aside.add(at)
        elif not (of_sets and fits(reading[at])):
            aside.add(at)
            reading.note_amount(at, [amount_roles(reading)[0]])
    return [at for at in reading.free if at not in aside]


def _take_margin(reading: Reading, margin_count: int) -> list[int]:
    """The columns that are headed as costs or weights. The first gets its role."""
    side, foot = amount_roles(reading)
    names = reading.names
    headed = [at for at in reading.free if is_margin(names[at]) and (reading[at].numeric or is_heading(names[at]))]
    # In a matrix of documents, 'price' may be a word like any other.
    words = [at for at in headed if reading.kind == "marks" and reading[at].is_nearly_marks(margin_count)]
    margins = [at for at in headed if at not in words or (side not in reading.roles and means(names[at], side))]
    refuse_sideways(reading, [names[at] for at in margins if means(names[at], foot)], "column")
    if margins and side not in reading.roles:
        reading.roles[side] = at = margins[0]
        if at in words and reading[at].distinct > 1:
            warn(
                f"{reading.title(at)} holds only 0 and 1, but is read as the {side}s: confirm that with "
                f"{reading.option(side, at)}, or give {reading.option(side, None)} if it is part of the matrix"
            )
    return margins


def _label(reading: Reading) -> int | None:
    if reading.kind != "marks" and (at := matched_label(reading)) is not None:
        return at
    texts = reading.those(lambda x: not x.numeric and x.marked < 0.5 and not x.holds_lists)
    texts = [at for at in texts if at == 0 or not means(reading.names[at], "note")]
    if 0 in texts and not reading[0].repeats:
        return 0
    if (at := label_column(reading, texts)) is not None and not reading[at].repeats:
        return at
    at = _numbered_label(reading)
    return next(iter(texts), None) if at is None else at


def _numbered_label(reading: Reading) -> int | None:
    """A leading column of ids, or else a frame's index."""
    leading = [at for at in reading.free[:3] if not is_margin(reading.names[at]) and not reading[at].has_fractions]
    indexes = [at for at in leading if reading.is_index(at)]
    lead = next((at for at in leading if at not in indexes), None)
    if lead is not None and not (indexes and reading[lead].repeats) and _names_rows(reading, lead):
        return lead
    return next(iter(indexes), None)


def _names_rows(reading: Reading, at: int) -> bool:
    """Whether a leading column of numbers, or of what could be marks, labels the rows."""
    column = reading[at]
    headed = reading.table.headed
    if has_zero_diagonal(reading, at):
        return False
    is_no_cell = not (column.numeric or column.marked) or (reading.kind == "marks" and not column.is_nearly_marks())
    if is_no_cell or (headed and column.name == ""):
        return True
    if column.repeats:
        return False
    family = family_of([reading.names[each] for each in reading.those(lambda x: x.numeric or x.is_marks) if each > at])
    if headed and (is_heading(column.name) or family not in (None, shape_of(column.name))):
        return True
    return reading.kind != "marks" and column.whole and _are_row_numbers(reading, at, in_family=family is not None)


def _are_row_numbers(reading: Reading, at: int, in_family: bool) -> bool:
    """Of whole numbers before distances. They are `in_family` if headed as the other columns are."""
    column = reading[at]
    if has_zero_diagonal(reading, at + 1) or (column.counts_rows and len(column.ids) > 2):
        return True
    least = 2 if reading.table.headed else 4
    if not in_family and len(column.ids) >= least and (np.diff(column.values) > 0).all():
        warn(
            f"{reading.title(at)} is read as distances, but may name the rows: give {reading.option('label', at)}, "
            f"or else {reading.option('label', None)}"
        )
    return False


def _weigh_outer_columns(reading: Reading, label: int | None) -> None:
    """A first or last column that is unlike the others may be an amount under a header that nobody knows."""
    side = amount_roles(reading)[0]
    for at in _odd_columns(reading, label) if len(reading.cells) > 2 else ():
        choices = f"give {reading.option(side, at)} if it holds {side}s, and else {reading.option(side, None)}"
        if reading.kind == "marks" and side not in reading.roles:
            raise InputError(f"{reading.title(at)} holds other numbers than 0 and 1: {choices}")
        if reading.kind == "marks" or is_heading(reading.names[at]):
            reading.cells.remove(at)
        elif side not in reading.roles:
            warn(f"{reading.title(at)} is unlike the other columns, but is read as distances too: {choices}")


def _typical_value(reading: Reading) -> float:
    filled = reading.those(lambda column: len(column.values), reading.cells)
    return float(np.median([np.median(reading[at].values) for at in filled] or 0))


def _odd_columns(reading: Reading, label: int | None) -> list[int]:
    cells = reading.cells
    names = reading.names
    outer = [at for at in cells[:2] + cells[2:][-2:] if reading[at].is_quantity]
    if reading.kind == "marks":
        return [at for at in outer if reading[at].marked < 0.5 and not reading[at].is_nearly_marks(1)]
    if label is not None and label == matched_label(reading):
        places = {word.casefold() for word in reading[label].words}
        return [at for at in outer if str(names[at]).casefold() not in places and len(places) < RUN]
    family = family_of([names[at] for at in cells])
    typical = _typical_value(reading)
    large = [at for at in outer if reading[at].values.min() > 10 * typical > 0]
    return [at for at in outer if at in large or family not in (None, shape_of(names[at]))]


def _ask_about_last_row(reading: Reading, label: int, foot: str) -> None:
    """One whose name and whose numbers are both unlike the others' may be a margin under an unknown name."""
    table = reading.table
    columns = [reading[at].values for at in reading.cells[:20] if len(reading[at].values) == len(reading[at].ids) > 2]
    if not columns:
        return
    last = str(table.spelled_out(label)[-1].as_py())
    if is_margin(last) or family_of(reading[label].words[:-1]) in (None, shape_of(last)):
        return
    if all(x[-1] > x[:-1].max() for x in columns) or all(x[-1] < x[:-1].min() for x in columns):
        warn(
            f"{table.place(len(table) - 1)} ({last!r}) is unlike the other rows, but is read as distances too: if it "
            f"holds the {foot}s, call it {foot!r}, and else give {AS_MATRIX}"
        )


def _ask_which_way(reading: Reading, label: int | None) -> None:
    height = len(reading.table) - len(margin_rows(reading, label or 0))
    width = len(reading.cells)
    square = matched_label(reading) is not None and height <= width
    of_sets = reading.kind == "marks"
    if (
        not of_sets
        and width > 2
        and not reading.options.similarity
        and not reading.those(lambda x: not x.is_marks and not x.empty, reading.cells)
    ):
        as_graph = f"; if it is a graph, give {AS_GRAPH}" if square else ""
        warn(
            "the matrix holds only 0 and 1, but is read as distances: if it says who covers whom, read it as sets"
            f"{as_graph}; and else give {AS_MATRIX}"
        )
    elif of_sets and square and has_zero_diagonal(reading, 1):
        warn(
            f"rows and columns have the same names, and none covers itself: if it is a graph, give {AS_GRAPH}, and "
            f"else {AS_MATRIX}"
        )
    elif (of_sets or not square) and (reason := _reason_to_turn(reading, label, height)):
        warn(f"the matrix is read with a row for each {nouns(reading)[0]}, but {reason}; and else {AS_MATRIX}")


def _reason_to_turn(reading: Reading, label: int | None, height: int) -> str | None:
    """With what to do about it."""
    turn = f"if the rows are the {nouns(reading)[1]}s, give {spelled('transpose', True)}"
    corner = re.split(r"[/\\]", str("" if label is None else reading.names[label]))[0]
    if means(corner, "element") or (reading.kind == "matrix" and means(corner, "member", "destination")):
        return f"its rows are headed {corner!r}: {turn}"
    if leaning(reading) < 0:
        return f"its columns have names such as {reading.title(reading.cells[0])}: {turn}"
    if reading.kind == "marks":
        return None
    width = len(reading.cells)
    family = family_of([reading.names[at] for at in reading.cells[:RUN]])
    turn += f"; if each is a point, {spelled('format', 'points')}"
    if height > width and not (width > 2 and family and means(corner, "site", "set")):
        return f"it has more rows than columns: {turn}"
    if height == width and not family and are_unlike([reading[at] for at in reading.cells[:50]]):
        return f"its columns differ widely in size: {turn}"
    return None


def leaning(reading: Reading) -> int:
    """Above 0 if the labels speak of sets or sites in the rows, and below 0 if of such in the columns."""
    side = set_side if reading.kind == "marks" else site_side
    label = reading.roles["label"]

    def side_of(labels: Sequence[Header]) -> int:
        sides = [np.sign(side(re.sub("[0-9]+", " ", str(each)))) for each in labels[:50]]
        return int(np.sign(np.median(sides))) if sides else 0

    rows = 0 if label is None else side_of([reading.names[label]]) or side_of(reading[label].words)
    columns = side_of([reading.names[at] for at in reading.cells[:50]])
    return rows - columns if rows > 0 or columns > 0 else 0


def refuse_sideways(reading: Reading, names: Sequence[Header], line: str) -> None:
    if names:
        raise InputError(
            f"the matrix has a {line} {names[0]!r}, so it looks transposed: its rows seem to be the "
            f"{nouns(reading)[1]}s; {'leave out' if reading.options.transpose else 'give'} {spelled('transpose', True)}"
        )


def refuse_totals(names: Sequence[Header]) -> None:
    for name in filter(is_total, names):
        raise InputError(f"the matrix ends in {name!r}, which looks like a sum of the others: remove it")
