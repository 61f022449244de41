"""Texts of bare numbers: each format, telling them apart, and their faults."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import costs, distances, members, pairs, refused, sets

import raycover as rc
from raycover.io.formats.tokens import Tokens

SCP = "3 4\n5 1 2.5 7\n2 1 2\n3 2 3 4\n1 4\n"
RAIL = "3 4\n5 1 1\n1 2 2 1\n2.5 1 2\n7 2 3 2\n"
FAMILY = {1: {1}, 2: {1, 2}, 3: {2}, 4: {2, 3}}


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(["r", ".3f", ".6e", "g"])
)
def test_numbers_are_parsed_exactly(values, style):
    words = [repr(value) if style == "r" else format(value, style) for value in values]
    words = [word for word in words if abs(float(word)) < np.inf]
    parsed = Tokens(" ".join(words).encode() + b"\n").numbers(slice(None), "a number", signed=True)
    assert parsed.tolist() == [float(word) for word in words]


def test_many_long_decimals_are_parsed_exactly():
    values = np.random.default_rng(0).random(30_000)
    assert np.array_equal(
        Tokens(" ".join(map(repr, values.tolist())).encode() + b"\n").numbers(slice(None), ""), values
    )


@pytest.mark.parametrize(
    "text", [SCP, RAIL, SCP.replace("\n", "\r\n"), SCP.replace("\n", "\t\n\n"), "# by hand\n" + RAIL]
)
def test_rows_and_columns_are_told_apart(text):
    system = sets(text)
    assert members(system) == FAMILY
    assert costs(system) == {1: 5, 2: 1, 3: 2.5, 4: 7}


def test_line_breaks_mean_nothing():
    assert members(sets(" ".join(SCP.split()))) == FAMILY
    assert members(sets("\n".join(RAIL.split()))) == FAMILY


def test_empty_sets_an_empty_universe_and_repeats():
    assert members(sets("0 0\n")) == {}
    assert members(sets("0 2\n1 1\n")) == {1: set(), 2: set()}
    assert members(sets("2 2\n0 0\n4 3 2 1 2\n", format="rail")) == {1: set(), 2: {1, 2}}


def test_what_fits_both_layouts_is_not_guessed():
    text = "2 2\n2 1 1\n2 1 2\n"
    refused(sets, text, "--format rail", "--format steiner")
    assert members(sets(text, format="rail")) == {1: {1}, 2: {2}}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (SCP[:-4], ["line 4", "truncated"]),
        (SCP[:11], ["truncated"]),
        (RAIL[:-3], ["line 5", "truncated"]),
        (SCP.replace("1 4\n", "1 5\n"), ["line 5", "'5'", "1 to 4"]),
        (SCP.replace("2 1 2\n", "2 0 2\n"), ["line 3", "'0'"]),
        (SCP.replace("2.5", "-2"), ["line 2", "'-2'", "cost"]),
        (SCP.replace("2.5", "nan"), ["line 2", "'nan'", "cost"]),
        (RAIL.replace("3 2\n", "3 1000000000000000000\n"), ["line 5", "1000000000000000000"]),
        (SCP + "1 2\n", ["line 6", "goes on"]),
        ("4 3" + SCP[3:], ["transposed"]),
        ("4 3" + RAIL[3:], ["transposed"]),
        ("1000000000000 1000000000000\n1 2 3\n", ["truncated"]),
        ("1000000000 1\n1 1 5\n", ["claims 1,000,000,000"]),
    ],
)
def test_a_damaged_file_is_not_taken_for_one_set_a_line(text, parts):
    refused(sets, text, *parts)


def test_the_other_layout_is_named():
    refused(sets, RAIL, "transposed", "rail", format="orlib")


def test_steiner():
    text = "5 4\n1 2 3\n1 4 5\n2 4 3\n5 3 2\n"
    assert members(sets(text)) == {1: {1, 2}, 2: {1, 3, 4}, 3: {1, 3, 4}, 4: {2, 3}, 5: {2, 4}}
    refused(sets, "4 5" + text[3:], "transposed")
    refused(sets, "5 9" + text[3:], "truncated")


def test_pace():
    assert members(sets("c a path\np ds 4 2\n1 2\nc more\n2 3\n")) == {1: {1, 2}, 2: {1, 2, 3}, 3: {2, 3}, 4: {4}}
    assert members(sets("p hs 3 2\n3 1 \n1\n")) == {1: {1, 2}, 2: set(), 3: {1}}
    assert members(sets("p edge 2 1\ne 1 2\n")) == {1: {1, 2}, 2: {1, 2}}
    assert pairs(distances("p sp 2 1\na 1 2 7\n")) == {(1, 1): 0, (1, 2): 7, (2, 2): 0}
    refused(sets, "p ds 4 3\n1 2\n2 3\n", "truncated", "2 of 3")
    refused(sets, "p ds 4 2\n1 2\n2 5\n", "line 3", "1 to 4")
    refused(sets, "p hs 2 3\n1 3\n2\n", "transposed")
    refused(sets, "p ds 1000000000000 1\n1 2\n", "claims")


def test_edge_lists():
    text = "# Directed graph\n# Nodes: 3 Edges: 2\n10\t7\n7\t999999999999999999\n"
    far = 999999999999999999
    assert members(sets(text)) == {7: {7, far}, 10: {7, 10}, far: {far}}
    assert members(sets(text, directed=False))[7] == {7, 10, far}
    assert members(sets("ann bob\nbob 007\n", format="edges"))["bob"] == {"ann", "bob", "007"}
    assert pairs(distances("1 2 0\n2 3 2.5\n", format="edges", directed=True))[1, 3] == 2.5
    refused(sets, text.replace("Edges: 2", "Edges: 3"), "truncated")


def test_two_numbers_a_line_are_ambiguous():
    text = "0 1\n0 2\n1 2\n"
    refused(sets, text, "--format edges", "--format pairs", "--format fimi")
    assert members(sets(text, format="pairs")) == {"0": {"1", "2"}, "1": {"2"}}
    assert members(sets(text, format="fimi")) == {1: {0, 1}, 2: {0, 2}, 3: {1, 2}}


def test_one_set_a_line():
    assert members(sets("1 2 3 # a, b\n2 3 4 5 # c, d\n")) == {1: {1, 2, 3}, 2: {2, 3, 4, 5}}
    assert members(sets("0 5 9 \n5\n\n9 5 5\n")) == {1: {0, 5, 9}, 2: {5}, 4: {5, 9}}
    assert members(sets("1 2\n2 3 4\n4 5\n")) == {1: {1, 2}, 2: {2, 3, 4}, 3: {4, 5}}
    assert members(sets("007 7 8\n1000000000000000000\n")) == {1: {"007", "7", "8"}, 2: {str(10**18)}}
    assert members(sets("milk tea\ntea\n", format="fimi", transpose=True)) == {"milk": {1}, "tea": {1, 2}}
    assert members(sets("oat milk, tea,\n\ntea,,\n", format="fimi")) == {1: {"oat milk", "tea"}, 3: {"tea"}}
    assert members(sets('"a,b",c\nc\n', format="fimi")) == {1: {"a,b", "c"}, 2: {"c"}}
    refused(sets, "milk tea jam\ntea\n", "fimi")


def test_zeros_and_ones_are_a_matrix():
    assert members(sets("1 0 1\n0 1 0\n")) == {1: {1, 3}, 2: {2}}


def test_pmed_takes_the_last_length_of_a_pair():
    text = " 3 3 2 \n 1 2 1\n 2 3 4\n 2 1 9\n"
    found = distances(text)
    assert (found.k, pairs(found)[1, 3]) == (2, 13)
    refused(distances, text[:-7], "truncated")
    refused(sets, text, "--radius")


def test_facility_files():
    cap = "2 3\ncapacity 10.\ncapacity 20.\n5\n1 2\n5\n3 4.5\n5\n5 6\n"
    ufllib = "FILE: small\n2 3 0\n1 10 1 3 5\n2 20 2 4.5 6\n"
    for text in (cap, ufllib):
        found = distances(text)
        assert found.to_numpy().tolist() == [[1, 3, 5], [2, 4.5, 6]]
        assert (found.opening_costs.tolist(), found.weights) == ([10, 20], None)
        refused(distances, text[:-3], "truncated")
        refused(distances, text.replace("2 3", "3 2"), "transposed")
        refused(distances, text.replace("4.5", "-4"), "'-4'")
    refused(distances, SCP, "holds sets")


def test_an_option_that_would_do_nothing_is_refused():
    refused(sets, SCP, "--transpose", transpose=True)
    refused(sets, SCP, "--cost-column", format="orlib", cost_column="price")
    refused(sets, SCP, "no format 'orlob'", "orlib", format="orlob")


def test_numeric_formats_import_no_table_library(tmp_path):
    (tmp_path / "scp").write_text(SCP)
    script = "import sys, raycover; raycover.read_sets(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "scp"], capture_output=True, text=True, check=True
    )
    assert not {"pyarrow", "pandas", "scipy.sparse", "raycover.model.distances"} & set(loaded.stdout.split())


def test_the_extension_settles_only_what_the_content_leaves_open(tmp_path):
    (tmp_path / "a.dat").write_text("0 1\n0 2\n")
    (tmp_path / "b.dat").write_text(SCP)
    assert members(rc.read_sets(tmp_path / "a.dat")) == {1: {0, 1}, 2: {0, 2}}
    assert members(rc.read_sets(tmp_path / "b.dat")) == FAMILY
