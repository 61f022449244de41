"""Min-sum set cover (section 5.3): the greedy order, which covers the average element nearly as early as can be."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from raycover.covering.min_sum_cover.improve import improve, prices
from raycover.covering.min_sum_cover.instance import MinSumInstance, cost_of
from raycover.covering.picks import first_holders, require_coverable
from raycover.engine import fetch
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import MinSumCoverResult
from raycover.search.driver import search
from raycover.search.incumbent import Incumbent


@with_shared_parameters
def min_sum_cover(
    sets: Any,
    *,
    weights: Any = None,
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
) -> MinSumCoverResult:
    """An order of sets that covers every element, and the average one as early as possible.

    Minimise Σ w(e) · t(e), where t(e) is the position, from 1, of the first set that holds the element e. The cost is
    at most 4 / (1 − 5ε) times the optimum. Sets that are needed only for elements of weight 0 come last.

    Parameters
    ----------
    {sets}
    weights : number, sequence or mapping by label, optional
        Of the elements. Left out, their own, or else 1 each.
    {start}
    {options}

    Returns
    -------
    MinSumCoverResult
        With `chosen`, `cost`, `gains`, `lower_bound` and `gap`.

    Examples
    --------
    >>> result = min_sum_cover({"a": [1, 2, 3], "b": [3, 4], "c": [4, 5]})
    >>> result.chosen, result.cost, result.lower_bound
    (['a', 'c'], 7, 7)
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads)
    with on_sets(run, sets, weights=weights) as system:
        constraints = Constraints.given(system.set_labels, require, forbid, "set")
        instance = MinSumInstance(run, system, constraints)
        picks = instance.greedy(constraints.required[:0], system.weights)
        weightless = picks.ids[:0]
        if not picks.covered.all():
            rest = instance.greedy(picks.ids, None)
            require_coverable(system, rest.covered, constraints.forbidden)
            weightless = rest.ids
        best = Incumbent(instance, picks.ids, instance.offset + cost_of(picks.gains))
        with run.phase("bound"):
            best.offer_duals(instance.weights[None])  # as if the heaviest sets did not overlap
            if not best.optimal and system.n_memberships <= fetch.MOST_EDGES:
                best.offer_duals(prices(best)[None])
        search(run, best, improve, start)
        gains = picks.gains if best.ids is picks.ids else instance.gains(best.ids)
        if best.ids is not picks.ids and not instance.weights.all():
            weightless = instance.greedy(best.ids, None).ids
        ids = np.concatenate([instance.given, best.ids, weightless])
        served_by = first_holders(run, system, ids)

    gains = np.concatenate([instance.given_gains, gains, np.zeros(len(weightless))])
    gains = gains.astype(np.int64) if system.weights is None else gains
    cost, labels = cost_of(gains), (system.set_labels, system.element_labels)
    return MinSumCoverResult(
        cost=cost,
        lower_bound=cost if best.optimal else type(cost)(min(cost, best.bound)),
        gains=gains.tolist(),
        guarantee=4 / (1 - 5 * picks.epsilon),
        stats=run.stats,
        terms=constraints.terms(system.set_labels),
        details=Details(system, ids, *labels, served_by, best.duals[0].copy, None, system.weights, best.duals[1:]),
    )
