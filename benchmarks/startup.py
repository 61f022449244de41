"""Whole processes: the first solve of each problem on an empty kernel cache, and commands once it is full."""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from benchmarks import page
from benchmarks.common import DATA, Row, by_turns, fastest, load, publish

SETS = '{"a": [1, 2], "b": [2, 3], "c": [3]}'
POINTS = "rc.Distances.from_points([(0, 0), (1, 0), (5, 0), (6, 1), (9, 9)])"
SCP41 = "orlib-scp/scp41.txt"
COVER = ["-m", "raycover", "cover", str(DATA / SCP41)]
FIRST_SOLVES = {  # a call on a toy, a small public file, and a call on that
    "set_cover": (SETS, SCP41, "rc.read_sets(file)"),
    "max_cover": (f"{SETS}, 1", SCP41, "rc.read_sets(file), 10"),
    "min_sum_cover": (SETS, SCP41, "rc.read_sets(file)"),
    "manis": (SETS, SCP41, "rc.read_sets(file)"),
    "k_center": (f"{POINTS}, 2", "pmed/pmed1.txt", "rc.read_distances(file), 5"),
    "p_median": (f"{POINTS}, 2", "pmed/pmed1.txt", "rc.read_distances(file), 5"),
    "facility_location": (f"{POINTS}, 3", "uflp/cap71.txt", "rc.read_distances(file)"),
}
# Ray as it comes, but for what keeps it on this machine: see raycover/engine/ray/embedded.py.
ON_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
BARE_RAY = """
import ray
ray.init(address="local", include_dashboard=False)
@ray.remote
class Actor:
    def ping(self): pass
actors = [Actor.remote(), Actor.remote()]
ray.get([actor.ping.remote() for actor in actors])
ray.shutdown()
"""


def tables() -> dict[str, str]:
    commands = page.table(
        load("startup"), {"Command": lambda r: f"`{r.command}`", "Time": lambda r: page.seconds(r.seconds)}
    )
    on_actors = page.table(
        load("ray_start"),
        {
            "`raycover cover scp41.txt --processors 2`": lambda r: page.seconds(r.on_actors),
            "A bare Ray with two actors": lambda r: page.seconds(r.bare),
            "The solve alone": lambda r: page.seconds(r.alone),
            "The first over the sum of the others": lambda r: f"{r.ratio:.2f}×",
        },
    )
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
        "startup": f"{commands}\n\n{on_actors}",
    }


def process(command: list[str], cache: str, **settings: str) -> Callable[[], object]:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "RAYCOVER_ALWAYS_COMPILE": ""} | settings
    return partial(subprocess.run, command, env=environment, cwd=cache, check=True, capture_output=True)


def timed(command: list[str], cache: str, repeats: int = 1) -> float:
    return fastest(process(command, cache), repeats)[0]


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


def warm_commands(cache: str) -> list[Row]:
    """The first fills the cache."""
    listed = [
        ("raycover compile", ["-m", "raycover", "compile"], 1),
        ('python -c "import numba, scipy.sparse"', ["-c", "import numba, scipy.sparse"], 5),
        ("raycover --help", ["-m", "raycover", "--help"], 5),
        ("raycover cover scp41.txt", COVER, 5),
    ]
    return [{"command": name, "seconds": timed([sys.executable, *words], cache, n)} for name, words, n in listed]


def ray_start(cache: str, python: str = sys.executable) -> Row:
    """What two actors add to a small solve, beyond the start of Ray itself. The fastest of three, in turns."""
    Path(cache, "ray_bootstrap_config.yaml").write_text("{}")  # in its HOME, it stops Ray's look-up of the cloud
    calls = [
        process([python, *COVER, "--processors", "2"], cache),
        process([python, "-c", BARE_RAY], cache, HOME=cache, **ON_LOOPBACK),
        process([python, *COVER], cache),
    ]
    on_actors, bare, alone = (seconds for seconds, _ in by_turns(calls, 3))
    return {"on_actors": on_actors, "bare": bare, "alone": alone, "ratio": on_actors / (bare + alone)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="PYTHON", help="one with another version of raycover, for ratios")
    beside = parser.parse_args().beside
    publish("first_solves", [first_solve(problem, beside) for problem in FIRST_SOLVES])
    with tempfile.TemporaryDirectory() as cache:
        publish("startup", warm_commands(cache))
        publish("ray_start", [ray_start(cache)])


if __name__ == "__main__":
    main()
