"""The team whose shards are Ray actors. When one is lost, it is rebuilt from its source and the step runs again."""

import pickle
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress, count
from typing import Any

import ray
from ray import cloudpickle, exceptions
from ray.util.metrics import Counter, Gauge

from raycover.base.errors import RaycoverError
from raycover.engine.ray.actor import Apart, Call, Interval, Step, Usage, bytes_metric
from raycover.engine.ray.actor_pool import ANSWER_SECONDS, ActorPool
from raycover.engine.ray.connection import last_line
from raycover.engine.ray.exchange import INLINE_BYTES, Peers, bytes_in
from raycover.engine.team import Block, Conversation, T, Team
from raycover.model.stats import ShardStats, Stats

MOST_REPLAYS = 8  # in one solve
LOSSES = (
    exceptions.RayActorError,
    exceptions.ObjectLostError,
    exceptions.NodeDiedError,
    exceptions.WorkerCrashedError,
    exceptions.OutOfMemoryError,
    exceptions.ActorUnschedulableError,
    exceptions.GetTimeoutError,
)
_conversations = count(1)


class Metrics:
    """What the coordinator exports to Ray's metrics agent."""

    def __init__(self, cluster: str) -> None:
        tags = {"cluster": cluster}
        self.rounds = Counter("raycover_rounds", "MaNIS rounds run", ("cluster",)).set_default_tags(tags)
        self.live_edges = Gauge("raycover_live_edges", "Edges in the last round", ("cluster",)).set_default_tags(tags)
        self.traffic = bytes_metric(f"{cluster}-coordinator")


