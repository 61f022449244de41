"""What the search gains on large set covers, and how near max cover comes to HiGHS.

Parts: `workloads` (scale 1, by default and with a time limit), `sizes` (the default at every scale), `forced` (small
real files, sent down the path of large ones) and `max_cover`. B is the time of the C++ baseline in the same run.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
from scipy import optimize, sparse

import raycover as rc
from benchmarks import page
from benchmarks.common import DATA, Row, fastest, load, publish, workload
from benchmarks.speed import baseline
from raycover.engine import fetch
from raycover.io.generate import WORKLOADS

CALLS = {"Default": (2, None), "`time_limit` of 5 B": (2, 5), "2.5 B": (2, 2.5), "5 B, one thread": (1, 5)}
FILES = "fimi/retail.dat.gz", "fimi/T10I4D100K.dat.gz", "graphs/email-Enron.txt.gz", "graphs/heuristic_009.gr.gz"
FILES += "graphs/heuristic_001.hgr.gz", "graphs/heuristic_040.hgr.gz", "orlib-rail/rail507.gz"


def workloads() -> Iterator[Row]:
    for name in WORKLOADS:
        system, units, times = workload(name), [], []
        for _ in range(4):  # in turns, so that both meet the same noise
            units.append(baseline(name, 1))
            times.append(fastest(partial(rc.set_cover, system, threads=2), 1)[0])
        unit, cost = min(units)
        for call, (threads, limit) in CALLS.items():
            result = rc.set_cover(system, threads=threads, time_limit=limit and limit * unit)
            row = {"workload": name, "call": call, "saving": 1 - result.cost / cost, "gap": result.gap}
            yield row | {"time": None if limit else min(times) / unit}


def sizes() -> Iterator[Row]:
    for name in WORKLOADS:
        for scale in 0.02, 0.1, 0.2, 0.4, 1, 4:
            system = workload(name, scale)
            plain, result = rc.set_cover(system, refine=False), rc.set_cover(system)
            yield {"workload": name, "scale": scale, "saving": 1 - result.cost / plain.cost, "gap": result.gap}


def forced() -> Iterator[Row]:
    points = rc.Distances.from_points(np.random.default_rng(0).random((40_000, 2)))
    systems = {name.split("/")[1]: rc.read_sets(DATA / name) for name in FILES}
    systems["40,000 points, 40 in reach"] = points.within((40 / 40_000 / np.pi) ** 0.5)
    systems["200 × 200 grid"] = rc.SetSystem(nx.convert_node_labels_to_integers(nx.grid_2d_graph(200, 200)))
    for name, system in systems.items():
        plain, whole = rc.set_cover(system, refine=False), rc.set_cover(system)
        with mock.patch.object(fetch, "MOST_EDGES", system.n_memberships // 2):
            results = {"whole": whole, "large": rc.set_cover(system)}
        for path, result in results.items():
            yield {"file": name, "path": path, "saving": 1 - result.cost / plain.cost, "gap": result.gap}


def max_covers() -> Iterator[tuple[str, rc.SetSystem, Row]]:
    rng = np.random.default_rng(1)
    towns = pd.read_csv(DATA / "tables" / "2014_us_cities.csv")[["lat", "lon", "pop"]].to_numpy()
    for _ in range(20):
        some, k = rng.permutation(towns)[: rng.integers(300, 1001)], int(rng.choice([5, 10, 20, 40, 60]))
        places = rc.Distances.from_points(some[:, :2], metric="great-circle", weights=some[:, 2])
        yield "300 to 1,000 towns within a radius", places.within(rng.uniform(500, 1650) / k**0.5), {"k": k}
    for _ in range(60):
        m = int(rng.integers(30, 301))
        n, costs = int(m * rng.uniform(0.7, 2)), rng.integers(1, 21, m)
        system = rc.SetSystem(rng.random((m, n)) < rng.uniform(3, 9) / n, costs, weights=rng.integers(1, 50, n))
        yield "30 to 300 sets with a budget", system, {"budget": round(costs.sum() * rng.uniform(0.03, 0.15))}


def max_cover() -> Iterator[Row]:
    for kind, system, limit in max_covers():
        m, n = system.n_sets, system.n_elements
        holds = sparse.csr_array((np.ones(system.n_memberships), system.indices, system.indptr), (m, n)).T
        rules = sparse.block_array([[-holds, sparse.eye_array(n)], [system.costs[None], None]])
        best = -optimize.milp(
            np.append(np.zeros(m), -system.weights),
            constraints=optimize.LinearConstraint(rules, ub=np.append(np.zeros(n), list(limit.values()))),
            integrality=np.arange(m + n) < m,
            bounds=(0, 1),
            options={"mip_rel_gap": 1e-7},
        ).fun
        yield {"kind": kind, "gap": max(0, 1 - rc.max_cover(system, **limit).covered / best)}


def tables() -> dict[str, str]:
    def cell(row: pd.Series) -> str:
        time = "" if pd.isna(row.get("time")) else f", in {row.time:.2f} B"
        return f"{page.percent(row.saving, 1)}, {page.percent(row.gap, 0)}{time}"

    def crossed(part: str, down: str, across: str, names: dict[object, str]) -> str:
        rows = load(f"refinement_{part}")
        cells = rows.assign(cell=rows.apply(cell, axis=1)).pivot_table("cell", down, across, "first", sort=False)
        columns = {names.get(name, name): lambda r, name=name: r[name] for name in cells}
        return page.table(cells, {"Saving, proven gap": lambda r: names.get(r.name, r.name)} | columns)

    millions = {scale: f"{50 * scale:g} million" for scale in load("refinement_sizes").scale}
    return {
        "refinement_workloads": crossed("workloads", "call", "workload", {}),
        "refinement_sizes": crossed("sizes", "scale", "workload", millions),
        "refinement_forced": crossed("forced", "file", "path", {"whole": "Searched whole", "large": "As a large one"}),
        "refinement_max_cover": page.table(
            [rows for _, rows in load("refinement_max_cover").groupby("kind", sort=False)],
            {
                "Instances": lambda g: f"{g.kind.iloc[0]} ({len(g)})",
                "Mean gap": lambda g: page.percent(g.gap.mean(), 3),
                "Worst": lambda g: page.percent(g.gap.max()),
                "Optimal": lambda g: (g.gap < 1e-7).sum(),
            },
        ),
    }


def main() -> None:
    parts = {part.__name__: part for part in (sizes, forced, max_cover, workloads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), help="all, if left out")
    for name in parser.parse_args().parts or parts:
        publish(f"refinement_{name}", list(parts[name]()))


if __name__ == "__main__":
    main()
