"""The constraint `coverage`: a share of the elements' weight is enough."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from raycover.base import numerics
from raycover.base.errors import InfeasibleError, InputError
from raycover.model.set_system import SetCatalog


@dataclass(frozen=True)
class Coverage:
    share: float
    need: float  # the weight to be covered
    slack: float  # and the rest

    @classmethod
    def given(cls, share: object, system: SetCatalog) -> "Coverage | None":
        """None for a full cover."""
        if share is None:
            return None
        if isinstance(share, bool) or not isinstance(share, Real) or not 0 < float(share) <= 1:
            raise InputError(f"coverage must be a share above 0 and at most 1, such as 0.95, not {share!r}")
        if share == 1:
            return None
        total = system.n_elements if system.weights is None else float(system.weights.sum())
        need = numerics.required_weight(float(share), total, whole=system.weights is None)
        return cls(float(share), need, total - need)

    def terms(self) -> dict[str, object]:
        return {"coverage": self.share}

    def out_of_reach(self, system: SetCatalog, weights: np.ndarray, covered: np.ndarray) -> InfeasibleError:
        """The error for when no more than `covered` can be."""
        asked = self.need / weights.sum()
        most = weights[covered].sum() / weights.sum()
        missing = system.element_labels.name(np.flatnonzero(~covered & (weights > 0)))
        fault = f"coverage {asked:.6g} is out of reach"
        return InfeasibleError(f"{fault}: the sets allowed cover {most:.6g}, and miss {missing}")
