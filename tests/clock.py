"""A clock that stands still while kernels are compiled or loaded, so that no time limit depends on their cache."""

import threading
import time
from contextlib import contextmanager

import pytest
from numba.core import event


class Clock(event.Listener):
    def __init__(self, source):
        self._source = source
        self._lock = threading.Lock()
        self._depth = 0
        self._stopped_at = 0.0
        self._lost = 0.0

    def now(self):
        with self._lock:
            return (self._stopped_at if self._depth else self._source()) - self._lost

    def on_start(self, _):
        with self._lock:
            if not self._depth:
                self._stopped_at = self._source()
            self._depth += 1

    def on_end(self, _):
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._lost += self._source() - self._stopped_at


@contextmanager
def running_on(source):
    """Have `time.perf_counter`, by which the solvers go, follow the seconds of `source` but for those of numba."""
    clock = Clock(source)
    with pytest.MonkeyPatch.context() as patch, event.install_listener("numba:compiler_lock", clock):
        patch.setattr(time, "perf_counter", clock.now)
        patch.setattr(event, "timer", clock.now)
        yield clock
