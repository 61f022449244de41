"""Whether a bare array, frame or list holds sets or distances, where the call takes either."""

import numpy as np

from raycover.base.errors import InputError
from raycover.intake.objects import is_frame, is_sparse


def holds_distances(given: object) -> bool:
    """A matrix of numbers does, unless they are all 0 or 1. What may as well be lists or pairs of ids is refused."""
    if not (isinstance(given, np.ndarray | list | tuple) or is_frame(given) or is_sparse(given)):
        return False
    try:
        values = given.tocoo().data[None] if is_sparse(given) else np.asarray(given)
    except ValueError:  # lists of several lengths
        return False
    if values.ndim != 2 or values.dtype.kind not in "iuf" or np.isin(values, (0, 1)).all():
        return False
    may_be_ids = isinstance(given, list | tuple) or (is_frame(given) and values.shape[1] <= 3)
    if may_be_ids and values.dtype.kind != "f":
        raise InputError("these numbers may be sets or distances: pass rc.SetSystem(...) or rc.Distances(...)")
    return True
