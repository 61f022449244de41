"""Weighted set cover."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from raycover.covering.picks import first_holders, gains_in_order
from raycover.covering.set_cover.exact import prove
from raycover.covering.set_cover.greedy import full_cover
from raycover.covering.set_cover.improve import Improvement
from raycover.covering.set_cover.instance import CoverInstance
from raycover.covering.set_cover.multi import Serving, checked_times, multi_cover
from raycover.covering.set_cover.partial import partial_cover
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import SetCoverResult
from raycover.search.driver import search
from raycover.search.incumbent import Incumbent


@with_shared_parameters
def set_cover(
    sets: Any,
    costs: Any = None,
    *,
    weights: Any = None,
    coverage: float | None = None,
    times: Any = None,
    exact: bool = False,
    start: Any = None,
    require: Iterable[Any] | None = None,
    forbid: Iterable[Any] | None = None,
    epsilon: float = 0.01,
    seed: int = 0,
    processors: int | None = None,
    threads: int | None = None,
    cluster: OptionalCluster = None,
    progress: bool = False,
    refine: bool = True,
    time_limit: float | None = None,
) -> SetCoverResult:
    """The cheapest sets that hold every element.

    Minimise Σ c(S) over the chosen sets S, such that each element lies in one of them. The cost is at most
    H(largest set) / (1 − 5ε) + ε times the optimum.

    Parameters
    ----------
    {sets}
    costs : number, sequence or mapping by label, optional
        Left out, the sets' own costs, or else 1 each.
    weights : number, sequence or mapping by label, optional
        Of the elements. They count in `coverage` and in the result's `gains`.
    coverage : float, optional
        Cover only this share of the elements, or of their weight.
    times : int, sequence or mapping by label, optional
        Each element must lie in this many chosen sets, or in its own number of them, which may be 0. A set is chosen
        at most once. With `coverage`, an element counts once it has them all, and `guarantee` is None.
    {exact}
    {start}
    {options}

    Returns
    -------
    SetCoverResult
        With `chosen`, `cost`, `lower_bound` and `gap`.

    Examples
    --------
    >>> result = set_cover({"a": [1, 2], "b": [2, 3], "c": [3]}, costs={"a": 1, "b": 2, "c": 1})
    >>> result.chosen, result.cost, result.lower_bound
    (['a', 'c'], 2.0, 2.0)
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads, exact)
    with on_sets(run, sets, costs, weights) as system:
        constraints = Constraints.given(system.set_labels, require, forbid, "set")
        times, terms = checked_times(times, system.element_labels)
        instance = CoverInstance(run, system, constraints, coverage, times)
        terms |= constraints.terms(system.set_labels)
        if instance.need is not None:
            terms = {"coverage": float(coverage or 0)} | terms
        plain = serving = None
        if times is not None:
            ids, guarantee, first_duals = multi_cover(run, system, constraints, times, instance.need)
            best = Incumbent(instance, ids)
            best.offer_duals(first_duals)
        elif instance.need is None:
            plain = full_cover(run, system, constraints)
            best, guarantee = Incumbent(instance, plain.ids, plain.cost), plain.guarantee
        else:
            ids, guarantee, flat = partial_cover(run, system, constraints, instance.need)
            best = Incumbent(instance, ids)
            best.offer_duals(flat)
        improvement = Improvement(best)
        if run.refine and not improvement.trims_late:
            best.offer(instance.trimmed(best.ids))
        search(run, best, improvement, start, prove)
        if run.refine and improvement.trims_late and best.ids is not instance.last_trimmed:
            best.offer(instance.trimmed(best.ids))

        ids, bound, duals, dual_bound = best.ids, best.bound, partial(np.copy, best.duals), best.dual_bound
        if times is not None:
            serving = Serving.of(run, system, ids, times)
            gains = serving.gains(len(ids), system.weights)
        elif plain and ids is plain.ids and system.weights is None:
            gains = plain.gains
        else:
            gains = gains_in_order(run, system, ids, system.weights)
        served_by = first_holders(run, system, ids)
        if plain and bound < (fitted := best.reported(math.fsum(system.costs[constraints.required]) + plain.bound)):
            holders = served_by if ids is plain.ids else first_holders(run, system, plain.ids)
            bound, duals, dual_bound = fitted, partial(plain.duals_by_element, holders), None
    labels = system.set_labels, system.element_labels
    details = Details(system, ids, *labels, served_by, duals, system.costs, system.weights, dual_bound=dual_bound)
    if serving is not None:
        details.times, details.slots = times, serving.places
    return SetCoverResult(
        cost=best.value,
        lower_bound=bound,
        gains=gains.tolist(),
        guarantee=guarantee,
        stats=run.stats,
        terms=terms,
        details=details,
    )
