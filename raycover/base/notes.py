"""Lines on standard error for the person who waits."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

PAUSE = 30  # seconds without compiling, after which it is news again
_compiled_at = -math.inf
_always = False


def note(message: str) -> None:
    """One line on standard error, above the progress bar if there is one."""
    line = " ".join(f"raycover: {message}".splitlines())
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=sys.stderr)
    else:
        print(line, file=sys.stderr, flush=True)


def is_watched() -> bool:
    """Whether standard error is a terminal, a notebook's cell or an interactive console."""
    stream = sys.stderr
    in_a_cell = type(stream).__module__.partition(".")[0] in ("ipykernel", "marimo")
    return stream is not None and (in_a_cell or hasattr(sys, "ps1") or getattr(stream, "isatty", bool)())


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Announce it even to a file or a pipe, as the command does."""
    global _always
    before = _always
    _always = True
    try:
        yield
    finally:
        _always = before


@contextmanager
def compiling() -> Iterator[None]:
    """Say so once for a run of kernels."""
    global _compiled_at
    if time.monotonic() > _compiled_at + PAUSE and (_always or is_watched()):
        note("compiling kernels for this machine; later runs skip this")
    _compiled_at = math.inf
    try:
        yield
    finally:
        _compiled_at = time.monotonic()