class RemoteTeam(Team):
    remote = True

    def __init__(
        self, pool: ActorPool, key: int, instance: Any, fuse: bool, stats: Stats, metrics: Metrics, threads: int | None
    ) -> None:
        self._given_threads = threads
        self._threads: list[int] = []  # of each actor
        self.pool, self.key, self.instance, self.metrics = pool, key, instance, metrics
        self.fuse, self.stats = fuse, stats
        self.size = pool.size
        self.waits: list[Interval] = []
        self._began = time.time()
        self._replays = self._rounds_exported = 0
        self._in_step = False

    def share(self, value: Any) -> Any:
        return ray.put(value) if bytes_in(value) > INLINE_BYTES else value

    def send(self, function: Callable[..., Any], arguments: Sequence[Sequence[Any]], parts: int = 0) -> list[Any]:
        name = getattr(function, "__name__", "step")
        references = []
        for rank, (own, threads) in enumerate(zip(arguments, self._threads, strict=True)):
            is_apart = [_goes_apart(argument) for argument in own]
            inside = [Apart if apart else argument for argument, apart in zip(own, is_apart, strict=True)]
            call = _pickled(Call(self.key, function, parts, threads, self.stats.barriers, inside))
            run = self.pool.actors[rank].handle.run.options(name=name, num_returns=parts or 1)
            references.append(run.remote(call, *compress(own, is_apart)))
        return [[reference] for reference in references] if parts == 1 else references

    def wait(self, references: Sequence[Any]) -> list[Any]:
        began = time.time()
        values = self.pool.get(references)
        self.waits.append(("barrier", began, time.time()))
        received = bytes_in(values)
        self.stats.barriers += 1
        self.stats.bytes_sent += received
        if received:
            self.metrics.traffic.inc(received)
        self._export_rounds()
        return values

    def converse(self, function: Callable[..., Conversation[T]], arguments: Sequence[Sequence[Any]]) -> list[T]:
        number, handles = next(_conversations), [self.pool.actors[rank].handle for rank in range(self.size)]
        try:
            news = None if self.pool.introduced == self.pool.generation else handles
            introduced = [(Peers(number, rank, news), *own) for rank, own in enumerate(arguments)]
            results = self.wait(self.send(function, introduced))
            self.pool.introduced = self.pool.generation
            return results
        except BaseException:  # Ctrl-C too: an actor may be waiting for one that never got its call
            for handle in handles:
                handle.hang_up.remote(number)
            raise

    def replayed(self, step: Callable[[], T]) -> T:
        if self._in_step:  # the outer step may rely on scratch, so it is the one to start again
            return step()
        self._in_step = True
        try:
            return self._retry(step)
        finally:
            self._in_step = False

    def _retry(self, step: Callable[[], T]) -> T:
        while True:
            try:
                self._restore()
                return step()
            except exceptions.RayError as error:
                cause: BaseException = error
                while isinstance(cause, exceptions.RayTaskError):  # each task that waited for it wrapped it once
                    cause = cause.cause
                if isinstance(cause, RaycoverError):
                    raise type(cause)(*cause.args) from None
                lost = self.pool.remove_lost()
                if not lost and not isinstance(cause, LOSSES):
                    raise RaycoverError(f"a shard failed: {type(cause).__name__}: {last_line(cause)}") from error
                self.stats.recoveries += lost
                self._replays += 1
                if self._replays > MOST_REPLAYS:
                    raise RaycoverError(
                        f"gave up after actors were lost {self._replays} times in one solve ({last_line(cause)}): "
                        "check the nodes' memory and Ray logs"
                    ) from error

    def _restore(self) -> None:
        """Start the actors that are missing, and give their blocks to those that lack them."""
        if len(self.pool.actors) < self.size:
            self._threads = []
            self.pool.fill()
        if not self._threads:
            self._threads = self.pool.threads(self._given_threads)
            self.threads = min(self._threads)
            self.pool.reserve(self._threads, getattr(self.instance, "n_memberships", 0))
        missing = [rank for rank in range(self.size) if self.key not in self.pool.actors[rank].loaded]
        if missing:
            with self.stats.timing("load"):
                if hasattr(self.instance, "load_onto"):
                    self.instance.load_onto(self, missing)
                else:
                    blocks = self.instance.blocks(self.size)
                    self.install({rank: blocks[rank] for rank in missing})
            for rank in missing:
                self.pool.actors[rank].loaded.add(self.key)

    def install(self, blocks: dict[int, Block]) -> None:
        """Send these blocks to the actors of these ranks."""
        self.wait([self.pool.actors[rank].handle.load.remote(self.key, block) for rank, block in blocks.items()])

    def finish(self, succeeded: bool, tracks: dict[str, list[Interval]]) -> None:
        """Free the solve's scratch and, if it succeeded, add each actor's time and traffic to stats and `tracks`."""
        self.instance = None
        self.pool.reservation.release()
        actors = sorted(self.pool.actors.items()) if ray.is_initialized() else []
        pending = [actor.handle.finish.remote(self.key) for _, actor in actors]
        tracks.setdefault("coordinator", []).extend(self.waits)
        if not succeeded:
            return
        self._export_rounds()
        elapsed = time.time() - self._began
        usages: list[Usage] = []
        for (rank, actor), reference in zip(actors, pending, strict=True):
            shard = ShardStats(actor.node.address)
            with suppress(*LOSSES):  # the answer is in already
                usage = ray.get(reference, timeout=ANSWER_SECONDS)
                usages.append(usage)
                tracks.setdefault(f"shard {rank} on {actor.node.address}", []).extend(usage.intervals)
                self.stats.bytes_sent += usage.bytes_received
                shard.busy = sum(end - begin for _, begin, end in usage.intervals)
            shard.waiting = max(0.0, elapsed - shard.busy)
            self.stats.shards.append(shard)
        self.stats.work_seconds += sum(spent.work for usage in usages for _, spent in usage.cpu)
        self.stats.span_seconds += _span_of(usages)

    def _export_rounds(self) -> None:
        if self.stats.rounds > self._rounds_exported:
            self.metrics.rounds.inc(self.stats.rounds - self._rounds_exported)
            self.metrics.live_edges.set(self.stats.live_edges[-1] if self.stats.live_edges else 0)
            self._rounds_exported = self.stats.rounds


def _pickled(call: Call) -> bytes:
    """The plain way is several times as quick, and serves for all of the package's own functions."""
    if call.function.__module__.startswith("raycover."):
        with suppress(pickle.PicklingError, AttributeError):
            return pickle.dumps(call, pickle.HIGHEST_PROTOCOL)
    return cloudpickle.dumps(call)


def _goes_apart(argument: object) -> bool:
    if isinstance(argument, Peers):
        return argument.handles is not None
    return isinstance(argument, ray.ObjectRef) or bytes_in(argument) > INLINE_BYTES


def _span_of(usages: Sequence[Usage]) -> float:
    """Each step takes as long as its slowest actor."""
    seconds = defaultdict[Step, list[float]](lambda: [0.0] * len(usages))
    for rank, usage in enumerate(usages):
        for step, spent in usage.cpu:
            seconds[step][rank] += spent.span
    return sum(map(max, seconds.values()))
