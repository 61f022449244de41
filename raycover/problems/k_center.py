"""k-center: the k candidates that make the longest way to a client as short as can be."""

from collections.abc import Iterable
from typing import Any

from raycover.engine.run import OptionalCluster, Run
from raycover.location import calls
from raycover.location.k_center import plan
from raycover.location.k_center.objective import Radius
from raycover.location.k_center.phases import Geometry
from raycover.model.distances import as_distances
from raycover.problems.docstrings import with_shared_parameters
from raycover.report.results import KCenterResult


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
    with run.phase("check"):
        calls.check_metric(metric)
        distances = as_distances(distances)
        options = {"k": k, "double": double, "require": require, "forbid": forbid}
        instance = calls.prepare(Radius(), distances, options, run.seed)
        terms = calls.terms(instance)
        geometry = Geometry.of(distances, metric, terms["k"], bool(double))
    with run.on(distances):
        best, guarantee = plan.solve(run, instance.on(run.team), start, geometry)
        details = calls.details(distances, best)
    return KCenterResult(
        radius=best.value, lower_bound=best.bound, guarantee=guarantee, stats=run.stats, terms=terms, details=details
    )
