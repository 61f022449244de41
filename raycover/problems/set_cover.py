"""Weighted set cover."""

from collections.abc import Iterable
from typing import Any

from raycover.covering.set_cover.coverage import Coverage
from raycover.covering.set_cover.instance import SetCover
from raycover.covering.set_cover.plan import solve
from raycover.covering.set_cover.times import Times
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import SetCoverResult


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
        problem = SetCover(
            run, system, constraints, Coverage.given(coverage, system), Times.given(times, system.element_labels)
        )
        cover = solve(problem, start)
    return SetCoverResult(
        cost=cover.value,
        lower_bound=cover.bound,
        gains=cover.gains.tolist(),
        guarantee=cover.guarantee,
        stats=run.stats,
        terms=problem.terms(),
        details=cover.details(system, system.costs, problem.counts),
    )
