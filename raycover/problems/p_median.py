"""p-median: the k sites that make the weighted sum of the clients' distances as small as can be."""

from collections.abc import Iterable
from typing import Any

from raycover.engine.run import OptionalCluster, Run
from raycover.location import calls
from raycover.location.p_median import plan
from raycover.location.p_median.objective import MedianCost
from raycover.model.distances import as_distances
from raycover.problems.docstrings import with_shared_parameters
from raycover.report.results import PMedianResult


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
        weights = calls.weights_of(distances, weights)
        options = {"k": k, "require": require, "forbid": forbid}
        instance = calls.prepare(MedianCost(), distances, options, run.seed, weights=weights)
    with run.on(distances):
        best = plan.solve(run, instance.on(run.team), start)
        details = calls.details(distances, best, weights=weights)
    return PMedianResult(
        cost=best.value,
        lower_bound=best.bound,
        guarantee=None,
        stats=run.stats,
        terms=calls.terms(instance),
        details=details,
    )
