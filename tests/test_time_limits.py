"""Every problem ends near its time limit. The clocks here are ones that a busy machine does not change."""

import threading
import time
from functools import cache

import numpy as np
import pytest
from clock import running_on
from instances import regular

import raycover as rc
from raycover.base.problem_table import PROBLEMS

LIMIT = 0.2  # in seconds of CPU time
MOST = 3 * LIMIT  # a wide margin: they end within about a tenth of the limit
HOUR = 3600


@cache
def instance(name):
    """None is proved optimal in seconds. The limit cuts the first stage of a large one, and a later one of the rest."""
    rng = np.random.default_rng(0)
    if name == "matrix":
        return rc.Distances(rng.random((200, 200)), opening_costs=1)
    if name == "many points":
        return rc.Distances.from_points(rng.random((20_000, 2)), opening_costs=1)
    if name == "vectors":
        return rc.Distances.from_points(rng.random((2000, 16), np.float32), opening_costs=5)
    return regular(0, {"sets": 600, "many sets": 100_000}[name], priced=True)


PROVABLE = [
    ("sets", "set_cover", {}),
    ("sets", "max_cover", {"k": 70}),
    ("matrix", "k_center", {"k": 25}),
    ("matrix", "p_median", {"k": 20}),
    ("matrix", "facility_location", {}),
]
CASES = [
    *PROVABLE,
    ("many sets", "set_cover", {}),
    ("many sets", "set_cover", {"coverage": 0.9}),
    ("many sets", "set_cover", {"times": 2}),
    ("many sets", "max_cover", {"k": 12_000}),
    ("many sets", "max_cover", {"budget": 15_000}),
    ("many sets", "min_sum_cover", {}),
    ("many sets", "manis", {}),
    *((name, "k_center", {"k": 40}) for name in ("many points", "vectors")),
    *((name, "p_median", {"k": 40}) for name in ("many points", "vectors")),
    *((name, "facility_location", {}) for name in ("many points", "vectors")),
]


def is_highs_running():
    return any(thread.name == "HiGHS" for thread in threading.enumerate())


def test_every_problem_has_a_case():
    assert {problem for _, problem, _ in CASES} == PROBLEMS.keys()
    assert {problem for _, problem, _ in PROVABLE} == {name for name in PROBLEMS if "exact" in PROBLEMS[name].options}


@pytest.mark.parametrize(("name", "problem", "options"), CASES, ids=str)
def test_a_search_ends_in_time(name, problem, options):
    given = instance(name)
    getattr(rc, problem)(given, **options, time_limit=0)  # imports, and what an instance works out once
    with running_on(time.process_time) as clock:
        began = clock.now()
        result = getattr(rc, problem)(given, **options, time_limit=LIMIT, threads=1)
        assert clock.now() - began < MOST
    assert problem == "manis" or result.gap > 0, "the instance is too easy to show anything"


@pytest.mark.parametrize(("name", "problem", "options"), PROVABLE, ids=str)
def test_a_proof_ends_when_the_time_is_over(name, problem, options):
    """The clock stands until HiGHS runs, and then the hour is over. HiGHS's own clock would give it the hour."""
    over = threading.Event()

    def seconds():
        if is_highs_running():
            over.set()
        return HOUR if over.is_set() else 0.0

    with running_on(seconds):
        result = getattr(rc, problem)(instance(name), **options, time_limit=HOUR, exact=True, threads=1)
    assert over.is_set() and "exact" in result.stats.seconds and result.gap > 0
    assert not is_highs_running()
    rc.verify(instance(name), result)
