"""Tables that are matrices: a row for each set or candidate, a column for each element or client."""

from typing import NamedTuple

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.base.labels import Labels
from raycover.kernels.rows import offsets
from raycover.tabular.columns import means, spelled
from raycover.tabular.evidence import marks
from raycover.tabular.grid_roles import NOUNS, margin_rows, refuse_sideways, refuse_totals
from raycover.tabular.reading import Reading
from raycover.tabular.rows import LabelledRows
from raycover.tabular.table import Table


class Grid(NamedTuple):
    """A matrix's cells and its margins. A "cost" is a set's or a site's; a "weight" an element's or a client's."""

    table: Table  # without the row in the margin
    columns: list[int]
    row_labels: Labels
    column_labels: Labels
    costs: np.ndarray | None
    weights: np.ndarray | None
    description: str


def grid_of(reading: Reading) -> Grid:
    """Take the margins off a matrix. Labels are those of the file."""
    nouns = NOUNS[reading.kind]
    row_noun, column_noun = nouns[::-1] if reading.transpose else nouns
    side, foot = ("weight", "cost") if reading.transpose else ("cost", "weight")
    table, label, inner = reading.table, reading.roles["label"], reading.cells
    margins: dict[str, np.ndarray] = {}
    if label is not None and len(table):
        names = table.text(label)
        refuse_totals([names[-1].as_py()])
        found = margin_rows(reading, label)
        if reading.kind == "marks":  # a row of marks is a set, whatever it is called, if it cannot be the margin
            taken = [row for row in found if means(names[row].as_py(), foot) and foot not in reading.named]
            plain = [row for row in found if all(marks(table.columns[at][row : row + 1]) >= 0 for at in inner[:50])]
            found = [row for row in found if row in taken or row not in plain]
            for row in {*taken} & {*plain}:
                warn(
                    f"{table.place(row)} holds only 0 and 1, but is read as the {foot}s: give "
                    f"{spelled(f'{foot}_column', 'none')} if it is part of the matrix"
                )
        refuse_sideways(reading, [x for row in found if not means(x := names[row].as_py(), foot)], "row")
        if found and foot not in reading.named:
            margin = table.take(np.array(found[:1]))
            margins[foot] = np.array([margin.numbers(column)[0] for column in inner])
        table = table.take(np.delete(np.arange(len(table)), found)) if found else table
    if (at := reading.roles.get(side)) is not None:
        margins[side] = table.numbers(at)
    headers = [table.names[at] for at in inner] if table.headed else range(1, len(inner) + 1)
    return Grid(
        table,
        inner,
        table.row_labels(label, row_noun),
        Labels.given(headers, len(inner), column_noun),
        margins.get("cost"),
        margins.get("weight"),
        reading.describe(lead=f"a row for each {row_noun}" + "".join(f", with {noun}s" for noun in margins)),
    )


def rows_of_grid(reading: Reading) -> tuple[LabelledRows, str]:
    """Sets from a 0/1 matrix, and what was read."""
    grid = grid_of(reading)
    holders, sizes = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for columns, stack, at in grid.table.stacks(grid.columns):
        cells = marks(stack.spelled_out(at)).reshape(len(columns), len(grid.table))
        if (cells < 0).any():
            column, row = np.argwhere(cells < 0)[0]
            raise InputError(
                f"{grid.table.cell(row, columns[column])}, but a matrix of sets holds 0 and 1; if these are "
                "distances, give --radius R or use read_distances, and if counts in a frame, pass frame > 0"
            )
        holders.append(np.nonzero(cells)[1])
        sizes.append(np.count_nonzero(cells, axis=1))
    rows = LabelledRows(offsets(np.concatenate(sizes)), np.concatenate(holders), grid.column_labels, grid.row_labels)
    rows = rows if reading.transpose else rows.transposed()
    return rows._replace(costs=grid.costs, weights=grid.weights), grid.description
