import csv
import io
import json
import os
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import raycover as rc
from raycover.base.labels import Labels
from raycover.cli import outputs
from raycover.cli.flags import picks

SAN_FRANCISCO = "tables/SF_network_distance_candidateStore_16_censusTract_205_new.csv"
STATS = {"buckets", "rounds", "supersteps", "barriers", "work", "bytes_sent", "seconds"}
SOLVES = {
    "manis pairs.csv": {},
    "cover pairs.csv": {"chosen": ["a", "007"], "cost": 2, "assignment": {"1": "a", "2": "a", "3": "007"}},
    "cover pairs.csv --forbid 007": {"cost": 3, "lower_bound": 3, "gap": 0},
    "cover pairs.csv --require b,007": {"cost": 4, "terms": {"require": ["b", "007"]}},
    "cover pairs.csv --coverage 0.6": {"chosen": ["a"], "gains": [2]},
    "cover pairs.csv --costs 5 --no-refine --epsilon 0.1 --seed 3": {"cost": 10},
    "cover towns.csv --radius 1.5 --time-limit 5": {"cost": 2, "terms": {"radius": 1.5}},
    "max-cover pairs.csv -k 1": {"covered": 2, "upper_bound": 2},
    "max-cover pairs.csv --budget 2": {"covered": 3, "cost": 2},
    "max-cover towns.csv --radius 1 -k 1": {"covered": 5},
    "max-cover towns.csv --radius 1 -k 1 --weight-column none": {"covered": 2},
    "min-sum pairs.csv": {"cost": 4, "gains": [2, 1]},
    "k-center towns.csv -k 2": {"radius": 1.5},
    "p-median towns.csv -k 2": {"cost": 3.5, "terms": {"k": 2}},
    "facility towns.csv --opening-cost 3": {"cost": 9.5},
}


@pytest.mark.parametrize("words", SOLVES)
def test_each_command_prints_json_that_verifies(run, words):
    solved = run(words + " --json")
    answer = solved.json
    assert {name: answer[name] for name in SOLVES[words]} == SOLVES[words]
    assert (answer["format_version"], "guarantee" in answer, answer["stats"].keys() >= STATS) == (1, True, True)
    assert solved.err == ""
    Path("answer.json").write_text(solved.out)
    assert run(f"verify {words.split()[1]} answer.json --json").json["verified"]


def test_the_summary_says_what_was_read_and_found(run):
    status, out, err = run("cover pairs.csv")
    lines = out.splitlines()
    assert (status, err) == (0, "")
    assert lines[0] == f"Read pairs.csv: {rc.read_sets('pairs.csv').description}"
    assert lines[1:4] == [
        "  3 sets, 3 elements, 5 memberships",
        "Set cover: 2 of 3 sets, for 3 elements",
        "  cost         2",
    ]


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("pairs.csv").read_bytes())))
    assert run("cover - --json").json["cost"] == 2


def test_a_label_with_a_comma_stays_whole(run):
    answer = run("k-center towns.csv -k 3 --json --forbid ford,west --require quay --require", "mill, old").json
    assert answer["terms"] == {"k": 3, "require": ["quay", "mill, old"], "forbid": ["west", "ford"]}


@pytest.mark.parametrize(
    ("words", "status", "fault"),
    [
        ("cover absent.csv", 2, "absent.csv"),
        ("cover absent.csv --epsilon 0.5", 2, "epsilon must lie between"),
        ("cover absent.csv --processors 0", 2, "processors must be"),
        ("cover absent.csv --radius nan", 2, "radius must be"),
        ("k-center absent.csv -k 0", 2, "k must be"),
        ("cover pairs.csv --require z", 2, "'z'"),
        ("cover pairs.csv --coverage 95", 2, "coverage"),
        ("cover pairs.csv --lat-column x", 2, "add --radius"),
        ("cover towns.csv", 2, "--radius"),
        ("k-center towns.csv", 2, "k"),
        ("facility towns.csv", 2, "opening"),
        ("cover pairs.csv --forbid a", 3, "element '1'"),
        ("cover pairs.csv --forbid a --json", 3, "element '1'"),
        ("cover absent.csv --output no/x.csv", 2, "no folder no"),
        ("cover absent.csv --trace no/x.json", 2, "no folder no"),
        ("cover absent.csv --plot x.gif", 2, ".png"),
        ("cover pairs.csv --plot x.html", 2, "--plot x.html needs two coordinates"),
        ("cover pairs.csv --forbid a --assignment x.gpkg", 2, "needs two coordinates"),  # before it is found infeasible
        ("cover pairs.csv --output ./pairs.csv", 2, "would overwrite"),
        ("cover pairs.csv --output x.csv --assignment x.csv", 2, "also --output"),
        ("cover pairs.csv --output - --json", 2, "standard output"),
    ],
)
def test_a_fault_is_one_line_and_a_status(run, words, status, fault):
    assert run(words).fails(status, fault)


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "out of memory"),
        (rc.RaycoverError("an actor\ndied"), 1, "an actor died"),
        (KeyError("bug"), 1, "KeyError: 'bug'"),
    ],
)
def test_a_run_that_fails_shows_no_traceback(run, monkeypatch, error, status, line):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("raycover.problems.set_cover.set_cover", fail)
    assert run("cover pairs.csv").fails(status, line)


