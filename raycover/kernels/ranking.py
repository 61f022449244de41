"""The best few of many values."""

import numpy as np


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of the `count` largest positive values, or of all, by falling value and then rising place."""
    if count <= 0:
        return np.empty(0, np.int64)
    sample = values[:: max(1, len(values) // (64 * count))]  # its count-th largest is a floor for that of all
    floor = np.partition(sample, -count)[-count] if count <= len(sample) else 0
    places = np.flatnonzero(values > floor)
    if len(places) > count:
        return places[_falling(values[places], count)]
    ties = np.flatnonzero(values == floor)[: count - len(places)] if floor > 0 else places[:0]
    return np.concatenate([places[_falling(values[places], len(places))], ties])


def _falling(values: np.ndarray, count: int) -> np.ndarray:
    places = np.flatnonzero(values >= np.partition(values, -count)[-count]) if count else np.empty(0, np.int64)
    return places[np.argsort(-values[places], kind="stable")[:count]]


def fitting(ids: np.ndarray, sizes: np.ndarray, capacity: float) -> np.ndarray:
    """The first of `ids`, as many as have at most `capacity` in `sizes` together."""
    return ids[: np.searchsorted(np.cumsum(sizes[ids]), capacity, "right")]


def knapsack(values: np.ndarray, costs: np.ndarray | None, budget: float) -> tuple[np.ndarray, np.ndarray]:
    """The fractional knapsack: the places taken, by falling value for their cost, and the share taken of each."""
    if costs is None:
        places = largest(values, int(budget))
        return places, np.ones(len(places))
    rates = np.divide(values, costs, out=np.zeros(len(costs)), where=values > 0)
    count = 256
    places = largest(rates, count)
    while len(places) == count and costs[places].sum() < budget:
        count *= 8
        places = largest(rates, count)
    prices = costs[places]
    before = np.append(0.0, np.cumsum(prices)[:-1])[: len(places)]
    taken = before < budget
    return places[taken], np.minimum(budget - before[taken], prices[taken]) / prices[taken]
