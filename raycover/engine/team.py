"""The processors that hold one instance, and the form of them that needs no Ray."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol, TypeVar

from raycover.base import threads
from raycover.model.stats import ShardStats, Stats

T = TypeVar("T")
Conversation = Generator[tuple[str, list[Any]], list[Any], T]


class Block(Protocol):
    """One shard's part of an instance. It must pickle.

    `scratch` is for what a shard keeps from one call to the next. It is emptied when the solve ends, and comes
    back empty when a lost actor is rebuilt, so whatever is in it must be made again when it is missing.
    """

    scratch: dict[Any, Any]


class Instance(Protocol):
    def blocks(self, parts: int) -> Sequence[Block]: ...


class Team(ABC):
    """Runs module-level functions on every block of an instance. A function's name is the phase that Ray shows."""

    size: int  # how many shards
    threads: int  # in each of them
    remote: bool  # whether they are actors
    fuse: bool  # whether rounds with few edges may run on the coordinator
    stats: Stats

    @property
    def width(self) -> int:
        """How many cores work at once."""
        return self.size * self.threads

    def map(self, function: Callable[..., T], *arguments: Any) -> list[T]:
        """`function(block, *arguments)` on every shard, in shard order. Called again if an actor is lost."""
        return self.spread(function, [arguments] * self.size)

    def spread(self, function: Callable[..., T], arguments: Sequence[Sequence[Any]]) -> list[T]:
        """Like `map`, with each shard's own arguments."""
        return self.replayed(lambda: self.wait(self.send(function, arguments)))

    def gather(self, function: Callable[..., Conversation[T]], *arguments: Any) -> list[T]:
        """Like `map`, for a conversation."""
        return self.replayed(lambda: self.converse(function, [arguments] * self.size))

    def share(self, value: Any) -> Any:
        """A reference to a large value that is passed to many calls, as an argument of its own: it is sent once."""
        return value

    def replayed(self, step: Callable[[], T]) -> T:
        """`step()`, from its start again whenever an actor is lost inside it, after the actor is rebuilt."""
        return step()

    @abstractmethod
    def send(self, function: Callable[..., Any], arguments: Sequence[Sequence[Any]], parts: int = 0) -> list[Any]:
        """Start `function` on every shard, and return a reference to each one's result without waiting.

        A reference may be an argument of a later `send`, and then goes from actor to actor. With `parts`, the
        function returns a list of that many values, and each shard gives a list of references.
        """

    @abstractmethod
    def wait(self, references: Sequence[Any]) -> list[Any]:
        """The values behind the references: a barrier. Only for use inside `replayed`."""

    @abstractmethod
    def converse(self, function: Callable[..., Conversation[T]], arguments: Sequence[Sequence[Any]]) -> list[T]:
        """One call in which the shards exchange messages among themselves. Only for use inside `replayed`.

        `function(block, rank, size, *arguments)` is a generator. It yields the name of the phase that it has done
        and a message for each shard, and is sent the message that each had for it. All yield equally often.
        """


class LocalTeam(Team):
    """Shards in this process, one after the other. A reference is the value itself."""

    remote = False

    def __init__(self, blocks: Sequence[Block], stats: Stats | None = None, fuse: bool = True) -> None:
        self.blocks, self.size = blocks, len(blocks)
        self.fuse = fuse
        self.threads = threads.count()
        self.stats = Stats() if stats is None else stats
        self.shards = [ShardStats("in-process") for _ in blocks]

    def send(self, function: Callable[..., Any], arguments: Sequence[Sequence[Any]], parts: int = 0) -> list[Any]:
        results = []
        for block, shard, own in zip(self.blocks, self.shards, arguments, strict=True):
            began = time.perf_counter()
            results.append(function(block, *own))
            shard.busy += time.perf_counter() - began
        return results

    def wait(self, references: Sequence[Any]) -> list[Any]:
        return list(references)

    def converse(self, function: Callable[..., Conversation[T]], arguments: Sequence[Sequence[Any]]) -> list[T]:
        speakers = self.send(function, [(rank, self.size, *own) for rank, own in enumerate(arguments)])
        inbound: list[Any] = [None] * self.size
        results: list[T] = []

        def resume(block: Block, speaker: Conversation[T], messages: Any) -> list[Any]:
            try:
                return speaker.send(messages)[1]
            except StopIteration as end:
                results.append(end.value)
                return []

        while not results:
            outbound = self.send(resume, list(zip(speakers, inbound, strict=True)))
            inbound = [list(messages) for messages in zip(*outbound, strict=True)]
        return results
