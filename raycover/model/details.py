"""An answer by id, from which a result works out its long fields on first use."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from raycover.base.labels import Labels
from raycover.base.problem_table import PROBLEMS
from raycover.model.set_system import SetCatalog
from raycover.model.stats import Stats
from raycover.pickles import Portable

if TYPE_CHECKING:
    from raycover.model.distances import Distances


@dataclass(eq=False)
class Details(Portable):
    """`served_by` gives each element's or client's pick (an id, or -1), and `duals` a value for each of them.

    Both are called on first use, or when the result is pickled.
    """

    instance: Any  # the SetSystem or Distances that was solved
    ids: np.ndarray  # the picks, in order
    picks: Labels  # of all sets or candidates
    targets: Labels  # of all elements or clients
    served_by: Callable[[], np.ndarray] | None = None
    duals: Callable[[], np.ndarray] | None = None
    costs: np.ndarray | None = None  # of all sets or sites, as used in this solve
    weights: np.ndarray | None = None  # of all elements or clients, as used in this solve
    more_duals: np.ndarray | None = None  # of min-sum: a row for each further layer
    dual_bound: float | None = None  # what the duals prove, where the result's bound rests on branch and bound
    times: np.ndarray | None = None  # of a multi-cover: how many picks each element needs
    slots: np.ndarray | None = None  # element by element: the places of its first picks, or len(ids) for one it lacks

    @property
    def distances(self) -> "Distances | None":
        """The distances that were solved, or that the sets came from through `within`."""
        return self.instance.distances if isinstance(self.instance, SetCatalog) else self.instance

    @property
    def radius(self) -> float | None:
        """The argument of that `within`."""
        return self.instance.radius if isinstance(self.instance, SetCatalog) else None

    @property
    def demand(self) -> np.ndarray:
        """The weights, or 1 for each element or client."""
        return np.ones(len(self.targets)) if self.weights is None else self.weights

    @cached_property
    def servers(self) -> np.ndarray:
        """For each element or client the id of its pick, or -1. Of several sites within a radius, the nearest."""
        if self.radius is not None and self.distances is not None:
            return np.where(self.nearest[1] <= self.radius, self.nearest[0], -1)
        assert self.served_by is not None
        return self.served_by()

    @property
    def places(self) -> np.ndarray:
        """Like `servers`, as places in `ids`."""
        place_of = np.full(len(self.picks) + 1, -1)
        place_of[self.ids] = np.arange(len(self.ids))
        return place_of[self.servers]

    @cached_property
    def nearest(self) -> tuple[np.ndarray, np.ndarray]:
        """For each client the id of the nearest pick, and the distance to it."""
        assert self.distances is not None
        return self.distances.source.nearest(self.ids)

    @cached_property
    def services(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Who is served by what: elements or clients, ascending, places in `ids` or -1, and the distances, if any.

        In a multi-cover each comes once for every pick that it needs and has, the first or the nearest ones.
        """
        targets = np.arange(len(self.targets))
        places = self.places
        lengths = None if self.distances is None else self.nearest[1]
        if self.times is None or self.slots is None:
            return targets, places, lengths
        if self.distances is None:
            owners = np.repeat(targets, np.minimum(self.times, len(self.ids) + 1))
            servers = self.slots
        else:
            assert self.radius is not None
            near = self.distances.source.near(self.radius, self.ids)
            order = np.lexsort((near.distances, near.indices))
            owners = near.indices[order]
            servers = near.owners()[order]
        ranks = np.arange(len(owners)) - np.searchsorted(owners, owners)
        further = (ranks > 0) & (ranks < self.times[owners]) & (servers < len(self.ids))
        behind = owners[further] + 1
        if lengths is not None:
            lengths = np.insert(lengths, behind, near.distances[order][further])
        return np.insert(targets, behind, owners[further]), np.insert(places, behind, servers[further]), lengths

    def plain(self) -> dict[str, Any]:
        return super().plain() | {
            "served_by": self.served_by and self.served_by(),
            "duals": self.duals and self.duals(),
        }

    def restore(self, plain: dict[str, Any]) -> None:
        lazy = {name: plain[name].view for name in ("served_by", "duals") if isinstance(plain[name], np.ndarray)}
        super().restore(plain | lazy)


@dataclass(kw_only=True, eq=False, repr=False)
class Answer(Portable):
    """The fields that every result has. Summaries, tables, pictures and saved answers are made from them."""

    problem: ClassVar[str]  # its name in the table of problems
    guarantee: float | None
    stats: Stats
    terms: dict[str, Any] = field(default_factory=dict)
    details: Details
    chosen: list[Any] = field(init=False)

    def __post_init__(self) -> None:
        self.chosen = self.details.picks.take(self.details.ids)

    @property
    def figures(self) -> dict[str, float]:
        """The fields that are single numbers: the objective, then its bound, then any others."""
        return {name: getattr(self, name) for name in PROBLEMS[self.problem].figures}
