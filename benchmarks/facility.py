"""Facility location: speed and memory from points, and quality on the public files.

python -m benchmarks.facility [speed] [quality] [--processors 0 2] [--time-limit 10] [--jobs 2]

Speed is set against one blockwise `cdist` pass over all pairs. Each case runs in a fresh process, and its memory is
the peak of that process and its actors together, shared pages counted once.
"""

import argparse
import csv
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext, suppress
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import psutil
from scipy.spatial.distance import cdist

import raycover as rc
from benchmarks.common import DATA, fastest, save

SITES, CLIENTS = 2_000, 100_000
OPENING_COSTS = {"cheap": 0.3, "middling": 20.0, "dear": 600.0, "dearest": 20_000.0}  # in the unit square
Row = dict[str, Any]


def cdist_pass(sites: np.ndarray, clients: np.ndarray) -> None:
    for first in range(0, len(sites), 20):
        cdist(sites[first : first + 20], clients)


def peak_megabytes(call: Any) -> float:
    """The most memory that this process and its actors hold during the call. Ray's own daemons are left out."""
    me, peak, done = psutil.Process(), [0], threading.Event()
    processes = [me, *(child for child in me.children(recursive=True) if _is_actor(child))]

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], sum(process.memory_full_info().pss for process in processes))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        call()
    finally:
        done.set()
        watcher.join()
    return peak[0] / 1e6


def _is_actor(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        title = "".join(process.cmdline()[:1])
        return title.startswith("ray::") and not any(word in title for word in ("IDLE", "Agent", "Dashboard"))
    return False


def speed(processors: int, cases: list[str], repeats: int) -> list[Row]:
    rng, rows = np.random.default_rng(0), []
    clients, sites = rng.random((CLIENTS, 2)), rng.random((SITES, 2))
    distances, floor = rc.Distances.from_points(clients, sites), fastest(lambda: cdist_pass(sites, clients))[0]
    with rc.Cluster(processors) if processors else nullcontext() as cluster:
        for case in cases:
            solve = partial(rc.facility_location, distances, OPENING_COSTS[case], cluster=cluster)
            megabytes = peak_megabytes(solve)  # also warms the kernels
            for refine in False, True:
                seconds, result = fastest(partial(solve, refine=refine), repeats)
                row = {"case": case, "processors": processors, "refine": refine, "seconds": seconds}
                row |= {"cdist_passes": seconds / floor, "megabytes": megabytes, "open": len(result.chosen)}
                rows.append(row | {"cost": result.cost, "gap": result.gap})
    return rows


def quality(time_limit: float, entry: dict[str, str]) -> Row:
    distances, best = rc.read_distances(DATA / "uflp" / entry["file"]), float(entry["value"])
    rc.facility_location([[0, 2, 2], [2, 0, 2], [2, 2, 0], [1, 1, 3]], 2.5)  # loads the kernels
    row: Row = {"file": entry["file"], "best_known": best}
    modes: dict[str, Row] = {"plain": {"refine": False}, "default": {}}
    for mode, options in (modes | ({"limited": {"time_limit": time_limit}} if time_limit else {})).items():
        began = time.perf_counter()
        result = rc.facility_location(distances, **options)
        row[f"{mode}_seconds"] = time.perf_counter() - began
        rc.verify(distances, result)
        row |= {f"{mode}_excess": result.cost / best - 1, f"{mode}_bound": result.lower_bound / best}
    return row


def report_speed(options: argparse.Namespace) -> None:
    rows: list[Row] = []
    for processors in options.processors:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            rows += fresh.submit(speed, processors, options.cases, options.repeats).result()
    alone = {(row["case"], row["refine"]): row["seconds"] for row in rows if not row["processors"]}
    print("case      actors  refine  seconds  × cdist  speed-up     MB   open        cost     gap")
    for row in rows:
        row["speed_up"] = alone.get((row["case"], row["refine"]), np.nan) / row["seconds"]
        layout = "{case:9} {processors:6} {refine!s:>7} {seconds:8.2f} {cdist_passes:8.1f} {speed_up:9.2f}"
        print((layout + " {megabytes:6.0f} {open:6} {cost:11.2f} {gap:7.2%}").format(**row))
    save("facility_speed", rows)


def report_quality(options: argparse.Namespace) -> None:
    with open(DATA / "best_known.csv") as table:
        entries = [row for row in csv.DictReader(table) if row["family"] == "uflp" and options.files in row["file"]]
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        rows = list(pool.map(partial(quality, options.time_limit), entries))
    modes = [mode for mode in ("plain", "default", "limited") if f"{mode}_bound" in rows[0]]
    mean = {"file": "mean"} | {key: np.mean([row[key] for row in rows]) for key in rows[0] if key != "file"}
    print(" " * 14 + "".join(f"{mode + ': excess':>18}   bound  seconds" for mode in modes))
    for row in [*rows, mean]:
        cells = (f"{row[f'{m}_excess']:18.4%} {row[f'{m}_bound']:7.2%} {row[f'{m}_seconds']:8.2f}" for m in modes)
        print(f"{row['file']:14}" + "".join(cells))
    save("facility_quality", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="speed|quality", help="both, if left out")
    parser.add_argument("--processors", type=int, nargs="+", default=[0, 2], help="0 is in-process")
    parser.add_argument("--cases", nargs="+", choices=OPENING_COSTS, default=list(OPENING_COSTS))
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--files", default="", help="only those with this in their name")
    parser.add_argument("--time-limit", type=float, default=10, help="0 leaves that run out")
    parser.add_argument("--jobs", type=int, default=1, help="files at a time")
    options, reports = parser.parse_args(), {"speed": report_speed, "quality": report_quality}
    if set(options.parts) - set(reports):
        parser.error("the parts are speed and quality")
    for part in options.parts or reports:
        reports[part](options)


if __name__ == "__main__":
    main()
