import pytest

import raycover as rc
from raycover.cli.flags.generate import INSTANCE_KINDS
from raycover.io.generate import LEAST_SIZE, WORKLOADS, generate


def test_the_command_offers_every_kind():
    assert list(INSTANCE_KINDS) == [*WORKLOADS, "points"]


@pytest.mark.parametrize("name", ["made.csv", "made.parquet"])
@pytest.mark.parametrize("kind", WORKLOADS)
def test_a_set_system_reads_back_at_about_the_size_asked_for(tmp_path, kind, name):
    made = generate(kind, 20_000, 1, tmp_path / name)
    system = rc.read_sets(tmp_path / name)
    assert repr(system) == f"SetSystem({made})"
    assert 8_000 < system.n_memberships < 25_000  # a small corpus draws many a word twice
    assert (system.costs != 1).any() == (kind == "priced")


@pytest.mark.parametrize("kind", WORKLOADS)
def test_the_least_size_works(tmp_path, kind):
    generate(kind, LEAST_SIZE, 0, tmp_path / "made.csv")
    assert rc.set_cover(rc.read_sets(tmp_path / "made.csv")).chosen


def test_points_read_back_with_their_weights(tmp_path):
    generate("points", 300, 0, tmp_path / "made.csv")
    distances = rc.read_distances(tmp_path / "made.csv")
    assert (distances.shape, distances.client_points.shape, len(distances.weights)) == ((300, 300), (300, 2), 300)


def test_the_seed_decides(tmp_path):
    for name, seed in [("a.csv", 1), ("b.csv", 1), ("c.csv", 2)]:
        generate("social", 2000, seed, tmp_path / name)
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text() != (tmp_path / "c.csv").read_text()


@pytest.mark.parametrize(("size", "fault"), [(0, "at least 100"), (10**15, "give a smaller --size")])
def test_a_size_out_of_range_is_refused(tmp_path, size, fault):
    with pytest.raises(rc.InputError, match=fault):
        generate("even", size, 0, tmp_path / "made.csv")
