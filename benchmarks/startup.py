"""Whole processes: the first solve of each problem on an empty kernel cache, and commands once it is full."""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from benchmarks import page
from benchmarks.common import DATA, Row, fastest, load, publish

SETS = '{"a": [1, 2], "b": [2, 3], "c": [3]}'
POINTS = "rc.Distances.from_points([(0, 0), (1, 0), (5, 0), (6, 1), (9, 9)])"
SCP41 = "orlib-scp/scp41.txt"
FIRST_SOLVES = {  # a call on a toy, a small public file, and a call on that
    "set_cover": (SETS, SCP41, "rc.read_sets(file)"),
    "max_cover": (f"{SETS}, 1", SCP41, "rc.read_sets(file), 10"),
    "min_sum_cover": (SETS, SCP41, "rc.read_sets(file)"),
    "manis": (SETS, SCP41, "rc.read_sets(file)"),
    "k_center": (f"{POINTS}, 2", "pmed/pmed1.txt", "rc.read_distances(file), 5"),
    "p_median": (f"{POINTS}, 2", "pmed/pmed1.txt", "rc.read_distances(file), 5"),
    "facility_location": (f"{POINTS}, 3", "uflp/cap71.txt", "rc.read_distances(file)"),
}


def tables() -> dict[str, str]:
    return {
        "first_solves": page.table(
            load("first_solves"),
            {
                "Problem": lambda r: f"`{r.problem}`",
                "Three sets or five points": lambda r: page.seconds(r.toy),
                "A small file": lambda r: f"{r.file}: {page.seconds(r.small)}",
                "Kernels compiled for it": lambda r: r.compiled,
            },
        ),
        "startup": page.table(
            load("startup"), {"Command": lambda r: f"`{r.command}`", "Time": lambda r: page.seconds(r.seconds)}
        ),
    }


def timed(command: list[str], cache: str, repeats: int = 1) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "RAYCOVER_ALWAYS_COMPILE": ""}
    run = partial(subprocess.run, command, env=environment, cwd=cache, check=True, capture_output=True)
    return fastest(run, repeats)[0]


def first_solve(problem: str, beside: str | None) -> Row:
    toy, file, small = FIRST_SOLVES[problem]
    row: Row = {"problem": problem, "file": Path(file).stem}
    for name, arguments in (("toy", toy), ("small", small)):
        program = f"import raycover as rc; file = {str(DATA / file)!r}; rc.{problem}({arguments})"
        own, other = [], []
        for _ in range(2 if name == "small" else 1):
            with tempfile.TemporaryDirectory() as cache:
                own.append(timed([sys.executable, "-c", program], cache))
                row["compiled"] = len(list(Path(cache).rglob("*.nbc")))
            with tempfile.TemporaryDirectory() as cache, suppress(subprocess.CalledProcessError):  # it may lack one
                other += [timed([beside, "-c", program], cache)] if beside else []
        row[name] = min(own)
        row[f"{name} ratio"] = min(own) / min(other, default=math.nan)
    return row


def commands() -> list[Row]:
    cover = ["-m", "raycover", "cover", str(DATA / SCP41)]
    listed = [
        ("raycover compile", ["-m", "raycover", "compile"], 1),
        ('python -c "import numba, scipy.sparse"', ["-c", "import numba, scipy.sparse"], 5),
        ("raycover --help", ["-m", "raycover", "--help"], 5),
        ("raycover cover scp41.txt", cover, 5),
        ("raycover cover scp41.txt --processors 2", [*cover, "--processors", "2"], 2),
    ]
    with tempfile.TemporaryDirectory() as cache:
        return [{"command": name, "seconds": timed([sys.executable, *words], cache, n)} for name, words, n in listed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="PYTHON", help="one with another version of raycover, for ratios")
    beside = parser.parse_args().beside
    publish("first_solves", [first_solve(problem, beside) for problem in FIRST_SOLVES])
    publish("startup", commands())


if __name__ == "__main__":
    main()
