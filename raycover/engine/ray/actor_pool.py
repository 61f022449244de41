"""The actors of one cluster: placed over the nodes, watched, and replaced when they are lost."""

import os
import secrets
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil
import ray
from ray.exceptions import GetTimeoutError, RayError

from raycover.base.errors import RaycoverError
from raycover.engine.ray.actor import ShardActor
from raycover.engine.ray.exchange import GROUP
from raycover.engine.ray.nodes import START_SECONDS, Node, Reservation, run_on, usable_cores, with_cpus

STEP_SECONDS = float(os.environ.get("RAYCOVER_STEP_SECONDS", 60))  # after which the actors' processes are looked at
ANSWER_SECONDS = 60  # for an actor to show that it is alive
ACTOR_BYTES = 250_000_000  # what an actor takes before it holds anything
MEMBERSHIP_BYTES = 16  # and at most for each membership, as it loads or solves


@dataclass
class ActorInfo:
    handle: Any
    node: Node
    pid: int = 0
    born: float = 0.0  # which tells its process from a later one with the same id
    loaded: set[int] = field(default_factory=set)  # the keys of the instances whose block it holds


class ActorPool:
    def __init__(self, processors: int | None, threads: int | None, embedded: bool) -> None:
        """Without `processors`, each node gets one actor, or as many of `threads` threads as it has CPUs for.

        An `embedded` Ray is one that raycover started. It may have more actors than CPUs.
        """
        self.size = processors or 0
        self.name = f"raycover-{secrets.token_hex(3)}"
        self.actors: dict[int, ActorInfo] = {}
        self.reservation = Reservation()
        self.introduced = 0  # the `generation` of actors whose handles they all hold
        self._threads = threads
        self._least_cpus = 1 if embedded else processors or 1
        self._embedded = embedded
        self._cores: dict[str, int] = {}  # by node
        self._started: Counter[int] = Counter()

    @property
    def generation(self) -> int:
        """Grows with each actor that is started."""
        return self._started.total()

    def fill(self) -> None:
        """Start an actor for each rank that has none."""
        places, cores = self._usable_places()
        self.size = len(self.actors) + len(places)
        self._least_cpus = 1  # a lost shard takes any place
        self._cores |= cores
        groups: dict[str, Any] = {"concurrency_groups": {GROUP: self.size}}  # which Ray's stubs leave out
        remote_class: Any = ray.remote(**groups)(ShardActor)
        for rank, node in places.items():
            name = f"{self.name}-shard-{rank}"
            if self._started[rank]:
                name += f"-again-{self._started[rank]}"
            self._started[rank] += 1
            self.actors[rank] = ActorInfo(remote_class.options(name=name, **node.placing()).remote(name), node)
        for actor, reply in [(self.actors[rank], self.actors[rank].handle.ping.remote()) for rank in places]:
            try:
                actor.pid, actor.born = ray.get(reply, timeout=START_SECONDS)
            except GetTimeoutError:
                where = f"on node {actor.node.address} in {START_SECONDS} s"
                raise RaycoverError(f"no actor started {where}: see its Ray logs") from None

    def _usable_places(self) -> tuple[dict[int, Node], dict[str, int]]:
        """Like `_places`, on nodes that take work, and the cores of those nodes by id."""
        wanted = max(1, self.size - len(self.actors)) * (self._threads or 1)
        refusing: set[str] = set()
        while True:
            places = self._places(with_cpus(self._least_cpus, wanted, refusing))
            nodes = set(places.values())
            if self._embedded:  # it is this machine, and asking would take one of the workers that Ray has ready
                return places, {node.id: int(node.cpus) for node in nodes}
            cores = usable_cores(nodes)
            refused = {node.id for node in nodes} - cores.keys()
            if not refused:
                return places, cores
            refusing |= refused

    def _places(self, nodes: list[Node]) -> dict[int, Node]:
        """For each rank that has no actor, the node with the most CPUs to spare."""
        if not self.size:
            counts = [max(1, int(node.cpus // (self._threads or node.cpus))) for node in nodes]
            return dict(enumerate(node for node, count in zip(nodes, counts, strict=True) for _ in range(count)))
        taken, places = Counter(actor.node.id for actor in self.actors.values()), {}
        for rank in sorted(set(range(self.size)) - self.actors.keys()):
            places[rank] = min(nodes, key=lambda node: (taken[node.id] / node.cpus, taken[node.id]))
            taken[places[rank].id] += 1
        return places

    def threads(self, given: int | None = None) -> list[int]:
        """For each rank: those given here or to the pool, or else an equal share of its node's cores."""
        nodes = [actor.node.id for _, actor in sorted(self.actors.items())]
        sharing = Counter(nodes)
        return [given or self._threads or max(1, self._cores[node] // sharing[node]) for node in nodes]

    def reserve(self, threads: list[int], memberships: int) -> None:
        uses: dict[Node, tuple[int, float]] = {}
        for (_, actor), count in zip(sorted(self.actors.items()), threads, strict=True):
            cpus, memory = uses.get(actor.node, (0, 0.0))
            uses[actor.node] = cpus + count, memory + ACTOR_BYTES + MEMBERSHIP_BYTES * memberships / self.size
        self.reservation.hold(uses)

    def get(self, references: Sequence[Any]) -> list[Any]:
        """The results of the actors' calls, however long they take, while the actors' processes run."""
        watches: list[Any] = []
        while True:
            with suppress(GetTimeoutError):
                return ray.get(list(references), timeout=STEP_SECONDS)
            if not watches or not ray.wait(watches, num_returns=len(watches), timeout=0)[1]:
                watches = [run_on(x.node, end_if_silent, x.pid, x.born, ANSWER_SECONDS) for x in self.actors.values()]

    def remove_lost(self) -> int:
        """Forget the actors that are dead, and return their number."""
        replies = {rank: actor.handle.ping.remote() for rank, actor in self.actors.items()}
        for rank, reply in replies.items():
            try:
                self.get([reply])
            except RayError:
                self._kill(rank)
        return len(replies) - len(self.actors)

    def drop(self, key: int) -> None:
        """Free the blocks of one instance."""
        for actor in list(self.actors.values()):
            actor.loaded.discard(key)
            if ray.is_initialized():
                with suppress(RayError):
                    actor.handle.drop.remote(key)

    def close(self) -> None:
        self.reservation.release()
        for rank in list(self.actors):
            self._kill(rank)

    def _kill(self, rank: int) -> None:
        actor = self.actors.pop(rank)
        if ray.is_initialized():  # or else ray.kill would start a Ray
            with suppress(RayError, ValueError):
                ray.kill(actor.handle)


def end_if_silent(pid: int, born: float, seconds: float) -> None:
    """On an actor's node: kill its process if that does not run at all for so long. Ray then reports the loss.

    A busy actor cannot be asked, and even one that waits has threads of Ray's that keep running.
    """
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        before, deadline = process.cpu_times(), time.monotonic() + seconds
        while abs(process.create_time() - born) < 2 and process.cpu_times() == before:
            if time.monotonic() > deadline:
                return process.kill()
            time.sleep(0.02)
