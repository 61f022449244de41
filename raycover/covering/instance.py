"""What the covering problems share: a set system on its processors, and who covers what for a list of picks."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import cached_property, partial

import numpy as np

from raycover.base.errors import InfeasibleError
from raycover.base.labels import Labels
from raycover.base.numerics import common_divisor
from raycover.engine import fetch
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam, Team
from raycover.kernels.rows import tally
from raycover.model.constraints import Constraints
from raycover.model.set_system import SetCatalog, SetSystem


@dataclass(frozen=True, eq=False)
class Covering:
    """Each problem's instance extends this with its own constraints, and with what an answer is worth."""

    run: Run
    system: SetCatalog
    constraints: Constraints

    @property
    def team(self) -> Team:
        return self.run.team

    @cached_property
    def labels(self) -> Labels:
        return self.system.set_labels

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.system.indptr)

    @cached_property
    def allowed(self) -> np.ndarray:
        """By set, whether a search may pick or drop it."""
        return self.constraints.allowed(self.system.n_sets)

    @cached_property
    def weight_unit(self) -> float:
        """Of which every weight is a multiple, or 0."""
        return 1.0 if self.system.weights is None else common_divisor(self.system.weights)

    def open_weights(self, ids: np.ndarray) -> np.ndarray:
        """By element: its weight, or 0 if one of these sets holds it."""
        is_open = ~self.covered_by(ids)
        return is_open.astype(np.float64) if self.system.weights is None else self.system.weights * is_open

    def terms(self) -> dict[str, object]:
        """The constraints, as the result states them."""
        return self.constraints.terms(self.labels)

    def covered_by(self, ids: np.ndarray) -> np.ndarray:
        """For each element, whether one of the sets `ids` holds it."""
        if not len(ids):
            return np.zeros(self.system.n_elements, bool)
        return fetch.times_covered(self.team, ids, most=1).view(bool)

    def gains(self, ids: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        """What each of the picks `ids` newly covers: a count (int64), or with `weights` their sum."""
        if not len(ids):
            return np.empty(0, np.int64 if weights is None else np.float64)
        return gains_of(fetch.first_holder_places(self.team, ids), len(ids), weights)

    def first_holders(self, ids: np.ndarray) -> Callable[[], np.ndarray]:
        """A callable that gives, for each element, the first of the picks `ids` that holds it, or −1.

        Memberships that live on actors may be gone by the time it is called, so for those it is worked out now.
        """
        system = self.system
        if isinstance(system, SetSystem):
            return lambda: np.append(ids, -1)[fetch.first_holder_places(LocalTeam(system.blocks(1)), ids)]
        return partial(np.take, np.append(ids, -1), fetch.first_holder_places(self.team, ids))

    def require_covered(self, covered: np.ndarray) -> None:
        """Raise the error that names the elements which a finished greedy run left uncovered, if there are any."""
        if covered.all():
            return
        system = self.system
        missing = np.flatnonzero(~covered)
        allowed = "allowed " if len(self.constraints.forbidden) else ""
        plural = "s" if len(missing) > 1 else ""
        names = system.element_labels.name(missing)
        if system.radius is None:
            raise InfeasibleError(f"no {allowed}set covers element{plural} {names}")
        fault = f"no {allowed}site is within {system.radius:.15g} of client{plural} {names}"
        raise InfeasibleError(fault + self._radius_advice())

    def _radius_advice(self) -> str:
        distances = self.system.distances
        sites = np.delete(np.arange(self.system.n_sets), self.constraints.forbidden)
        if distances is None or not len(sites):
            return ""
        least = distances.source.nearest(sites)[1].max()
        if least == np.inf:
            return ", and no radius reaches all"
        shown = float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(repr(float(least))))
        return f": the least radius that works is {shown:.15g}"


def gains_of(places: np.ndarray, n_picks: int, weights: np.ndarray | None) -> np.ndarray:
    """For each pick, the number or weight of the elements that have its place as their first holder's."""
    if weights is None:
        return tally(places, n_picks + 1)[:-1].astype(np.int64)
    return np.bincount(places, weights, n_picks + 1)[:-1]
