"""Sets or sites that an answer must hold, or must not."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.jit import frozen
from raycover.kernels.rows import distinct


@dataclass(frozen=True)
class Constraints:
    """Ids (int64, without repeats): `required` in the caller's order, `forbidden` ascending."""

    required: np.ndarray
    forbidden: np.ndarray

    @classmethod
    def given(
        cls, labels: Labels, require: Iterable[Any] | None, forbid: Iterable[Any] | None, what: str
    ) -> "Constraints":
        required = distinct(_ids(labels, require, what, "require"))
        forbidden = np.unique(_ids(labels, forbid, what, "forbid"))
        both = np.intersect1d(required, forbidden)
        if len(both):
            raise InputError(f"{what} {labels.name(both)} is both required and forbidden")
        return cls(frozen(required), frozen(forbidden))

    def allowed(self, count: int) -> np.ndarray:
        """For each of `count` ids, whether it is neither required nor forbidden."""
        marks = np.ones(count, bool)
        marks[self.required] = marks[self.forbidden] = False
        return marks

    def terms(self, labels: Labels) -> dict[str, Any]:
        """The constraints by label, for `Result.terms`."""
        named = {"require": labels.take(self.required), "forbid": labels.take(self.forbidden)}
        return {name: chosen for name, chosen in named.items() if chosen}


def _ids(labels: Labels, given: Any, what: str, verb: str) -> np.ndarray:
    """Of labels, or of the True entries of a mask. A pandas mask goes by its index, if that holds the labels."""
    if given is None or isinstance(given, str) or not isinstance(given, Iterable):
        return labels.find(() if given is None else given, f"{what} to {verb} named")
    values = list(Labels(given))
    if values and all(type(value) is bool for value in values) and not (len(labels) and type(labels[0]) is bool):
        if len(values) != len(labels):
            raise InputError(f"`{verb}` is a mask of {len(values):,} entries, but there are {len(labels):,} {what}s")
        index: Any = getattr(given, "index", None)
        by_index = labels.ids_of(index.tolist()) if hasattr(given, "iloc") else np.array([-1])
        return by_index[values] if (by_index >= 0).all() else np.flatnonzero(values)
    if len(values) == len(labels) > 2 and all(type(value) in (int, float) and value in (0, 1) for value in values):
        raise InputError(
            f"`{verb}` has a 0 or a 1 for each {what}, but numbers are labels: pass a mask as booleans, "
            "as in np.asarray(mask, bool)"
        )
    return labels.find(values, f"{what} to {verb} named")
