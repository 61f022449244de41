"""The Ray actor that plays one processor. It holds blocks, runs functions on them and records its usage."""

import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import psutil
import ray
from ray.util.metrics import Counter

from raycover.base import threads
from raycover.base.cpu import CpuTime
from raycover.engine.ray.exchange import GROUP, Line, Outbox, Peers, bytes_in
from raycover.engine.team import Block, Conversation
from raycover.jit import frozen

Interval = tuple[str, float, float]  # a phase, and when it began and ended on the wall clock
Step = tuple[int, int]  # the barriers before a call, and the exchanges before in it: all actors end a step together


class Usage(NamedTuple):
    """What an actor did in one solve."""

    intervals: list[Interval]
    bytes_received: int
    cpu: list[tuple[Step, CpuTime]]


class Apart:
    """Stands in a `Call` for an argument that Ray carries itself: a reference, actor handles or large arrays."""


class Call(NamedTuple):
    """It travels as one pickle, since Ray takes a tenth of a millisecond for each argument of its own."""

    key: int
    function: Callable[..., Any]
    parts: int
    n_threads: int
    barriers: int
    arguments: Sequence[object]

    def arguments_with(self, apart: Sequence[object]) -> list[object]:
        others = iter(apart)
        return [next(others) if argument is Apart else argument for argument in self.arguments]


class ShardActor:
    def __init__(self, name: str) -> None:
        self.name = name
        self.blocks: dict[int, Block] = {}
        self.intervals: list[Interval] = []
        self.cpu: list[tuple[Step, CpuTime]] = []
        self.cpu_before: CpuTime | None = None  # None between solves
        self.bytes_received = 0
        self.traffic = bytes_metric(name)
        self.outbox = Outbox()
        self.peers: list[Any] = []

    def __repr__(self) -> str:
        return getattr(self, "name", "raycover shard")

    def ping(self) -> tuple[int, float]:
        """The process id, and when the process began."""
        return os.getpid(), psutil.Process().create_time()

    def load(self, key: int, block: Block) -> None:
        """Keep a private copy: that frees the object store, and gets huge pages, which shared memory does not."""
        self._begin()
        buffers: list[pickle.PickleBuffer] = []
        frame = pickle.dumps(block, protocol=5, buffer_callback=buffers.append)
        copies = [frozen(np.frombuffer(buffer.raw(), np.uint8).copy()) for buffer in buffers]
        self.blocks[key] = pickle.loads(frame, buffers=[copy.data for copy in copies])
        self._count(sum(copy.nbytes for copy in copies))

    def drop(self, key: int) -> None:
        self.blocks.pop(key, None)

    def run(self, pickled_call: bytes, *large: object) -> Any:
        self._begin()
        call: Call = pickle.loads(pickled_call)
        key, function, parts, n_threads, barriers, _ = call
        arguments = call.arguments_with(large)
        began = time.time()
        self._count(bytes_in(arguments))
        with threads.using(n_threads):
            if arguments and isinstance(peers := arguments[0], Peers):
                self.peers = peers.handles or self.peers
                speaker = function(self.blocks[key], peers.rank, len(self.peers), *arguments[1:])
                return self._converse(peers, speaker, barriers)
            result = function(self.blocks[key], *arguments)
        self.intervals.append((getattr(function, "__name__", "step"), began, time.time()))
        self._end_step(barriers, 0)
        return result[0] if parts == 1 else result

    def _converse(self, peers: Peers, speaker: Conversation[Any], barriers: int) -> Any:
        """Its result, or None if another actor hung up: then that one's call has the error."""
        exchanges = 0
        try:
            line, heard = Line(peers, self.peers, self.outbox), None
            while True:
                began = time.time()
                phase, messages = next(speaker) if heard is None else speaker.send(heard)
                self.intervals.append((phase, began, time.time()))
                self._end_step(barriers, exchanges)
                exchanges += 1
                if (heard := line.exchange(messages)) is None:
                    return None
                self._count(bytes_in(heard) - bytes_in(heard[peers.rank]))
        except StopIteration as end:
            return end.value
        finally:
            self.outbox.hang_up(peers.number)
            self._end_step(barriers, exchanges)

    def _begin(self) -> None:
        self.cpu_before = self.cpu_before or CpuTime.now()

    def _end_step(self, barriers: int, exchanges: int) -> None:
        """The step takes all CPU time since the last, so that what Ray spent on its messages counts too."""
        now = CpuTime.now()
        self.cpu.append(((barriers, exchanges), now.since(self.cpu_before or now)))
        self.cpu_before = now

    @ray.method(concurrency_group=GROUP)
    def stream(self, number: int, reader: int) -> Iterator[Any]:
        yield from self.outbox.stream(number, reader)

    @ray.method(concurrency_group=GROUP)
    def hang_up(self, number: int) -> None:
        self.outbox.hang_up(number)

    def finish(self, key: int) -> Usage:
        """End a solve: forget its scratch."""
        if key in self.blocks:
            self.blocks[key].scratch.clear()
        usage = Usage(self.intervals, self.bytes_received, self.cpu)
        self.intervals = []
        self.cpu = []
        self.cpu_before = None
        self.bytes_received = 0
        return usage

    def _count(self, received: int) -> None:
        self.bytes_received += received
        if received:
            self.traffic.inc(received)


def bytes_metric(receiver: str) -> Counter:
    counter = Counter("raycover_bytes_sent", "Array bytes sent between raycover's processes", ("receiver",))
    return counter.set_default_tags({"receiver": receiver})
