"""Threads inside one process. The kernels release the GIL, so Python's own threads run them side by side.

How many to use is set for a `with` block, and never changes a result: split work only where the parts are
independent, or combine them by minima, maxima and integers.
"""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import accumulate, chain, pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from raycover.base import cpu

LEAST_WORK = 200_000  # memberships or distances that are worth waking a thread for

Item = TypeVar("Item")
T = TypeVar("T")
_count = ContextVar("threads", default=0)  # 0 where nobody has said


def available() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no container, or no quota
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, round(quota / period)))
    return cores


def count() -> int:
    return _count.get() or 1


def allowed() -> int:
    """For work outside a solve: the count in use, or where none is set, all that are available."""
    return _count.get() or available()


@contextmanager
def using(threads: int) -> Iterator[None]:
    token = _count.set(threads)
    try:
        yield
    finally:
        _count.reset(token)


def side_by_side(function: Callable[[Item], T], items: Sequence[Item]) -> list[T]:
    """`function` of each item. Each thread takes the next item when it is free, and uses no more threads itself."""
    threads = min(count(), len(items))
    if threads < 2:
        return [function(item) for item in items]
    results: dict[int, T] = {}
    seconds = [0.0] * len(items)
    pending = iter(list(enumerate(items)))

    def work() -> None:
        try:
            for place, item in pending:
                began = time.thread_time()
                results[place] = function(item)
                seconds[place] = time.thread_time() - began
        finally:
            list(pending)  # after an error or Ctrl-C, the other threads take no more

    others = [_pool(os.getpid()).submit(work) for _ in range(threads - 1)]
    try:
        with using(1):
            work()
    finally:
        wait(others)
    for other in others:
        other.result()
    cpu.count_side_by_side(seconds, threads)
    return [results[place] for place in range(len(items))]


class Background:
    """Work that is worth doing only while cores would be idle. Each of `threads` takes the next item when it is free.

    `function(item)` is a generator, which yields wherever it may be left unfinished.
    """

    def __init__(self, function: Callable[[Item], Iterator[None]], items: Sequence[Item], threads: int) -> None:
        pending = iter(list(items))
        self._stopped = False

        def work() -> float:
            began = time.thread_time()
            for _ in chain.from_iterable(map(function, pending)):
                if self._stopped:
                    break
            return time.thread_time() - began

        self._workers = [_pool(os.getpid()).submit(work) for _ in range(threads)]

    def stop(self) -> None:
        self._stopped = True
        for worker in self._workers:
            cpu.count_overlap(worker.result())


class _BlasLimit:
    """The limit is the whole process's, so the first thread to come sets it, and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._libraries: Any = None

    def __enter__(self) -> None:
        from threadpoolctl import ThreadpoolController

        with self._lock:
            self._libraries = self._libraries or ThreadpoolController().select(user_api="blas")
            if not self._users:
                self._limit = self._libraries.limit(limits=1)
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


plain_blas = _BlasLimit()  # inside `with plain_blas`, a matrix product runs on the thread that calls for it


def ranges(rows: np.ndarray | int, each: int = 1, least: int = 0) -> list[slice]:
    """Consecutive ranges of about equal work, `each` for every thread, or fewer if they would be too small.

    `rows` is a count of items, or the offsets (`indptr`) of sparse rows. `least` is work that a range must repay.
    """
    work, length = (int(rows[-1] - rows[0]), len(rows) - 1) if isinstance(rows, np.ndarray) else (rows, rows)
    parts = min(count() * each if count() > 1 else 1, work // max(LEAST_WORK, least))
    if parts < 2:
        return [slice(0, length)]
    cuts = work * np.arange(parts + 1) // parts
    if isinstance(rows, np.ndarray):
        cuts = np.append(np.searchsorted(rows, rows[0] + cuts[:-1]), length)
    return [slice(*ends) for ends in pairwise(cuts.tolist())]


def pieces(items: int, work: float, each: int = 1) -> list[slice]:
    """Like `ranges`, for items that take this `work` together."""
    parts = max(1, min(len(ranges(int(work), each)), items))
    return [slice(items * part // parts, items * (part + 1) // parts) for part in range(parts)]


def merged(combine: Callable[..., object], arrays: Sequence[np.ndarray]) -> np.ndarray:
    """The first of `arrays`, after each of the others was combined into it, as by a ufunc with `out`."""
    first, *others = arrays
    if others:
        side_by_side(lambda at: [combine(first[at], other[at], out=first[at]) for other in others], ranges(len(first)))
    return first


class Accumulator:
    """An array that each thread changes in a copy of its own. `start` must make no difference to `combine`."""

    def __init__(self, combine: Callable[..., object], start: np.ndarray) -> None:
        self._combine, self._start = combine, start
        self._copies = defaultdict[int, np.ndarray](start.copy)

    def own(self) -> np.ndarray:
        return self._copies[threading.get_ident()]

    def total(self) -> np.ndarray:
        return merged(self._combine, [*self._copies.values()] or [self._start])


def joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """`np.concatenate`, each array copied by a thread. A single array is not copied."""
    if len(arrays) == 1:
        return arrays[0]
    ends = list(accumulate(map(len, arrays), initial=0))
    whole = np.empty(ends[-1], arrays[0].dtype)
    with using(len(ranges(len(whole)))):
        side_by_side(lambda at: np.copyto(whole[ends[at] : ends[at + 1]], arrays[at]), range(len(arrays)))
    return whole


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked process needs its own. It starts threads only as they are needed."""
    return ThreadPoolExecutor(1024, "raycover")
