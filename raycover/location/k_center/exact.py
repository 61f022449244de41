"""k-center by cover questions, which HiGHS answers where the local search and the duals do not.

A question is asked of a sample of the clients, as in Chen and Chen (2009). A no holds for all of them. A yes gives
centres, and if those leave clients out, the farthest of each centre joins the sample.
"""

import math
from collections.abc import Callable

import numpy as np

from raycover.base.numerics import just_below
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.k_center.nets import Nets, joined
from raycover.location.k_center.objective import completed, duals_on
from raycover.location.radius_test import RadiusTest
from raycover.model.distances.blocks import least_of_each
from raycover.search import highs
from raycover.search.budget import Budget

FIRST_SAMPLE = 4  # clients for each centre, beside those that have a dual
WIDE_GAP = 0.03  # above it the radius is found by bisection, and below it by asking for the very next
QUESTION_WORK = 300  # for each edge of a question before it goes to HiGHS,
MOST_WORK = 5e8  # and in all


def prove(nets: Callable[[], Nets], best: Best, budget: Budget) -> None:
    instance = best.instance
    centres = instance.picks(best.answer)
    sample = joined(np.flatnonzero(best.duals), nets().clients[: FIRST_SAMPLE * (instance.choice.spare + 10)])
    while budget:
        radius = just_below(best.value)
        if best.bound < (1 - WIDE_GAP) * best.value:
            radius = best.bound / 2 + best.value / 2
        found, is_disproved = _ask(best, sample, radius, centres, budget)
        if is_disproved:
            best.trust(_next_distance(instance, sample, radius, best.value))
        elif found is not None:
            centres = instance.free[found]
            best.take(completed(instance, centres))
            sample = joined(sample, _farthest_missed(instance, centres, radius))


def _ask(
    best: Best, sample: np.ndarray, radius: float, centres: np.ndarray, budget: Budget
) -> tuple[np.ndarray | None, bool]:
    """Places among the free sites that cover the sample, if any are found; and whether it is proved that none do."""
    instance = best.instance
    highs.require_model_room(gathered=instance.block.count_near(radius, instance.free, sample))
    test = RadiusTest(instance, instance.free, sample, radius, centres, len(sample))
    work = min(MOST_WORK, QUESTION_WORK * (test.n_edges + 1000))
    found, duals = test.search_and_refute(Budget(work, budget.seconds_left))
    if duals is not None:
        best.offer_duals(duals_on(instance, test.clients, duals))
        return None, True
    return test.solve_exactly(budget) if found is None else (found, False)


def _farthest_missed(instance: LocationInstance, centres: np.ndarray, radius: float) -> np.ndarray:
    owners, lengths = instance.nearest(centres)
    missed = np.flatnonzero(np.minimum(lengths, instance.base) > radius)
    return missed[least_of_each(owners[missed] + 1, -lengths[missed])] if len(missed) else missed


def _next_distance(instance: LocationInstance, sample: np.ndarray, radius: float, most: float) -> float:
    """The least distance above `radius` to a client of the sample, or `most`: below that the answer stays no."""
    if math.nextafter(radius, math.inf) == most:
        return most
    scan = instance.block.scan(most, instance.free, sample)
    lengths = np.array(scan.each(lambda _, pairs: pairs.distances.min(initial=most, where=pairs.distances > radius)))
    lengths = np.append(lengths, instance.base[sample])
    return float(lengths.min(initial=most, where=lengths > radius))
