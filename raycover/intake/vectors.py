"""Rows of many coordinates or of bits, in the form in which they are kept."""

import numpy as np

from raycover.base.errors import InputError
from raycover.intake.objects import checked_copy, is_sparse
from raycover.intake.parts import Matrix
from raycover.jit import frozen

BIT_METRICS = ("hamming", "jaccard")
MOST_COPIED = 1 << 26  # bytes
STEP = 1 << 22  # numbers that are looked at in one piece
SPARSE_BITS = 256  # columns for each bit that is set, from which on words take more room than a sparse matrix


def vector_rows(sides: list[Matrix], metric: str, packed: bool) -> tuple[list[Matrix], int]:
    """The clients' rows and perhaps the candidates', in one form to keep; and their bits, or else 0."""
    if any(map(is_sparse, sides)):
        from scipy.sparse import csr_array

        sides = [rows if is_sparse(rows) else csr_array(rows) for rows in sides]
    if metric not in BIT_METRICS:
        return list(map(_held, sides)), 0
    return _of_packed_bits(sides) if packed else _as_bits(sides, metric)


def dense(rows: Matrix) -> np.ndarray:
    return rows if isinstance(rows, np.ndarray) else rows.toarray()


def _held(rows: Matrix) -> Matrix:
    """Rows that nobody else will change, unless they are too large to copy. Sparse ones ascend, without repeats."""
    if isinstance(rows, np.ndarray):
        base = rows
        while isinstance(base.base, np.ndarray):
            base = base.base
        return frozen(rows.copy() if base.flags.writeable and rows.nbytes <= MOST_COPIED else rows)
    from scipy.sparse import csr_array

    is_large = rows.format == "csr" and rows.data.nbytes + rows.indices.nbytes > MOST_COPIED
    rows = csr_array(rows if is_large and rows.has_canonical_format else checked_copy(rows, "csr"))
    rows.sum_duplicates()
    return rows


def _of_packed_bits(sides: list[Matrix]) -> tuple[list[Matrix], int]:
    if any(is_sparse(rows) or rows.dtype.kind not in "iu" or rows.dtype != sides[0].dtype for rows in sides):
        raise InputError("packed bits are a dense array of integers of one type, as numpy.packbits(bits, axis=1) gives")
    bits = 8 * sides[0].itemsize * sides[0].shape[1]
    return [_words(np.ascontiguousarray(_held(rows)).view(np.uint8)) for rows in sides], bits


def _as_bits(sides: list[Matrix], metric: str) -> tuple[list[Matrix], int]:
    """For Jaccard a coordinate counts if it is not 0. Hamming compares any numbers, so only 0 and 1 are packed."""
    sparse = is_sparse(sides[0])
    if sparse:
        sides = list(map(_held, sides))
    values = [np.asarray(rows.data) for rows in sides] if sparse else [x for rows in sides for x in _pieces(rows)]
    if metric == "jaccard" and not all(np.isfinite(each).all() for each in values):
        return sides, 0  # to be refused by name
    if metric == "hamming" and not all(((each == 0) | (each == 1)).all() for each in values):
        return list(map(_held, sides)), 0
    height, width = sides[0].shape
    if sparse and width > SPARSE_BITS * len(values[0]) / max(1, height):
        return [rows != 0 for rows in sides], 0
    packs = [[np.packbits(dense(each) != 0, axis=1) for each in _pieces(rows)] for rows in sides]
    return [_words(np.concatenate(each)) for each in packs], width


def _pieces(rows: Matrix) -> list[Matrix]:
    step = STEP // rows.shape[1] + 1
    return [rows[first : first + step] for first in range(0, max(1, rows.shape[0]), step)]


def _words(packed: np.ndarray) -> np.ndarray:
    spare = -packed.shape[1] % 8
    if spare:
        packed = np.pad(packed, ((0, 0), (0, spare)))
    return frozen(np.ascontiguousarray(packed).view(np.int64))
