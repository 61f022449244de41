"""One solve: its checked options, its processors, its clock and its counts."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from raycover.base import threads
from raycover.base.amounts import real_number, whole_number
from raycover.base.cpu import CpuTime
from raycover.base.errors import InputError
from raycover.base.progress import Progress
from raycover.engine.team import Instance, LocalTeam, Team
from raycover.model.stats import Stats

if TYPE_CHECKING:
    from raycover.engine.ray.cluster import Cluster

OptionalCluster: TypeAlias = "Cluster | None"  # by name, since importing Ray takes a second


class Run:
    """The options that every problem takes. Make it first, since the clock starts here; then enter `on`."""

    team: Team
    epsilon: float
    seed: int
    refine: bool
    exact: bool
    time_limit: float | None
    progress: Progress
    stats: Stats
    on_actors: bool
    _processors: int | None
    threads: int | None
    _cluster: OptionalCluster
    _began: float
    _cpu_before: CpuTime

    def __init__(
        self,
        epsilon: float = 0.01,
        seed: int = 0,
        processors: int | None = None,
        cluster: OptionalCluster = None,
        progress: bool = False,
        refine: bool = True,
        time_limit: float | None = None,
        threads: int | None = None,
        exact: bool = False,
    ) -> None:
        if not isinstance(epsilon, Real) or not 0 < epsilon < 0.2:
            raise InputError(f"epsilon must lie between 0 and 0.2, both excluded, not {epsilon!r}")
        if cluster is not None and not hasattr(cluster, "team"):
            raise InputError(f"cluster must be a raycover.Cluster, not {cluster!r}: try Cluster(address=...)")
        if cluster is not None and processors not in (None, cluster.processors):
            raise InputError(f"processors={processors!r}, but the cluster has {cluster.processors}: give only one")
        if time_limit is not None and not refine:
            raise InputError("time_limit is the time to refine in, so it cannot go with refine=False (--no-refine)")
        if exact and not refine:
            raise InputError(
                "exact (--exact) goes on from the refined answer, so it cannot go with refine=False (--no-refine)"
            )
        self.epsilon = float(epsilon)
        self.seed = whole_number(seed, "seed", 0) % 2**63
        self.refine = bool(refine)
        self.exact = bool(exact)
        self.time_limit = None if time_limit is None else real_number(time_limit, "time_limit")
        self.progress = Progress(bool(progress))
        self.stats = Stats()
        self._processors = None if processors is None else whole_number(processors, "processors", 1)
        self.threads = None if threads is None else whole_number(threads, "threads", 1)
        self._cluster = cluster
        self.on_actors = cluster is not None or processors is not None
        self._began = time.perf_counter()
        self._cpu_before = CpuTime.now()

    def seconds_spent(self) -> float:
        return time.perf_counter() - self._began

    def seconds_left(self) -> float:
        """Until `time_limit` is over, counted from the start of the call. Infinite without one."""
        return math.inf if self.time_limit is None else self.time_limit - self.seconds_spent()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Ctrl-C inside ends the block, not the solve, which goes on to report the best so far."""
        try:
            yield
        except KeyboardInterrupt:
            self.stats.interrupted = True

    def phase(self, name: str) -> AbstractContextManager[None]:
        """Count the time of a `with` block in `stats.seconds[name]`."""
        return self.stats.timing(name)

    @contextmanager
    def on(self, instance: Instance | Any) -> Iterator["Run"]:
        """Put `instance` on the processors as `self.team`, and end what was started for it afterwards."""
        with ExitStack() as stack:
            stack.callback(self.progress.close)
            cluster = self._cluster
            if cluster is None and self._processors is not None:
                from raycover.engine.ray.cluster import Cluster

                with self.phase("start"):
                    cluster = stack.enter_context(Cluster(self._processors, threads=self.threads))
            if cluster is None:
                stack.enter_context(threads.using(self.threads or threads.available()))
                self.team = local = LocalTeam(instance.blocks(1), self.stats)
                self.stats.shards = local.shards
            else:
                self.team = stack.enter_context(cluster.team(instance, self.stats, self.threads))
                # While the actors wait, the coordinator may use as many cores as they do.
                stack.enter_context(threads.using(min(threads.available(), self.team.width)))
            yield self
        self.stats.seconds["total"] = self.seconds_spent()
        own = CpuTime.now().since(self._cpu_before)
        self.stats.work_seconds += own.work
        self.stats.span_seconds += own.span
