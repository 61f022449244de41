"""pycft and OR-Tools on one set cover instance, each in a process of its own with a time-out.

The instance is a folder with indptr.npy, indices.npy and costs.npy. The peers are installed on first use. Run as a
script, this file is that process, and imports nothing of raycover: python quality_peers.py PEER FOLDER SECONDS
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

PACKAGES = Path(__file__).parent / ".work" / "peers"


def install() -> None:
    if not ((PACKAGES / "pycft").exists() and (PACKAGES / "ortools").exists()):
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--target", PACKAGES, "pycft", "ortools"]
        subprocess.run(command, check=True)


def run_peer(peer: str, folder: Path, time_out: float, time_limit: float = 10.0) -> dict[str, Any]:
    """`building` and `solving` in seconds, the `cost` worked out here, and a `status`. What was not reached is None.

    Only pycft takes the `time_limit`. `time_out` ends the process, and so counts building too.
    """
    install()
    command = [sys.executable, "-P", __file__, peer, str(folder), str(time_limit)]
    try:
        done = subprocess.run(
            command, capture_output=True, timeout=time_out, env=os.environ | {"PYTHONPATH": str(PACKAGES)}
        )
        output, status = done.stdout, f"failed ({done.returncode})" if done.returncode else "ok"
    except subprocess.TimeoutExpired as late:
        output, status = late.stdout or b"", "timed out"
    found: dict[str, Any] = {"building": None, "solving": None, "cost": None, "status": status}
    for line in output.splitlines():
        found |= json.loads(line) if line.startswith(b"{") else {}
    if "chosen" in found:
        indptr, indices, costs = _read(folder)
        picked = np.zeros(len(costs), bool)
        picked[found.pop("chosen")] = True
        covers = np.bincount(indices[np.repeat(picked, np.diff(indptr))], minlength=indices.max() + 1).all()
        found |= {"cost": float(costs[picked].sum())} if covers else {"status": "not a cover"}
    return found


def _read(folder: Path) -> tuple[np.ndarray, ...]:
    return tuple(np.load(Path(folder, f"{part}.npy")) for part in ("indptr", "indices", "costs"))


def _build_pycft(sets: Any, time_limit: float) -> Callable[[], list[int]]:
    from pycft import SetCoverSolver

    solver, ids = SetCoverSolver(), []
    for index, (members, cost) in enumerate(sets):
        if members:
            solver.add_set(members, cost)
            ids.append(index)

    def solve() -> list[int]:
        solver.solve(time_limit=time_limit, verbose=0)
        return [ids[place] for place in solver.get_solution()]

    return solve


def _build_ortools(sets: Any, peer: str) -> Callable[[], list[int]]:
    from ortools.set_cover.python import set_cover

    model = set_cover.SetCoverModel()
    for members, cost in sets:
        model.add_empty_subset(cost)
        for element in members:
            model.add_element_to_last_subset(element)
    model.create_sparse_row_view()
    steps = {
        "ortools-greedy": [set_cover.GreedySolutionGenerator],
        "ortools-steepest": [set_cover.GreedySolutionGenerator, set_cover.SteepestSearch],
        "ortools-degree": [set_cover.LazyElementDegreeSolutionGenerator],
    }[peer]

    def solve() -> list[int]:
        invariant = set_cover.SetCoverInvariant(model)  # it does not keep the model alive: this closure does
        for step in steps:
            step(invariant).next_solution()
        return np.flatnonzero(invariant.is_selected()).tolist()

    return solve


def _main(peer: str, folder: str, time_limit: str) -> None:
    indptr, indices, costs = _read(Path(folder))
    __import__("pycft" if peer == "pycft" else "ortools.set_cover.python.set_cover")  # before the clock starts
    sets = zip((indices[a:b].tolist() for a, b in pairwise(indptr.tolist())), costs.tolist(), strict=True)
    began = time.perf_counter()
    solve = _build_pycft(sets, float(time_limit)) if peer == "pycft" else _build_ortools(sets, peer)
    print(json.dumps({"building": time.perf_counter() - began}), flush=True)
    began = time.perf_counter()
    chosen = solve()
    print("\n" + json.dumps({"solving": time.perf_counter() - began, "chosen": chosen}), flush=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])
