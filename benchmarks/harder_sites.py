"""p-median, and the harder files of k-center and facility location: the gap to the best known value, on one thread.

A run renews the rows of the files and modes that it is given, and keeps the others. FasterPAM is the kmedoids package.
"""

import argparse
import csv
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import raycover as rc
from benchmarks import page
from benchmarks.common import DATA, Row, load, publish

FAMILIES = {  # the title, and the time limit
    "pmed": ("p-median, pmed", 10),
    "tsplib": ("p-median, TSPLIB", 30),
    "uflp": ("Facility location, large duality gap", 3),
    "p_center": ("k-center, u1060 and pcb3038", 10),
}
SOLVERS = {"default": "default", "pam": "FasterPAM, as long", "timed": "`time_limit={limit}`"}
ROUNDING = 1e-4  # of the published radii, which have two decimals


def family_of(known: dict[str, str]) -> str:
    if known["problem"] != "p_median":
        return known["problem"]
    return "pmed" if known["path"].startswith("pmed") else "tsplib"


def distances_of(known: dict[str, str]) -> rc.Distances:
    distances = rc.read_distances(DATA / known["path"])
    if known["distance"] != "file":
        distances = rc.Distances.from_points(distances.client_points)
    return rc.Distances(np.floor(distances.to_numpy())) if known["distance"] == "floor" else distances


def faster_pam(matrix: np.ndarray, k: int, seconds: float) -> float:
    """The best of as many runs as begin within these `seconds`."""
    import kmedoids

    losses, end = [], time.process_time() + seconds
    while time.process_time() < end:
        losses.append(kmedoids.fasterpam(matrix, k, random_state=len(losses), n_cpu=1).loss)
    return min(losses)


def measure(modes: list[str], known: dict[str, str]) -> list[Row]:
    family, distances, best, rows = family_of(known), distances_of(known), float(known["value"]), []
    function = {"uflp": rc.facility_location, "p_center": rc.k_center}.get(family, rc.p_median)
    solve = partial(function, distances, int(known["k"]) if known["k"] else None, threads=1)
    row = {"family": family, "file": f"{Path(known['path']).name} {known['k']}".strip()}
    solve(time_limit=0.05)  # loads the kernels
    for mode in modes:
        began = time.process_time()
        result = solve(time_limit=FAMILIES[family][1] if mode == "timed" else None)
        row |= {"seconds": time.process_time() - began}
        rc.verify(distances, result)
        value = result.radius if family == "p_center" else result.cost
        rows.append(row | {"solver": mode, "gap": value / best - 1, "proven": result.gap})
        if mode == "default" and function is rc.p_median:
            value = faster_pam(distances.to_numpy(), int(known["k"]), row["seconds"])
            rows.append(row | {"solver": "pam", "gap": value / best - 1})
    return rows


def tables() -> dict[str, str]:
    rows = load("harder_sites")
    groups = [rows[(rows.family == family) & (rows.solver == solver)] for family in FAMILIES for solver in SOLVERS]
    gaps = rows.pivot(index=["family", "file"], columns="solver", values="gap").dropna(subset="pam")
    lead = gaps.pam - gaps.default
    return {
        "harder_sites": page.table(
            [group for group in groups if len(group)],
            {
                "Files": lambda g: FAMILIES[g.family.iloc[0]][0] * (g.solver.iloc[0] == "default"),
                "Solver": lambda g: SOLVERS[g.solver.iloc[0]].format(limit=FAMILIES[g.family.iloc[0]][1]),
                "Mean gap": lambda g: page.percent(g.gap.mean(), 3),
                "Worst": lambda g: page.percent(g.gap.max()),
                "At the best known": lambda g: (
                    f"{(g.gap <= (ROUNDING if g.family.iloc[0] == 'p_center' else 1e-6)).sum()} of {len(g)}"
                ),
                "Mean proven gap": lambda g: page.percent(g.proven.mean(), 1),
                "Mean CPU time": lambda g: page.seconds(g.seconds.mean()),
            },
        ),
        "faster_pam": f"The default is cheaper than FasterPAM on {(lead > 1e-9).sum()} of these {len(lead)} cases, "
        f"and dearer on {(lead < -1e-9).sum()}.",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--modes", nargs="+", choices=["default", "timed"], default=["default", "timed"])
    parser.add_argument("--every", type=int, default=1, help="only every so many cases")
    parser.add_argument("--jobs", type=int, default=1, help="files at a time: at most one for each idle core")
    options = parser.parse_args()
    with (DATA / "harder" / "values.csv").open() as table:
        known = [row for row in csv.DictReader(table) if family_of(row) in options.families]
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        found = pool.map(partial(measure, options.modes), known[options.every // 2 :: options.every])
        publish("harder_sites", [row for rows in found for row in rows], ["family", "file", "solver"])


if __name__ == "__main__":
    main()
