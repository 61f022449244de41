"""Facility location (section 6): which sites to open, when each costs something and each client goes to the nearest."""

from collections.abc import Iterable
from typing import Any

from raycover.base.amounts import amounts
from raycover.base.errors import InputError
from raycover.engine.run import OptionalCluster, Run
from raycover.location.arguments import check_metric
from raycover.location.facility_location.coarse import Coarsening
from raycover.location.facility_location.exact import prove
from raycover.location.facility_location.greedy import by_lot, by_sample, by_stars
from raycover.location.facility_location.instance import FacilityInstance
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.model.distances import as_distances
from raycover.problems.docstrings import with_shared_parameters
from raycover.report.results import FacilityLocationResult
from raycover.search.driver import search


@with_shared_parameters
def facility_location(
    distances: Any,
    opening_costs: Any = None,
    *,
    weights: Any = None,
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
) -> FacilityLocationResult:
    """Sites with a low sum of opening costs and of each client's weight × distance to the nearest of them.

    Minimise Σ f(i) over the open sites i, plus Σ w(j) · d(i, j) over the clients j with their nearest open site i.
    Where sites and clients lie in one metric, the cost is at most 1.861 / (1 − 5ε) times the optimum. Elsewhere
    `guarantee` is None, as it may be if `time_limit` is too short for the greedy, or by default on more vectors than
    about 100,000 × 128. The bound holds in any case.

    Parameters
    ----------
    {distances}
    opening_costs : number, sequence or mapping by label, optional
        Left out, those that came with `distances`.
    weights : number, sequence or mapping by label, optional
        The clients' demands. Left out, those that came with `distances`, or else 1 each.
    metric : bool, optional
        Assert or deny the triangle inequality. It is known for points and undirected graphs, and checked for small
        matrices.
    {exact}
    {start}
    {options}

    Returns
    -------
    FacilityLocationResult
        With `chosen`, `cost`, `assignment`, `lower_bound` and `gap`.

    Examples
    --------
    >>> result = facility_location([[0, 1, 9], [9, 8, 0], [4, 4, 4]], opening_costs=3)
    >>> sorted(result.chosen), result.cost, result.lower_bound
    ([0, 1], 7.0, 7.0)
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads, exact)
    check_metric(metric)
    with run.phase("check"):
        distances = as_distances(distances)
        sites, clients = distances.candidate_labels, distances.client_labels
        costs = (
            distances.opening_costs if opening_costs is None else amounts(opening_costs, sites, "opening cost", "site")
        )
        if costs is None:
            raise InputError(
                "no opening costs came with the distances: give --opening-cost (opening_costs=), "
                "one number or one for each site. For a set number of sites, use p-median (p_median)"
            )
        weights = distances.weights if weights is None else amounts(weights, clients, "weight", "client")
        constraints = Constraints.given(sites, require, forbid, "site")
        instance = FacilityInstance(run, distances, costs, weights, constraints)
        is_metric = distances.obeys_quadrangle if metric is None else metric

    with run.on(distances):
        coarsening, ratio = Coarsening(instance), 1.861 / (1 - 5 * run.epsilon)
        rough = coarsening.first_answer() or by_sample(instance)
        greedy = None if rough else by_stars(instance, run.epsilon)
        best = rough or greedy or by_lot(instance)
        search(run, best, coarsening.improve, start, prove)
        # Without the greedy's answer on all clients, the guarantee holds only where the bound shows it.
        if is_metric and not greedy and best.value > ratio * best.bound:
            greedy = None if run.stats.interrupted or run.time_limit is not None else by_stars(instance, run.epsilon)
            best.offer((greedy or best).ids)
            is_metric = greedy is not None
        served_by, duals = instance.assign(best.ids).served_by, best.duals * instance.weights
    return FacilityLocationResult(
        cost=best.value,
        lower_bound=best.bound,
        guarantee=ratio if is_metric else None,
        stats=run.stats,
        terms=constraints.terms(sites),
        details=Details(
            distances, best.ids, sites, clients, served_by.copy, duals.copy, costs, weights, dual_bound=best.dual_bound
        ),
    )
