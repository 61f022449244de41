"""Matrix Market, coordinate and array, whose rows and columns count from 1."""

import re

import numpy as np

from raycover.base.labels import Labels
from raycover.intake.graphs import graph_as
from raycover.intake.parts import Edges, Parts
from raycover.io.formats.matrices import Entries, MatrixFile
from raycover.io.formats.tokens import Misfit, Tokens, require_claim
from raycover.io.options import Options

_BANNER = (
    r"\s*%%?matrixmarket +matrix +(coordinate|array) +(pattern|integer|real|double) +(general|(?:skew-)?symmetric)"
)
_KIND = "Matrix Market file"


def read_mtx(tokens: Tokens, options: Options) -> MatrixFile:
    layout, field, symmetry = _banner(tokens)
    shape = _shape(tokens, symmetry)
    if layout == "array":
        return MatrixFile(_array(tokens, shape, symmetry, bool(options.similarity)), _KIND, 1)
    entries = _entries(tokens, shape, field, signed=options.wanted != "distances" or bool(options.similarity))
    return MatrixFile(entries if symmetry == "general" else _mirrored(entries, symmetry), _KIND, 1)


def read_mtx_graph(tokens: Tokens, options: Options) -> Parts:
    """An adjacency matrix."""
    layout, field, symmetry = _banner(tokens)
    shape = _shape(tokens, symmetry)
    if layout == "array":
        raise Misfit("line 1: a graph needs the coordinate layout, not array")
    entries = _entries(tokens, shape, field, signed=options.wanted != "distances")
    options.allow("an adjacency matrix", "directed")
    edges = Edges(entries.rows, entries.columns, entries.values, Labels(range(1, max(shape) + 1)))
    directed = symmetry == "general" if options.directed is None else options.directed
    return graph_as(options.wanted, edges, directed, "Matrix Market")


def _banner(tokens: Tokens) -> tuple[str, ...]:
    banner = re.match(_BANNER, tokens.preamble().lower().replace("\t", " "))
    if not banner:
        raise Misfit(
            "line 1: expected '%%MatrixMarket matrix', then coordinate or array, then pattern, integer or real, "
            "then general or symmetric"
        )
    return banner.groups()


def _shape(tokens: Tokens, symmetry: str) -> tuple[int, int]:
    height, width = tokens.counts(0, "rows", "columns")
    require_claim(height, "rows", len(tokens))
    require_claim(width, "columns", len(tokens))
    if symmetry != "general" and height != width:
        raise Misfit(f"{tokens.line(0)}: a symmetric matrix must be square, not {height:,} × {width:,}")
    return height, width


def _entries(tokens: Tokens, shape: tuple[int, int], field: str, signed: bool) -> Entries:
    (count,) = tokens.counts(2, "entries")
    width = 2 if field == "pattern" else 3
    tokens.require_width(1, width, "a row, a column" if width == 2 else "a row, a column and a value")
    tokens.require_length(3 + width * count, f"{count:,} entries")
    try:
        rows = tokens.ids(slice(3, None, width), shape[0], "a row")
        columns = tokens.ids(slice(4, None, width), shape[1], "a column")
    except Misfit as misfit:
        swapped = zip((tokens.values[4::width], tokens.values[3::width]), shape, strict=True)
        if all(1 <= ids.min() <= ids.max() <= most for ids, most in swapped):
            raise Misfit(f"{misfit}; it looks transposed: the header must give rows first, then columns") from None
        raise
    values = None if width == 2 else tokens.numbers(slice(5, None, 3), "a value", signed=signed)
    return Entries(rows, columns, values, shape)


def _mirrored(entries: Entries, symmetry: str) -> Entries:
    rows, columns, values, shape = entries
    off = rows != columns
    if values is not None:
        values = np.append(values, values[off] if symmetry == "symmetric" else -values[off])
    return Entries(np.append(rows, columns[off]), np.append(columns, rows[off]), values, shape)


def _array(tokens: Tokens, shape: tuple[int, int], symmetry: str, signed: bool) -> np.ndarray:
    """The values run down the columns; of a symmetric matrix, down those of its lower triangle."""
    if symmetry == "skew-symmetric":
        raise Misfit("line 1: a skew-symmetric array holds negative values, so neither sets nor distances")
    height, width = shape
    count = height * width if symmetry == "general" else height * (height + 1) // 2
    tokens.require_length(2 + count, f"{count:,} values")
    values = tokens.numbers(slice(2, None), "a value", signed=signed)
    if symmetry == "general":
        return values.reshape(width, height).T
    matrix = np.zeros(shape)
    upper = np.tri(height, dtype=bool).T
    matrix[upper] = values
    return np.where(upper, matrix, matrix.T)
