"""Vectors by element within a conversation. Each shard owns a range of the elements, and combines only that.

So a shard sends and receives about one vector, however many shards there are, and the coordinator none.
"""

from collections.abc import Callable, Sequence

import numpy as np

from raycover.base import threads
from raycover.engine.team import Conversation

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
