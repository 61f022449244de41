"""Run a kernel as plain Python, with the very bits that its machine code would give.

Most kernels take a small instance in a millisecond that way, and would take a second to compile. The kernel's source
is rewritten so that its arithmetic is the machine's and its loops count their steps. Only listed functions are known.
Whatever else it meets, and running out of steps, undoes its writes and leaves the call to the compiler.
"""

import math
from collections.abc import Callable
from functools import cache
from types import ModuleType, SimpleNamespace
from typing import cast

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from raycover.jit import machine_values as machine
from raycover.jit.rewriter import rewritten

_CASTS = {name: machine.Cast(name) for bits in (8, 16, 32, 64) for name in (f"int{bits}", f"uint{bits}")}
_BUILTINS = {each.__name__: each for each in (abs, bool, enumerate, float, int, len, max, min, range, zip)}
_MATH = {name: getattr(math, name) for name in ("inf", "nan", "pi", "isnan", "isfinite", "sqrt", "log", "exp", "asin")}
_ROUNDING = {"floor": lambda x: float(np.floor(x)), "ceil": lambda x: float(np.ceil(x))}
_MODULES = {math: SimpleNamespace(**_MATH), np: SimpleNamespace(**_MATH, **_CASTS, **_ROUNDING, float64=np.float64)}
_INTRINSICS = {each.__name__: each for each in (machine.count_ones, machine.trailing_zeros, machine.lanes_at_least)}
_steps = SimpleNamespace(left=0)  # of the one call that is being interpreted


class NeedsCompiling(Exception):
    """The interpreter has given up, and the arguments are as they were."""


def interpret(kernel: Dispatcher, arguments: tuple[object, ...], steps: int) -> tuple[object, int]:
    """The kernel's result, and how many of the `steps` are left. Not for two threads at once."""
    journal: machine.Journal = []
    _steps.left = steps
    try:
        values = [machine.value_of(argument, journal) for argument in arguments]
        return machine.result_of(_translated(kernel)(*values)), _steps.left
    except BaseException as error:  # Ctrl-C too, which never cuts a compiled kernel short
        machine.undo(journal)
        if isinstance(error, Exception):
            raise NeedsCompiling from error
        raise


def length(kernel: Dispatcher) -> int:
    """The bytes of its bytecode and its helpers', to which the time of compiling is roughly proportional."""
    helpers = [value for value in _globals_of(kernel).values() if isinstance(value, Dispatcher)]
    return len(kernel.py_func.__code__.co_code) + sum(map(length, helpers))


def _globals_of(kernel: Dispatcher) -> dict[str, object]:
    """Those that it names, but for itself."""
    function = kernel.py_func
    names = function.__globals__.keys() & function.__code__.co_names
    return {name: function.__globals__[name] for name in names if function.__globals__[name] is not kernel}


@cache
def _translated(kernel: Dispatcher) -> Callable[..., object]:
    if kernel.targetoptions.get("fastmath"):
        raise NotImplementedError
    names = {name: _counterpart(value) for name, value in _globals_of(kernel).items()}
    names |= {"__builtins__": _BUILTINS, "_steps": _steps, "_machine": machine, "_out": NeedsCompiling}
    exec(rewritten(kernel.py_func), names)
    return cast(Callable[..., object], names[kernel.py_func.__name__])


def _counterpart(value: object) -> object:
    """What the interpreted kernel sees in place of a global. For one that is not known it is None, whose use raises."""
    if isinstance(value, Dispatcher):
        return _translated(value)
    if isinstance(value, ModuleType):
        return _MODULES.get(value)
    if isinstance(value, numba.types.Integer):
        return _CASTS[value.name]
    if callable(value):
        return _INTRINSICS.get(getattr(value, "__name__", ""))
    return machine.value_of(value, [])
