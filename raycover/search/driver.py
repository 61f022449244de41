"""The one search loop.

The search runs in stages. The first is the default: a fixed amount of work, which gives one answer on any processors.
With a time limit more follow, each with more work than the last, until the time is over or the bound is met.
An exact solve goes to branch and bound after the first.
"""

import copy
import math
import time
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from raycover.engine.run import Run
from raycover.jit import CompileTime
from raycover.report.saved import start_ids
from raycover.search.budget import Budget
from raycover.search.incumbent import AnyInstance, Incumbent

GROWTH = 3  # a stage's work over that of the one before, unless it would not end in time
MOST_EFFORT = 10**9
LEAST_SECONDS = 0.1  # are searched even if starting Ray or compiling has used up the time limit
WIND_DOWN = 0.03  # the share of a time limit that is kept back, at most, to put the result together
PROOF_SHARE = 0.85  # of the time left, for branch and bound: where it fails, the search does more with the rest


class Stage:
    """What a problem's `improve` is given. It is true while time is left and the answer is not proven optimal."""

    def __init__(
        self, run: Run, best: Incumbent[Any], number: int, effort: int, seconds_left: Callable[[], float]
    ) -> None:
        self.run, self.team, self._best = run, run.team, best
        self.is_default = number == 0
        self.effort = effort  # its work over the default's
        self.rng = np.random.default_rng((run.seed, number))
        self._seconds_left = seconds_left

    def __bool__(self) -> bool:
        return bool(self.seconds_left() > 0)

    def seconds_left(self) -> float:
        return 0.0 if self._best.optimal else self._seconds_left()

    def keeping(self, seconds: float) -> "Stage":
        """This stage, with a clock that runs out sooner by these `seconds`."""
        sooner = copy.copy(self)
        sooner._seconds_left = lambda: self._seconds_left() - seconds
        return sooner

    def budget(self, default_work: float) -> Budget:
        return Budget(default_work * self.effort, self.seconds_left)

    def seed(self) -> int:
        return int(self.rng.integers(2**62))


def search(
    run: Run,
    best: Incumbent[AnyInstance],
    improve: Callable[[Stage, Incumbent[AnyInstance]], bool | None],
    start: Any,
    prove: Callable[[Incumbent[AnyInstance], Budget], None] | None = None,
) -> None:
    """Offer `best` the caller's `start`, and then have `improve` work on it, stage by stage.

    `improve` may return True to say that no later stage can do better. In an exact solve, `prove` then works until the
    bound is met or its budget is spent. Ctrl-C ends the search, not the solve.
    """
    offer_start(run, best, start)
    if not run.refine:
        return
    run.progress.begin("improving", run.time_limit)
    with run.phase("refine"), run.interruptible(), Clock(run, best) as clock:
        effort = 1
        for number in range(1) if run.time_limit is None else count():
            stage, began = Stage(run, best, number, effort, clock.seconds_left), clock.now()
            is_over = not stage or improve(stage, best)
            spent = max(clock.now() - began, 1e-6)
            if prove and run.exact and stage.is_default and stage:
                _prove(stage, best, prove)
            if is_over:
                break
            effort = max(1, int(min(effort * min(GROWTH, clock.seconds_left() / spent), MOST_EFFORT)))


def _prove(stage: Stage, best: Incumbent[AnyInstance], prove: Callable[[Incumbent[AnyInstance], Budget], None]) -> None:
    kept_back = 0.0 if stage.run.time_limit is None else (1 - PROOF_SHARE) * stage.seconds_left()
    with stage.run.phase("exact"):
        prove(best, Budget(math.inf, lambda: stage.seconds_left() - kept_back))


def offer_start(run: Run, best: Incumbent[Any], start: Any) -> None:
    if start is not None:
        with run.phase("repair"):
            best.offer(best.instance.repair(start_ids(start, best.instance.labels)))


class Clock(CompileTime):
    """The time that is left to search in. It listens for the time that numba takes, and keeps the progress line."""

    def __init__(self, run: Run, best: Incumbent[Any]) -> None:
        super().__init__()
        self._run, self._best = run, best
        limit = math.inf if run.time_limit is None else run.time_limit
        self._least = time.perf_counter() + min(LEAST_SECONDS, limit)
        self._kept_back = min(WIND_DOWN * limit, run.seconds_spent())  # the result takes fewer passes than the greedy

    def now(self) -> float:
        """In seconds, without numba's."""
        return time.perf_counter() - self.seconds

    def seconds_left(self) -> float:
        run = self._run
        run.progress.best(self._best.value, self._best.bound)
        run.progress.reach(run.seconds_spent())
        return 0.0 if run.stats.interrupted else max(run.seconds_left() - self._kept_back, self._least - self.now())
