"""The nodes of a Ray cluster that others use too: waiting for them, looking at them, and reserving what is in use."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import ray
from ray.exceptions import GetTimeoutError, RayError
from ray.util.placement_group import placement_group, remove_placement_group
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

import raycover
from raycover.base.errors import RaycoverError

START_SECONDS = 120  # for a process to start on a node
GROWTH_SECONDS = 300  # for an autoscaler to add nodes
BRIEF_SECONDS = 0.2  # a solve that ends sooner reserves nothing, since that would take much of its time

log = logging.getLogger("raycover")


class Node(NamedTuple):
    id: str
    address: str
    cpus: float
    memory: float

    def placing(self) -> dict[str, Any]:
        """The options of a task or an actor that runs here, whoever holds the CPUs."""
        return {"num_cpus": 0, "scheduling_strategy": NodeAffinitySchedulingStrategy(self.id, soft=False)}


def live_nodes() -> list[Node]:
    """By address: Ray lists them in no fixed order."""
    return [
        Node(node["NodeID"], node["NodeManagerAddress"], *(node["Resources"].get(x, 0) for x in ("CPU", "memory")))
        for node in sorted(ray.nodes(), key=lambda node: (node["NodeManagerAddress"], node["NodeID"]))
        if node["Alive"]
    ]


def with_cpus(least: int, wanted: int, excluded: set[str]) -> list[Node]:
    """The nodes that have CPUs, but for those `excluded`, once the cluster has at least `least`.

    A head without CPUs is the sign of a cluster that grows on demand. There, `wanted` CPUs are asked for.
    """

    def enough() -> list[Node]:
        nodes = [node for node in live_nodes() if node.cpus]
        return [node for node in nodes if node.id not in excluded] if sum(x.cpus for x in nodes) >= least else []

    def lack() -> str:
        cpus = sum(node.cpus for node in live_nodes() if node.id not in excluded)
        return f"the Ray cluster has {cpus:g} CPUs, too few for {least} {'processor' if least == 1 else 'processors'}"

    if nodes := enough():
        return nodes
    grows = not all(node.cpus for node in live_nodes())
    seconds = float(os.environ.get("RAYCOVER_WAIT_SECONDS") or GROWTH_SECONDS * grows)
    if seconds:
        log.warning("raycover: %s: asking for %d CPUs, and waiting up to %g s", lack(), wanted, seconds)
        demand = placement_group([{"CPU": 1}] * wanted)  # unlike request_resources, it leaves others' requests alone
        try:
            deadline = time.monotonic() + seconds
            while not (nodes := enough()) and time.monotonic() < deadline:
                time.sleep(0.2)
        finally:
            remove_placement_group(demand)
    if not nodes:
        raise RaycoverError(
            f"{lack()}{f', after {seconds:g} s' if seconds else ''}: ask for fewer, add a node with `ray start "
            "--address`, or give an autoscaler time with RAYCOVER_WAIT_SECONDS"
        )
    return nodes


def usable_cores(nodes: Iterable[Node]) -> dict[str, int]:
    """By id, for those of these nodes that take new work, as a draining one does not. Each must have this raycover."""
    version = raycover.__version__

    def survey() -> int | str:  # nested, so that it travels by value: Ray prints pages about what it cannot import
        from importlib import import_module, util

        try:
            if (found := import_module("raycover").__version__) != version:
                return f"has raycover {found}"
            for name in ("numba", "scipy", "pyarrow", "highspy", "psutil"):
                _ = util.find_spec(name) or import_module(name)
            return import_module("raycover.base.threads").available()
        except Exception as error:
            return f"cannot load raycover ({type(error).__name__}: {error})"

    cores, replies = {}, {node: run_on(node, survey) for node in nodes}
    # All are awaited before any is refused: Ray prints errors about a task that outlives its driver.
    ray.wait(list(replies.values()), num_returns=len(replies), timeout=START_SECONDS)
    for node, reply in replies.items():
        try:
            found = ray.get(reply, timeout=1)
        except GetTimeoutError:
            raise RaycoverError(f"nothing started on node {node.address} in {START_SECONDS} s: see its logs") from None
        except RayError:
            continue
        if isinstance(found, str):
            raise RaycoverError(
                f"node {node.address} {found}: install raycover {version} in the Python that runs `ray start` on "
                "every node"
            )
        cores[node.id] = max(1, min(found, int(node.cpus)))
    return cores


def run_on(node: Node, function: Callable[..., Any], *arguments: Any) -> Any:
    return ray.remote(function).options(name=function.__name__, **node.placing()).remote(*arguments)


class Reservation:
    """Tells Ray's scheduler what a solve uses, so that it puts other work elsewhere.

    The actors themselves ask for nothing. So they also run where others hold every CPU, and between solves they are
    in nobody's way. What is held by others is reserved as soon as they let go of it.
    """

    def __init__(self) -> None:
        self._bundles: list[dict[str, float]] = []
        self._groups: list[Any] = []
        self._timer: threading.Timer | None = None

    def hold(self, uses: dict[Node, tuple[int, float]]) -> None:
        """So many CPUs and bytes on each node, in place of what was held."""
        self._start(
            [
                {name: amount, f"node:{node.address}": 0.001}
                for node, (cpus, memory) in uses.items()
                for name, amount in (("CPU", min(cpus, node.cpus)), ("memory", int(min(memory, node.memory))))
                if amount
            ]
        )

    def release(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
        while self._groups and ray.is_initialized():
            with suppress(RayError):
                remove_placement_group(self._groups.pop())

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """For a while, leave the CPUs to tasks that the solve waits for."""
        self.release()
        yield
        self._start(self._bundles)

    def _start(self, bundles: list[dict[str, float]]) -> None:
        def reserve() -> None:
            with suppress(RayError):
                self._groups.extend(placement_group([bundle]) for bundle in bundles if ray.is_initialized())

        self.release()
        self._bundles = bundles
        self._timer = threading.Timer(BRIEF_SECONDS, reserve)
        self._timer.start()
