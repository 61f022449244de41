"""Set cover on the public files: the gap to the best known cost, beside pycft and OR-Tools, on one processor.

python -m benchmarks.quality_sets [--families weighted unit pace other] [--modes plain default timed peers]
                                  [--files 'scpnr*'] [--jobs 2]

Each file runs in a single-threaded process, `--jobs` of them at a time. Its rows replace those saved for the same
file and solver, so the benchmark can be run in parts. `timed` and pycft get 10 s, and 60 s on PACE files.
The bound is compared with the linear program's on weighted files, and HiGHS's value for that is kept once found.
"""

import argparse
import csv
import math
import multiprocessing
import os
import re
import time
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import optimize, sparse

import raycover as rc
from benchmarks import quality_peers
from benchmarks.common import DATA, WORK, load, save, show

NAME = "quality_sets"
FAMILIES = "weighted", "unit", "pace", "other"
MODES = "plain", "default", "timed", "peers"
TARGETS = {  # the most that the mean gap may be, in per cent
    ("weighted", "default"): 1.5,
    ("weighted", "timed"): 0.1,
    ("unit", "default"): 5,
    ("unit", "timed"): 1,
    ("pace", "default"): 5,
    ("pace", "timed"): 1,
}
GRACE = 110  # seconds by which a peer may overrun the limit: pycft looks at its clock seldom
Row = dict[str, Any]


def cases() -> list[Row]:
    """The set cover rows of best_known.csv. `other` has the larger scpcyc, and scp and rail with unit costs."""
    found = []
    with (DATA / "best_known.csv").open() as table:
        for row in csv.DictReader(table):
            name, unicost = row["file"], row["problem"] == "set_cover_unicost"
            if row["problem"] in ("dominating_set", "hitting_set"):
                family = "pace"
            elif row["problem"] != "set_cover" and not unicost:
                continue
            elif name.startswith("scpe"):  # its costs are 1 already
                if unicost:
                    continue
                family = "other"
            elif unicost or re.match("scpcyc1", name):
                family = "other"
            else:
                family = "unit" if re.match(r"data\.|scpclr|scpcyc", name) else "weighted"
            path, label = DATA / row["family"] / name, name + " (unit costs)" * unicost
            found.append({"family": family, "file": label, "best": float(row["value"]), "path": path, "unit": unicost})
    return found


def linear_bound(name: str, system: rc.SetSystem) -> float:
    kept = WORK / "linear" / f"{name}.txt"
    if not kept.exists():
        holds = sparse.csr_array((np.ones(system.n_memberships), system.indices, system.indptr)).T
        value = optimize.linprog(system.costs, -holds, -np.ones(system.n_elements), method="highs-ipm").fun
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(repr(float(value)))
    return float(kept.read_text())


def measure(case: Row, modes: list[str], share: float) -> list[Row]:
    system, limit = rc.read_sets(case["path"]), share * (60 if case["family"] == "pace" else 10)
    system = rc.SetSystem(system, 1.0) if case["unit"] else system
    rc.set_cover([[0, 1], [1, 2], [0, 2]], [2, 3, 4])  # loads the kernels
    rows = []
    for mode, options in {"plain": {"refine": False}, "default": {}, "timed": {"time_limit": limit}}.items():
        if mode in modes:
            began = time.perf_counter()
            result = rc.set_cover(system, **options)
            seconds = time.perf_counter() - began
            rc.verify(system, result)
            rows.append({"solver": mode, "cost": result.cost, "seconds": seconds, "bound": result.lower_bound})
            if case["family"] == "weighted":
                rows[-1]["linear"] = linear = linear_bound(case["file"], system)
                rows[-1]["below linear %"] = 100 * max(0.0, 1 - result.lower_bound / linear)
    if "peers" in modes:
        with TemporaryDirectory() as folder:
            for part in ("indptr", "indices", "costs"):
                np.save(Path(folder, part), getattr(system, part))
            for peer in ("ortools-greedy", "ortools-steepest", "pycft"):
                found = quality_peers.run_peer(peer, Path(folder), limit + GRACE, limit)
                rows.append({"solver": peer, "cost": found["cost"], "seconds": found["solving"]})
                rows[-1]["status"] = found["status"]
    shared = {"family": case["family"], "file": case["file"], "best": case["best"], "limit": limit}
    blank = dict.fromkeys(("solver", "cost", "seconds", "bound", "linear", "below linear %")) | {"status": "ok"}
    return [shared | blank | row | {"gap %": row["cost"] and 100 * (row["cost"] / case["best"] - 1)} for row in rows]


def summary(rows: list[Row]) -> list[Row]:
    """One row for each family and solver. Means are over the files that it solved."""
    lines = []
    for family in FAMILIES:
        for solver in (*MODES[:3], *quality_peers.PEERS):
            own = [row for row in rows if (row["family"], row["solver"]) == (family, solver)]
            solved = [row for row in own if row["cost"] is not None]
            if own:
                gaps, seconds = ([row[key] for row in solved] or [math.nan] for key in ("gap %", "seconds"))
                below = [row["below linear %"] for row in solved if row["linear"]]
                lines.append(
                    {"family": family, "solver": solver, "files": len(own), "solved": len(solved)}
                    | {"at best": sum(gap <= 0 for gap in gaps), "mean gap %": np.mean(gaps), "worst gap %": max(gaps)}
                    | {"target %": TARGETS.get((family, solver)), "most below linear %": max(below, default=None)}
                    | {"mean seconds": np.mean(seconds)}
                )
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES[:3])
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES)
    parser.add_argument("--files", nargs="+", default=["*"], metavar="PATTERN")
    parser.add_argument("--jobs", type=int, default=1, help="files at a time: at most one for each idle core")
    parser.add_argument("--share", type=float, default=1.0, help="of the time limits, for a trial that is not saved")
    options = parser.parse_args()
    chosen = [
        case
        for case in cases()
        if case["family"] in options.families and any(fnmatch(case["file"], each) for each in options.files)
    ]
    if "peers" in options.modes:
        quality_peers.install()
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    rows: list[Row] = []
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for found in pool.map(partial(measure, modes=options.modes, share=options.share), chosen):
            costs = ", ".join(f"{row['solver']} {row['cost'] or row['status']}" for row in found)
            print(f"{found[0]['file']}: best known {found[0]['best']}, {costs}", flush=True)
            rows += found
            if options.share == 1:
                saved = load(NAME) if (WORK / "results" / f"{NAME}.json").exists() else []
                merged = list({(row["file"], row["solver"]): row for row in saved + found}.values())
                save(NAME, merged)
                save(f"{NAME}_summary", summary(merged))
    show(summary(rows))


if __name__ == "__main__":
    main()
