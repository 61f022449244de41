"""`require` and `forbid`: sites that must open, and sites that must not."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from raycover.base.labels import Labels
from raycover.location.constraints.base import Choice, Constraint, Request
from raycover.model.constraints import Constraints


@dataclass(frozen=True, eq=False)
class Fixed(Constraint):
    required: np.ndarray  # in the caller's order
    forbidden: np.ndarray

    @classmethod
    def given(cls, request: Request) -> Self | None:
        require = cast(Iterable[object] | None, request.options.get("require"))
        forbid = cast(Iterable[object] | None, request.options.get("forbid"))
        if require is None and forbid is None:
            return None
        ids = Constraints.given(request.distances.candidate_labels, require, forbid, request.candidate)
        return cls(ids.required, ids.forbidden)

    def terms(self, labels: Labels) -> dict[str, object]:
        return Constraints(self.required, self.forbidden).terms(labels)

    def narrow(self, choice: Choice) -> Choice:
        allowed = choice.allowed[~np.isin(choice.allowed, self.forbidden)]
        return choice._replace(required=np.append(choice.required, self.required), allowed=allowed)

    def repair(self, sites: np.ndarray, choice: Choice, loads: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        is_free = ~np.isin(sites, self.required) & ~np.isin(sites, self.forbidden)
        return np.append(self.required, sites[is_free])

    def cut_out(self, sites: np.ndarray, opened: np.ndarray | None) -> Self:
        return replace(self, required=_places(self.required, sites), forbidden=_places(self.forbidden, sites))


def _places(ids: np.ndarray, sites: np.ndarray) -> np.ndarray:
    return np.searchsorted(sites, ids[np.isin(ids, sites)])
