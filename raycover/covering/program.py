"""A covering problem as a linear program, and a point on the way to its optimum."""

from dataclasses import dataclass, replace

import numpy as np

RANGE = 2.0**60  # costs and duals are kept within this factor of 1, so that they and their ratios fit a float32
SLIGHT = 0.05  # a set with less than this part of the mean share covers nothing, and is priced seldom
SAMPLE = 50_000  # elements from which that change and a partial cover's going rate are judged


@dataclass(frozen=True)
class Program:
    """Cover each element `times` times at the least cost, but for `slack` of the weight; or the most within `budget`.

    The arrays are float32, and scaled so that a pick costs about 1.
    """

    costs: np.ndarray  # by set; infinite if it may not be used
    most_share: float
    times: np.ndarray | None = None  # int32
    weights: np.ndarray | None = None  # with a budget, in units such that no dual exceeds them
    slack: float = 0.0  # as a share of all weight
    budget: float | None = None

    def on(self, elements: np.ndarray) -> "Program":
        """With these elements alone."""
        times = None if self.times is None else self.times[elements]
        if self.weights is None:
            return replace(self, times=times)
        weights = self.weights[elements]
        slack = self.slack * float(self.weights.sum(dtype=np.float64) / max(weights.sum(dtype=np.float64), 1 / RANGE))
        return replace(self, times=times, weights=weights, slack=slack)

    def limit(self, duals: np.ndarray) -> None:
        """Lower them in place to what an element is worth. One that would be paid more is covered only in part."""
        if self.weights is None:
            return
        rate = 1.0
        if self.budget is None:
            rate = min(
                _going_rate(
                    sample(duals), sample(self.weights), 1.0 if self.times is None else sample(self.times), self.slack
                ),
                RANGE,
            )
        worth = self.weights * np.float32(rate)
        if self.times is not None:
            worth /= np.maximum(self.times, 1)
        np.minimum(duals, worth, out=duals)


@dataclass(frozen=True)
class Fractional:
    """Where the iteration stands."""

    shares: np.ndarray  # by set; 0 if it may not be used
    duals: np.ndarray  # by element. One that is 0 stays 0
    mean_duals: np.ndarray
    proof: np.ndarray  # the mean, brought within the sets' costs
    n_usable: int
    spending: float  # what the shares should cost
    steps: int = 0
    least_share: float = 0.0  # below which a share is slight
    factor: float = 1.0  # that the shares have yet to be multiplied by, to cost `spending`
    rate: float = 1.0  # with a budget: the load at which a share stays as it is
    is_settled: bool = False

    @classmethod
    def first(cls, program: Program, duals: np.ndarray, spending: float, n_picks: int) -> "Fractional":
        """From a guess at the duals, and at the cost and number of the picks."""
        is_usable = program.costs < np.inf
        n_usable = max(1, int(np.count_nonzero(is_usable)))
        share = min(max(n_picks, 1) / n_usable, 0.25)  # the first step must not meet `most_share` often
        duals = duals.astype(np.float32)
        program.limit(duals)
        return cls(
            is_usable * np.float32(share), duals, duals, duals, n_usable, spending, least_share=SLIGHT * share / 100
        )


def sample(by_element: np.ndarray) -> np.ndarray:
    return by_element[:: len(by_element) // SAMPLE + 1].astype(np.float64)


def _going_rate(duals: np.ndarray, weights: np.ndarray, times: np.ndarray | float, slack: float) -> float:
    """The r at which `slack` of the weight is left out, if an element that owes y is covered by the share r·w / y.

    It is found by Newton's method, each step of which takes out the elements that are covered whole.
    """
    owed = duals * times
    is_open = owed > 0
    needed = weights[is_open].sum() - slack * weights.sum()
    shares = weights[is_open] / owed[is_open]
    weights = weights[is_open]
    rate = 0.0
    while slope := float((shares * weights).sum()):
        rate = max(rate, needed / slope)
        is_whole = shares * rate >= 1
        if not is_whole.any():
            break
        needed -= float(weights[is_whole].sum())
        shares = shares[~is_whole]
        weights = weights[~is_whole]
    return rate
