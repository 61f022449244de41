"""k-center: the k candidates that make the longest way to a client as short as can be."""

import math
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import numpy as np

from raycover.engine.run import OptionalCluster, Run
from raycover.location.arguments import check_metric, check_room, number_of_sites
from raycover.location.k_center.exact import prove
from raycover.location.k_center.greedy import farthest_first, search_directly
from raycover.location.k_center.improve import improve
from raycover.location.k_center.instance import Nets, instance_of
from raycover.location.k_center.phases import search_radii
from raycover.location.k_center.reach import reach_everyone
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.model.distances import as_distances
from raycover.problems.docstrings import with_shared_parameters
from raycover.report.results import KCenterResult
from raycover.search.driver import offer_start, search


@with_shared_parameters
def k_center(
    distances: Any,
    k: int | None = None,
    *,
    double: bool = False,
    metric: bool | None = None,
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
) -> KCenterResult:
    """Choose at most k centres so that the largest distance from a client's nearest centre to it is small.

    Minimise the largest d(i, j), where i is the chosen centre nearest to the client j. Where every client is a
    candidate and the triangle inequality holds, the radius is at most 2 times the optimum, or O(log* n) times if the
    distances are not symmetric. For 1 − cosine, which is the square of a metric, it is at most 4 times the optimum.
    Elsewhere `guarantee` is None. The bound holds in any case.

    Parameters
    ----------
    {distances}
    k : int, optional
        Left out, the one that came with `distances`.
    double : bool, default False
        The paper's form, with up to 2k centres. Its guarantee is against the best k.
    metric : bool, optional
        Assert or deny the triangle inequality. It is known for points and graphs, and checked for up to 1,000 points.
    {exact}
    {start}
    {options}

    Returns
    -------
    KCenterResult
        With `chosen`, `radius`, `assignment`, `lower_bound` and `gap`.

    Examples
    --------
    >>> result = k_center([[0, 1, 9], [1, 0, 8], [9, 8, 0]], 2)
    >>> result.radius, result.lower_bound
    (1.0, 1.0)
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads, exact)
    check_metric(metric)
    distances = as_distances(distances)
    k = number_of_sites(k, distances, "centres")
    sites = distances.candidate_labels
    constraints = Constraints.given(sites, require, forbid, "candidate")
    required, most = constraints.required, 2 * k if double else k
    check_room(constraints, most, k)
    with run.on(distances):
        with run.phase("farthest first"):
            instance = instance_of(run, distances, most, constraints)
            best, guarantee = farthest_first(run, instance), None
        with run.phase("two phases"):
            power = instance.block.power
            is_metric = (
                distances.obeys_triangle
                if metric is None and power == 1
                else (metric is None or metric) and distances.is_square
            )
            if is_metric and distances.n_clients and not len(constraints.forbidden) and len(required) <= k:
                if distances.is_symmetric:  # every point captures its centre, so farthest-first is both phases
                    guarantee = 2.0**power
                elif accepted := search_radii(run, instance, k - len(required), best.bound, bool(double)):
                    best.offer(*instance.completed(accepted.centres))
                    guarantee = accepted.ratio
        nets = cache(partial(Nets.of, instance, run.seed))
        with run.phase("direct search"):
            if best.value == math.inf and not best.optimal:
                search_directly(run, nets(), best)
            if best.value == math.inf:  # the start may be the only way known to reach everyone
                offer_start(run, best, start)
            if best.value == math.inf:
                reach_everyone(run, best, most, distances.client_labels)
        search(run, best, partial(improve, nets), start, lambda *given: prove(nets(), *given))
        ids, clients = np.append(required, best.ids), distances.client_labels
        served_by = instance.nearest(ids)[0]
    return KCenterResult(
        radius=best.value,
        lower_bound=best.bound,
        guarantee=guarantee,
        stats=run.stats,
        terms={"k": k, **({"double": True} if double else {}), **constraints.terms(sites)},
        details=Details(distances, ids, sites, clients, served_by.copy, best.duals.copy, dual_bound=best.dual_bound),
    )
