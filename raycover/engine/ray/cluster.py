"""Ray actors that stay warm from one solve to the next."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

import ray

from raycover.base.amounts import whole_number
from raycover.base.atomic import PathLike, check_writable
from raycover.base.errors import InputError, RaycoverError
from raycover.base.memory import require_room
from raycover.engine.ray import private
from raycover.engine.ray.actor_pool import ACTOR_BYTES, ActorPool
from raycover.engine.ray.connection import connected, is_here, last_line
from raycover.engine.ray.instance_cache import InstanceCache
from raycover.engine.ray.remote_team import Metrics, RemoteTeam
from raycover.engine.ray.trace import write_trace
from raycover.model.stats import Stats


class Cluster(AbstractContextManager["Cluster"]):
    """Ray actors that hold the shards of a solve, to pass to any problem as ``cluster=``.

    It uses the Ray that this process has running, or else joins `address`, or else starts a Ray on this machine's
    loopback. Closing it, as a ``with`` block does, ends its actors and what it started, and leaves the rest running.
    An instance stays on the actors until either it or the cluster is gone. Solves that share a cluster take turns.

    Parameters
    ----------
    processors : int, optional
        The number of actors. By default each node gets one, or with `threads` as many as it has CPUs for. Only a Ray
        that raycover starts takes more than its CPUs.
    address : str, optional
        ``"HOST:PORT"`` of a head made by ``ray start``, or ``"auto"`` to find one. By default ``RAY_ADDRESS``.
    fuse : bool, default True
        Run rounds with few edges in this process. If False, every round is a superstep: slower, with the same answer.
    threads : int, optional
        In each actor. By default the cores of a node are shared among its actors.
    dashboard : bool, default False
        Start Ray's dashboard too, if Ray is started here.
    trace : str or path, optional
        A file that gets a timeline of all solves, for Perfetto, when the cluster closes.

    Attributes
    ----------
    processors : int
        The number of actors.
    threads : int
        In each actor, or the fewest where nodes differ.
    fuse : bool
        As given. It may be changed between solves.
    dashboard_url : str or None
        Where Ray's dashboard is, if it runs.
    token_file : pathlib.Path or None
        The file with the token that the dashboard asks for, if Ray was started here and the environment names none.

    Raises
    ------
    InputError
        If an argument is wrong, memory cannot take so many actors, or this process is connected to another Ray
        than `address`.
    RaycoverError
        If Ray cannot be started or joined, has too few CPUs, or has a node without this version of raycover.

    Examples
    --------
    >>> with rc.Cluster(processors=2) as cluster:
    ...     rc.set_cover({"a": [1, 2], "b": [2]}, cluster=cluster).chosen
    ['a']
    """

    def __init__(
        self,
        processors: int | None = None,
        address: str | None = None,
        fuse: bool = True,
        *,
        threads: int | None = None,
        dashboard: bool = False,
        trace: PathLike | None = None,
    ) -> None:
        if processors is not None:
            processors = whole_number(processors, "processors", 1)
        if threads is not None:
            threads = whole_number(threads, "threads", 1)
        if address is not None and not isinstance(address, str):
            raise InputError(f"address must be 'auto' or 'HOST:PORT', not {address!r}")
        if trace is not None:
            check_writable(trace)
        if processors is not None and is_here(address):
            require_room(processors * ACTOR_BYTES, f"{processors:,} actors", "ask for fewer processors")
        self.fuse = bool(fuse)
        self._traced = trace is not None
        self._tracks: dict[str, list[Any]] = {}
        self._lock = threading.RLock()  # solves that share a cluster take turns
        with ExitStack() as stack:
            connection = stack.enter_context(connected(address, dashboard))
            self.pool = ActorPool(processors, threads, connection.embedded)
            stack.callback(self.pool.close)
            try:
                self.pool.fill()
            except ray.exceptions.RayError as error:
                raise RaycoverError(f"an actor died as it started: {last_line(error)}") from error
            self._instances = InstanceCache(self.pool.drop)
            stack.callback(self._instances.close)
            if trace is not None:
                stack.callback(write_trace, trace, self._tracks)
            self._metrics = Metrics(self.pool.name)
            self.token_file = connection.token_file
            self.processors: int = self.pool.size
            self.threads: int = min(self.pool.threads())
            self.dashboard_url: str | None = private.dashboard_url()
            self._close = weakref.finalize(self, stack.pop_all().close)

    def close(self) -> None:
        """End the actors, and Ray too if it was started for them. Closing twice is harmless."""
        self._close()

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Cluster({self.processors} processors{'' if self._close.alive else ', closed'})"

    @contextmanager
    def team(self, instance: Any, stats: Stats, threads: int | None = None) -> Iterator[RemoteTeam]:
        """For the solvers: the actors, with `instance` loaded, for the length of one solve."""
        with self._lock:
            if not self._close.alive or not ray.is_initialized():
                raise InputError("this Cluster is closed, or its Ray was shut down: make a new one")
            key = self._instances.key_of(instance)
            team = RemoteTeam(self.pool, key, instance, self.fuse, stats, self._metrics, threads)
            succeeded = False
            try:
                team.replayed(lambda: None)  # loads the blocks
                yield team
                succeeded = True
            finally:
                team.finish(succeeded, self._tracks if self._traced else {})
