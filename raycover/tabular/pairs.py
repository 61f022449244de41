"""Sets from a table with a row for each membership. Ids follow the sorted labels, so any row order gives one system."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raycover.base import threads
from raycover.base.errors import InputError, warn
from raycover.tabular import numerals
from raycover.tabular.columns import spelled
from raycover.tabular.evidence import cell_marks
from raycover.tabular.intake import Intake, Merged, PairColumns, Piece, Side, Tally, merged
from raycover.tabular.reading import Reading
from raycover.tabular.rows import LabelledRows
from raycover.tabular.runs import sorted_rows
from raycover.tabular.table import Table, is_list, is_text


class Whole(NamedTuple):
    """A table at hand, as its only piece."""

    table: Table

    @property
    def rows(self) -> int:
        return len(self.table)

    def tables(self, columns: Sequence[int]) -> list[Table]:
        return [self.table]


def columns_of(reading: Reading) -> PairColumns:
    table, roles = reading.table, reading.roles
    set_at, element_at = reading.require("set", "element")
    if is_list(table.columns[set_at]) and is_list(table.columns[element_at]):
        raise InputError("both the sets and the elements stand in lists: give each row one set")
    sides = Side("set", set_at, "cost", roles.get("cost")), Side("element", element_at, "weight", roles.get("weight"))
    doubted = reading.those(lambda column: column.is_marks) if reading.is_sample and "member" not in roles else []
    watched = [at for at in doubted if cell_marks(table, at).all()]
    return PairColumns(table.names, sides, roles.get("member"), reading.member_value, watched)


def decimal_mark(reading: Reading) -> str:
    """For amounts that are text, from a sample: pieces left to themselves might read 1.500 in two ways."""
    table = reading.table
    columns = [at for role in ("cost", "weight") if (at := reading.roles.get(role)) is not None]
    texts = [at for at in columns if is_text(table.columns[at])]
    shown = set().union(*(numerals.marks_shown(numerals.tidy(table.columns[at])) for at in texts))
    for at in texts if not shown and reading.roles.get("member") is None else ():
        table.numbers(at, blank=0)  # refuses a mark that may be either
    return table.decimal or ("," if shown == {","} else ".")


def rows_of_pairs(reading: Reading, pieces: Sequence[Piece] | None = None) -> tuple[LabelledRows, str]:
    """The sets, and which columns served as what. With `pieces`, the reading's own table is only a sample of them."""
    columns, pieces = columns_of(reading), [Whole(reading.table)] if pieces is None else pieces
    rows = sum(piece.rows for piece in pieces)
    intake = Intake(columns, rows)
    with threads.using(threads.allowed() if rows > threads.LEAST_WORK else 1):
        intake.read(pieces)
        *found, tally = intake.found()
        (sets, (places,)), (elements, (ids,)) = threads.side_by_side(
            lambda end: merged(columns, end, [found[end]], pieces=pieces), (0, 1)
        )
        said = account(reading, tally, elements)
        runs = intake.dealt(places, ids, len(sets.bounds) - 1)
        indptr, indices = sorted_rows(runs, sets.bounds, len(elements.labels))
    ends = zip(columns.sides, (sets, elements), strict=True)
    set_labels, element_labels = (reading.table.labels(side.label, each.labels) for side, each in ends)
    return LabelledRows(indptr, indices, set_labels, element_labels, sets.amounts, elements.amounts), said


def account(reading: Reading, tally: Tally, elements: Merged) -> str:
    """Which columns served as what. Warns of what only all the rows could show."""
    for unused in tally.denying:
        warn(
            f"{reading.titles([unused])} is not used, but says no in some rows: to leave those out, give "
            f"{reading.option('member', unused)}; to count every row, {spelled('member_column', 'none')}"
        )
    if (at := reading.roles.get("member")) is not None:
        title = reading.titles([at])
        if tally.rows and not tally.counted:
            raise InputError(f"no row counts by {title}, which holds {', '.join(map(repr, reading[at].words[:5]))}")
        reading.notes.append(f"{tally.rows - tally.counted:,} of {tally.rows:,} rows are no memberships")
        if "member" not in reading.named and elements.lost is not None and len(elements.lost):
            lost = reading.table.labels(reading.require("element")[0], elements.lost)
            warn(
                f"by {title} no set covers {lost.name(np.arange(len(lost)))}, so the instance is without them: "
                f"confirm that with {reading.option('member', at)}"
            )
    return reading.describe("set", "element", "cost", "weight", "member")
