"""`raycover compile`: fill the kernels' cache, by solving a small instance of every kind."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import raycover as rc
from raycover.base import threads
from raycover.base.errors import RaycoverError
from raycover.base.notes import note
from raycover.cli.options import Request
from raycover.engine.team import LocalTeam
from raycover.jit.compiler import ALWAYS_COMPILE

SIZE = 100  # sets or points: enough that no solve ends before its search


def compile(request: Request) -> None:
    """Numba compiles one kernel at a time, so the parts are shared out among processes."""
    began = time.perf_counter()
    count = min(threads.available(), len(PARTS))
    note("compiling the kernels that are not in the cache yet")
    with ExitStack() as stack:
        workers = []
        for first in range(count):
            command = [sys.executable, "-P", "-m", __name__, *list(PARTS)[first::count]]
            environment = os.environ | {ALWAYS_COMPILE: "1", "PYTHONPATH": os.pathsep.join(sys.path)}
            workers.append(stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.PIPE)))
            stack.callback(workers[-1].kill)
        for worker in workers:
            said = worker.communicate()[1].decode(errors="replace").splitlines()
            if worker.returncode:
                raise RaycoverError(f"compiling ended with status {worker.returncode}: {''.join(said[-1:])}")
    print(f"The kernels are compiled, after {time.perf_counter() - began:.0f} s.")


def _sets(count: int) -> rc.SetSystem:
    """Random, and so left to the search by every reduction."""
    rng = np.random.default_rng(0)
    members = np.column_stack([np.arange(count) // 2, rng.integers(count // 2, size=(count, 3))])
    return rc.SetSystem(members.tolist(), rng.integers(3, 6, count))


def covers(size: int) -> None:
    rc.set_cover(_sets(size))
    rc.set_cover(_sets(size), coverage=0.9, require=[0])
    rc.set_cover(_sets(size), times=2)


def zones(size: int) -> None:
    """A long chain of overlaps, which is large enough to be cut."""
    count = size**2 * 16
    rc.set_cover(sparse.diags_array([1.0] * 5, offsets=range(-2, 3), shape=(count, count)), np.arange(count) % 7 + 3)


def orders(size: int) -> None:
    rc.manis(_sets(size))
    rc.max_cover(_sets(size), size // 8)
    rc.max_cover(_sets(size), budget=size // 2)
    rc.min_sum_cover(_sets(size))


def _distances(count: int) -> list[rc.Distances]:
    rng = np.random.default_rng(0)
    points, ring = rc.Distances.from_points(rng.random((count, 2)) * 50), np.arange(count)
    matrix = points.to_numpy()
    return [
        points,
        rc.Distances.from_points(rng.random((count, 2)), metric="great-circle"),
        rc.Distances.from_points(rng.random((count, 12), np.float32) * 10),
        rc.Distances(matrix),
        rc.Distances(sparse.csr_array(np.where(matrix < 35, matrix + 1, 0))),
        rc.Distances.from_edges(ring, np.roll(ring, 1), rng.random(count) * 20),
    ]


def sites(size: int) -> None:
    for distances in _distances(size):
        rc.facility_location(distances, 30).to_frame()
        rc.p_median(distances, size // 4)


def centres(size: int) -> None:
    for distances in _distances(size):
        rc.k_center(distances, size // 4).to_frame()
        rc.max_cover(distances.within(10), 2, refine=False).to_frame("assignment")


def vectors(size: int) -> None:
    """The forms besides float32."""
    points = np.random.default_rng(0).random((size, 12))
    for form, metric in (points, "cosine"), (points > 0.5, "jaccard"), (sparse.csr_array(points), "cosine"):
        rc.Distances.from_points(form, metric=metric).within(0.1)


def files(size: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for kind, text in (("orlib", "2 2\n1.5 2\n1 1\n2 1 2\n"), ("fimi", "b a a\nb c\n")):
            Path(folder, "sets").write_text(text)
            rc.read_sets(Path(folder, "sets"), format=kind)


class _Unfused:
    """In the place of a Cluster: the supersteps of its actors, without Ray."""

    processors = 2

    @contextmanager
    def team(self, instance: Any, stats: Any, threads: int | None) -> Iterator[LocalTeam]:
        yield LocalTeam(instance.blocks(self.processors), stats, fuse=False)


def supersteps(size: int) -> None:
    cluster: Any = _Unfused()
    rc.set_cover(_sets(size), cluster=cluster, refine=False)


def large(size: int) -> None:
    """What only large input needs: hashed labels, the linear program on the shards, cells and several tiles."""
    import pandas as pd

    rng = np.random.default_rng(0)
    sets, elements = rng.integers(size**2 * 2, size=(2, size**2 * 64))
    rc.set_cover(pd.DataFrame({"set": sets, "element": elements}))
    rc.SetSystem(pd.DataFrame({"set": sets << 32, "element": elements}).astype({"element": str}).replace("0", "a"))
    rc.facility_location(rc.Distances.from_points(rng.random((size**2, 2))), 30, refine=False)
    clients = rng.random((size**2, 12), np.float32)
    rc.facility_location(rc.Distances.from_points(clients, clients[:size]), 3, refine=False)


# In an order in which processes that run side by side seldom want the same kernel at the same time.
PARTS = {part.__name__: part for part in (covers, sites, supersteps, files, orders, centres, zones, large, vectors)}

if __name__ == "__main__":
    for name in sys.argv[1:]:
        PARTS[name](SIZE)
