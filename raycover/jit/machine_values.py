"""Numbers and arrays that behave in Python as they do in a compiled kernel, for the interpreter.

Numba does all integer arithmetic in 64 bits, and unsigned only if both sides are. So an `int` here stands for an
int64, and an `Unsigned` for a uint64. What has no exact counterpart, such as arithmetic in float32, raises.
"""

import operator
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, cast

import numpy as np

HALF = 2**63
WORD = 2**64

Index = Any  # all that numpy takes as one, or the name of a record's field
Journal = list[tuple[np.ndarray, Index, object]]  # each write's array, place and earlier value


def undo(journal: Journal) -> None:
    for array, at, value in reversed(journal):
        array[at] = value


class Unsigned(int):
    __slots__ = ()

    def __invert__(self) -> "Unsigned":
        return Unsigned(WORD - 1 - self)


def _unsigned(name: str) -> Callable[[Unsigned, float], float]:
    plain = getattr(int, name)
    is_shift = "shift" in name

    def method(self: Unsigned, other: float) -> float:
        result = plain(self, other)
        if not is_shift and type(other) is not Unsigned:
            return result
        if result < 0:  # in a variable that numba has made signed, it would not wrap
            raise OverflowError
        return Unsigned(result % WORD)

    return method


for _name in ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
    setattr(Unsigned, f"__{_name}__", _unsigned(f"__{_name}__"))


class Single:
    """A float32. It can be compared and stored, and combined with a float64, which widens it."""

    __slots__ = ("value",)

    def __init__(self, value: float) -> None:
        self.value = value

    def __bool__(self) -> bool:
        return bool(self.value)


def _plain(value: object) -> object:
    return value.value if type(value) is Single else value


def _comparing(name: str) -> Callable[[Single, object], object]:
    return lambda self, other: getattr(operator, name)(self.value, _plain(other))


def _widening(name: str) -> Callable[[Single, object], object]:
    return lambda self, other: getattr(float, name)(self.value, other) if type(other) is float else NotImplemented


for _name in ("lt", "le", "eq", "ne", "gt", "ge"):
    setattr(Single, f"__{_name}__", _comparing(_name))
for _name in ("add", "radd", "sub", "rsub", "mul", "rmul"):
    setattr(Single, f"__{_name}__", _widening(f"__{_name}__"))


def wrapped(value: float) -> float:
    return (value + HALF) % WORD - HALF if type(value) is int else value


def divided(left: float, right: float) -> float:
    if Single in (type(left), type(right)) and float in (type(left), type(right)):
        return divided(1.0 * left, 1.0 * right)
    return float(left) / float(right) if right else left * float(np.copysign(np.inf, right))


def squared(base: float, exponent: int) -> float:
    if exponent != 2:
        raise NotImplementedError  # numba multiplies where Python calls pow, and they round differently
    return wrapped(base * base)


def inverted(value: int) -> int:
    return not value if type(value) is bool else operator.invert(value)


def count_ones(word: int) -> int:
    return (word % WORD).bit_count()


def trailing_zeros(word: int) -> int:
    return (word & -word).bit_length() - 1 if word else 64


def lanes_at_least(values: "Array", index: int, least: int) -> int:
    reached = values.array[index : index + 64] >= least
    return int(np.packbits(reached, bitorder="little").view("<i8")[0])


class Cast:
    """Such as `uint32`, as a function and as the argument of `view`."""

    def __init__(self, name: str) -> None:
        self.dtype = np.dtype(name)
        self._least = int(np.iinfo(name).min)
        self._span = 256**self.dtype.itemsize
        self._kind = int if self._least else Unsigned

    def __call__(self, value: float) -> int:
        return self._kind((int(value) - self._least) % self._span + self._least)


def value_of(thing: object, journal: Journal) -> object:
    """An argument or a constant, as the interpreted kernel sees it."""
    if isinstance(thing, tuple):
        make = getattr(thing, "_make", tuple)
        return make(value_of(item, journal) for item in thing)
    if isinstance(thing, np.ndarray | np.generic):
        return _of_numpy(thing, journal)
    if type(thing) is int and thing >= HALF:
        return Unsigned(thing)
    if thing is None or isinstance(thing, int | float):
        return thing
    raise NotImplementedError


def _of_numpy(thing: np.ndarray | np.generic, journal: Journal) -> object:
    kind = thing.dtype.kind
    if isinstance(thing, np.void) or (kind not in "biuV" and thing.dtype not in (np.float32, np.float64)):
        raise NotImplementedError
    if thing.dtype == np.float32:
        return Array(thing, journal) if isinstance(thing, np.ndarray) and thing.ndim else Single(thing.item())
    if isinstance(thing, np.generic) or not thing.ndim:
        return Unsigned(thing.item()) if kind == "u" else thing.item()
    if thing.ndim > 1 or kind == "V":
        return Array(thing, journal)
    return UnsignedVector(thing, journal) if kind == "u" else Vector(thing, journal)


def result_of(value: object) -> object:
    if type(value) is tuple:
        return tuple(map(result_of, value))
    if value is not None and not isinstance(value, int | float):
        raise NotImplementedError
    return int(value) if type(value) is Unsigned else value


class Array:
    """It can be indexed, sliced and walked, and no more."""

    __slots__ = ("array", "journal", "shape")

    def __init__(self, array: np.ndarray, journal: Journal) -> None:
        self.array = array
        self.journal = journal
        self.shape = array.shape

    def __eq__(self, other: object) -> bool:
        raise NotImplementedError  # numba would compare item by item

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[object]:
        return map(self.__getitem__, range(self.shape[0]))

    def __getitem__(self, at: Index) -> object:
        found = self.array[at]
        if type(found) is np.void:
            return _record_class(found.dtype)(found, self.journal)
        return found.item() if type(found) is np.float64 else value_of(found, self.journal)

    def __setitem__(self, at: Index, value: object) -> None:
        self.journal.append((self.array, at, self.array[at].copy()))
        self._store(at, value.array if isinstance(value, Array) else value)

    def _store(self, at: Index, value: object) -> None:
        try:
            self.array[at] = _plain(value)
        except OverflowError:
            self.array[at] = Cast(self.array[at].dtype.name)(operator.index(cast(int, value)))


class Vector(Array):
    """A quicker way for the commonest case."""

    __slots__ = ()

    def __getitem__(self, at: Index) -> object:
        return type(self)(self.array[at], self.journal) if type(at) is slice else self.array.item(at)

    def __setitem__(self, at: Index, value: object) -> None:
        if type(at) is slice:
            super().__setitem__(at, value)
        else:
            self.journal.append((self.array, at, self.array[at]))
            self._store(at, value)


class UnsignedVector(Vector):
    __slots__ = ()

    def __getitem__(self, at: Index) -> object:
        return UnsignedVector(self.array[at], self.journal) if type(at) is slice else Unsigned(self.array.item(at))


@cache
def _record_class(dtype: np.dtype) -> type:
    """For one item of a structured array, whose fields are attributes."""

    def field(name: str) -> property:
        is_plain = dtype[name].kind in "bi" or dtype[name] == np.float64

        def read(self: Array) -> object:
            return self.array[name].item() if is_plain else self[name]

        def write(self: Array, value: object) -> None:
            self.journal.append((self.array, name, self.array[name]))
            self._store(name, value)

        return property(read, write)

    return type("Record", (Array,), {name: field(name) for name in dtype.names or ()})
