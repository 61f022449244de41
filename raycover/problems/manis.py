"""A maximal nearly independent set: Algorithm 3.1."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from raycover.covering.instance import Covering
from raycover.engine.buckets import independent
from raycover.engine.run import OptionalCluster, Run
from raycover.model.constraints import Constraints
from raycover.model.details import Details
from raycover.problems.docstrings import with_shared_parameters
from raycover.problems.inputs import on_sets
from raycover.report.results import ManisResult


@with_shared_parameters
def manis(
    sets: Any,
    *,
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
) -> ManisResult:
    """Sets that barely overlap, and leave no other set nearly untouched: a ranked (ε, 3ε)-MaNIS.

    Each chosen set has at least 1 − 4ε of its elements outside those before it, and every other non-empty set has
    less than 1 − ε of its elements outside the chosen. Required sets come first, and sizes count what they leave.
    Costs and weights play no part. There is no objective, so nothing is refined and `guarantee` is None.

    Parameters
    ----------
    {sets}
    {options}

    Returns
    -------
    ManisResult
        With `chosen`, in rank order.

    Examples
    --------
    >>> sorted(manis({"a": [1, 2], "b": [3], "c": []}).chosen)
    ['a', 'b']
    """
    run = Run(epsilon, seed, processors, cluster, progress, refine, time_limit, threads)
    with on_sets(run, sets) as system:
        constraints = Constraints.given(system.set_labels, require, forbid, "set")
        covered = Covering(run, system, constraints).covered_by(constraints.required)
        allowed = np.ones(system.n_sets)
        allowed[constraints.forbidden] = np.inf
        picks = independent(run, system.n_elements, costs=allowed, covered=covered)
    return ManisResult(
        guarantee=None,
        stats=run.stats,
        terms={"epsilon": picks.epsilon, **constraints.terms(system.set_labels)},
        details=Details(system, np.append(constraints.required, picks.ids), system.set_labels, system.element_labels),
    )
