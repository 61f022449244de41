"""Refinement until the time limit. Every shard searches the same neighbourhood, each with its own seed."""

import time
from typing import Any, NamedTuple

import numpy as np

from raycover.engine.run import Run
from raycover.model.set_system import SetBlock
from raycover.refine.cover.goal import Best
from raycover.refine.cover.instance import Instance
from raycover.refine.cover.neighbourhood import Neighbourhood
from raycover.refine.cover.parts import Parts
from raycover.refine.cover.searcher import CLOSE, Searcher
from raycover.refine.cover.trim import trim
from raycover.refine.race import race

WORK_RATE = 2e8  # about the work of a second
WIND_DOWN = 6e-8  # seconds for each membership of a neighbourhood


class Found(NamedTuple):
    """What a shard has after a slice. `ids` and `duals` are None unless they beat what it was told of."""

    ids: np.ndarray | None = None
    duals: np.ndarray | None = None
    bound: float = 0.0
    optimal: bool = True


class Contest:
    """The coordinator's side of the race, on `near`. With `parts`, it moves on when a neighbourhood stops paying."""

    def __init__(self, run: Run, best: Best, near: Neighbourhood, parts: Parts | None = None) -> None:
        self._run, self._best, self._parts, self._round = run, best, parts, 0
        self._open(near)

    def run(self) -> None:
        try:
            race(self._run, search_cover, self._arguments, self._absorb, self)
        finally:
            self._best.offer(self._near.cover(self._ids))

    @property
    def value(self) -> float:
        return min(self._best.value, self._near.paid + self._near.rest.cost(self._ids))

    @property
    def bound(self) -> float:
        """The value itself once there is no more to gain, or no time for it: that ends the race."""
        stuck = self._optimal and not self._may_move()
        over = stuck or self.value <= self._best.bound * (1 + CLOSE) or self._seconds_left() <= 0
        return self.value if over else self._best.bound

    def _seconds_left(self) -> float:
        """To search in. On a large instance it takes a while to put the answer together afterwards."""
        reserve = WIND_DOWN * self._near.rest.n_edges + (self._parts.seconds / 4 if self._parts else 0)
        return self._run.seconds_left() - reserve

    def _may_move(self) -> bool:
        return self._parts is not None and not self._near.whole and self._parts.has_time()

    def _open(self, near: Neighbourhood) -> None:
        ids = near.start[:0] if near.solved else near.start
        self._near, self._ids, self._optimal, self._proven = near, ids, near.solved, 0.0
        self._shared, self._round = self._run.team.share(near.rest), self._round + 1
        self._trail = [(self._run.seconds_left(), near.rest.cost(ids))]
        if near.solved and near.proves:
            self._best.offer_duals(*near.duals(np.zeros(near.rest.n_elements)))

    def _stale(self, set_up: float) -> bool:
        """Whether the last third of the search here gained much less than its share, given the time to move."""
        (began, first), (now, last) = self._trail[0], self._trail[-1]
        before = self._trail[(len(self._trail) - 1) * 2 // 3][1]
        return began - now > set_up and (
            before - last <= (first - last) / 8 if last < first else began - now > 3 * set_up
        )

    def _arguments(self) -> tuple[Any, ...]:
        run, best, parts = self._run, self._best, self._parts
        self._trail.append((run.seconds_left(), self._near.rest.cost(self._ids)))
        if parts and self._may_move() and (self._optimal or self._stale(parts.seconds)):
            best.offer(trim(run.team, best.goal, self._near.cover(self._ids)))
            self._open(parts.next())
        instance, proven = None if self._optimal else self._shared, self._proven if self._near.proves else np.inf
        return instance, (run.seed, self._round), self._ids, proven, self._seconds_left()

    def _absorb(self, found: Found) -> None:
        if found.ids is not None and self._near.rest.cost(found.ids) < self._near.rest.cost(self._ids):
            self._ids = found.ids
        if found.duals is not None and found.bound > self._proven:
            self._best.offer_duals(*self._near.duals(found.duals))
            self._proven = found.bound
        self._optimal |= found.optimal


def search_cover(
    block: SetBlock,
    rank: int,
    seconds: float,
    instance: Instance | None,
    seed: tuple[int, int],
    best: np.ndarray,
    bound: float,
    left: float,
) -> Found:
    """Search for `seconds` of the `left` that remain, to beat the cover `best` and the `bound`."""
    if instance is None:
        return Found()
    began = time.perf_counter()
    if block.scratch.get("cover seed") != seed:
        block.scratch.update({"cover": Searcher(instance, best, (*seed, rank)), "cover seed": seed})
    searcher: Searcher = block.scratch["cover"]
    if instance.cost(best) < searcher.cost:
        searcher.offer(best)
    while searcher.cost > searcher.goal and (spent := time.perf_counter() - began) < min(seconds, left):
        searcher.advance((left - spent) * WORK_RATE)
    duals = searcher.dual.feasible_duals() if searcher.dual.bound > bound else None
    ids = searcher.best if searcher.cost < instance.cost(best) else None
    return Found(ids, duals, searcher.dual.bound, searcher.cost <= searcher.goal)
