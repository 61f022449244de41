"""Who covers what, for a list of picks."""

from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from functools import partial

import numpy as np

from raycover.base.errors import InfeasibleError
from raycover.engine.fetch import first_holder_places
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam
from raycover.model.set_system import SetCatalog, SetSystem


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
        least = system.distances.source.nearest(sites)[1].max()
        shown = float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(repr(float(least))))
        advice = f": the least radius that works is {shown:.15g}" if least < np.inf else ", and no radius reaches all"
    raise InfeasibleError(f"no {allowed}site is within {system.radius:.15g} of client{named}{advice}")
