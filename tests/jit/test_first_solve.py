"""A first solve as a user meets it: a new process, an empty kernel cache, and the interpreter on."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from instances import random_sets

import raycover as rc
from raycover.base.problem_table import PROBLEMS
from raycover.cli import main
from raycover.jit.compiler import ALWAYS_COMPILE

pytestmark = pytest.mark.slow

TOYS = Path(__file__).parents[1] / "releases" / "6dd961b"
COMMANDS = {
    "set_cover": "cover tests.csv",
    "max_cover": "max-cover tests.csv -k 1",
    "min_sum_cover": "min-sum tests.csv",
    "manis": "manis tests.csv",
    "k_center": "k-center towns.csv -k 2",
    "p_median": "p-median towns.csv -k 2",
    "facility_location": "facility towns.csv --opening-cost 5000",
}
NOTE = "raycover: compiling kernels for this machine; later runs skip this\n"


@pytest.fixture
def fresh(tmp_path):
    """fresh(words): the answer but for its stats, the standard error, and the number of kernels in the cache."""
    environment = {name: value for name, value in os.environ.items() if name != ALWAYS_COMPILE}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")

    def run(*words):
        command = [sys.executable, "-m", "raycover", *words, "--json"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) | {"stats": None}, done.stderr, len(list(tmp_path.rglob("*.nbc")))

    return run


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_toy_gets_the_answer_of_the_machine_code(problem, fresh, monkeypatch, capsys):
    monkeypatch.chdir(TOYS)
    words = COMMANDS[problem].split()
    answer, said, compiled = fresh(*words)
    assert said == (NOTE if compiled else "")
    assert main([*words, "--json"]) == 0
    assert answer == json.loads(capsys.readouterr().out) | {"stats": None}
    if problem == "set_cover":
        assert not compiled, "the first command that a user tries should not wait for the compiler"


def test_a_real_file_says_once_that_it_compiles_and_the_next_run_does_not(fresh, tmp_path):
    file = tmp_path / "sets.json"
    file.write_text(json.dumps({f"s{at}": members for at, members in enumerate(random_sets(0, 400, 200))}))
    answer, said, compiled = fresh("cover", str(file))
    assert (said, compiled > 0) == (NOTE, True)
    assert rc.verify(file, answer).picks == len(answer["chosen"])
    assert fresh("cover", str(file)) == (answer, "", compiled)
