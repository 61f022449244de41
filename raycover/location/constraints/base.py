"""What a constraint tells the solvers. They know no constraint by name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from raycover.base.labels import Labels
from raycover.model.distances import Distances


class Request(NamedTuple):
    """What the caller asked for."""

    distances: Distances
    options: Mapping[str, object]  # the call's arguments, by name. A problem leaves out those that it does not take.
    candidate: str  # the problem's word for what may be picked,
    picks: str  # and for several that are


class Choice(NamedTuple):
    """The rules that every move of a search keeps, and that the bounds are worked out for."""

    required: np.ndarray  # in the order in which an answer lists them
    allowed: np.ndarray  # ascending, the required ones among them
    most: int  # sites that may be open

    @property
    def is_limited(self) -> bool:
        return self.most < len(self.allowed)

    @property
    def spare(self) -> int:
        """How many sites may open beside the required ones."""
        return self.most - len(self.required)


class Limit(NamedTuple):
    """The `sizes` of the open sites add up to at most `capacity`. With negative ones, that is a least amount."""

    sizes: np.ndarray
    capacity: float


class Constraint(ABC):
    """It must pickle, and never change. Sites are ids."""

    @classmethod
    @abstractmethod
    def given(cls, request: Request) -> Self | None:
        """From the caller's checked arguments, or None if they do not ask for it."""

    @abstractmethod
    def terms(self, labels: Labels) -> dict[str, object]:
        """What is saved with the answer, and read by `verify`."""

    def narrow(self, choice: Choice) -> Choice:
        """The choice that is left. It may be wider than the constraint, if `limits` says the rest."""
        return choice

    def check(self, choice: Choice) -> None:
        """Raise an InfeasibleError if it cannot be met within what all the constraints leave."""
        return

    def limits(self, n_sites: int) -> list[Limit]:
        """An answer that breaks one of these has an infinite value, and each is a row of the exact model."""
        return []

    @abstractmethod
    def repair(self, sites: np.ndarray, choice: Choice, loads: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Sites that meet it: these, if they do. `loads(sites)` is the weight that each of them would serve."""

    @abstractmethod
    def cut_out(self, sites: np.ndarray, opened: np.ndarray | None) -> Self:
        """For a part with just these `sites`, which ascend, and are numbered anew.

        With `opened`, other parts are searched at the same time, so it may use only what those of its sites use.
        """
