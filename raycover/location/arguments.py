"""Checks of the arguments that the location problems share."""

from typing import Any

import numpy as np

from raycover.base.amounts import whole_number
from raycover.base.errors import InfeasibleError, InputError
from raycover.model.constraints import Constraints
from raycover.model.distances import Distances


def number_of_sites(k: Any, distances: Distances, noun: str) -> int:
    """The caller's k, or else the one that came with `distances`."""
    if k is None and distances.k is None:
        raise InputError(f"k, the number of {noun}, is needed, and none came with the distances: give -k (k=)")
    return whole_number(distances.k if k is None else k, "k", 1)


def check_room(constraints: Constraints, most: int, k: int) -> None:
    if len(constraints.required) > most:
        raise InfeasibleError(f"{len(constraints.required):,} candidates are required, but k is {k:,}")


def check_metric(metric: Any) -> None:
    if not isinstance(metric, bool | np.bool_ | None):
        raise InputError(
            f"metric must be True, False or None, not {metric!r}: it says whether the triangle inequality holds, "
            "and Distances.from_points takes a name"
        )
