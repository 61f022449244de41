"""Max cover (section 5.1): the greedy order, of which every prefix is nearly the best of its length."""

import math
from collections.abc import Iterable
from typing import Any

from raycover.covering.max_cover.instance import MaxCover
from raycover.covering.max_cover.limit import Limit
from raycover.covering.max_cover.plan import solve
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import MaxCoverResult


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
    limit = Limit.given(k, budget)
    with on_sets(run, sets, costs=costs, weights=weights) as system:
        problem = MaxCover(run, system, Constraints.given(system.set_labels, require, forbid, "set"), limit)
        cover = solve(problem, start)
    cost = math.fsum(system.costs[cover.ids].tolist())
    return MaxCoverResult(
        covered=cover.value,
        upper_bound=cover.bound,
        cost=cost if limit.budget is None else min(cost, limit.budget),  # 0.1 + 0.2 fits in 0.3
        gains=cover.gains.tolist(),
        guarantee=cover.guarantee,
        stats=run.stats,
        terms=problem.terms(),
        details=cover.details(system, system.costs),
    )
