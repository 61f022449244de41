"""All that a kernel's machine code is made from, as values whose `repr` changes whenever that code would."""

from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

LIBRARIES = ("numba", "llvmlite", "numpy", "math")  # whose code counts by its name alone


def fingerprint(kernel: Dispatcher, signature: Iterable[types.Type]) -> str:
    """Its code without comments and line numbers, all that the code names, and the classes of its arguments."""
    return repr([*_Walk().of(kernel, ()), *_tuple_classes(signature)])


class _Walk:
    def __init__(self) -> None:
        self._seen: set[FunctionType] = set()

    def of(self, value: object, names: tuple[str, ...]) -> Iterator[object]:
        """`names` are those in the code that uses `value`, and so all the attributes that it may take of a module."""
        if isinstance(value, ModuleType):
            yield value.__name__
            if _is_ours(value.__name__):
                yield from self._of_each([vars(value)[name] for name in names if name in vars(value)], names)
        elif isinstance(value, Dispatcher):
            yield sorted(value.targetoptions.items())
            yield from self.of(value.py_func, names)
        elif isinstance(value, _Intrinsic):
            yield from self.of(value._defn, names)
        elif isinstance(value, FunctionType):
            yield from self._of_function(value, names)
        elif isinstance(value, tuple | frozenset):
            yield len(value), getattr(value, "_fields", None)
            yield from self._of_each(value if isinstance(value, tuple) else sorted(value, key=repr), names)
        else:
            yield _of_constant(value)

    def _of_each(self, values: Iterable[object], names: tuple[str, ...]) -> Iterator[object]:
        for value in values:
            yield from self.of(value, names)

    def _of_function(self, function: FunctionType, names: tuple[str, ...]) -> Iterator[object]:
        yield function.__module__, function.__qualname__
        if function in self._seen or not _is_ours(function.__module__):
            return
        self._seen.add(function)
        for code in _codes(function.__code__):
            yield code.co_code, code.co_names, code.co_argcount
            constants = [constant for constant in code.co_consts if constant is not function.__doc__]
            named = [function.__globals__.get(name) for name in code.co_names]
            yield from self.of((*constants, *named), code.co_names)
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        yield from self._of_each([function.__defaults__, *enclosed], names)


def _of_constant(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, int | float | str | bytes | np.generic | np.dtype | types.Type):
        return value
    return getattr(value, "__name__", None), getattr(value, "_fields", None)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in LIBRARIES


def _codes(code: CodeType) -> Iterator[CodeType]:
    """It, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _tuple_classes(signature: Iterable[types.Type]) -> Iterator[object]:
    """A signature names the class of a named tuple, but neither its module nor the order of its fields."""
    for kind in signature:
        if isinstance(kind, types.BaseNamedTuple):
            yield kind.instance_class.__module__, kind.fields
        if isinstance(kind, types.BaseTuple):
            yield from _tuple_classes(kind)
