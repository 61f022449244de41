"""`k`: how many sites may open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raycover.base.amounts import whole_number
from raycover.base.errors import InfeasibleError, InputError
from raycover.base.labels import Labels
from raycover.location.constraints.base import Choice, Constraint, Limit, Request


@dataclass(frozen=True)
class Count(Constraint):
    k: int
    double: bool = False  # k-center's form with twice as many

    @property
    def most(self) -> int:
        return 2 * self.k if self.double else self.k

    @classmethod
    def given(cls, request: Request) -> Self | None:
        if "k" not in request.options:
            return None
        k = request.distances.k if request.options["k"] is None else request.options["k"]
        if k is None:
            raise InputError(
                f"k, the number of {request.picks}, is needed, and none came with the distances: give -k (k=)"
            )
        return cls(whole_number(k, "k", 1), bool(request.options.get("double")))

    def terms(self, labels: Labels) -> dict[str, object]:
        return {"k": self.k, "double": True} if self.double else {"k": self.k}

    def narrow(self, choice: Choice) -> Choice:
        return choice._replace(most=min(choice.most, self.most))

    def check(self, choice: Choice) -> None:
        if len(choice.required) > self.most:
            raise InfeasibleError(f"{len(choice.required):,} candidates are required, but k is {self.k:,}")

    def limits(self, n_sites: int) -> list[Limit]:
        return [Limit(np.broadcast_to(1.0, n_sites), min(self.most, n_sites))]

    def repair(self, sites: np.ndarray, choice: Choice, loads: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Of too many sites, the required ones stay, and those that serve the most."""
        if len(sites) <= self.most:
            return sites
        worth = np.where(np.isin(sites, choice.required), np.inf, loads(sites))
        return sites[np.sort(np.argsort(-worth, kind="stable")[: self.most])]

    def cut_out(self, sites: np.ndarray, opened: np.ndarray | None) -> Self:
        return self if opened is None else replace(self, k=len(opened), double=False)
