"""How instances and results are pickled: as plain data under a version number, naming only `new` of this module.

This is a file format. An object's state is its attributes, less what it has cached. Raise VERSION before one of them
changes its name or meaning, and convert the older states in `Portable.__setstate__`. A class is stored by its name
alone, so it may move but not be renamed.
"""

from functools import cached_property
from importlib import import_module
from typing import Any, Self

from raycover.base.errors import InputError

VERSION = 1

State = dict[str, Any]  # attributes by name, each of the type that its class declares

_classes: dict[str, type] = {}  # our subclasses of Portable that are imported, by name


def new(kind: str | type, version: int) -> object:
    """An empty object, for pickle to fill. Stored pickles name this function, so it must never move."""
    cls = class_named(kind) if isinstance(kind, str) else kind
    if cls is None or version > VERSION:
        raise InputError(f"this {kind} was pickled in format version {version} by a newer raycover: upgrade to open it")
    return object.__new__(cls)


def class_named(name: str) -> type | None:
    """One of our public or portable classes, wherever it lives."""
    package = import_module("raycover")
    if name in package.__all__:
        return getattr(package, name)
    if name not in _classes:
        import_module("raycover.report.results")  # and with it all that a result is made of
    return _classes.get(name)


class Portable:
    """Pickles in that form. A class whose attributes are not all plain data extends `plain` and `restore`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("raycover."):
            _classes[cls.__name__] = cls

    def plain(self) -> State:
        cls = type(self)
        return {name: x for name, x in vars(self).items() if not isinstance(getattr(cls, name, None), cached_property)}

    def restore(self, plain: State) -> None:
        for name, value in plain.items():
            if hasattr(value, "setflags"):
                value.setflags(write=False)
            object.__setattr__(self, name, value)  # which a frozen class allows too

    def __reduce__(self) -> tuple[object, ...]:
        cls = type(self)
        kind = cls.__name__ if cls.__module__.startswith("raycover.") else cls  # a caller's subclass stays one
        return new, (kind, VERSION), (VERSION, self.plain())

    def __setstate__(self, state: tuple[int, State] | State) -> None:
        self.restore(_from_unversioned(state) if isinstance(state, dict) else state[1])

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


# Release 4cfd921 pickled the attributes as they were, with no version. `old_pickles` finds the names that it used.
_RENAMED = {"_details": "details", "_radius": "radius", "_distances": "distances"}
_CACHED = {"_ids", "_ids_by_text", "_largest_set", "servers", "nearest"}
_CACHED |= {"_whole", "_square", "_symmetric", "_metric", "_triangle", "_quadrangle"}
_METRICS = ("euclidean", "great-circle", "euc-2d", "ceil-2d", "att", "geo")  # by their numbers there


def _from_unversioned(state: State) -> State:
    plain = {_RENAMED.get(name, name): value for name, value in state.items() if name not in _CACHED}
    if "_source" in plain:
        block = plain.pop("_source")
        plain |= _from_unversioned_block(vars(block))
    return plain


def _from_unversioned_block(block: State) -> State:
    if "kind" in block:
        return {"metric": _METRICS[block["kind"]]}
    if "graph" in block:
        graph = block["graph"]
        return {"paths": ((graph.data, graph.indices, graph.indptr), block["sources"], block["targets"])}
    matrix = block["matrix"]
    if hasattr(matrix, "indptr"):
        return {"matrix": (matrix.data, matrix.indices, matrix.indptr)}
    return {"matrix": matrix}
