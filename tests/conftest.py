"""Shared fixtures, and the order in which two workers get through the tests soonest."""

import copy
import os
import signal
import time
from pathlib import Path

import pytest
from clock import running_on
from hypothesis import settings

import raycover as rc

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # else each of the many processes started here spins up a pool
os.environ["RAYCOVER_ALWAYS_COMPILE"] = "1"  # or tests on small instances would seldom run machine code
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"  # the S3 client must talk to the tests' own server alone
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

DATA = Path(os.environ.get("RAYCOVER_DATA", Path(__file__).parents[2] / "shared" / "data"))

# Parts of the names of tests that are slow by their nature. They get the marker, and `make test-quick` leaves them out.
SLOW = (
    "/test_exact.py",  # branch and bound
    "test_answers_and_bounds_hold_under_",  # long sweeps, each instance against its optimum
    "_against_brute_force",
    "/test_time_limits.py",  # they wait out a time limit
    "test_without_a_proof_the_time_is_used",
    "/test_process.py",  # they start other Pythons
    "/test_examples.py",
    "test_compile_fills_the_cache",  # they compile, or solve all that `raycover compile` does
    "/test_compile.py",
)

SHARED_RAY = "shared-ray"
# The groups that go first. All others are short, and keep both workers busy to the end.
FIRST = (
    "tests/check/test_verify.py",  # one worker compiles the solvers' kernels here,
    "tests/test_package.py::test_the_wheel",  # while the other runs these two, which need few of them
    "tests/cluster/test_embedded.py",
    SHARED_RAY,  # the two longest
    "tests/cluster/test_nodes.py",
)


def group_of(item):
    """A file's tests stay on one worker, and so do all that use `clusters`, so that their Ray starts once."""
    if "clusters" in item.fixturenames:
        return SHARED_RAY
    return next(filter(item.nodeid.startswith, FIRST), item.nodeid.partition("::")[0])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
        for fixture, marker in (("clusters", "ray"), ("data", "public_files")):
            if fixture in item.fixturenames:
                item.add_marker(marker)
        if any(part in item.nodeid for part in SLOW):
            item.add_marker("slow")
    items.sort(key=lambda item: FIRST.index(group_of(item)) if group_of(item) in FIRST else len(FIRST))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A test without the `ray` marker cannot start Ray, nor can its processes: there is no folder for Ray's files."""
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("ray"):
            patch.setenv("RAY_TMPDIR", os.path.join(os.devnull, "this-test-needs-the-ray-marker"))
        return (yield)


@pytest.fixture(scope="session", autouse=True)
def same_surroundings():
    """Compiling uses up no time limit, and Ctrl-C works even where a shell has put pytest in the background."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with running_on(time.perf_counter):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files."""
    if not DATA.is_dir():
        pytest.skip("the public benchmark files are absent: set RAYCOVER_DATA to their folder")
    return DATA


@pytest.fixture(scope="session")
def clusters():
    """clusters(processors, fuse=True): a warm Cluster of real actors, kept for the whole run.

    An actor takes two seconds to start and load its kernels, so the same ones serve with and without fusing.
    """
    made = {}

    def cluster(processors, fuse=True):
        if processors not in made:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("RAY_num_workers_soft_limit", "8")  # Ray Data's workers stay warm between tests
                made[processors] = rc.Cluster(processors)
        view = copy.copy(made[processors])
        view.fuse = fuse
        return view

    yield cluster
    for each in reversed(made.values()):
        each.close()
