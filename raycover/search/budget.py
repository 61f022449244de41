"""How much a step of the search may do."""

import math
from collections.abc import Callable
from dataclasses import dataclass

STEP_WORK = 4_000_000  # between two looks at the clock: some milliseconds


@dataclass
class Budget:
    """True while both work and time are left. A unit of work is about one membership or distance read.

    Every choice within a stage depends on work alone. The clock only cuts the stage short.
    """

    work: float = math.inf
    seconds_left: Callable[[], float] = lambda: math.inf

    def __bool__(self) -> bool:
        return bool(self.work > 0 and self.seconds_left() > 0)

    def spend(self, work: float) -> None:
        self.work -= work

    def close(self) -> None:
        """There is nothing more to try."""
        self.work = 0
