"""The same shards with fewer elements. Where a few have most memberships, passes without those are far quicker."""

import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from raycover.engine.team import Shards, T
from raycover.kernels.cover.graph import restrict_rows
from raycover.model.set_system import SetBlock


class RestrictedTeam:
    """For passes over blocks that have all sets of `team`, with the `live` elements alone, numbered anew."""

    def __init__(self, team: Shards, live: np.ndarray) -> None:
        self._team, self._key, self._live = team, secrets.token_hex(8), team.share(np.packbits(live))

    def map(self, function: Callable[..., T], *arguments: Any) -> list[T]:
        return self._team.map(on_live_elements, self._key, self._live, function, *arguments)

    def share(self, value: Any) -> Any:
        return self._team.share(value)


def on_live_elements(block: SetBlock, key: str, bits: np.ndarray, function: Callable[..., T], *arguments: Any) -> T:
    if block.scratch.get(RestrictedTeam, [None])[0] != key:
        block.scratch.pop(RestrictedTeam, None)
        live = np.unpackbits(bits, count=block.n_elements).view(bool)
        rows = restrict_rows((block.indptr, block.indices), np.arange(len(block)), live)
        block.scratch[RestrictedTeam] = key, SetBlock(block.first, *rows, int(live.sum()))
    return function(block.scratch[RestrictedTeam][1], *arguments)
