"""CPU time as work and span. Waiting is neither, so a few busy cores show what many idle ones would do."""

import time
from collections.abc import Sequence
from typing import NamedTuple

_overlap = 0.0  # CPU seconds of this process that ran, or could have, beside its longest chain of steps


class CpuTime(NamedTuple):
    work: float  # of all threads
    span: float  # along the longest chain of steps that wait for each other

    @classmethod
    def now(cls) -> "CpuTime":
        """Since this process began."""
        work = time.process_time()
        return cls(work, work - _overlap)

    def since(self, earlier: "CpuTime") -> "CpuTime":
        return CpuTime(self.work - earlier.work, self.span - earlier.span)


def count_overlap(seconds: float) -> None:
    """For CPU time that nothing waited for."""
    global _overlap
    _overlap += seconds


def count_side_by_side(seconds: Sequence[float], threads: int) -> None:
    """For steps that each go, in their order, to the first of `threads` that is free."""
    busy = [0.0] * threads
    for step in seconds:
        busy[busy.index(min(busy))] += step
    count_overlap(sum(busy) - max(busy))
