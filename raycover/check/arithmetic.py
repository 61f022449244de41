"""Comparisons that allow for float rounding, and for no more than that."""

import math
from typing import Any

import numpy as np

from raycover.check.claim import Claim, insist

SLACK = 1e-11  # the relative difference between two sums that are the same but for their order
WIDE = np.longdouble  # the bounds are summed in it


def is_whole(values: np.ndarray) -> bool:
    return bool((values == np.floor(values)).all())


def largest(values: np.ndarray, count: float) -> Any:
    """The sum of the `count` largest values."""
    return np.sort(values)[::-1][: int(max(0, min(count, len(values))))].sum()


def knapsack(values: np.ndarray, sizes: np.ndarray, capacities: Any) -> Any:
    """The most value that fits in each capacity when an item may be split."""
    free, values, sizes = values[sizes == 0].sum(dtype=WIDE), values[sizes > 0].astype(WIDE), sizes[sizes > 0]
    order = np.argsort(-values / sizes)
    values, sizes = np.append(values[order], 0), np.append(sizes[order].astype(WIDE), 1)
    value_before, size_before = np.append(0, values[:-1].cumsum()), np.append(0, sizes[:-1].cumsum())
    split = np.searchsorted(size_before, capacities, "right") - 1
    return free + value_before[split] + values[split] * (capacities - size_before[split]) / sizes[split]


def doubt(magnitude: Any) -> Any:
    """What rounding may add to a bound whose terms have this total size. Huge duals that cancel prove nothing."""
    return magnitude * 2.0**-52


def check_figure(claim: Claim, name: str, true: float, slack: float = SLACK, hint: str = "") -> None:
    said = claim.number(name)
    insist(math.isclose(said, true, rel_tol=slack), f"{name} is given as {said:,.15g}, but it is {true:,.15g}{hint}")


def check_lower_bound(claim: Claim, objective: str, proven: Any, slack: float = SLACK) -> None:
    said, value = claim.number("lower_bound"), claim.number(objective)
    insist(
        said <= proven + slack * abs(said) and said <= value * (1 + slack),
        f"lower_bound is given as {said:,.15g}, but the duals prove only {min(float(proven), value):,.15g}",
    )
    check_gap(claim, said, value)


def check_gap(claim: Claim, low: float, high: float) -> None:
    if "gap" in claim.saved:
        said, true = claim.number("gap"), (high - low) / high if high > max(low, 0) else 0.0
        insist(abs(said - true) <= 1e-9, f"gap is given as {said:.9g}, but it is {true:.9g}")
