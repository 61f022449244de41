"""Messages straight from actor to actor, within one call of the coordinator's.

Each actor reads a stream from every other: a generator call, whose items cost Ray half of what calls do. Ray ends a
stream with an error when its actor is lost, and an actor that stops for any other reason ends its own. So none is left
waiting.
"""

import dataclasses
import pickle
import threading
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import ray

INLINE_BYTES = 100_000  # Ray sends less than this inside the call itself
GROUP = "exchange"  # the actor's threads that serve the streams, one for each, and one more to hang up


class Peers(NamedTuple):
    number: int  # of the conversation; later ones have higher numbers
    rank: int
    handles: list[Any] | None  # None if they are those of the last conversation: Ray is slow to send a handle


class Outbox:
    """What an actor has sent, and the others have not yet fetched."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queues: dict[tuple[int, int], deque[Any]] = defaultdict(deque)  # by conversation and reader
        self._over = 0  # the last conversation that has ended here

    def begin(self, number: int) -> None:
        with self._changed:
            for key in [key for key in self._queues if key[0] < number]:
                del self._queues[key]

    def post(self, number: int, messages: dict[int, Any]) -> None:
        with self._changed:
            for reader, message in messages.items():
                self._queues[number, reader].append(message)
            self._changed.notify_all()

    def stream(self, number: int, reader: int) -> Iterator[Any]:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queues[number, reader] or number <= self._over)
                if not self._queues[number, reader]:
                    return
                message = self._queues[number, reader].popleft()
            yield message

    def hang_up(self, number: int) -> None:
        with self._changed:
            self._over = max(self._over, number)
            self._changed.notify_all()


class Line:
    """One actor's end of a conversation."""

    def __init__(self, peers: Peers, handles: list[Any], outbox: Outbox) -> None:
        self.number = peers.number
        self.rank = peers.rank
        self.outbox = outbox
        outbox.begin(self.number)
        self.streams = {
            other: handle.stream.remote(self.number, self.rank)
            for other, handle in enumerate(handles)
            if other != self.rank
        }

    def exchange(self, messages: list[Any]) -> list[Any] | None:
        """Send each actor its message, and return theirs, or None if one of them has hung up."""
        self.outbox.post(self.number, {other: _wrapped(messages[other]) for other in self.streams})
        references = [next(stream, None) for stream in self.streams.values()]
        if None in references:
            return None
        heard = [pickle.loads(each) if isinstance(each, bytes) else each for each in ray.get(references)]
        return [*heard[: self.rank], messages[self.rank], *heard[self.rank :]]


def _wrapped(message: Any) -> Any:
    """Ray's own serialisation pays only for large arrays."""
    return pickle.dumps(message, protocol=5) if bytes_in(message) <= INLINE_BYTES else message


def bytes_in(message: Any) -> int:
    """The size of the arrays in a message."""
    if isinstance(message, np.ndarray):
        return message.nbytes
    if message is None or isinstance(message, int | float | str):
        return 0
    if isinstance(message, tuple | list):
        return sum(map(bytes_in, message))
    if dataclasses.is_dataclass(message) and not isinstance(message, type):
        return sum(bytes_in(getattr(message, field.name, None)) for field in dataclasses.fields(message))
    return getattr(message, "nbytes", 0)
