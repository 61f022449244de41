"""What the problems share: taking their input in any form, and working out who covers what."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any

import numpy as np

from raycover.base import threads
from raycover.base.amounts import whole_number
from raycover.base.errors import InfeasibleError, InputError
from raycover.engine.fetch import first_holder_places
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam
from raycover.io.containers.source import is_folder, is_uri
from raycover.model.constraints import Constraints
from raycover.model.distances import Distances
from raycover.model.set_system import SetCatalog, SetSystem
from raycover.tabular.columns import NO_COLUMN


@contextmanager
def on_sets(run: Run, sets: Any, costs: Any = None, weights: Any = None) -> Iterator[SetCatalog]:
    """Check `sets`, with these costs and weights in place of its own, and put it on the run's processors."""
    with run.phase("check"), threads.using(run.threads or 0):
        source = _source(sets, run.on_actors, cost_column=costs, weight_column=weights)
        if not hasattr(source, "load_onto") and not (isinstance(source, SetSystem) and costs is weights is None):
            source = SetSystem(source, costs, weights=weights)
    with run.on(source):
        yield source if isinstance(source, SetSystem) else source.catalog(costs, weights)


def _source(sets: Any, on_actors: bool, **replaced: Any) -> Any:
    """A folder of Parquet files or a Ray dataset goes to the actors unread. Without actors it is read here."""
    if type(sets).__module__.startswith("ray.data."):
        from raycover.engine.ray import datasets

        return datasets.ShardedDataset.of(sets) if on_actors else datasets.in_process(sets)
    if is_uri(sets) or is_folder(sets):
        from raycover.engine.ray.table import ShardedFiles
        from raycover.io.read import read_instance

        unread = {column: NO_COLUMN for column, given in replaced.items() if given is not None}
        return read_instance(sets, ShardedFiles if on_actors else None, wanted="sets", **unread)
    return sets


def first_holders(run: Run, system: SetCatalog, ids: np.ndarray) -> Callable[[], np.ndarray]:
    """A callable that gives, for each element, the first of the picks `ids` that holds it, or −1.

    Memberships that live on actors may be gone by the time it is called, so for those it is worked out now.
    """
    if isinstance(system, SetSystem):
        return lambda: np.append(ids, -1)[first_holder_places(LocalTeam(system.blocks(1)), ids)]
    return partial(np.take, np.append(ids, -1), first_holder_places(run.team, ids))


def gains_in_order(run: Run, system: SetCatalog, ids: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """What each of the picks `ids` newly covers: a count (int64), or with `weights` their sum."""
    return np.bincount(first_holder_places(run.team, ids), weights, len(ids) + 1)[:-1]


def covered_by(run: Run, system: SetCatalog, ids: np.ndarray) -> np.ndarray:
    """For each element, whether one of the sets `ids` holds it."""
    return first_holder_places(run.team, ids) < len(ids) if len(ids) else np.zeros(system.n_elements, bool)


def require_coverable(system: SetCatalog, covered: np.ndarray, forbidden: np.ndarray) -> None:
    """Raise the error that names the elements which a finished greedy run left uncovered, if there are any."""
    if covered.all():
        return
    missing, allowed = np.flatnonzero(~covered), "allowed " * bool(len(forbidden))
    named = f"{'s' * (len(missing) > 1)} {system.element_labels.name(missing)}"
    if system.radius is None:
        raise InfeasibleError(f"no {allowed}set covers element{named}")
    sites, advice = np.delete(np.arange(system.n_sets), forbidden), ""
    if system.distances is not None and len(sites):
        least = (system.distances.roads or system.distances.whole).nearest(sites)[1].max()
        shown = float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(repr(float(least))))
        advice = f": the least radius that works is {shown:.15g}" if least < np.inf else ", and no radius reaches all"
    raise InfeasibleError(f"no {allowed}site is within {system.radius:.15g} of client{named}{advice}")


def number_of_sites(k: Any, distances: Distances, noun: str) -> int:
    """The caller's k, or else the one that came with `distances`."""
    if k is None and distances.k is None:
        raise InputError(f"k, the number of {noun}, is needed, and none came with the distances: give -k (k=)")
    return whole_number(distances.k if k is None else k, "k", 1)


def check_room(constraints: Constraints, most: int, k: int) -> None:
    if len(constraints.required) > most:
        raise InfeasibleError(f"{len(constraints.required):,} candidates are required, but k is {k:,}")


def check_metric(metric: Any) -> None:
    if not isinstance(metric, bool | np.bool_ | None):
        raise InputError(
            f"metric must be True, False or None, not {metric!r}: it says whether the triangle inequality holds, "
            "and Distances.from_points takes a name"
        )
