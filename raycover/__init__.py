"""Covering problems on Ray, each answer with a proven bound.

Names load on first use, so that importing the package costs neither numba nor ray.
"""

import sys
from importlib import import_module
from typing import Any

from raycover import old_pickles
from raycover.base.problem_table import PROBLEMS

__version__ = "0.1.0"

_HOMES = {
    "Cluster": "engine.ray.cluster",
    "Distances": "model.distances",
    "SetSystem": "model.set_system",
    **dict.fromkeys(["read_distances", "read_sets"], "io.read"),
    **dict.fromkeys(["verify", "VerificationError"], "check"),
    **dict.fromkeys(["InfeasibleError", "InputError", "InputWarning", "RaycoverError"], "base.errors"),
    **{name: f"problems.{name}" for name in PROBLEMS},
}
__all__ = sorted(_HOMES)
sys.meta_path.insert(0, old_pickles.ImportHook())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'raycover' has no attribute {name!r}")
    return getattr(import_module(f"raycover.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
