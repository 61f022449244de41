"""What a covering problem's plan returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from raycover.model.details import Details
from raycover.model.set_system import SetCatalog


@dataclass(frozen=True)
class Cover:
    """Picks with their assignment and their proof. The two long parts are worked out only if they are asked for."""

    ids: np.ndarray
    gains: np.ndarray  # by pick
    value: float
    bound: float
    guarantee: float | None
    served_by: Callable[[], np.ndarray]  # by element: its first pick, or −1
    duals: Callable[[], np.ndarray]
    dual_bound: float | None = None  # what those prove, if the bound goes beyond that
    slots: np.ndarray | None = None  # of a multi-cover: see `Serving.places`
    more_duals: np.ndarray | None = None  # of min-sum: a row for each further layer

    def details(self, system: SetCatalog, costs: np.ndarray | None, times: np.ndarray | None = None) -> Details:
        return Details(
            instance=system,
            ids=self.ids,
            picks=system.set_labels,
            targets=system.element_labels,
            served_by=self.served_by,
            duals=self.duals,
            costs=costs,
            weights=system.weights,
            dual_bound=self.dual_bound,
            more_duals=self.more_duals,
            times=times,
            slots=self.slots,
        )
