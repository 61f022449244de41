"""k-center: speed and memory on points beside a pass of cdist, and radii beside the best known.

python -m benchmarks.center [speed] [quality] [--points N] [--time-limit S] [--jobs 2] [--only TEXT]
"""

import argparse
import csv
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np
import psutil
from scipy.spatial.distance import cdist

import raycover as rc
from benchmarks.common import DATA, fastest, save


def cdist_pass(points: np.ndarray) -> None:
    for first in range(0, 2000, 20):
        cdist(points[first : first + 20], points)


@contextmanager
def watch_memory() -> Iterator[list[int]]:
    """Keeps the peak of this process and its actors together, counting shared pages once."""
    peak, done, this = [0], threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.1):
            with suppress(psutil.Error):
                actors = [child for child in this.children(recursive=True) if "ray::" in "".join(child.cmdline()[:1])]
                peak[0] = max(peak[0], sum(each.memory_full_info().pss for each in (this, *actors)))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


def speed(count: int, k: int, repeats: int) -> list[dict[str, Any]]:
    points = np.random.default_rng(0).random((count, 2))
    floor = fastest(partial(cdist_pass, points))[0]
    print(f"k = {k} on {count:,} points; cdist over 2,000 × {count:,} pairs takes {floor:.2f} s")
    print("processors  refine  seconds  × cdist  speed-up  peak GB    radius     bound")
    rows, alone = [], {}
    for processors in (0, 2):
        with rc.Cluster(processors) if processors else nullcontext() as cluster:
            for refine in (False, True):

                def solve(cluster: Any = cluster, refine: bool = refine) -> Any:
                    return rc.k_center(rc.Distances.from_points(points), k, refine=refine, cluster=cluster)

                with watch_memory() as peak:  # warms the kernels too
                    solve()
                seconds, result = fastest(solve, repeats)
                gain = alone.setdefault(refine, seconds) / seconds
                row = {"points": count, "k": k, "processors": processors, "refine": refine, "seconds": seconds}
                row |= {"times_cdist": seconds / floor, "speed_up": gain, "peak_gb": peak[0] / 1e9}
                rows.append(row | {"radius": result.radius, "lower_bound": result.lower_bound})
                print(
                    f"{processors or 'in-process':>10}  {refine!s:>6}  {seconds:7.2f}  {seconds / floor:7.1f}  "
                    f"{gain:8.2f}  {peak[0] / 1e9:7.2f}  {result.radius:8.5f}  {result.lower_bound:8.5f}"
                )
    return rows


def solve_known(time_limit: float, known: dict[str, str]) -> dict[str, Any]:
    distances, k, best = (
        rc.read_distances(DATA / known["family"] / known["file"]),
        int(known["k"]),
        float(known["value"]),
    )
    row: dict[str, Any] = {"family": known["family"], "file": known["file"], "k": k, "best_known": best}
    for name, options in (("plain", {"refine": False}), ("default", {}), ("timed", {"time_limit": time_limit})):
        began = time.perf_counter()
        result = rc.k_center(distances, k, **options)
        row[f"{name}_seconds"] = time.perf_counter() - began
        rc.verify(distances, result)
        row |= {f"{name}_gap": result.radius / best - 1, f"{name}_bound_gap": 1 - result.lower_bound / best}
    return row


def quality(time_limit: float, jobs: int, only: str) -> list[dict[str, Any]]:
    with (DATA / "best_known.csv").open() as file:
        known = [row for row in csv.DictReader(file) if row["family"] in ("pmed", "tsplib") and only in row["file"]]
    solve_known(0.1, known[0])  # compiles
    names, rows = ("plain", "default", "timed"), []

    def show(title: str, some: list[dict[str, Any]]) -> None:
        means = [
            [np.mean([row[f"{name}_{x}"] for row in some]) for x in ("gap", "bound_gap", "seconds")] for name in names
        ]
        print(
            f"{title:22}", *(f"{gap:8.2%} {bound:8.2%} {seconds:6.2f} s " for gap, bound, seconds in means), flush=True
        )

    print(f"{'above, bound below':22}", *(f"{name:>26} " for name in ("refine=False", "default", f"{time_limit:g} s")))
    with ProcessPoolExecutor(jobs) as pool:
        for row in pool.map(partial(solve_known, time_limit), known):
            rows.append(row)
            show(f"{row['file']} k={row['k']}", [row])
    show("mean", rows)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="speed, quality, or both if left out")
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("-k", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1, help="files solved at a time")
    parser.add_argument("--only", default="", help="files whose name holds this")
    options = parser.parse_args()
    if unknown := set(options.parts) - {"speed", "quality"}:
        parser.error(f"there is no part {unknown.pop()!r}")
    if "quality" in options.parts or not options.parts:
        save("center_quality", quality(options.time_limit, options.jobs, options.only))
    if "speed" in options.parts or not options.parts:
        save("center", speed(options.points, options.k, options.repeats))


if __name__ == "__main__":
    main()
