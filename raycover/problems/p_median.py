"""p-median: the k sites that make the weighted sum of the clients' distances as small as can be."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from raycover.base.amounts import amounts
from raycover.engine.run import OptionalCluster, Run
from raycover.location.arguments import check_room, number_of_sites
from raycover.location.facility_location.coarse import Coarsening
from raycover.location.facility_location.exact import prove
from raycover.location.facility_location.instance import FacilityInstance, first_incumbent
from raycover.location.k_center.greedy import farthest_first
from raycover.location.k_center.instance import instance_of
from raycover.location.k_center.reach import reach_everyone
from raycover.location.p_median import parameters
from raycover.location.p_median.instance import MedianInstance
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.model.distances import as_distances
from raycover.problems.docstrings import with_shared_parameters
from raycover.report.results import PMedianResult
from raycover.search.driver import offer_start, search
from raycover.search.incumbent import Incumbent


@with_shared_parameters
def p_median(
    distances: Any,
    k: int | None = None,
    *,
    weights: Any = None,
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
) -> PMedianResult:
    """Choose k sites with a low sum of each client's weight × distance to the nearest of them.

    Minimise Σ w(j) · d(i, j) over the clients j with their nearest chosen site i. Where every point is a candidate
    this is k-medoids, and the sites are exemplars of the points. Opening costs play no part, and neither does ε.
    `guarantee` is None, and the bound holds on any distances.

    Parameters
    ----------
    {distances}
    k : int, optional
        Left out, the one that came with `distances`. If fewer sites are allowed, all of them are chosen.
    weights : number, sequence or mapping by label, optional
        The clients' demands. Left out, those that came with `distances`, or else 1 each.
    {exact}
    {start}
    {options}

    Returns
    -------
    PMedianResult
        With `chosen`, `cost`, `assignment`, `lower_bound` and `gap`.

    Examples
    --------
    >>> result = p_median([[0, 1, 9], [9, 8, 0], [4, 4, 4]], 2, weights=[1, 3, 1])
    >>> sorted(result.chosen), result.cost, result.lower_bound
    ([0, 1], 3.0, 3.0)
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads, exact)
    with run.phase("check"):
        distances = as_distances(distances)
        sites, clients = distances.candidate_labels, distances.client_labels
        k = number_of_sites(k, distances, "sites")
        weights = distances.weights if weights is None else amounts(weights, clients, "weight", "client")
        constraints = Constraints.given(sites, require, forbid, "site")
        check_room(constraints, k, k)
        instance = MedianInstance(run, distances, k, weights, constraints)

    with run.on(distances):
        with run.phase("first answer"):
            run.progress.begin("drawing sites", instance.most)
            ids = instance.completed(constraints.required)
            if (instance.assign(ids).served_by < 0).any():  # any answer of k-center's with a finite radius will do
                reaching = farthest_first(run, instance_of(run, distances, k, constraints))
                offer_start(run, reaching, start)
                if reaching.value == np.inf:
                    reach_everyone(run, reaching, k, clients)
                ids = instance.repair(reaching.ids)
            best = first_incumbent(instance, ids)
        coarsening = Coarsening(instance)
        if not coarsening.guess_duals(best):
            with run.phase("bound"):
                _offer_first_duals(instance, best)
        search(run, best, coarsening.improve, start, prove)
        served_by, duals = instance.assign(best.ids).served_by, best.duals * instance.weights
    return PMedianResult(
        cost=best.value,
        lower_bound=best.bound,
        guarantee=None,
        stats=run.stats,
        terms={"k": k, **constraints.terms(sites)},
        details=Details(
            distances, best.ids, sites, clients, served_by.copy, duals.copy, None, weights, dual_bound=best.dual_bound
        ),
    )


def _offer_first_duals(instance: MedianInstance, best: Incumbent[FacilityInstance]) -> None:
    """One level for all, or a client's least distance if that is more. Where a pass would take long, none."""
    best.offer_duals(np.zeros(len(instance.weights)))
    if best.value and instance.overhead <= parameters.BOUND_WORK:
        least = instance.homes(np.arange(len(instance.weights)))[1]
        for levels in least, np.maximum(least, best.value / instance.weights.sum()):
            if instance.block.count_near(levels, instance.sites) <= parameters.BOUND_WORK:
                best.offer_duals(levels)