def test_the_files(run):
    assert run("facility towns.csv --costs 3 -o picks.csv --assignment served.parquet --plot map.png").status == 0
    with open("picks.csv", newline="") as file:
        assert sorted(row["site"] for row in csv.DictReader(file)) == ["'=1+1", "mill, old"]
    served = pq.read_table("served.parquet").to_pydict()
    assert (served["client"][4], served["site"][4], served["distance"]) == ("quay", "=1+1", [1, 0, 1.5, 0, 1])
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_the_rounds_are_drawn_on_request(run):
    assert run("cover pairs.csv --plot x.svg --plot-rounds").status == 0
    assert "Live edges by round" in Path("x.svg").read_text()


@pytest.mark.parametrize("name", ["x.csv", "x.geojson", "x.gpkg"])
def test_picks_with_their_marks_are_a_start(run, name):
    assert run("k-center towns.csv -k 2 --require west --require ford -o", name).status == 0
    assert picks.start([name], Labels([])) == ["west", "ford"]


def test_a_missing_extra_is_named_before_reading(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "geopandas", None)
    assert run("k-center absent.csv -k 1 -o x.gpkg").fails(2, "raycover[geo]")
    assert run("k-center towns.csv -k 1 -o x.geojson --plot x.html").status == 0


def test_a_json_output_is_the_saved_answer(run):
    assert run("cover pairs.csv --json --output answer.json").json == json.loads(Path("answer.json").read_text())


def test_picks_on_standard_output_push_the_summary_aside(run):
    _, out, err = run("cover pairs.csv --output -")
    assert out == "set,rank,cost,gain,covered\na,1,1,2,2\n007,2,1,1,3\n"
    assert "Set cover" in err


def test_a_write_that_fails_late_loses_nothing_else(run, monkeypatch):
    monkeypatch.setattr(outputs, "check", lambda request: None)
    status, out, err = run("cover pairs.csv --output gone/picks.csv --assignment served.csv")
    assert (status, "a, 007" in out, "gone/picks.csv" in err, os.path.exists("served.csv")) == (1, True, True, True)


def test_the_actors_read_a_folder(run, clusters, monkeypatch):
    monkeypatch.setattr("raycover.io.infer.tables.folders.FEW_ROWS", 0)
    clusters(2)  # a running Ray, which the command joins
    os.mkdir("parts")
    pq.write_table(pa.table({"test": ["a", "b", "c"], "line": [1, 2, 3]}), "parts/0.parquet")
    pq.write_table(pa.table({"test": ["a", "b"], "line": [2, 4]}), "parts/1.parquet")
    words = "cover parts --set-column test --element-column line --json"
    here = run(words).json
    there = run(words + " -p 2 --no-fuse --trace trace.json --assignment served.csv --plot curve.png").json
    assert (there["chosen"], there["assignment"]) == (here["chosen"], here["assignment"])
    assert (len(there["stats"]["shards"]), there["stats"]["supersteps"] > 0) == (2, True)
    assert json.loads(Path("trace.json").read_text())
    assert run("cover parts -p 2 --costs 2 --json").json["cost"] == 2 * here["cost"]


def test_a_column_headed_times_is_offered_as_such(run):
    Path("twice.csv").write_text("set,element,times\na,1,2\nb,1,2\nb,2,1\n")
    assert "give --times-column times for times" in run("cover twice.csv").err
    for column, cost in (("times", 2), ("none", 1)):
        outcome = run(f"cover twice.csv --times-column {column} --json")
        assert (outcome.json["cost"], outcome.err) == (cost, "")


