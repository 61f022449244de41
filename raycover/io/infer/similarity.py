"""Whether numbers that are read as distances are similarities, of which the largest are the nearest."""

import numpy as np

from raycover.base.errors import InputError, spelled, warn
from raycover.base.numerics import PRINTED_TOLERANCE
from raycover.intake.parts import LabelledMatrix

ROWS = 200  # that are looked at
GIVE = spelled("similarity", True)


def ask(reason: str) -> None:
    warn(
        f"the numbers are read as distances, but {reason}: if larger is nearer, give {GIVE}, and else "
        "--no-similarity (similarity=False)"
    )


def with_advice(error: InputError) -> InputError:
    """For a negative distance."""
    return InputError(f"{error}; if these are correlations or other similarities, give {GIVE}")


def reason_in(parts: LabelledMatrix, least: int = 3) -> str | None:
    """Nothing is as similar to a thing as itself, and nothing as near. It takes `least` places to show."""
    count = len(parts.sites)
    if count < least or parts.matrix.shape != (count, count):
        return None
    matrix = parts.matrix if isinstance(parts.matrix, np.ndarray) else parts.matrix.tocsr()
    rows = np.asarray(matrix[:ROWS, :ROWS] if isinstance(matrix, np.ndarray) else matrix[:ROWS, :ROWS].toarray(), float)
    rows = np.where(np.isfinite(rows), rows, 0)
    known = np.flatnonzero(rows.diagonal() > 0)  # a constant has no correlation, not even with itself
    if len(known) < max(least, len(rows) / 2) or not _are_the_same_places(parts):
        return None
    rows = rows[np.ix_(known, known)]
    diagonal = rows.diagonal()
    if (rows > diagonal[:, None] * (1 + PRINTED_TOLERANCE)).any() or (rows == diagonal[:, None]).all():
        return None
    is_regular = np.allclose(diagonal, diagonal[0], PRINTED_TOLERANCE) or np.allclose(rows, rows.T) or count > 4
    return "each place's own entry is the largest in its row" if is_regular else None


def _are_the_same_places(parts: LabelledMatrix) -> bool:
    first = np.arange(min(len(parts.sites), ROWS))
    is_numbered = isinstance(parts.sites.values, range) or isinstance(parts.clients.values, range)
    return is_numbered or parts.sites.take(first) == parts.clients.take(first)
