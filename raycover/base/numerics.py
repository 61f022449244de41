"""Every tolerance and rounding rule.

A bound is first moved by `rounding_error` to its safe side, then to the next multiple of the costs' `common_divisor`.
It proves an answer optimal if it `meets` the answer's value.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from raycover.base import threads

EPS = 2.0**-52  # twice the relative error of one float operation
TOLERANCE = 1e-11  # two sums that differ by less than this share are the same but for their order
LEAST_GAIN = 1e-13  # a search does not count a move that gains a smaller share: its running sums drift by as much
DUAL_MARGIN = 1e-8  # by which duals must pass a count of sets to rule it out: far more than their sums can be off
ARC_TOLERANCE = 1e-9  # between two ways to work out a great-circle distance: arcsin magnifies the last bits
METRIC_TOLERANCE = 1e-12  # by which stored distances may miss symmetry or the triangle inequality
PRINTED_TOLERANCE = 1e-3  # between a spreadsheet's total and the sum of the rounded cells above it
LARGEST = float(np.finfo(np.float64).max)
EXACT = 2.0**53  # floats hold every whole number below it
SHORTEST = 1e-140  # a vector that is shorter has no direction: its squares underflow
DECIMALS = 6  # costs with more decimal places are taken for real numbers
CHUNK = 1 << 18  # values that are tested at a time, so that they stay in the cache


def rounding_error(terms: float = 0) -> float:
    """A bound on the relative error of `terms` additions in a row, and of a pairwise sum (numpy's) of the results."""
    return (terms + 64) * EPS


def product_error(halves: np.ndarray, axes: int, dtype: Any) -> np.ndarray:
    """Two of these bound the error of two vectors' product, summed in `dtype` in any order, with that of their lengths
    and their distance in float64. `halves` are half the squared lengths. The second term is for underflow."""
    limits = np.finfo(dtype)
    return (axes + 64) * (float(limits.eps) * halves + 4 * float(limits.tiny))


def cosine_error(distance: float, error: float) -> float:
    """The further share by which two ways to work out 1 − cosine may differ, if their lengths do by `error`.

    Scaling rounds each coordinate, and between nearly parallel vectors those last bits are all of the distance.
    """
    return 8 * EPS / math.sqrt(distance) + error**2 / distance


def suits_float32(squares: np.ndarray) -> bool:
    """Whether the products of vectors of these squared lengths neither overflow it nor drown in its underflow."""
    return bool(squares.max(initial=0) < 1e36 and squares.min(initial=1, where=squares > 0) > 1e-24)


def rounded_zero(dtype: object = None) -> float:
    """How far below 0 rounding may leave a distance of 0, as in 1 - X @ X.T, in floats of this type."""
    return 1e-5 if dtype in (np.float32, np.float16) else METRIC_TOLERANCE


def at_most(value: float, limit: float) -> bool:
    """Whether `value` ≤ `limit`, up to the rounding of numbers as large as `limit`."""
    return value <= limit + TOLERANCE * abs(limit)


def stretched(budget: float) -> float:
    """A budget with room for the rounding of decimal costs, so that 0.1 + 0.2 fits in 0.3."""
    return min(budget * (1 + 4 * EPS), LARGEST)


def required_weight(share: float, total: float, whole: bool) -> float:
    """What `share` of `total` asks for, a `whole` number if it counts elements. 0.7 of 10 is 7, however they round."""
    need = share * total * (1 - TOLERANCE / 10)
    return float(math.ceil(need)) if whole else need


def common_divisor(*arrays: np.ndarray) -> float:
    """The largest number of which all these values ≥ 0 are whole multiples, or 0 if none is found.

    A decimal such as 0.3 counts as a multiple of 0.1, though as floats they are off in the last bit.
    """
    values = np.concatenate(arrays) if len(arrays) > 1 else arrays[0]
    sample = values[:: len(values) // 1000 + 1]
    chunks = [values[first : first + CHUNK] for first in range(0, len(values) + 1, CHUNK)]
    while unit := _divisor_of(sample[sample > 0]):
        strays = np.concatenate(threads.side_by_side(partial(_strays, unit), chunks))
        if not len(strays):
            break
        if np.isin(strays[0], sample):
            return 0.0
        sample = np.append(sample, strays[:1000])
    return unit


def _strays(unit: float, values: np.ndarray) -> np.ndarray:
    return values[:0] if (values == unit).all() else values[~_is_multiple(values, unit)]


def _divisor_of(values: np.ndarray) -> float:
    if not len(values):
        return 1.0
    for unit in (float(values.min()), *(10.0**-places for places in range(DECIMALS + 1))):
        if _is_multiple(values, unit).all():
            return unit * float(np.gcd.reduce(np.rint(values / unit).astype(np.int64)))
    return 0.0


def _is_multiple(values: np.ndarray, unit: float) -> np.ndarray:
    """Exactly, for a whole `unit`; else up to the last bits, where those are far finer than the unit."""
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        counts = values / unit
        nearest = np.rint(counts)
        if unit % 1 == 0 and values.max(initial=0.0) < EXACT:
            return nearest * unit == values
        return (
            (np.abs(counts - nearest) <= 2 * EPS * nearest)
            & (nearest < 1 / TOLERANCE)
            & ((nearest > 0) | (values == 0))
        )


def round_bound(bound: float, unit: float, up: bool) -> float:
    """A lower bound rounded `up`, or an upper bound rounded down, where every answer is a multiple of `unit`."""
    if not unit or not abs(bound) / unit < EXACT:
        return bound
    slack = 0.0 if unit % 1 == 0 and abs(bound) < EXACT else 8 * EPS  # a multiple of 0.1 is one only nearly
    if up:
        return max(bound, math.ceil(bound / unit * (1 - slack)) * unit * (1 - slack))
    return min(bound, math.floor(bound / unit * (1 + slack)) * unit * (1 + slack))


def meets(low: float, high: float, unit: float = 0.0) -> bool:
    """Whether nothing but rounding lies between a value and its bound. A whole `unit` between them is never that."""
    return low >= high or (high - low <= TOLERANCE / 2 * high < math.inf and not 0 < unit / 2 <= high - low)


def branching_margin(value: float, unit: float) -> float:
    """How far a bound from HiGHS may be off. It is too small to keep a bound from meeting its value."""
    return max(TOLERANCE / 4 * abs(value), unit / 1000)


def just_below(value: float) -> float:
    return math.nextafter(value, -math.inf)


def exponent(value: float) -> int:
    """The e for which `value` / 2^e lies in [½, 1). Scaling by a power of two loses nothing to rounding."""
    return math.frexp(value)[1]


def scaled(values: np.ndarray, power: int, least: float, most: float) -> np.ndarray:
    """`values` · 2^power, kept between `least` and `most`."""
    with np.errstate(over="ignore", under="ignore"):
        product = values * 2.0**power if abs(power) < 1000 else np.ldexp(values, power)
    return np.clip(product, least, most, out=product)


def is_whole(values: np.ndarray) -> bool:
    """Whether all these are whole numbers, and small enough for floats to tell each from the next."""
    return bool((values == np.floor(values)).all() and (np.abs(values) < EXACT).all())


def leeway(size: float, whole: bool, share: float = TOLERANCE) -> float:
    """How far a figure of this `size` may be off by rounding. A sum of `whole` numbers is never off by one."""
    return min(share * abs(size), 0.25 if whole and abs(size) < EXACT else math.inf)
