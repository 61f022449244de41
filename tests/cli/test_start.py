"""--start, in each of its forms, reaches the solver as the same picks."""

import json
from pathlib import Path

import pytest

import raycover as rc
from raycover.report.saved import start_ids

SETS = {"=1+1": [1], "mill, old": [2], "007": [3], "7": [4], "x.csv": [5], "'-a": [6], "spare": [1, 2]}
WANTED = ["007", "=1+1", "mill, old", "'-a", "7", "x.csv"]


@pytest.fixture
def starts(folder, monkeypatch):
    """The labels of each start that `cover` was given."""
    Path("sets.json").write_text(json.dumps(SETS))
    given, solve = [], rc.set_cover

    def recording(sets, start=(), **options):
        given.append(sets.set_labels.take(start_ids(start, sets.set_labels)))
        return solve(sets, **options)

    monkeypatch.setattr("raycover.problems.set_cover.set_cover", recording)
    return given


@pytest.mark.parametrize("name", ["old.json", "old.csv", "old.tsv", "old.parquet", "old.xlsx"])
def test_whatever_output_wrote(run, starts, name):
    Path("all.toml").write_text(f"require = {json.dumps(WANTED)}")
    assert run(f"cover sets.json --config all.toml --output {name}").status == 0
    Path("start.toml").write_text(f'start = "{name}"')
    assert run("cover sets.json --config start.toml").err == run(f"cover sets.json --start {name} -o {name}").err == ""
    assert starts[1:] == [WANTED, WANTED]


def test_labels(run, starts):
    Path("start.toml").write_text('start = ["7", "gone", "007"]')
    for words in (["7,spare"], ["mill, old"], ["x.csv"], ["007", "--start", "7"]):
        assert run("cover sets.json --start", *words).err == ""
    run("cover sets.json --config start.toml")
    assert starts == [["7", "spare"], ["mill, old"], ["x.csv"], ["007", "7"], ["7", "007"]]


def test_a_start_of_strangers_is_a_warning(run, starts):
    outcome = run("cover sets.json --json --start p,q")
    assert outcome.err == "raycover: warning: the start is not used: it names 'p', 'q', which the input does not have\n"
    assert outcome.json["cost"] == 5


@pytest.mark.parametrize(
    ("start", "fault"),
    [
        ("gone.json", "cannot read gone.json"),
        ("gone.csv", "No such file"),
        ("sets.json", "no raycover answer"),
        ("towns.csv", "a table of picks"),
    ],
)
def test_a_file_that_is_no_start(run, starts, start, fault):
    assert run(f"cover sets.json --start {start}").fails(2, fault)


@pytest.mark.parametrize(
    "words",
    [
        "cover pairs.csv",
        "max-cover pairs.csv -k 1",
        "min-sum pairs.csv",
        "k-center towns.csv -k 2",
        "p-median towns.csv -k 2",
        "facility towns.csv --costs 3",
    ],
)
def test_every_problem_starts_from_its_own_answer(run, words):
    first = run(f"{words} --json -o picks.csv").json
    again = run(f"{words} --json --start picks.csv")
    objective = next(name for name in ("covered", "radius", "cost") if name in first)
    assert (again.err, again.json[objective]) == ("", first[objective])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_list_as_windows_saves_it(run, starts, encoding):
    Path("old.txt").write_bytes("007\r\n7\r\n".encode(encoding))
    assert run("cover sets.json --start old.txt").err == ""
    assert starts == [["007", "7"]]
