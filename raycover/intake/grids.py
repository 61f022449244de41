"""The cells of a table that is a matrix: as sets, or as numbers."""

import numpy as np

from raycover.base.errors import InputError
from raycover.base.memory import require_matrix_room
from raycover.intake.cells import marks
from raycover.intake.table import Table
from raycover.kernels.rows import Rows, offsets


def marked_rows(table: Table, columns: list[int]) -> Rows:
    """For each of the columns, the rows in which it says yes."""
    holders = [np.empty(0, np.int64)]
    sizes = [np.empty(0, np.int64)]
    for some, stack, at in table.stacks(columns):
        cells = marks(stack.spelled_out(at)).reshape(len(some), len(table))
        if (cells < 0).any():
            column, row = np.argwhere(cells < 0)[0]
            raise InputError(
                f"{table.cell(row, some[column])}, but a matrix of sets holds 0 and 1; if these are "
                "distances, give --radius R or use read_distances, and if counts in a frame, pass frame > 0"
            )
        holders.append(np.nonzero(cells)[1])
        sizes.append(np.count_nonzero(cells, axis=1))
    return offsets(np.concatenate(sizes)), np.concatenate(holders)


def numbers_by_column(table: Table, columns: list[int], blank: float, signed: bool) -> np.ndarray:
    """A row for each of the columns, with `blank` for an empty cell."""
    require_matrix_room(len(table), len(columns))
    values = np.empty((len(columns), len(table)))
    done = 0
    for some, stack, at in table.stacks(columns):
        try:
            values[done : done + len(some)] = stack.numbers(at, blank=blank, signed=signed).reshape(len(some), -1)
        except InputError:  # each column alone can name the place, and may have its own decimal mark
            values[done : done + len(some)] = [table.numbers(each, blank=blank, signed=signed) for each in some]
        done += len(some)
    return values
