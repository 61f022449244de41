"""Set cover with its constraints: what a cover must do, and what it costs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from raycover.covering.instance import Covering
from raycover.covering.set_cover.coverage import Coverage
from raycover.covering.set_cover.times import Times
from raycover.engine import fetch
from raycover.model.constraints import Constraints


@dataclass(frozen=True, eq=False)
class SetCover(Covering):
    """Cover every element, or `coverage` of their weight, once or `times` times."""

    coverage: Coverage | None = None
    times: Times | None = None

    def terms(self) -> dict[str, object]:
        terms: dict[str, object] = {}
        for constraint in self.coverage, self.times:
            if constraint is not None:
                terms |= constraint.terms()
        return terms | super().terms()

    @property
    def slack(self) -> float:
        """The weight that may stay uncovered."""
        return 0.0 if self.coverage is None else self.coverage.slack

    @property
    def counts(self) -> np.ndarray | None:
        """By element, how many sets it needs; None for one each."""
        return None if self.times is None else self.times.counts

    @cached_property
    def weights(self) -> np.ndarray:
        """By element. A full cover needs those of weight 0 too, so there all count 1."""
        if self.coverage is None or self.system.weights is None:
            return np.ones(self.system.n_elements)
        return self.system.weights

    @cached_property
    def usable(self) -> np.ndarray:
        """By set, whether it is allowed and costs something."""
        return self.allowed & (self.system.costs > 0)

    @cached_property
    def given(self) -> np.ndarray:
        """The sets that a search starts with and keeps: the required, and those that cost nothing."""
        return np.append(self.constraints.required, np.flatnonzero(self.allowed & ~self.usable))

    def lacking(self, ids: np.ndarray) -> np.ndarray:
        """By element, how many more sets it needs beside these. Once it has enough, that is 0 or less."""
        if self.times is None:
            return (~self.covered_by(ids)).view(np.int8)
        return self.times.counts - fetch.times_covered(self.team, ids)

    def open_after(self, ids: np.ndarray) -> np.ndarray:
        """By element, whether it counts and these sets are not enough for it."""
        return (self.lacking(ids) > 0) & (self.weights > 0)

    def completions(self, ids: np.ndarray) -> np.ndarray:
        """By element, the place among `ids` from which on it has enough: len(ids) if never, −1 if it needs none."""
        if self.times is None:
            return fetch.first_holder_places(self.team, ids)
        return self.times.serving(self, ids).last()

    def requiring(self, ids: np.ndarray) -> "SetCover":
        """This instance, with the allowed ones of these sets required too."""
        required = np.append(self.constraints.required, ids[self.allowed[ids]])
        return replace(self, constraints=Constraints(required, self.constraints.forbidden))
