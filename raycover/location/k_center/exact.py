"""k-center by cover questions, which HiGHS answers where the local search and the duals do not.

A question is asked of a sample of the clients, as in Chen and Chen (2009). A no holds for all of them. A yes gives
centres, and if those leave clients out, the farthest of each centre joins the sample.
"""

import math

import numpy as np

from raycover.base.numerics import just_below
from raycover.location.k_center import parameters
from raycover.location.k_center.instance import KCenterInstance, Nets, joined
from raycover.location.k_center.radius_test import RadiusTest
from raycover.model.distances.blocks import least_of_each
from raycover.search import highs
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent


def prove(nets: Nets, best: Incumbent[KCenterInstance], budget: Budget) -> None:
    instance, centres = best.instance, best.ids
    sample = joined(np.flatnonzero(best.duals), nets.clients[: parameters.FIRST_SAMPLE * (instance.spare + 10)])
    while budget:
        radius = just_below(best.value)
        if best.bound < (1 - parameters.WIDE_GAP) * best.value:
            radius = best.bound / 2 + best.value / 2
        highs.require_model_room(gathered=instance.block.count_near(radius, instance.allowed, sample))
        test = RadiusTest(instance, instance.allowed, sample, radius, centres, len(sample))
        work = min(parameters.REACH_WORK, parameters.QUESTION_WORK * (test.n_edges + 1000))
        found, duals = test.search_and_refute(Budget(work, budget.seconds_left))
        proven_none = duals is not None
        if duals is not None:
            best.offer_duals(instance.duals_on(test.clients, duals))
        elif found is None:
            found, proven_none = test.solve_exactly(budget)
        if proven_none:
            best.trust(_next_distance(instance, sample, radius, best.value))
        elif found is not None:
            centres = instance.allowed[found]
            best.offer(*instance.completed(centres))
            owners, lengths = instance.block.nearest(centres)
            if len(missed := np.flatnonzero(np.minimum(lengths, instance.base) > radius)):
                sample = joined(sample, missed[least_of_each(owners[missed] + 1, -lengths[missed])])


def _next_distance(instance: KCenterInstance, sample: np.ndarray, radius: float, most: float) -> float:
    """The least distance above `radius` to a client of the sample, or `most`: below that the answer stays no."""
    if math.nextafter(radius, math.inf) == most:
        return most
    scan = instance.block.scan(most, instance.allowed, sample)
    lengths = np.array(scan.each(lambda _, pairs: pairs.distances.min(initial=most, where=pairs.distances > radius)))
    lengths = np.append(lengths, instance.base[sample])
    return float(lengths.min(initial=most, where=lengths > radius))
