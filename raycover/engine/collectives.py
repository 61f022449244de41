"""Vectors by element, combined across the shards. Each shard owns a range of the elements, and combines only that.

So each process receives about one vector, however many shards there are.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from raycover.base import threads
from raycover.engine.team import Block, Conversation, Team

DIRECT_BYTES = 128_000_000  # that the coordinator combines in less time than messages between all shards take

Combine = Callable[..., object]  # like a ufunc with `out`. Its result must not depend on the order


def owned_range(length: int, rank: int, size: int) -> slice:
    return slice(length * rank // size, length * (rank + 1) // size)


def by_owner(vector: np.ndarray, size: int) -> list[np.ndarray]:
    return [vector[owned_range(len(vector), rank, size)] for rank in range(size)]


def combined(combine: Combine, pieces: Sequence[np.ndarray], rank: int) -> np.ndarray:
    """Into the shard's own piece, since what another sent is read-only."""
    return threads.merged(combine, [pieces[rank], *pieces[:rank], *pieces[rank + 1 :]])


def reduce_scatter(phase: str, vector: np.ndarray, combine: Combine, rank: int, size: int) -> Conversation[np.ndarray]:
    """This shard's range of all shards' vectors, combined."""
    pieces = yield phase, by_owner(vector, size)
    return combined(combine, pieces, rank)


def all_gather(phase: str, piece: np.ndarray, size: int) -> Conversation[np.ndarray]:
    """The whole vector, from each shard's range."""
    pieces = yield phase, [piece] * size
    return threads.joined(pieces)


def reduced(team: Team, combine: Combine, function: Callable[..., np.ndarray], *arguments: object) -> np.ndarray:
    """`function(block, *arguments)` of all shards, combined. Long vectors go by way of their ranges' owners."""

    def step() -> np.ndarray:
        vectors = [vector for vector in team.map(_UnlessLong(function, team.size), *arguments) if vector is not None]
        if not vectors:
            return np.concatenate(team.gather(combine_held, combine))
        return threads.merged(combine, [np.require(vectors[0], requirements="W"), *vectors[1:]])

    return team.replayed(step)


@dataclass(frozen=True)
class _UnlessLong:
    """Leaves a long vector in the shard's scratch."""

    function: Callable[..., np.ndarray]
    size: int

    @property
    def __name__(self) -> str:
        return self.function.__name__

    def __call__(self, block: Block, *arguments: object) -> np.ndarray | None:
        vector = self.function(block, *arguments)
        if self.size <= 2 or self.size * vector.nbytes <= DIRECT_BYTES:
            return vector
        block.scratch[combine_held] = vector
        return None


def combine_held(block: Block, rank: int, size: int, combine: Combine) -> Conversation[np.ndarray]:
    return reduce_scatter("combine", block.scratch.pop(combine_held), combine, rank, size)
