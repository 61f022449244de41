"""The problems on distances at 100,000 points, beside one blockwise `cdist` pass over 2,000 × 100,000 pairs.

Memory is the peak of this process during an in-process call.
"""

import argparse
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import psutil
from scipy.spatial.distance import cdist

import raycover as rc
from benchmarks import page
from benchmarks.common import Row, by_turns, fastest, load, publish

SITES, CLIENTS = 2_000, 100_000
CASES = {"k-center, k = 100": (rc.k_center, 100), "p-median, k = 100": (rc.p_median, 100)}
CASES |= {f"facility, opening cost {cost:g}": (rc.facility_location, cost) for cost in (0.3, 20, 600)}


def cdist_pass(sites: np.ndarray, clients: np.ndarray) -> None:
    for first in range(0, len(sites), 20):
        cdist(sites[first : first + 20], clients)


def peak_gb(call: Callable[[], Any]) -> float:
    process, peak, done = psutil.Process(), [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        call()
    finally:
        done.set()
        watcher.join()
    return peak[0] / 1e9


def measure(case: str, repeats: int, cluster: rc.Cluster) -> Row:
    rng, (function, amount) = np.random.default_rng(0), CASES[case]
    clients, sites = rng.random((CLIENTS, 2)), rng.random((SITES, 2))
    solve = partial(function, rc.Distances.from_points(clients, None if function is rc.k_center else sites), amount)
    results = []
    row = {"case": case, "cdist": fastest(partial(cdist_pass, sites, clients))[0]}
    row["gb"] = peak_gb(lambda: results.append(solve()))  # warms the kernels too
    ways = {"one": {"threads": 1}, "two": {"threads": 2}, "actors": {"cluster": cluster}}
    runs = by_turns([partial(solve, **options) for options in ways.values()], repeats)
    assert all(result.chosen == results[0].chosen for _, result in runs)
    row |= {way: seconds for way, (seconds, _) in zip(ways, runs, strict=True)}
    return row | {"picks": len(results[0].chosen), "gap": results[0].gap}


def tables() -> dict[str, str]:
    return {
        "points": page.table(
            load("points"),
            {
                "Case": lambda r: r.case,
                "Picks": lambda r: f"{r.picks:,}",
                "1 thread": lambda r: f"{page.seconds(r.one)} ({r.one / r.cdist:.1f} passes)",
                "2 threads": lambda r: f"{page.seconds(r.two)} (**{r.one / r.two:.2f}×**)",
                "2 actors": lambda r: f"{page.seconds(r.actors)} (**{r.one / r.actors:.2f}×**)",
                "Proven gap": lambda r: page.percent(r.gap, 1),
                "GB": lambda r: f"{r.gb:.2f}",
            },
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="cases whose name holds this")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    with rc.Cluster(2, threads=1) as cluster:
        few = rc.Distances.from_points(np.random.default_rng(0).random((7000, 2)))
        for function in rc.k_center, rc.facility_location:
            function(few, 5, cluster=cluster)  # loads the actors' kernels
        rows = [measure(case, options.repeats, cluster) for case in CASES if options.only in case]
    publish("points", rows, ["case"])


if __name__ == "__main__":
    main()
