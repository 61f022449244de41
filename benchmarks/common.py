"""Folders, workloads and timing, shared by the benchmarks."""

import json
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

import raycover as rc
from benchmarks import workloads

HERE = Path(__file__).parent
DATA = Path(os.environ.get("RAYCOVER_DATA", HERE.parents[1] / "shared" / "data"))  # the public benchmark files
WORK = HERE / ".work"  # generated instances, peers and raw results
MODES: dict[str, dict[str, Any]] = {"plain": {"refine": False}, "default": {}, "timed": {"time_limit": 10}}

os.environ["RAYCOVER_ALWAYS_COMPILE"] = "1"  # so that a warm-up on a small instance does compile

T = TypeVar("T")
Row = dict[str, Any]


def workload_folder(name: str, scale: float = 1.0) -> Path:
    folder = WORK / f"{name}-{scale:g}"
    if not (folder / "costs.npy").exists():
        workloads.write(name, folder, scale)
    return folder


def workload(name: str, scale: float = 1.0) -> rc.SetSystem:
    """One of the four large workloads: social, corpus, priced or even."""
    folder = workload_folder(name, scale)
    indptr, indices, costs = (np.load(folder / f"{part}.npy") for part in ("indptr", "indices", "costs"))
    return rc.SetSystem(sparse.csr_array((np.ones(len(indices), bool), indices, indptr.astype(np.int32))), costs)


def fastest(call: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least wall time of `repeats` calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def by_turns(calls: Sequence[Callable[[], T]], repeats: int) -> list[tuple[float, T]]:
    """`fastest` for each of the calls. They take turns, so that all meet the same noise."""
    turns = [[fastest(call, 1) for call in calls] for _ in range(repeats)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*turns, strict=True)]


def publish(name: str, rows: list[Row], key: Sequence[str] = ()) -> None:
    """Print a benchmark's rows, and keep them for the page. With a `key`, they replace only the rows that share it."""
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.4g}".format), flush=True)
    file = WORK / "results" / f"{name}.json"
    if key and file.exists():
        rows = list({tuple(map(row.get, key)): row for row in json.loads(file.read_text()) + rows}.values())
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(rows, indent=1, default=float))


def load(name: str) -> pd.DataFrame:
    return pd.DataFrame(json.loads((WORK / "results" / f"{name}.json").read_text()))
