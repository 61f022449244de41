"""The schedule that the local searches of max cover, min-sum and facility location share.

A search first descends, and then anneals in cycles that each start from the best answer so far. Instances differ
in the heat that suits them, so the cycles try several in turn, stay with one while it pays, and grow longer.
Everything is counted in work, not time: the same seed and work give the same answer.
"""

import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from raycover.engine.team import Block
from raycover.kernels.draws import stream

STAGES = 6  # of falling heat in a cycle; a cold one follows
LEAST_TURNS = 300  # in a stage: fewer are not worth a call
MOST_SWEEPS = 64  # in a stage
CALL = 4_000_000  # the work between two looks at the clock


class Annealer(ABC):
    """`best` is the answer of the lowest `cost` so far. A sweep gives each of `n_moves` moves a turn."""

    def __init__(self, start: np.ndarray, n_moves: int, heats: list[float], seed: int) -> None:
        self.random, self.n_moves, self.heats = stream(seed), n_moves, heats
        self.turn = self.last_turn = int(self.random[0]) % n_moves
        self.heat = 0.0
        self.stages = Annealer._schedule(weakref.proxy(self))  # a cycle would keep a dead search's arrays alive
        self._load(start)
        self.cost, self.best = self._found()

    @abstractmethod
    def _load(self, answer: np.ndarray) -> int:
        """Make `answer` the present state and the best found. Returns the work done."""

    @abstractmethod
    def _walk(self, allowed: int) -> tuple[int, int]:
        """Take turns up to `last_turn` at `heat`, within the `allowed` work. Returns the next turn and the work."""

    @abstractmethod
    def _found(self) -> tuple[float, np.ndarray]:
        """The cost of the best answer since `_load`, and a copy of it."""

    def _schedule(self) -> Iterator[int]:
        """Set up one stage after the other, and yield the work that took."""
        sweeps, before = 1, np.inf
        while self._paid(before):
            before, self.last_turn = self.cost, self.turn + self.n_moves
            yield 0
        while True:
            for heat in self.heats:
                before = np.inf
                while self._paid(before):
                    before, work = self.cost, self._load(self.best)
                    for stage in range(STAGES, -1, -1):
                        self.heat = heat * stage / STAGES
                        self.last_turn = self.turn + max(sweeps * self.n_moves * (1 if stage else 2), LEAST_TURNS)
                        yield work if stage == STAGES else 0
            sweeps = min(2 * sweeps, MOST_SWEEPS)

    def _paid(self, before: float) -> bool:
        return self.cost + 1e-10 * abs(self.cost) < before

    def run(self, work: int, seconds: float = np.inf) -> None:
        """Search on, for about this much work or time."""
        deadline = time.perf_counter() + seconds
        while work > 0 and time.perf_counter() < deadline:
            if self.turn >= self.last_turn:
                work -= next(self.stages)
            self.turn, done = self._walk(min(work, CALL))
            work -= done + self.n_moves // 4 + 5_000
            self.offer(*self._found())

    def offer(self, cost: float, answer: np.ndarray) -> None:
        """The next cycle starts from `answer`, if it is the best."""
        if cost < self.cost:
            self.cost, self.best = cost, answer


def search(
    block: Block, rank: int, seconds: float, make: Callable[[int], Annealer], cost: float, answer: np.ndarray
) -> np.ndarray:
    """One shard's slice of a race. `make` builds its searcher from its rank."""
    began = time.perf_counter()
    if Annealer not in block.scratch:
        block.scratch[Annealer] = make(rank + 1)
    searcher: Annealer = block.scratch[Annealer]
    searcher.offer(cost, answer)
    searcher.run(2**62, seconds - (time.perf_counter() - began))
    return searcher.best
