"""With --similarity, --radius is the least similarity."""

import json
import re
from pathlib import Path

import pytest

ROWS = ",a,b,c\na,1,0.9,-0.2\nb,0.9,1,0.3\nc,-0.2,0.3,1\n"


@pytest.fixture(autouse=True)
def alike(folder):
    Path("alike.csv").write_text(ROWS)


@pytest.mark.parametrize(("least", "cost"), [(1, 3), (0.9, 2), (0.3, 1), (-0.2, 1)])
def test_the_radius_is_the_least_similarity(run, least, cost):
    answer = run(f"cover alike.csv --similarity --radius {least} --json -o answer.json").json
    assert (answer["cost"], answer["terms"]["least_similarity"]) == (cost, least)
    assert f"similarity, least_similarity {least}" in run("verify alike.csv answer.json").out
    answer["terms"]["least_similarity"] += 0.05
    Path("answer.json").write_text(json.dumps(answer))
    assert run("verify alike.csv answer.json").fails(1, "least_similarity")


def test_it_is_a_key_and_needs_distances(run):
    Path("own.toml").write_text("similarity = true")
    assert run("p-median alike.csv -k 1 --config own.toml --json").json["chosen"] == ["b"]
    assert run("info alike.csv --similarity --json").json["distances"]["most"] == 1.2
    assert run("cover alike.csv --similarity").fails(2, "add --radius")
    assert run("cover alike.csv --similarity --radius 90").fails(2, "at most the largest entry, 1")


def test_the_advice_of_an_infeasible_cover_is_a_similarity(run):
    words = "cover alike.csv --similarity --forbid c --radius"
    advised = re.search(r"largest --radius that works is (\S+)", run(words, 0.8).err)[1]
    assert (float(advised), run(words, advised).status) == (pytest.approx(0.3), 0)
