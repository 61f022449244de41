"""A table that is a matrix, once its columns have their roles: its rows in the margin, and what its cells mean.

An empty cell is unreachable, except where a road atlas would leave it out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import InputError, spelled, warn
from raycover.base.labels import Labels
from raycover.intake import graphs
from raycover.intake.attributes import by_row
from raycover.intake.cells import marks
from raycover.intake.grids import marked_rows, numbers_by_column
from raycover.intake.parts import Edges, LabelledMatrix, LabelledRows, Parts
from raycover.intake.table import Negative, Table
from raycover.io.infer import similarity
from raycover.io.infer.tables import grids
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import means


class Grid(NamedTuple):
    """A matrix as it stands in the file."""

    table: Table  # without the rows in the margin
    rows: Labels
    columns: Labels
    of_rows: dict[str, np.ndarray]  # attributes, by role
    of_columns: dict[str, np.ndarray]
    said: str


def as_sets(reading: Reading) -> LabelledRows:
    grid = _grid(reading)
    by_column = LabelledRows(*marked_rows(grid.table, reading.cells), grid.columns, grid.rows)
    rows = by_column if reading.options.transpose else by_column.transposed()
    return rows.with_attributes(grid.of_rows | grid.of_columns).described(f"0/1 matrix in {grid.said}")


def as_distances(reading: Reading) -> LabelledMatrix:
    grid, by_column, order = _numbers(reading)
    if order is not None:
        of_columns = {role: values[order] for role, values in grid.of_columns.items()}
        by_column, note = _completed(by_column[order], bool(reading.options.similarity))
        grid = grid._replace(columns=grid.rows, of_columns=of_columns, said=grid.said + note)
    if reading.options.transpose:
        parts = LabelledMatrix(by_column, grid.columns, grid.rows)
    else:
        parts = LabelledMatrix(by_column.T, grid.rows, grid.columns)
    if reason := _reason_for_similarity(reading, parts):
        similarity.ask(reason)
    elif order is not None and reading.format is None and not reading.options.similarity:
        _ask_about_zeros(reading, grid.table, by_column, order)
    parts = parts.with_attributes(grid.of_rows | grid.of_columns)
    return replace(parts, description=f"distance matrix in {grid.said}", may_be_turned=grids.leaning(reading) <= 0)


def _reason_for_similarity(reading: Reading, parts: LabelledMatrix) -> str | None:
    label = reading.roles["label"]
    if reading.options.similarity is not None:
        return None
    if label is not None and means(reading.names[label], "similarity"):
        return f"the corner says {reading.title(label)}"
    return similarity.reason_in(parts, least=3 if label is None else 2)


def _ask_about_zeros(reading: Reading, table: Table, by_column: np.ndarray, order: np.ndarray) -> None:
    if pair := _false_zero(by_column):
        warn(
            f"{table.cell(pair[1], reading.cells[order[pair[0]]])}, which is read as a distance between two "
            f"places that differ: if 0 means no edge, give {grids.AS_GRAPH}, and else {grids.AS_MATRIX}"
        )


def as_graph(reading: Reading) -> Parts:
    """0 is no edge. Edges run one way if the two triangles differ."""
    grid, by_column, order = _numbers(reading)
    if order is None:
        raise InputError("the rows and the columns of a graph's matrix must name the same nodes")
    matrix = np.where(by_column < np.inf, by_column, 0)[order].T
    directed = reading.options.directed
    if directed is None:
        directed = bool((matrix != matrix.T).any())
    tails, heads = np.nonzero(matrix)
    lengths = matrix[tails, heads]
    edges = Edges(tails, heads, None if (lengths == 1).all() else lengths, grid.rows)
    return graphs.graph_as(reading.options.wanted, edges, directed, f"{reading.table.kind} matrix")


def _grid(reading: Reading) -> Grid:
    """Take the margins off."""
    row_noun, column_noun = grids.nouns(reading)
    side, foot = grids.amount_roles(reading)
    table = reading.table
    label = reading.roles["label"]
    _refuse_columns_for_columns(reading)
    of_columns = {}
    if label is not None and len(table) and (found := _margin_rows(reading, label)):
        if foot not in reading.named:
            margin = table.take(np.array(found[:1]))
            of_columns[foot] = np.array([margin.numbers(column)[0] for column in reading.cells])
        table = table.take(np.delete(np.arange(len(table)), found))
    of_rows = {each.role: by_row(table, at, each) for each, at in reading.attributes(ATTRIBUTES[side].owner)}
    headers = [table.names[at] for at in reading.cells] if table.headed else range(1, len(reading.cells) + 1)
    margins = "".join(f", with {ATTRIBUTES[role].plural}" for role in (*of_columns, *of_rows))
    said = f"{table.kind}: {reading.describe(lead=f'a row for each {row_noun}{margins}')}"
    columns = Labels.given(headers, len(reading.cells), column_noun)
    return Grid(table, table.row_labels(label, row_noun), columns, of_rows, of_columns, said)


def _refuse_columns_for_columns(reading: Reading) -> None:
    owner = ATTRIBUTES[grids.amount_roles(reading)[1]].owner
    for role in reading.options.named_columns.keys() & reading.named.keys():
        if role in ATTRIBUTES and ATTRIBUTES[role].owner == owner:
            each = ATTRIBUTES[role]
            raise InputError(
                f"a column of this matrix is one {grids.nouns(reading)[1]}, so {spelled(each.column)} cannot name "
                f"their {each.plural}: give those in a second table, with {spelled(each.plural)}"
            )


def _margin_rows(reading: Reading, label: int) -> list[int]:
    table = reading.table
    foot = grids.amount_roles(reading)[1]
    names = table.text(label)
    grids.refuse_totals([names[-1].as_py()])
    found = []
    for row in grids.margin_rows(reading, label):
        is_foot = means(names[row].as_py(), foot)
        cells = (table.columns[at][row : row + 1] for at in reading.cells[:50])
        if reading.kind == "marks" and all(marks(cell)[0] >= 0 for cell in cells):
            if not is_foot or foot in reading.named:
                continue  # a row of marks is a set, whatever it is called, if it cannot be the margin
            warn(
                f"{table.place(row)} holds only 0 and 1, but is read as the {foot}s: give "
                f"{reading.option(foot, None)} if it is part of the matrix"
            )
        grids.refuse_sideways(reading, [] if is_foot else [names[row].as_py()], "row")
        found.append(row)
    return found


def _numbers(reading: Reading) -> tuple[Grid, np.ndarray, np.ndarray | None]:
    """The grid; its numbers, with a row for each column; and if both name the same places, the column of each row."""
    options = reading.options
    grid = _grid(reading)
    try:
        by_column = numbers_by_column(grid.table, reading.cells, options.no_entry, bool(options.similarity))
    except Negative as error:
        raise (similarity.with_advice(error) if reading.kind == "matrix" else error) from None
    has_no_labels = reading.table.headed and isinstance(grid.rows.values, range)
    has_one_diagonal = len(set(by_column.diagonal())) == 1 and (len(grid.rows) > 2 or not by_column[0, 0])
    if has_no_labels and len(grid.rows) == len(grid.columns) and has_one_diagonal:
        grid = grid._replace(rows=grid.columns)
    return grid, by_column, _same_places(grid.rows, grid.columns)


def _same_places(rows: Labels, columns: Labels) -> np.ndarray | None:
    for spelling in (str, lambda label: str(label).casefold()):
        places = {spelling(label): at for at, label in enumerate(columns)}
        order = [places.get(spelling(label), -1) for label in rows]
        if sorted(order) == list(range(len(columns))):
            return np.array(order, np.int64)
    return None


def _completed(matrix: np.ndarray, are_similarities: bool) -> tuple[np.ndarray, str]:
    """A place is at 0 from itself, and a matrix with only one triangle is symmetric. With words for what was done."""
    own = matrix.max(initial=-np.inf) if are_similarities else 0
    np.fill_diagonal(matrix, np.where(np.isinf(matrix.diagonal()), own, matrix.diagonal()))
    below = np.tri(len(matrix), k=-1, dtype=bool)
    empty = np.isinf(matrix)
    for half in (below, below.T) if len(matrix) > 2 else ():
        if (empty[half].all() and not empty[half.T].all()) or (not matrix[half].any() and matrix[half.T].any()):
            return np.where(half, matrix.T, matrix), ", one triangle mirrored"
    return matrix, "; an empty cell is unreachable" if empty.any() else ""


def _false_zero(matrix: np.ndarray) -> tuple[int, int] | None:
    """Two places at 0 from each other and not equally far from the rest, if many are, as in an adjacency matrix."""
    zeros = np.argwhere(matrix[:200] == 0)
    zeros = zeros[zeros[:, 0] != zeros[:, 1]]
    if 10 * len(zeros) < matrix[:200].size:
        return None
    return next(((int(one), int(other)) for one, other in zeros[:50] if (matrix[one] != matrix[other]).any()), None)
