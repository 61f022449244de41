"""Min-sum set cover (section 5.3): the greedy order, which covers the average element nearly as early as can be."""

from collections.abc import Iterable
from typing import Any

from raycover.covering.min_sum_cover.instance import MinSumCover
from raycover.covering.min_sum_cover.plan import solve
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import MinSumCoverResult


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
        problem = MinSumCover(run, system, Constraints.given(system.set_labels, require, forbid, "set"))
        cover = solve(problem, start)
    return MinSumCoverResult(
        cost=cover.value,
        lower_bound=cover.bound,
        gains=cover.gains.tolist(),
        guarantee=cover.guarantee,
        stats=run.stats,
        terms=problem.terms(),
        details=cover.details(system, None),
    )
