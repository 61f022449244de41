"""The one neighbourhood loop: choose parts, cut them out, search them side by side, and lift what was found.

A whole instance is the neighbourhood with a single part. The parts of a round are disjoint, so that all their gains
can be kept, or else rivals, of which the best is kept. By default the parts must not depend on the number of workers.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Generic, TypeVar

from raycover.search.driver import Stage
from raycover.search.jobs import Job, run_jobs

Part = TypeVar("Part")
Found = TypeVar("Found")


class Neighbourhoods(ABC, Generic[Part, Found]):
    """One way to search, round by round."""

    rivals = False  # whether the parts do the same search from other seeds: then the first to end stops the others

    @abstractmethod
    def choose(self, stage: Stage) -> Sequence[Part]:
        """The parts of the next round, with their seeds, or none if the search is over. This is serial work."""

    @abstractmethod
    def cut_out(self, stage: Stage, parts: Sequence[Part]) -> Sequence[Job[Found]]:
        """A job for each part. Leave the heavy work to its `start`, which runs on the worker.

        Job i runs on shard i modulo their number. If an actor is lost this is called again, and must give the same.
        """

    @abstractmethod
    def lift(self, stage: Stage, found: Sequence[tuple[Part, Found]]) -> None:
        """Take in the results, in the order of the parts. Those that the clock kept from starting have none."""

    def common(self) -> object:
        """What all jobs of this round read, as `Workplace.common`. It is sent once."""
        return None


def search_neighbourhoods(stage: Stage, neighbourhoods: Neighbourhoods[Part, Found]) -> None:
    while stage and (parts := neighbourhoods.choose(stage)):
        jobs = partial(neighbourhoods.cut_out, stage, parts)
        found = run_jobs(stage.run, jobs, neighbourhoods.common(), stage.seconds_left, neighbourhoods.rivals)
        neighbourhoods.lift(stage, [(parts[place], result) for place, result in found.items()])