def test_flags_mean_on_actors_what_they_mean_for_a_file(run, clusters, monkeypatch):
    monkeypatch.setattr("raycover.io.infer.tables.folders.FEW_ROWS", 0)
    clusters(2)
    os.mkdir("parts")
    rows = {"test": ["a, b", "a", "b", "b", "c", "c"], "line": [1, 2, 1, 2, 1, 2], "how": [*["ok"] * 5, "no"]}
    pq.write_table(pa.table(rows), "parts/0.parquet")
    Path("costs.csv").write_text('test,cost\n"a, b",1\na,2\nb,7\nc,3\n')
    Path("times.csv").write_text("line,times\n1,2\n2,1\n")
    words = "--format pairs --member-column how=ok --costs costs.csv --times times.csv --json --require"
    here = run(f"cover parts/0.parquet {words}", "a, b").json
    monkeypatch.setattr("raycover.io.infer.tables.pairs.PairTable.read", None)  # the driver must not read it
    there = run(f"cover parts -p 2 {words}", "a, b").json
    assert (sorted(there["chosen"]), there["cost"], there["terms"]) == (["a", "a, b", "c"], 6, here["terms"])
    assert there["input"]["description"].partition(": ")[2] == here["input"]["description"].partition(": ")[2]


@pytest.mark.parametrize(
    ("words", "field", "published"),
    [
        ("cover --radius 5000", "cost", 8),
        ("max-cover --radius 5000 -k 4", "covered", 875_247),
        ("k-center -k 4", "radius", 7403.06),
    ],
)
def test_the_published_answers_for_san_francisco(run, data, words, field, published):
    status, out, _ = run(words + " -o answer.json", data / SAN_FRANCISCO)
    assert (status, f"  {field:<13}{published:,}\n" in out) == (0, True)
    assert run("verify --json", data / SAN_FRANCISCO, "answer.json").json["figures"][field] == pytest.approx(published)


def test_exact_is_a_flag_and_a_key_and_verify_says_what_rests_on_highs(run):
    Path("triangles.json").write_text(json.dumps({pair: list(pair) for pair in ["ab", "bc", "ac", "xy", "yz", "xz"]}))
    Path("exact.toml").write_text("exact = true")
    assert run("cover triangles.json --exact -o answer.json").status == 0
    verdict = run("verify triangles.json answer.json --json").json
    assert (verdict["figures"], verdict["unchecked_bound"]) == ({"cost": 4, "lower_bound": 3}, 4)
    assert run("cover triangles.json --config exact.toml --json").json["proof"] == "branch-and-bound"
    assert run("cover triangles.json --config exact.toml --no-refine --json").json["proof"] == "duals"
    assert run("min-sum triangles.json --config exact.toml").status == 0
    assert run("cover triangles.json --exact --no-refine").fails(2, "cannot go with refine=False")


def test_times_is_a_number_a_table_or_a_key(run):
    Path("times.csv").write_text("element,stock,Times\n3,7,2\n1,8,0\n2,9,1\n")
    Path("unnamed.csv").write_text("element,stock,need\n3,7,2\n1,8,0\n2,9,1\n")
    Path("times.toml").write_text("times = 2")
    outcome = run("cover pairs.csv --times times.csv -o answer.json --assignment served.csv")
    assert "times from times.csv: 'Times' by 'element'" in outcome.out
    assert sorted(json.loads(Path("answer.json").read_text())["chosen"]) == ["007", "b"]
    assert sorted(Path("served.csv").read_text().split()[1:]) == ["1,", "2,b", "3,007", "3,b"]
    assert run("verify pairs.csv answer.json").status == 0
    assert run("cover towns.csv --radius 1.5 --config times.toml --json").json["terms"] == {"times": 2, "radius": 1.5}
    assert run("cover pairs.csv --times 2").fails(3, "element '1': it has 1 and needs 2")
    assert run("cover pairs.csv --times unnamed.csv").fails(2, "--times-column")
    for words in ("--times unnamed.csv --times-column need", "--times times.csv"):
        assert sorted(run(f"cover pairs.csv --json {words}").json["chosen"]) == ["007", "b"]
    assert run("cover pairs.csv --times times.csv -o times.csv").fails(2, "would overwrite")
    for wrong in "0", "1.5":
        assert run("cover pairs.csv --times", wrong).fails(2, "times must be a whole number")


def test_the_key_column_serves_the_table_of_times(run):
    Path("times.csv").write_text("old,new,times\n1,3,2\n2,1,0\n3,2,0\n")
    assert run("cover pairs.csv --times times.csv").fails(2, "--key-column")
    answer = run("cover pairs.csv --times times.csv --key-column new -o answer.json --json").json
    assert sorted(answer["chosen"]) == ["007", "b"]
    assert run("verify pairs.csv answer.json").status == 0
