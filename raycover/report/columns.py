"""A table as its columns. Each is a list, in which None is an empty cell."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from raycover.base.labels import Label
from raycover.base.numerics import is_whole

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = dict[str, list[Label]]

LABELS = ("plan", "site", "nearest_site", "set", "client", "element")  # the columns that hold the caller's own names
COORDINATES = ("lat", "lon", "x", "y", "z")
LENGTHS = ("distance", "farthest", "mean_distance", "max_distance", "radius")  # in the unit of the distances
_WORDED = {"max_distance": "worst distance", "share": "share covered"}


def numbers(values: np.ndarray, is_empty: np.ndarray | None = None) -> list[Label]:
    """Ints if all are whole, so that a count does not print as 12.0."""
    if is_empty is not None and is_empty.any():
        cells = np.array(numbers(np.where(is_empty, 0, values)), object)
        cells[is_empty] = None
        return cells.tolist()
    return values.astype(np.int64).tolist() if is_whole(values) else values.tolist()


def heading(name: str, unit: str) -> str:
    """A column's name for people."""
    words = _WORDED.get(name, name.replace("_", " "))
    return f"{words} ({unit})" if unit and name in LENGTHS else words


def frame(columns: Columns) -> "pd.DataFrame":
    """Labels keep their types: pandas would turn 7 into 7.0 beside an empty cell or a float."""
    import pandas as pd

    series = {}
    for name, cells in columns.items():
        is_mixed = name in LABELS and len(set(map(type, cells))) > 1
        series[name] = pd.Series(cells, dtype=object if is_mixed else None)
    return pd.DataFrame(series)
