"""Facility location (section 6): which sites to open, when each costs something and each client goes to the nearest."""

from collections.abc import Iterable
from typing import Any

from raycover.engine.run import OptionalCluster, Run
from raycover.location import calls
from raycover.location.facility_location import plan
from raycover.location.facility_location.objective import FacilityCost
from raycover.model.distances import as_distances
from raycover.problems.docstrings import with_shared_parameters
from raycover.report.results import FacilityLocationResult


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
    with run.phase("check"):
        calls.check_metric(metric)
        distances = as_distances(distances)
        costs = calls.opening_costs_of(distances, opening_costs)
        weights = calls.weights_of(distances, weights)
        options = {"require": require, "forbid": forbid}
        instance = calls.prepare(FacilityCost(), distances, options, run.seed, costs, weights)
        is_metric = bool(distances.obeys_quadrangle if metric is None else metric)
    with run.on(distances):
        best, guarantee = plan.solve(run, instance.on(run.team), start, is_metric)
        details = calls.details(distances, best, costs, weights)
    return FacilityLocationResult(
        cost=best.value,
        lower_bound=best.bound,
        guarantee=guarantee,
        stats=run.stats,
        terms=calls.terms(instance),
        details=details,
    )
