"""Write docs/benchmarks.md and its pictures from the results in benchmarks/.work, with the words of page.md."""

import os
import platform
import re
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from benchmarks import charts
from benchmarks.common import HERE, WORK, load

DOCS = HERE.parent / "docs"
FAMILIES = {"weighted": "Weighted scp and rail", "unit": "Steiner, scpclr, scpcyc", "pace": "PACE heuristic"}
SOLVERS = {"plain": "`refine=False`", "default": "default", "timed": "`time_limit`", "pycft": "pycft"}
SOLVERS |= {"ortools-greedy": "OR-Tools greedy", "ortools-steepest": "OR-Tools greedy, steepest"}
SOLVERS |= {"ortools-degree": "OR-Tools lazy element degree"}


def table(rows: pd.DataFrame | Iterable[Any], columns: dict[str, Callable[[Any], Any]]) -> str:
    rows = [row for _, row in rows.iterrows()] if isinstance(rows, pd.DataFrame) else rows
    lines = [list(columns), ["---"] * len(columns), *([cell(row) for cell in columns.values()] for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def seconds(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:,.0f} s" if value >= 100 else f"{value:#.{2 + (value >= 1)}g} s"


def percent(value: float, digits: int = 2) -> str:
    return "–" if pd.isna(value) else f"{round(value, digits + 2) + 0.0:.{digits}%}"


def span(values: pd.Series, form: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys((form(values.min()), form(values.max()))))


def machine() -> str:
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    peers = [WORK / "peers", *WORK.glob("max-cover-peers/lib/*/site-packages")]
    found = {each.name.replace("_", "-"): each.version for each in metadata.distributions(path=list(map(str, peers)))}
    versions = [f"{name} {metadata.version(name)}" for name in ("ray", "numba", "numpy", "pyarrow")]
    versions += [f"{name} {found[name]}" for name in ("ortools", "pycft", "apricot-select", "submodlib-py")]
    return (
        f"Measured on {os.cpu_count()} cores of an {processor[0]} with {psutil.virtual_memory().total / 2**30:.0f} GiB,"
        f" Python {platform.python_version()},\n{', '.join(versions)}."
    )


def speed_tables(sizes: pd.DataFrame) -> dict[str, str]:
    speed, name = sizes[sizes.scale == 1], {"Workload": lambda r: r.workload}
    groups = [rows.set_index("scale", drop=False) for _, rows in sizes.groupby("workload", sort=False)]

    def by_scale(column: str, form: Callable[[Any], str]) -> Callable[[pd.DataFrame], str]:
        return lambda g: " / ".join(form(g.loc[scale, column], g.memberships[scale]) for scale in (0.4, 1, 4))

    def nanoseconds(value: float, memberships: int) -> str:
        return f"{1e9 * value / memberships:.1f}"

    def peer_solve(r: Any) -> str:
        return seconds(r.solving) if r.status == "ok" else f"{r.status} after {r.time_out:g} s in all"

    first = {"Workload": lambda g: g.workload.iloc[0]}
    return {
        "speed": table(
            speed,
            name
            | {
                "Baseline": lambda r: seconds(r.baseline),
                "In-process": lambda r: f"{seconds(r.in_process)} (**{r.baseline / r.in_process:.1f}×**)",
                "2 actors": lambda r: f"{seconds(r.actors)} (**{r.baseline / r.actors:.1f}×**)",
                "Floor": lambda r: seconds(r.floor),
                "Cost against the baseline's": lambda r: f"{r.cost_ratio - 1:+.2%}",
            },
        ),
        "default": table(
            speed,
            name
            | {
                "Default, in-process": lambda r: f"{seconds(r.default)} ({r.default / r.in_process:.1f}× plain)",
                "Default, 2 actors": lambda r: seconds(r.default_actors),
                "Cost against the baseline's": lambda r: f"{r.default_cost_ratio - 1:+.2%}",
                "Proven gap": lambda r: percent(r.default_gap, 0),
                "Plain, first call on 2 actors": lambda r: seconds(r.actors_loading),
            },
        ),
        "speed_peers": table(
            load("speed_peers"),
            name
            | {
                "Peer": lambda r: SOLVERS[r.peer],
                "Building": lambda r: seconds(r.building),
                "Solving": peer_solve,
                "raycover, plain": lambda r: seconds(r.own_seconds),
                "Peer's cost against ours": lambda r: f"{r.cost / r.own_cost - 1:+.2%}" if r.status == "ok" else "–",
            },
        ),
        "scaling": table(
            groups,
            {"For each membership, at scale 0.4 / 1 / 4": first["Workload"]}
            | {
                "Baseline, ns": by_scale("baseline", nanoseconds),
                "In-process, ns": by_scale("in_process", nanoseconds),
                "2 actors, ns": by_scale("actors", nanoseconds),
                "Work": by_scale("work", lambda value, _: f"{value:.2f}"),
                "Bytes": by_scale("bytes", lambda value, _: f"{value:.1f}"),
            },
        ),
        "crossover": table(
            groups,
            first
            | {
                f"{50 * scale:g} million": lambda g, scale=scale: f"{g.in_process[scale] / g.actors[scale]:.2f}"
                for scale in groups[0].index
            },
        ),
    }


def quality_tables(quality: pd.DataFrame) -> dict[str, str]:
    def mean_gap(rows: pd.DataFrame) -> str:
        solved = rows.gap.count()
        return percent(rows.gap.mean(), 3) + f" (of the {solved} that it finished)" * int(solved < len(rows))

    timed = quality[quality.solver == "timed"]
    return {
        "quality": table(
            [
                rows
                for _, family in quality.groupby("family", sort=False)
                for _, rows in family.groupby("solver", sort=False)
            ],
            {
                "Files": lambda g: f"{g.family.iloc[0]} ({len(g)})" * (g.solver.iloc[0] == "plain"),
                "Solver": lambda g: SOLVERS[g.solver.iloc[0]],
                "Mean gap": mean_gap,
                "Worst": lambda g: percent(g.gap.max()),
                "At the best known": lambda g: (g.gap <= 1e-7).sum(),
                "Mean proven gap": lambda g: percent(g["proven gap"].mean(), 1),
                "Mean time": lambda g: seconds(g.seconds.mean()),
            },
        ),
        "quality_notes": f"On the weighted files, the bound with `time_limit` is at most "
        f"{percent(timed['below linear'].max())} below the linear program's.\n"
        f"No call overran its limit by more than {max(0, (timed.seconds - timed.limit).max()):.2f} s.",
    }


def max_cover_tables() -> dict[str, str]:
    cases = [rows.set_index("solver") for _, rows in load("max_cover_peers").groupby(["workload", "k"], sort=False)]

    def peer(name: str) -> Callable[[pd.DataFrame], str]:
        return lambda g: f"over {g.time_out[name]:g} s" if pd.isna(g.seconds[name]) else seconds(g.seconds[name])

    def own(name: str) -> Callable[[pd.DataFrame], str]:
        def cell(g: pd.DataFrame) -> str:
            rival = g.loc[g.seconds[["apricot-select", "submodlib-py"]].idxmin()]
            return f"**{rival.seconds / g.seconds[name]:.1f}×**, {g.covered[name] / rival.covered:.2%}"

        return cell

    return {
        "max_cover": table(
            cases,
            {
                "Workload": lambda g: g.workload.iloc[0],
                "k": lambda g: g.k.iloc[0],
                "apricot": peer("apricot-select"),
                "submodlib": peer("submodlib-py"),
                "Its building": lambda g: seconds(g.building["submodlib-py"]),
                "`refine=False`: speed and coverage against the faster": own("raycover plain"),
                "Default": own("raycover"),
            },
        ),
        "max_cover_large": table(
            [rows for _, rows in load("max_cover_large").groupby("call", sort=False)],
            {
                "Call": lambda g: g.call.iloc[0],
                "`refine=False`": lambda g: span(g.plain_seconds, seconds),
                "Default against that": lambda g: span(g.ratio, "{:.1f}×".format),
                "Proven gap, default": lambda g: span(g.default_gap, "{:.1%}".format),
            },
        ),
    }


def other_tables() -> dict[str, str]:
    return {
        "shapes": table(
            load("shapes"),
            {
                "Shape": lambda r: r["shape"],
                "In-process": lambda r: seconds(r.in_process),
                "2 actors": lambda r: seconds(r.actors),
                "Default": lambda r: seconds(r.default),
                "Rounds": lambda r: f"{r.rounds:,}",
                "Work a membership": lambda r: f"{r.work:.1f}",
            },
        ),
        "startup": table(
            load("startup"),
            {
                "Command": lambda r: re.sub("^(raycover[^,]*|python.*)", r"`\1`", r.command),
                "Time": lambda r: seconds(r.seconds),
                "Kernels compiled": lambda r: r.compiled,
            },
        ),
        "reading": table(
            load("reading"),
            {
                "File": lambda r: r.file,
                "MB": lambda r: f"{r.megabytes:.0f}",
                "Time": lambda r: seconds(r.seconds),
                "Against pyarrow's": lambda r: f"{r.ratio:.2f}×",
            },
        ),
        "points": table(
            load("points"),
            {
                "Case": lambda r: r.case + ", `refine=False`" * (not r.refine),
                "Picks": lambda r: f"{r.picks:,}",
                "In-process": lambda r: f"{seconds(r.in_process)} ({r.in_process / r.cdist:.1f} passes)",
                "2 actors": lambda r: f"{seconds(r.actors)} (**{r.in_process / r.actors:.2f}×**)",
                "Proven gap": lambda r: percent(r.gap, 1),
                "GB, in-process / on actors": lambda r: f"{r.gb:.2f} / {r.actors_gb:.2f}" * r.refine,
            },
        ),
        "large": table(
            load("large"),
            {
                "Memberships": lambda r: f"{r.memberships:,.0f}",
                "Loading": lambda r: seconds(r.load),
                "Solving": lambda r: seconds(r.solve),
                "Refining": lambda r: seconds(r.refine),
                "Driver's peak": lambda r: f"{r.driver_gb:.2f} GB ({r.driver_mapped_gb:.2f} GB)",
                "Shards' bytes a membership": lambda r: (
                    f"{r.shard_bytes:.1f} ({r.shard_bytes_loading:.1f} as they load)"
                ),
            },
        ),
    }


def model_tables() -> dict[str, str]:
    price, counts = load("model_prices").iloc[0], load("model_counts")
    return {
        "prices": f"{price.call * 1e3:.2f} ms a call, {price.byte * 1e9:.2f} ms a MB",
        "model_times": table(
            load("model_times"),
            {
                "Workload": lambda r: r.workload,
                "Actors": lambda r: r.actors,
                "Shard work": lambda r: seconds(r.shards),
                "Coordinator work": lambda r: seconds(r.coordinator),
                "Barriers": lambda r: r.barriers,
                "MB": lambda r: f"{r.bytes / 1e6:.0f}",
                "Predicted": lambda r: seconds(r.predicted),
                "Measured": lambda r: seconds(r.measured),
                "Model's error": lambda r: f"{r.predicted / r.measured - 1:+.0%}",
            },
        ),
        "model_counts": table(
            counts,
            {name.capitalize(): lambda r, name=name: f"{r[name]:,}" for name in counts.columns},
        ),
        "projection": table(load("model_projection"), {"Term": lambda r: r.term, "Time": lambda r: seconds(r.seconds)}),
    }


def losses(sizes: pd.DataFrame, quality: pd.DataFrame) -> str:
    """What the results say against us."""
    largest, small = sizes[sizes.scale == 4], sizes[sizes.actors > sizes.in_process]
    gaps = quality.pivot(index="file", columns="solver", values="gap")
    beaten = gaps.index[
        gaps.timed > gaps[[name for name in gaps if name not in ("plain", "default", "timed")]].min(axis=1)
    ]
    return "\n".join(
        [
            f"- Two actors gain {span(largest.in_process / largest.actors, '{:.2f}×'.format)} on a plain set cover "
            "of 200 million memberships: the fused rounds run on\n  one core, and each window waits for a Ray barrier. "
            f"They lose in {len(small)} of the {len(sizes)} cases [above](#where-ray-pays).",
            f"- On the large workloads the default bound leaves a gap of {span(sizes.default_gap, '{:.0%}'.format)}.",
            *([f"- Given the same time, a peer found a better cover on {', '.join(beaten)}."] if len(beaten) else []),
            "- Without refinement, covers are no better than plain greedy's.",
            "- A first run waits for its kernels to compile, and every solve pays for importing numba. A C++ code is "
            "done\n  with a small file before that.",
        ]
    )


def main() -> None:
    sizes = pd.concat(map(load, ("crossover", "speed", "scaling"))).sort_values("scale", kind="stable")
    quality = pd.concat(map(load, ("quality_sets", "quality_sites"))).replace({"family": FAMILIES})
    parts = speed_tables(sizes) | quality_tables(quality) | max_cover_tables() | other_tables() | model_tables()
    page = (HERE / "page.md").read_text().format(machine=machine(), losses=losses(sizes, quality), **parts)
    (DOCS / "benchmarks.md").write_text(page)
    charts.draw(DOCS / "img", sizes, quality.replace({"solver": SOLVERS}))


if __name__ == "__main__":
    main()
