"""Searches that run side by side on the shards and their threads.

A job depends on its arguments and its work alone, so it gives the same wherever it runs, or runs again after a loss.
The shards report after each slice of time, so that the clock and Ctrl-C can end the jobs with little lost.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from raycover.base import threads
from raycover.engine.run import Run
from raycover.engine.team import Block
from raycover.search.budget import Budget

SLICE = 0.5  # seconds: a barrier costs some milliseconds, and Ctrl-C should be felt within a second

Found = TypeVar("Found", covariant=True)
T = TypeVar("T")


class Searcher(Protocol[Found]):
    def advance(self, budget: Budget) -> None:
        """Search on for some hundredths of a second, and spend that work from `budget`."""

    def result(self) -> Found:
        """The best so far."""


class Workplace(NamedTuple):
    """What a job finds where it runs. Its kind is known to whoever made the job."""

    block: Any  # the shard's
    common: Any  # the same for all jobs of a round


@dataclass(frozen=True)
class Job(Generic[Found]):
    """`start` makes the searcher on the worker, which then does `work`. It must pickle."""

    start: Callable[[Workplace], Searcher[Found]]
    work: float

    @staticmethod
    def of(make: Callable[[], Searcher[T]], work: float) -> "Job[T]":
        """A job that brings along all it needs."""
        return Job(partial(_anywhere, make), work)


def _anywhere(make: Callable[[], Searcher[T]], workplace: Workplace) -> Searcher[T]:
    return make()


@dataclass
class Running:
    """A job on its shard."""

    place: int  # among all jobs
    start: Callable[[], Searcher[object]]
    work: float  # that is left
    searcher: Searcher[object] | None = None


def run_jobs(
    run: Run, jobs: Callable[[], Sequence[Job[T]]], common: object, seconds_left: Callable[[], float], rivals: bool
) -> dict[int, T]:
    """The results of those `jobs()` that began in time, by place. Of `rivals`, the first to end stops the others."""
    team = run.team
    results: dict[int, Any] = {}

    def run_slices() -> None:
        numbered = list(enumerate(jobs()))
        shared = team.share(common)
        orders: list[tuple[object, ...]] = [(numbered[rank :: team.size], shared) for rank in range(team.size)]
        is_done = False
        while not is_done and seconds_left() > 0:
            seconds = min(SLICE, seconds_left())
            reports = team.spread(advance_jobs, [(seconds, rivals, *order) for order in orders])
            orders = [()] * team.size
            for found, _ in reports:
                results.update(found)
            ended = [has_ended for _, has_ended in reports]
            is_done = any(ended) if rivals else all(ended)

    with run.interruptible():
        if seconds_left() > 0:
            team.replayed(run_slices)
    return dict(sorted(results.items()))


def advance_jobs(
    block: Block,
    seconds: float,
    rivals: bool,
    new: Sequence[tuple[int, Job[object]]] | None = None,
    common: object = None,
) -> tuple[dict[int, object], bool]:
    """Go on with the jobs, or begin `new` ones. Returns what those that were worked on found, and whether to stop."""
    if new is not None:
        workplace = Workplace(block, common)
        block.scratch[Running] = [Running(place, partial(job.start, workplace), job.work) for place, job in new]
    jobs: list[Running] = block.scratch[Running]
    deadline = time.perf_counter() + seconds
    results: dict[int, object] = {}

    def has_ended() -> bool:
        done = (job.work <= 0 for job in jobs)
        return any(done) if rivals else all(done)

    def seconds_left() -> float:
        if rivals and has_ended():
            return 0.0
        return deadline - time.perf_counter()

    def advance(job: Running) -> None:
        if job.searcher is None:
            if results and seconds_left() <= 0:
                return
            job.searcher = job.start()
        budget = Budget(job.work, seconds_left)
        job.searcher.advance(budget)
        while budget:
            job.searcher.advance(budget)
        results[job.place] = job.searcher.result()
        job.work = budget.work
        if job.work <= 0:
            job.searcher = None

    threads.side_by_side(advance, [job for job in jobs if job.work > 0])
    return results, has_ended()
