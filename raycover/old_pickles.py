"""The modules, classes and functions that the pickles of release 4cfd921 name, wherever they are today.

Pickle imports a module and takes a name from it, and a stored file offers no other way in. So a module that is gone
gets an empty stand-in in `sys.modules`, and each module of the table a `__getattr__` for the names that it lacks. This
touches only our own modules, and imports nothing heavy until such a pickle is read.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from raycover.pickles import class_named

if TYPE_CHECKING:
    from numpy import ndarray


class _Block:
    """Holds an old block's attributes once its class is gone. While the class lives, it must take any attributes."""


class _Bound(NamedTuple):
    radius: float
    clients: "ndarray"
    duals: "ndarray"

    def by_client(self, n_clients: int) -> "ndarray":
        return _sums(self.clients, self.duals, n_clients)


def _sums(ids: "ndarray", values: "ndarray", count: int) -> "ndarray":
    import numpy as np

    return np.bincount(ids, values, count).astype(float)


def _by_holder(ids: "ndarray", values: "ndarray", count: int, holders: Callable[[], "ndarray"]) -> "ndarray":
    return _sums(ids, values, count)[holders()]


def _first_holders(system: Any, ids: "ndarray") -> "ndarray":
    """`system` is a SetSystem, and `distances` below a Distances: both lie in a higher layer."""
    import numpy as np

    holders = np.full(system.n_elements, -1)
    for pick in ids[::-1].tolist():
        holders[system.indices[system.indptr[pick] : system.indptr[pick + 1]]] = pick
    return holders


def _nearest(distances: Any, ids: "ndarray") -> "ndarray":
    return distances.whole.nearest(ids)[0]


def _flat(price: float, weights: "ndarray", covered: "ndarray", unused: object) -> "ndarray":
    return price * (weights * ~covered)


_RESULTS = ["Manis", "SetCover", "MaxCover", "MinSumCover", "KCenter", "FacilityLocation"]

# By old module: the classes that still exist, and stand-ins for what does not.
_CLASSES = {
    "raycover.model.details": ["Details"],
    "raycover.model.distances": ["Distances"],
    "raycover.model.errors": ["InfeasibleError", "InputError", "InputWarning", "RaycoverError"],
    "raycover.model.labels": ["Labels"],
    "raycover.model.results": [f"{problem}Result" for problem in _RESULTS],
    "raycover.model.set_system": ["SetCatalog", "SetSystem"],
    "raycover.model.stats": ["ShardStats", "Stats"],
}
_STAND_INS: dict[str, dict[str, object]] = {
    "raycover.model.distances.graphs": {"Paths": _Block},
    "raycover.model.distances.matrices": {"DenseBlock": _Block, "SparseBlock": _Block},
    "raycover.model.distances.points": {"PointBlock": _Block},
    "raycover.problems.inputs": {"_first_holders": _first_holders},
    "raycover.problems.k_center": {"_nearest": _nearest},
    "raycover.problems.partial_cover": {"_flat": _flat},
    "raycover.problems.set_cover": {"_by_holder": _by_holder},
    "raycover.refine.center.bound": {"Bound": _Bound},
}
_MODULES = {*_CLASSES, *_STAND_INS}


def provide_old_names() -> None:
    """Call it once, as raycover is imported. It imports the packages just below, which hold only a docstring."""
    for name in _children("raycover"):
        _equip(import_module(name) if find_spec(name) else _stand_in(name))


class _Package(ModuleType):
    """A package with old modules in it. It hears when one is imported, since Python then binds it to its name here."""

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__(name, value)
        if isinstance(value, ModuleType) and value.__name__ in _children(self.__name__):
            _equip(value)

    def __reduce__(self) -> tuple[object, ...]:
        return import_module, (self.__name__,)  # as cloudpickle does for a plain module


def _equip(module: ModuleType) -> None:
    """Give it its old names, and see to it that the old modules inside it get theirs."""
    if module.__name__ in _MODULES:
        vars(module).setdefault("__getattr__", partial(_old_name, module.__name__))
    for child in _children(module.__name__):
        if child in sys.modules:
            _equip(sys.modules[child])
        elif hasattr(module, "__path__") and find_spec(child):
            module.__class__ = _Package
        else:
            _equip(_stand_in(child))


def _children(package: str) -> set[str]:
    """The old modules and packages just inside it."""
    depth = package.count(".") + 2
    return {".".join(name.split(".")[:depth]) for name in _MODULES if name.startswith(f"{package}.")}


def _stand_in(name: str) -> ModuleType:
    return sys.modules.setdefault(name, ModuleType(name, "Only for old pickles: see raycover.old_pickles."))


def _old_name(module: str, name: str) -> object:
    if name in _CLASSES.get(module, ()):
        return class_named(name)
    if name in _STAND_INS.get(module, ()):
        return _STAND_INS[module][name]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
