"""What a solve cost."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from raycover.pickles import Portable


@dataclass
class ShardStats(Portable):
    """One processor's seconds at work, and waiting for the others or the coordinator."""

    node: str
    busy: float = 0.0
    waiting: float = 0.0


@dataclass
class Stats(Portable):
    """Counts and times of one solve. Only `buckets`, `rounds` and `live_edges` are the same on any processors."""

    buckets: int = 0  # buckets that held a candidate
    rounds: int = 0  # MaNIS rounds
    supersteps: int = 0  # the rounds that ran by messages between actors
    barriers: int = 0  # times the coordinator waited for all actors
    work: int = 0  # edges touched
    bytes_sent: int = 0  # array bytes that went from one process to another
    seconds: dict[str, float] = field(default_factory=dict)  # wall time by phase, and "total"
    live_edges: list[int] = field(default_factory=list, repr=False)  # edges that proposed, in each round
    shards: list[ShardStats] = field(default_factory=list)
    recoveries: int = 0  # times a lost actor was rebuilt
    interrupted: bool = False  # Ctrl-C ended the search early
    work_seconds: float = 0.0  # CPU time of all threads and actors
    span_seconds: float = 0.0  # CPU time along the longest chain of steps that wait for each other

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] = self.seconds.get(phase, 0.0) + time.perf_counter() - began
