"""How kernels are compiled: on first use, once for each machine, for one type of each argument."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, registry
from numba.core.compiler_lock import global_compiler_lock

from raycover.base import notes
from raycover.jit import interpreter
from raycover.jit.cache import KernelCache

# A process interprets a kernel for up to about a fifth of the time that compiling takes, which grows with its length.
STEPS_FOR_A_KERNEL = 1_500_000
STEPS_FOR_A_BYTE = 400
STEPS_FOR_A_CALL = 2_000
STEPS_FOR_A_MARK = 250_000  # in the tally that processes share
ALLOWANCES = 5  # that all processes together may use up. After that, compiling would have been cheaper
LARGE_INPUT = 200_000  # values in one array, which no allowance of steps would get through
ALWAYS_COMPILE = "RAYCOVER_ALWAYS_COMPILE"  # in the environment, it turns the interpreter off

HELD_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call and keep the machine code on disk."""
    return _cached(function, OPTIONS)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so counts no references: a slice or a tuple of arrays is free in it."""
    return _cached(function, OPTIONS | {"_nrt": False})


def _cached(function: Function, options: dict[str, object]) -> Function:
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function, dict(options)))


class Kernel(registry.CPUDispatcher):
    """Until it is in the cache, it is interpreted, for as long as that costs far less than compiling it would."""

    met_large_input = False  # then the process is at real work, and every kernel compiles

    def __init__(self, function: Callable[..., object], options: dict[str, object]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)
        self._cache = KernelCache(self)
        self._steps: int | None = None  # that may still be interpreted; None before the first

    def __reduce__(self) -> str:
        return self.__qualname__  # by name, as a function is

    def _compile_for_args(self, *arguments: object) -> Callable[..., object]:
        """Numba's hook for a call that it has no machine code for. It calls what this returns."""
        if _largest_input(arguments) > LARGE_INPUT:
            Kernel.met_large_input = True
        if Kernel.met_large_input or os.environ.get(ALWAYS_COMPILE):
            return super()._compile_for_args(*arguments)
        if self._steps is None:
            self._steps = self._allowance(arguments)
        return self._interpreted if self._steps else super()._compile_for_args(*arguments)

    def _allowance(self, arguments: tuple[object, ...]) -> int:
        """The steps that this process may interpret: none if earlier ones have had their share, or have compiled."""
        steps = STEPS_FOR_A_KERNEL + STEPS_FOR_A_BYTE * interpreter.length(self)
        if self._cache.marks() * STEPS_FOR_A_MARK > ALLOWANCES * steps:
            return 0
        return 0 if self._cache.find(tuple(map(numba.typeof, arguments))) else steps

    def _interpreted(self, *arguments: object) -> object:
        with global_compiler_lock, suppress(interpreter.NeedsCompiling):  # a search's clock stops under this lock
            before = self._steps or 0
            self._steps = 0  # in case the interpreter gives up
            result, self._steps = interpreter.interpret(self, arguments, before - STEPS_FOR_A_CALL)
            self._cache.add_marks(before // STEPS_FOR_A_MARK - self._steps // STEPS_FOR_A_MARK)
            return result
        return super()._compile_for_args(*arguments)(*arguments)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Handle Ctrl-C and its like after the block. LLVM calls back into Python, and drops what it raises."""
    if threading.current_thread() is not threading.main_thread():  # which alone runs them
        yield
        return
    arrived = []
    try:
        with ExitStack() as stack:
            for number in HELD_SIGNALS:
                if callable(signal.getsignal(number)):
                    usual = signal.signal(number, lambda number, frame: arrived.append(number))
                    stack.callback(signal.signal, number, usual)
            yield
    finally:
        for number in arrived:
            signal.raise_signal(number)


def _largest_input(value: object) -> int:
    """The size of the largest read-only array. The others may be mere room."""
    if isinstance(value, tuple):
        return max(map(_largest_input, value), default=0)
    return value.size if isinstance(value, np.ndarray) and not value.flags.writeable else 0


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., object]) -> compiler.CompileResult:
        collecting = gc.isenabled()
        gc.disable()  # it would take a tenth of the time
        try:
            with notes.compiling(), _signals_held():
                return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


def inline(function: Function) -> Function:
    """A small helper that is pasted into the kernels that call it."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view of `array`.

    Arrays reach an actor read-only, and numba compiles a second version of a kernel for that. So whatever may
    travel between processes is frozen before it meets a kernel, in one process too.
    """
    view = array.view()
    view.flags.writeable = False
    return view
