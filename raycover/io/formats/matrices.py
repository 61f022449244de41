"""A dense or sparse matrix from a file, as what is wanted: sets (a non-zero is a membership), distances or points."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.parts import LabelledMatrix, LabelledPoints, LabelledRows, Matrix, Parts, Points
from raycover.intake.sets import rows_of, rows_of_ids
from raycover.io.options import Options


class Entries(NamedTuple):
    """Of a sparse matrix. Rows and columns are in range."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray | None  # None in a pattern
    shape: tuple[int, int]


class MatrixFile(NamedTuple):
    """What the file stores. The costs and weights go with its own rows and columns."""

    matrix: "Matrix | Entries"
    kind: str
    first: int  # the number of its first row and column
    costs: np.ndarray | None = None
    weights: np.ndarray | None = None

    def numbered(self, count: int) -> Labels:
        return Labels(range(self.first, self.first + count))


def _line(options: Options) -> str:
    return "column" if options.transpose else "row"


def of_sparse(file: MatrixFile, options: Options) -> Parts:
    options.allow(f"a {file.kind}", "transpose", "similarity")
    matrix = file.matrix
    assert not isinstance(matrix, np.ndarray)
    entries = matrix if isinstance(matrix, Entries) else Entries(matrix.row, matrix.col, matrix.data, matrix.shape)
    if options.transpose:
        if file.costs is not None or file.weights is not None:
            raise InputError("its costs and weights say that rows are sets, so it cannot be transposed")
        entries = Entries(entries.columns, entries.rows, entries.values, entries.shape[::-1])
    rows, columns, values, shape = entries
    picks = file.numbered(shape[0])
    targets = file.numbered(shape[1])
    if options.wanted != "distances":
        held = slice(None) if values is None or values.all() else values != 0
        indptr, indices = rows_of_ids(rows[held], columns[held], shape[0])
        said = f"{file.kind}, a {_line(options)} for each set"
        return LabelledRows(indptr, indices, picks, targets, costs=file.costs, weights=file.weights, description=said)
    if values is None:
        raise InputError("it is a pattern without values, so it holds sets, not distances")
    from scipy.sparse import coo_array

    stored = coo_array((values.astype(np.float64), (rows, columns)), shape=shape)
    said = f"{file.kind}, a {_line(options)} for each candidate; a missing entry is unreachable"
    return LabelledMatrix(stored, picks, targets, costs=file.costs, weights=file.weights, description=said)


def distances_of_dense(file: MatrixFile, matrix: np.ndarray, options: Options) -> LabelledMatrix:
    matrix = np.array(matrix.T if options.transpose else matrix, np.float64, order="C")
    said = f"{file.kind}, a {_line(options)} for each candidate"
    return LabelledMatrix(
        matrix, file.numbered(matrix.shape[0]), file.numbered(matrix.shape[1]), may_be_turned=True, description=said
    )


def sets_of_dense(file: MatrixFile, matrix: np.ndarray, options: Options) -> LabelledRows:
    other = np.argwhere((matrix != 0) & (matrix != 1))
    if len(other):
        row, column = other[0]
        raise InputError(
            f"row {row + file.first}, column {column + file.first} holds {matrix[row, column]}, but a dense matrix of "
            "sets holds 0 and 1; if these are distances, give --radius R or use read_distances"
        )
    matrix = matrix.T if options.transpose else matrix
    return replace(
        rows_of(matrix),
        set_labels=file.numbered(matrix.shape[0]),
        element_labels=file.numbered(matrix.shape[1]),
        description=f"{file.kind}, a {_line(options)} for each set",
    )


def points_of(file: MatrixFile, candidates: MatrixFile | None, options: Options) -> LabelledPoints:
    def points(stored: "Matrix") -> Points:
        rows = stored.T if options.transpose else stored
        return Points(rows, file.numbered(rows.shape[0]))

    return LabelledPoints(
        points(file.matrix),
        None if candidates is None else points(candidates.matrix),
        metric=options.point_metric or "euclidean",
        packed=options.packed,
        costs=file.costs,
        weights=file.weights,
        description=f"{file.kind}, a {_line(options)} for each point; {options.point_metric or 'Euclidean'}",
    )
