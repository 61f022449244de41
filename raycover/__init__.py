"""Covering problems on Ray, each answer with a proven bound.

Names load on first use, so that importing the package costs neither numba nor ray.
"""

from importlib import import_module

from raycover.base.problem_table import PROBLEMS
from raycover.old_pickles import provide_old_names

__version__ = "0.1.0"

_HOMES = {
    "Cluster": "engine.ray.cluster",
    "Distances": "model.distances",
    "evaluate": "check.evaluate",
    "SetSystem": "model.set_system",
    **dict.fromkeys(["read_distances", "read_sets"], "io.read"),
    **dict.fromkeys(["verify", "VerificationError"], "check"),
    **dict.fromkeys(["InfeasibleError", "InputError", "InputWarning", "RaycoverError"], "base.errors"),
    **{name: f"problems.{name}" for name in PROBLEMS},
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'raycover' has no attribute {name!r}")
    return getattr(import_module(f"raycover.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


provide_old_names()
