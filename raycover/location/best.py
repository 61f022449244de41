"""The best answer so far, with its assignment."""

from collections.abc import Callable

import numpy as np

from raycover.engine.run import Run
from raycover.location.instance import Answer, LocationInstance
from raycover.search.budget import Budget
from raycover.search.driver import Stage, search
from raycover.search.incumbent import Incumbent


class Best(Incumbent[LocationInstance]):
    def __init__(self, instance: LocationInstance, answer: Answer) -> None:
        super().__init__(instance, answer.sites, answer.value)
        self._assigned = answer

    @property
    def answer(self) -> Answer:
        """A start, and what HiGHS finds, come as bare ids. Their clients are assigned here."""
        if not np.array_equal(self._assigned.sites, self.ids):
            self._assigned = self.instance.assign(self.ids)
        return self._assigned

    def take(self, answer: Answer) -> None:
        """Keep this answer unless it is worse."""
        if answer.value <= self.value:
            self._assigned = answer
            self.offer(answer.sites, answer.value)


def refine(
    run: Run,
    best: Best,
    start: object,
    improve: Callable[[Stage, Best], bool | None],
    prove: Callable[[Best, Budget], None],
) -> None:
    """The driver's `search`, for steps that take a `Best`."""
    search(run, best, lambda stage, _: improve(stage, best), start, lambda _, budget: prove(best, budget))
