"""No file that a command line or a config file asks for is dropped."""

import json
from pathlib import Path

import pandas as pd
import pytest

from raycover.cli import flags, options

SOLVE = "k-center towns.csv -k 2"


def assert_all_are_written():
    chosen = json.loads(Path("a.json").read_text())["chosen"]
    assert Path("a.txt").read_text().splitlines() == chosen
    assert pd.read_parquet("b.parquet")["site"].tolist() == [
        row["site"] for row in json.loads(Path("b.json").read_text())
    ]
    assert Path("c.html").read_text().lower().startswith("<!doctype html>")
    assert Path("c.pdf").read_bytes().startswith(b"%PDF")


def test_a_repeated_flag_writes_every_file(run):
    words = "-o a.json --output a.txt --assignment b.parquet --assignment b.json --plot c.html --plot c.pdf -o a.txt"
    assert run(f"{SOLVE} {words}").status == 0
    assert_all_are_written()


def test_a_key_takes_a_list_of_files(run):
    text = 'output = ["a.json", "a.txt"]\nassignment = ["b.parquet", "b.json"]\nplot = ["c.html", "c.pdf"]'
    Path("own.toml").write_text(text)
    assert run(f"{SOLVE} --config own.toml").status == 0
    assert_all_are_written()


def test_a_key_takes_one_file_and_yields_to_its_flag(run, folder):
    Path("own.toml").write_text('output = "key.txt"\nassignment = ["key.csv"]')
    assert run(f"{SOLVE} --config own.toml --assignment flag.csv").status == 0
    assert sorted(path.name for path in folder.glob("[kf]*")) == ["flag.csv", "key.txt"]


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("cover absent.csv --plot x.gif --plot x.png", "x.gif"),
        ("cover absent.csv -o no/x.csv -o x.csv", "no folder no"),
        ("cover absent.csv -o x.csv -o ./x.csv", "also --output"),
        ("cover pairs.csv -o pairs.csv -o x.csv", "also FILE"),
        ("cover pairs.csv --plot x.html --plot x.png", "--plot x.html needs two coordinates"),
        ("cover pairs.csv --trace a.json --trace b.json", "both a.json and b.json"),
        ("generate even -o a.csv -o b.csv", "both a.csv and b.csv"),
    ],
)
def test_each_file_is_checked_before_the_solve(run, words, fault):
    assert run(words).fails(2, fault)


@pytest.mark.parametrize("text", ["plot = [1]", "plot = true", 'trace = ["a.json", "b.json"]'])
def test_a_key_that_names_no_file_is_refused(run, text):
    Path("own.toml").write_text(text)
    assert run("cover pairs.csv --config own.toml").fails(2, "must be the name of a file")


def test_no_flag_for_a_file_to_write_keeps_only_its_last_value():
    files = [option for option in flags.OPTIONS if option.placeholder == "FILE" and not option.value.is_read]
    assert {option.value for option in files} == {options.TARGET, options.TARGETS}
