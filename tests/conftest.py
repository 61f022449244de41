import os
from pathlib import Path

import pytest
from hypothesis import settings

import raycover as rc

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

DATA = Path(os.environ.get("RAYCOVER_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files."""
    if not DATA.is_dir():
        pytest.skip("the public benchmark files are absent: set RAYCOVER_DATA to their folder")
    return DATA


@pytest.fixture(scope="session")
def clusters():
    """clusters(processors, fuse=True): a warm Cluster of real actors, kept for the whole run."""
    made = {}

    def cluster(processors, fuse=True):
        if (processors, fuse) not in made:
            made[processors, fuse] = rc.Cluster(processors, fuse=fuse)
        return made[processors, fuse]

    yield cluster
    for each in reversed(made.values()):
        each.close()
