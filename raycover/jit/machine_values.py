"""Numbers and arrays that behave in Python as they do in a compiled kernel, for the interpreter.

Numba does all integer arithmetic in 64 bits, and unsigned only if both sides are. So an `int` here stands for an
int64, and an `Unsigned` for a uint64. What has no exact counterpart, such as a float32, raises.
"""

import operator
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

HALF, WORD = 2**63, 2**64
Journal = list[tuple[np.ndarray, Any, Any]]  # each write's array, place and earlier value


class Unsigned(int):
    __slots__ = ()

    def __invert__(self) -> "Unsigned":
        return Unsigned(WORD - 1 - self)


def _unsigned(name: str) -> Callable[[Unsigned, Any], Any]:
    plain, is_shift = getattr(int, name), "shift" in name

    def method(self: Unsigned, other: Any) -> Any:
        result = plain(self, other)
        if not is_shift and type(other) is not Unsigned:
            return result
        if result < 0:  # in a variable that numba has made signed, it would not wrap
            raise OverflowError
        return Unsigned(result % WORD)

    return method


for _name in ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
    setattr(Unsigned, f"__{_name}__", _unsigned(f"__{_name}__"))


def wrapped(value: Any) -> Any:
    return (value + HALF) % WORD - HALF if type(value) is int else value


def divided(left: Any, right: Any) -> float:
    return float(left) / float(right) if right else left * float(np.copysign(np.inf, right))


def squared(base: Any, exponent: int) -> Any:
    if exponent != 2:
        raise NotImplementedError  # numba multiplies where Python calls pow, and they round differently
    return wrapped(base * base)


def inverted(value: Any) -> Any:
    return not value if type(value) is bool else operator.invert(value)


class Cast:
    """Such as `uint32`, as a function and as the argument of `view`."""

    def __init__(self, name: str) -> None:
        self.dtype = np.dtype(name)
        self._least = int(np.iinfo(name).min)
        self._span = 256**self.dtype.itemsize
        self._kind = int if self._least else Unsigned

    def __call__(self, value: Any) -> int:
        return self._kind((int(value) - self._least) % self._span + self._least)


def value_of(thing: Any, journal: Journal) -> Any:
    """An argument or a constant, as the interpreted kernel sees it."""
    if isinstance(thing, tuple):
        return getattr(thing, "_make", tuple)(value_of(item, journal) for item in thing)
    if isinstance(thing, np.ndarray | np.generic):
        kind = thing.dtype.kind
        if isinstance(thing, np.void) or (kind not in "biuV" and thing.dtype != np.float64):
            raise NotImplementedError
        if not thing.ndim:
            return Unsigned(thing) if kind == "u" else thing.item()
        if thing.ndim > 1 or kind == "V":
            return Array(thing, journal)
        return UnsignedVector(thing, journal) if kind == "u" else Vector(thing, journal)
    if thing is None or isinstance(thing, int | float):
        return Unsigned(thing) if type(thing) is int and thing >= HALF else thing
    raise NotImplementedError


def result_of(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(result_of, value))
    if value is not None and not isinstance(value, int | float):
        raise NotImplementedError
    return int(value) if type(value) is Unsigned else value


class Array:
    """It can be indexed, sliced and walked, and no more."""

    __slots__ = ("array", "journal", "shape")
    __eq__: Any = None

    def __init__(self, array: Any, journal: Journal) -> None:
        self.array = array
        self.journal = journal
        self.shape = array.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(self.shape[0]))

    def __getitem__(self, at: Any) -> Any:
        found = self.array[at]
        if type(found) is np.void:
            return _record_class(found.dtype)(found, self.journal)
        return found.item() if type(found) is np.float64 else value_of(found, self.journal)

    def __setitem__(self, at: Any, value: Any) -> None:
        self.journal.append((self.array, at, self.array[at].copy()))
        self._store(at, value.array if isinstance(value, Array) else value)

    def _store(self, at: Any, value: Any) -> None:
        try:
            self.array[at] = value
        except OverflowError:
            self.array[at] = Cast(self.array[at].dtype.name)(operator.index(value))


class Vector(Array):
    """A quicker way for the commonest case."""

    __slots__ = ()

    def __getitem__(self, at: Any) -> Any:
        return type(self)(self.array[at], self.journal) if type(at) is slice else self.array.item(at)

    def __setitem__(self, at: Any, value: Any) -> None:
        if type(at) is slice:
            return super().__setitem__(at, value)
        self.journal.append((self.array, at, self.array[at]))
        self._store(at, value)


class UnsignedVector(Vector):
    __slots__ = ()

    def __getitem__(self, at: Any) -> Any:
        return UnsignedVector(self.array[at], self.journal) if type(at) is slice else Unsigned(self.array.item(at))


@cache
def _record_class(dtype: np.dtype) -> type:
    def field(name: str) -> property:
        def read(self: Array) -> Any:
            return self.array[name].item() if is_plain else self[name]

        def write(self: Array, value: Any) -> None:
            self.journal.append((self.array, name, self.array[name]))
            self._store(name, value)

        is_plain = dtype[name].kind in "bi" or dtype[name] == np.float64
        return property(read, write)

    return type("Record", (Array,), {name: field(name) for name in dtype.names or ()})
