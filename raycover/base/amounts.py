"""The checks on costs, weights and single numbers, shared by every problem."""

import math
import sys
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from raycover.base.errors import InputError
from raycover.base.labels import Label, Labels

Amounts: TypeAlias = ArrayLike | Mapping[Label, float] | Iterable[float]  # as `amounts` takes them


def amounts(values: object, labels: Labels, noun: str, owner: str) -> np.ndarray:
    """One finite, non-negative float for each label, as a frozen copy.

    `values` is one number for all, a sequence in the labels' order, or a mapping or pandas Series by label.
    `noun` and `owner` word the errors: "the cost of set 'a' is negative".
    """
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(values, pandas.Series):
        if not values.index.is_unique:
            twice = values.index[values.index.duplicated()].tolist()[0]
            raise InputError(f"{owner} {twice!r} is given more than one {noun}")
        values = values.to_dict()
    if isinstance(values, Mapping):
        values = _in_label_order(values, labels, noun, owner)
    elif isinstance(values, set | frozenset):
        raise InputError(f"the {noun}s are a Python set, which has no order: pass a list or a dict by label")
    elif isinstance(values, Iterable) and not hasattr(values, "__array__") and not isinstance(values, str):
        values = list(values)
    try:
        if np.asarray(values).dtype.kind == "c":
            raise TypeError("they are complex")
        array = np.ma.filled(np.ma.array(values, dtype=np.float64, copy=True), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the {noun}s must be numbers: {error}") from None
    if array.ndim == 0:
        array = np.full(len(labels), array)
    if array.shape != (len(labels),):
        given = f"{len(array):,} {noun}s" if array.ndim == 1 else f"{noun}s of shape {array.shape}"
        raise InputError(f"got {given} for {len(labels):,} {owner}s")
    wrong = np.flatnonzero(~((array >= 0) & (array < np.inf)))
    if len(wrong):
        value = array[wrong[0]]
        fault = "NaN" if np.isnan(value) else "infinite"
        if value < 0:
            fault = f"negative ({value:g})"
        raise InputError(f"the {noun} of {owner} {labels[wrong[0]]!r} is {fault}: it must be a finite number ≥ 0")
    with np.errstate(over="ignore"):
        if array.sum() == np.inf:
            raise InputError(f"the {noun}s add up to more than a float holds (1.8e308): scale them down")
    array = array + 0.0  # turns -0.0 into 0.0
    array.flags.writeable = False
    return array


def _in_label_order(values: Mapping[Label, object], labels: Labels, noun: str, owner: str) -> list[object]:
    try:
        return list(map(dict(values).__getitem__, labels)) if type(values) is dict else [values[x] for x in labels]
    except KeyError:
        missing = np.flatnonzero([label not in values for label in labels])
        raise InputError(f"no {noun} is given for {owner} {labels.name(missing)}") from None


def whole_number(value: object, name: str, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def real_number(value: object, name: str) -> float:
    """`value` as a float, if it is a finite number of at least 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number of at least 0, not {value!r}")
    return float(value)
