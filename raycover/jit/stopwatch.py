"""The time that kernels take before they run at full speed, which a search does not count as its own."""

from typing import Self

from numba.core import event

BUSY = "numba:compiler_lock"  # held while a kernel is compiled, loaded from the cache or interpreted


class CompileTime:
    """In a `with` block, it adds up the seconds that this process spends compiling, loading or interpreting kernels."""

    def __init__(self) -> None:
        self._listener = event.TimingListener()

    def __enter__(self) -> Self:
        event.register(BUSY, self._listener)
        return self

    def __exit__(self, *error: object) -> None:
        event.unregister(BUSY, self._listener)

    @property
    def seconds(self) -> float:
        return self._listener.duration if self._listener.done else 0.0
