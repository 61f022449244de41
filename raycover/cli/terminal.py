"""What the command says beside its answer, and how it takes signals."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NoReturn

from raycover.base.errors import InputWarning
from raycover.base.notes import note


class Terminated(BaseException):
    """The signal of this number asked the process to end. Unlike Ctrl-C, it does not mean "print the best so far"."""


@contextmanager
def noting_warnings() -> Iterator[None]:
    """Print an InputWarning as a note, without Python's file name and source line."""
    usual: Callable[..., None] = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: object) -> None:
        if issubclass(category, InputWarning):
            note(f"warning: {message}")
        else:
            usual(message, category, *place)

    with warnings.catch_warnings(action="default", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Let SIGTERM and SIGHUP raise, so that `with` blocks end their processes and remove half-written files."""

    def terminate(number: int, frame: object) -> NoReturn:
        raise Terminated(number)

    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is None or threading.current_thread() is not threading.main_thread():
                continue
            if signal.getsignal(number) not in (signal.SIG_IGN, None):  # nohup ignores SIGHUP on purpose
                stack.callback(signal.signal, number, signal.signal(number, terminate))
        yield
