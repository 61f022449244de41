"""Max cover (section 5.1): the greedy order, of which every prefix is nearly the best of its length."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from raycover.base.amounts import real_number, whole_number
from raycover.base.errors import InputError
from raycover.covering.max_cover import parameters
from raycover.covering.max_cover.exact import prove
from raycover.covering.max_cover.improve import improve
from raycover.covering.max_cover.instance import MaxCoverInstance
from raycover.covering.picks import first_holders
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import MaxCoverResult
from raycover.search.driver import search
from raycover.search.incumbent import Incumbent


@with_shared_parameters
def max_cover(
    sets: Any,
    k: int | None = None,
    *,
    weights: Any = None,
    costs: Any = None,
    budget: float | None = None,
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
) -> MaxCoverResult:
    """At most `k` sets, or sets that cost at most `budget`, that cover as much weight as possible.

    Maximise Σ w(e) over the elements e that lie in a chosen set. They cover at least 1 − exp(−(1 − 5ε)) of the optimum,
    and half of that with a budget. Every pick that is not required gains something.

    Parameters
    ----------
    {sets}
    k : int, optional
        With neither `k` nor `budget`, the result is the whole order, of which every prefix has the guarantee.
    weights : number, sequence or mapping by label, optional
        Of the elements. Left out, their own, or else 1 each.
    costs : number, sequence or mapping by label, optional
        Of the sets, for `budget`. Left out, their own, or else 1 each.
    budget : float, optional
        In place of `k`.
    {exact}
    {start}
    {options}

    Returns
    -------
    MaxCoverResult
        With `chosen`, `covered`, `gains`, `cost`, `upper_bound` and `gap`.

    Examples
    --------
    >>> result = max_cover({"a": [1, 2, 3], "b": [3, 4], "c": [4, 5]}, k=2)
    >>> result.chosen, result.gains, result.upper_bound
    (['a', 'c'], [3, 2], 5)
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads, exact)
    if k is not None and budget is not None:
        raise InputError("give k or budget, not both: a budget takes the place of k")
    k = None if k is None else whole_number(k, "k", 1)
    budget = None if budget is None else real_number(budget, "budget")
    limits = {name: limit for name, limit in (("k", k), ("budget", budget)) if limit is not None}
    with on_sets(run, sets, costs=costs, weights=weights) as system:
        constraints = Constraints.given(system.set_labels, require, forbid, "set")
        instance = MaxCoverInstance(run, system, constraints, k, budget)
        picks, instance.rate = instance.greedy()
        guarantee = -math.expm1(5 * picks.epsilon - 1) / (1 if budget is None else 2)
        best = Incumbent(instance, picks.ids, instance.offset + float(picks.gains.sum()))
        with run.phase("bound"):  # a large instance is read again only if the bound would be weaker than the guarantee
            best.offer_duals(np.zeros(system.n_elements))
            best.offer_duals(instance.weights)
            is_weak = best.bound * guarantee > best.value and (
                not run.refine or system.n_memberships < parameters.SMALL
            )
            if not best.optimal and (is_weak or not instance.rate):
                best.offer_duals(instance.weights * ~picks.covered)
        search(run, best, improve, start if limits else None, prove)  # the whole order has nothing to improve
        if best.ids is not picks.ids:
            picks = instance.greedy(first=best.ids)[0]
        ids, gains = np.append(instance.given, picks.ids), np.append(instance.given_gains, picks.gains)
        served_by = first_holders(run, system, ids)

    gains = gains.astype(np.int64) if system.weights is None else gains
    covered, cost = gains.sum().item(), math.fsum(system.costs[ids].tolist())
    labels = system.set_labels, system.element_labels
    return MaxCoverResult(
        covered=covered,
        upper_bound=covered if best.optimal else type(covered)(max(covered, best.bound)),
        cost=cost if budget is None else min(cost, budget),
        gains=gains.tolist(),
        guarantee=guarantee,
        stats=run.stats,
        terms=limits | constraints.terms(system.set_labels),
        details=Details(
            system, ids, *labels, served_by, best.duals.copy, system.costs, system.weights, dual_bound=best.dual_bound
        ),
    )
