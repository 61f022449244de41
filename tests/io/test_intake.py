"""From pairs of labels to sorted rows, against Python's own sets and sorting."""

import datetime
from collections import defaultdict

import numpy as np
import pyarrow as pa
import pytest

import raycover as rc
from raycover.base import threads
from raycover.intake import numbering, pairs, runs

LABELS = {
    "dense": lambda n: n,
    "int8": lambda n: np.int8(n % 256 - 128),
    "spread": lambda n: (n - 300) * 10**15,
    "small and large": lambda n: n if n < 580 else n << 40,
    "unsigned": lambda n: np.uint64(2**64 - 1 - n) if n % 2 else np.uint64(n),
    "text": lambda n: f"é{n}" + "x" * (n % 19),
    "digits": lambda n: str(n) if n < 580 else f"0{n}",
    "floats": lambda n: (n - 300) / 8 if n else -0.0,
    "dates": lambda n: datetime.date(2000, 1, 1) + datetime.timedelta(n),
}


@pytest.fixture(params=[1, 3], ids=["1 thread", "3 threads"])
def in_small_steps(request, monkeypatch):
    """A few thousand rows then take every path that many millions do."""
    for module, name, value in (
        (pairs, "BATCH", 37),
        (numbering, "FEW", 0),
        (runs, "RANGE_PAIRS", 100),
        (runs, "BAND_PAIRS", 500),
        (runs, "RUN_PAIRS", 400),
        (threads, "LEAST_WORK", 50),
    ):
        monkeypatch.setattr(module, name, value)
    with threads.using(request.param):
        yield


def check(table):
    system, held = rc.read_sets(table, format="pairs"), defaultdict(set)
    for row in table.to_pylist():
        held[row["set"]].add(row["element"])
    elements = sorted(set().union(*held.values()))
    assert (list(system.set_labels), list(system.element_labels)) == (sorted(held), elements)
    rows = [system.element_labels.take(row) for row in np.split(system.indices, system.indptr[1:-1])]
    assert rows == [sorted(held[label]) for label in sorted(held)]
    return system


@pytest.mark.parametrize("kind", LABELS)
def test_labels_of_any_type(in_small_steps, kind):
    rng, label = np.random.default_rng(0), LABELS[kind]
    sets, elements = (600 * rng.random(5000) ** 3).astype(int).tolist(), rng.integers(600, size=5000).tolist()
    columns = {"set": list(map(label, sets)), "element": list(map(label, elements))}
    costs, weights = ({x: float(rng.integers(9)) for x in column} for column in columns.values())
    amounts = {"cost": list(map(costs.get, columns["set"])), "weight": list(map(weights.get, columns["element"]))}
    system = check(pa.table(columns | amounts))
    assert dict(zip(system.set_labels, system.costs, strict=True)) == costs
    assert dict(zip(system.element_labels, system.weights, strict=True)) == weights


def test_texts_that_share_a_hash_stay_apart(in_small_steps, monkeypatch):
    def poor_hash(offsets, letters, keys):
        keys[:] = letters[offsets[1:] - 1]

    monkeypatch.setattr(numbering, "hash_texts", poor_hash)
    check(pa.table({"set": [f"s{n // 9}" for n in range(900)], "element": [f"e{n % 41}" for n in range(900)]}))


@pytest.mark.parametrize(
    ("n_sets", "n_elements"), [(1, 1), (200_000, 2), (3, 5000), (70_000, 2**24 + 1), (9, 2**31 - 2)]
)
def test_ids_of_any_width(n_sets, n_elements):
    rng = np.random.default_rng(1)
    sets, elements = (rng.integers(n, size=3000, dtype=np.int32) for n in (n_sets, n_elements))
    bounds = runs.range_bounds(sets[:5], n_sets, 3000, 3)
    places = runs.places(np.arange(n_sets, dtype=np.int32), bounds)
    dealt = runs.deal([(sets.copy(), np.arange(3000, dtype=np.int32))], places, elements, len(bounds) - 1)
    indptr, indices = runs.sorted_rows(dealt, bounds, n_elements)
    found = list(zip(np.repeat(np.arange(n_sets), np.diff(indptr)).tolist(), indices.tolist(), strict=True))
    assert found == sorted(set(zip(sets.tolist(), elements.tolist(), strict=True)))


def test_a_bad_row_is_named_in_any_batch(in_small_steps):
    columns = {"set": [n % 50 for n in range(900)], "element": [f"e{n}" for n in range(900)], "cost": [1.0] * 900}
    for name, value, message in (
        ("cost", 2.0, r"set 27 two costs, 1 \(row 27\) and 2 \(row 777\)"),
        ("cost", -1.0, "row 777: 'cost' holds -1"),
        ("element", " ", "row 777: 'element' is empty"),
        ("set", None, "row 777: 'set' is empty"),
    ):
        with pytest.raises(rc.InputError, match=message):
            rc.read_sets(pa.table(columns | {name: [*columns[name][:777], value, *columns[name][778:]]}))
