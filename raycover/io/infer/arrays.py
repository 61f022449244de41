"""What a bare matrix of numbers holds: sets if it is all 0 and 1, and else distances, unless its rows are points."""

from mmap import mmap

import numpy as np

from raycover.base.errors import InputError, spelled, warn
from raycover.base.numerics import rounded_zero
from raycover.intake.parts import LabelledMatrix, Parts
from raycover.io.containers.source import is_source, load, mapped_array, named
from raycover.io.formats import matrices, mtx
from raycover.io.formats.matrices import MatrixFile
from raycover.io.formats.numpy_files import read_numpy
from raycover.io.formats.tokens import Tokens
from raycover.io.infer import similarity
from raycover.io.options import Options


def of_numpy_file(data: bytes | mmap, options: Options) -> Parts:
    file = read_numpy(data, any_width=options.says_points and not options.transpose)
    return _as_points(file, options) if options.says_points else _as_matrix(file, options)


def of_mtx(text: bytes, options: Options) -> Parts:
    if options.format == "edges":
        return mtx.read_mtx_graph(Tokens(text), options)
    file = mtx.read_mtx(Tokens(text), options)
    is_points = options.says_points and isinstance(file.matrix, np.ndarray)
    return _as_points(file, options) if is_points else _as_matrix(file, options)


def _as_points(file: MatrixFile, options: Options) -> Parts:
    """The candidates may be in a second numpy file."""
    options.allow(f"a {file.kind} of points", "transpose", "point_metric", "packed", "candidates")
    options.expect("points")
    if options.candidates is None:
        return matrices.points_of(file, None, options)
    with named(options.candidates):
        if not is_source(options.candidates):
            raise InputError("the candidates of a numpy file must be in a numpy file too")
        sites = read_numpy(mapped_array(options.candidates) or load(options.candidates), not options.transpose)
    return matrices.points_of(file, sites, options)


def _as_matrix(file: MatrixFile, options: Options) -> Parts:
    matrix = file.matrix
    if not isinstance(matrix, np.ndarray):
        parts = matrices.of_sparse(file, options)
        if isinstance(parts, LabelledMatrix):
            ask_about_file(parts, options, is_bare=False)
        return parts
    options.allow(f"a {file.kind}", "transpose", "similarity")
    if options.wanted == "sets" or (options.wanted is None and ((matrix == 0) | (matrix == 1)).all()):
        return matrices.sets_of_dense(file, matrix, options)
    parts = matrices.distances_of_dense(file, matrix, options)
    ask_about_file(parts, options, is_bare=options.format in (None, "npz"))
    return parts


def ask_about_file(parts: LabelledMatrix, options: Options, is_bare: bool) -> None:
    """Warn if the numbers look like similarities; or, where nothing calls them distances, like points or a triangle."""
    if options.similarity is None and (reason := similarity.reason_in(parts)):
        similarity.ask(reason)
    elif is_bare and not options.transpose and not options.similarity:
        matrix = np.asarray(parts.matrix)
        points = spelled("format", "points")
        if matrix.size and matrix.min() < -rounded_zero(np.dtype(np.float32)):
            fault = f"it holds negative numbers, so no distances: if each row is a point, give {points}"
            raise similarity.with_advice(InputError(fault))
        others = f"{points}; if they are the clients, {spelled('transpose', True)}"
        _ask(matrix, matrix.shape[0] > matrix.shape[1], others, spelled("format", "matrix"))


def ask_about_array(matrix: np.ndarray) -> None:
    """Likewise for an array that is passed to a solver."""
    _ask(matrix, matrix.shape[0] > 2 * matrix.shape[1], "Distances.from_points(points)", "Distances(matrix)")


def _ask(matrix: np.ndarray, is_tall: bool, as_points: str, confirm: str) -> None:
    height, width = matrix.shape
    if is_tall and width > 1 and np.isfinite(matrix).all():
        warn(
            f"the {height:,} × {width:,} numbers are read as distances from {height:,} candidates to {width:,} "
            f"clients: if the rows are points, use {as_points}; and else {confirm}"
        )
    elif height == width > 2 and (matrix[1, 0] == 0) != (matrix[0, 1] == 0):
        half = np.tril(matrix) if matrix[0, 1] else np.triu(matrix)
        if not half.any():
            advice = f"add its transpose to mirror it, or use {confirm}"
            warn(f"one triangle of the matrix is all 0, and is read so: {advice}")
