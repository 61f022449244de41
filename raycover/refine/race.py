"""Improving an answer until the time limit: the shards search side by side, and share the best between slices."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from raycover.engine.run import Run

SLICE = 0.5  # seconds between exchanges
LEAST_SLICE = 0.01

T = TypeVar("T")


class Standing(Protocol):
    """The best so far, as the coordinator keeps it."""

    @property
    def value(self) -> float: ...

    @property
    def bound(self) -> float: ...


def race(
    run: Run,
    search: Callable[..., T],
    arguments: Callable[[], tuple[Any, ...]],
    absorb: Callable[[T], None],
    standing: Standing,
) -> None:
    """Call `search(block, rank, seconds, *arguments())` on every shard, and `absorb` each result, again and again.

    `search` keeps its searcher in `block.scratch` and returns after about `seconds`. The race ends at the time
    limit, when `standing` has no gap left, or at Ctrl-C.
    """
    assert run.time_limit is not None
    run.progress.begin("improving", run.time_limit)
    with interruptible(run):
        while standing.value != standing.bound and run.seconds_left() > LEAST_SLICE:
            run.progress.reach(run.time_limit - run.seconds_left())
            run.progress.best(standing.value, standing.bound)
            shared, seconds = arguments(), min(SLICE, run.seconds_left())
            for result in run.team.spread(search, [(rank, seconds, *shared) for rank in range(run.team.size)]):
                absorb(result)


@contextmanager
def interruptible(run: Run) -> Iterator[None]:
    """Ctrl-C inside ends the block, not the solve, which goes on to report the best so far."""
    try:
        yield
    except KeyboardInterrupt:
        run.stats.interrupted = True
