"""Tables of sets: their columns, headers and labels, and costs from a second table."""

import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import costs, file, members, outcome, refused, sets, weights

import raycover as rc

FAMILY = {"a": {"p", "q"}, "b": {"q"}}
BODY = "a,p\na,q\nb,q\n"


@pytest.mark.parametrize(
    "header", ["set,element", "test,line", " Set ID , ELEMENTS ", "builder,ingredient", "col1,col2"]
)
def test_headers(header):
    assert members(sets(f"{header}\n{BODY}")) == FAMILY


@pytest.mark.parametrize("header", ["element,set", "line,test", "word,document", "skill,person", "client,site"])
def test_columns_are_taken_by_name(header):
    assert members(sets(f"{header}\np,a\nq,a\nq,b\n")) == FAMILY


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "store,1\nbank,2\n",
        "a,1\nb,2\n",
        "1,2\n3,4\n",
        "S1,E1\nS2,E2\n",
        "A,x\nB,y\nC,z\n",
        "test_a,m.py:1\ntest_b,m.py:2\n",
    ],
)
def test_a_first_row_of_data_is_kept(text):
    assert sets(text).n_memberships == text.count("\n")


def test_a_doubtful_first_row_is_not_guessed():
    text = "cake,flour\nsoup,leek\npie,plum\n"
    refused(sets, text, "line 1", "--no-header")
    assert (sets(text, header=False).n_sets, sets(text, header=True).n_sets) == (3, 2)
    assert sets(text, set_column="CAKE", element_column="flour").n_sets == 2


def test_labels_stay_as_written():
    labels = ["007", "7", "7.0", "NA", "null", "060816029.00", "=1+1", "1e3", "#1", "TRUE"]
    system = sets("set,element\n" + "".join(f"{label},{label}\n" for label in labels))
    assert members(system) == {label: {label} for label in labels}
    assert list(system.set_labels) == sorted(labels)


@pytest.mark.parametrize("last", ["9", "09", " 9", "99999999999999999999"])
def test_labels_that_are_all_digits_are_text_too(last):
    labels = [*map(str, range(300)), last]
    system = sets("set,element\n" + "".join(f"{label},{at}\n" for at, label in enumerate(labels)))
    assert list(system.set_labels) == sorted({label.strip() for label in labels})
    assert members(system)["10"] == {"10"} and "300" in members(system)[last.strip()]


def test_row_order_plays_no_part():
    rng = random.Random(0)
    rows = [f"s{rng.randrange(40)},é{rng.randrange(90)}\n" for _ in range(500)]
    one, other = (sets("set,element\n" + "".join(rng.sample(rows, len(rows)))) for _ in range(2))
    assert list(one.element_labels) == list(other.element_labels)
    assert np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)


def test_costs_and_weights_in_columns():
    text = "Cost (EUR),set,element,weight,note\n2,a,p,5,\n,a,q,6,hm\n3,b,q,6,\n"
    system = sets(text)
    assert (costs(system), weights(system)) == ({"a": 2, "b": 3}, {"p": 5, "q": 6})
    assert "not used: 'note'" in system.description
    assert weights(sets(text, weight_column="none")) is None
    assert costs(sets("test,line,seconds\na,1,4\na,2,4\n", cost_column=3)) == {"a": 4}
    with pytest.warns(rc.InputWarning, match="--cost-column seconds"):
        assert costs(sets("test,line,seconds\na,1,4\na,2,4\nb,2,3\n")) == {"a": 1, "b": 1}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("set,element,cost\na,p,1\n\nb,p,1\na,q,2\n", ["'a'", "1 (line 2)", "2 (line 5)"]),
        ("set,element,cost\na,p,-1\n", ["line 2", "'-1'"]),
        ("set,element,cost\na,p,NaN\n", ["line 2", "'NaN'"]),
        ("set,element,cost\na,p,1\nb,p,\n", ["no cost", "'b'"]),
        ("set,element\na,p\nb,\n", ["line 3", "'element' is empty"]),
        ("set,element\na,p\n \n# note\nb,\n", ["line 5", "empty"]),
        ("set,element\na,p\nb\n", ["line 3", "2 fields"]),
        ("set,element\na,p\nb,q,r\nb,s\nb,t\n", ["line 3", "found 3"]),
        ("set,element\na,p,1\nb,q,2\nb,r,2\nb,s\n", ["line 2"]),
        ('set,element\na,"p\nb,q\n', ["line 2", "quote"]),
        ('set,element\na,"p\nb,"q\nc,r\n', ["line 2", "quote"]),
        ("a\nb,1\nc,2\nd,3\n", ["line 1", "fewer fields"]),
        ("set,a,a,b\nelement,p,q,q\n", ["transposed"]),
        ("test,file,line\nt,m.py,1\n", ["--element-column"]),
        ("town,station\nAsh,Elm\n", ["--set-column"]),
        ("source,target\na,b\n", ["--format edges", "--format pairs"]),
        ("site,client,minutes\na,p,3\na,q,9\nb,p,4\n", ["--radius"]),
        ("name,lat,lon\na,1,2\n", ["--radius"]),
        ("a,p,u\nb,q,v\nc,r,w\n", ["--set-column"]),
        ("1,2,3\n2,3,4\n4,5,6\n", ["--set-column"]),
        ("", ["empty"]),
    ],
)
def test_faults(text, parts):
    refused(sets, text, *parts)


def test_a_header_alone_is_an_empty_system():
    assert members(sets("set,element,cost\n")) == {}


def test_joined_columns():
    system = sets("test,file,line\nt,m.py,1\nt,n.py,1\n", element_column="file+line")
    assert members(system) == {"t": {"m.py:1", "n.py:1"}}


@pytest.mark.parametrize(
    "text",
    [
        'set,elements\na,"p, q"\nb,q\n',
        "set,covers\na,p q\nb,q\n",
        "set,element\na,\"['p', 'q']\"\nb,['q']\n",
        "a: p q\n\nb: q\n",
        "# by hand\na: p, q\nb: q,\n",
    ],
)
def test_lists_in_a_cell(text):
    assert members(sets(text)) == FAMILY


def test_a_label_with_blanks_or_commas_is_no_list():
    assert members(sets("set,towns\na,New York\nb,Ash\n"))["a"] == {"New York"}
    assert members(sets('set,towns\na,"Ash, OR"\na,Elm\n'))["a"] == {"Ash, OR", "Elm"}


def test_files_joined_end_to_end():
    assert members(sets("set,element\na,p\nset,element\na,q\nb,q\n")) == FAMILY


def test_edges_in_a_table():
    assert members(sets("source,target\na,b\n", format="edges")) == {"a": {"a", "b"}, "b": {"a", "b"}}
    assert members(sets("source,target\na,b\n", directed=True)) == {"a": {"a", "b"}, "b": {"b"}}


@pytest.mark.parametrize(
    "text",
    [
        ",p,q\na,1,1\nb,0,1\n",
        "set,p,q\na,1,1\nb,0,1\n",
        "gizmo,p,q\na,x,X\nb,,x\n",
        '"p","q"\n"a",TRUE,TRUE\n"b",FALSE,TRUE\n',
        "Details,Values,\nset,p,q\na,1E+00,1\nb,0,1\n",
        "q,p,set,Remarks\n1,1,a,new\n1,0,b,\n",
        "name p q\na 1 1\nb 0 1.0\n",
    ],
)
def test_matrices(text):
    assert members(sets(text)) == FAMILY
    assert members(sets(text, transpose=True)) == {"p": {"a"}, "q": {"a", "b"}}


def test_matrix_labels_and_margins():
    assert members(sets("id,1,2,3\n7,1,0,1\n8,0,1,0\n")) == {"7": {"1", "3"}, "8": {"2"}}
    assert members(sets("a,1,0,1\nb,0,1,0\n")) == {"a": {1, 3}, "b": {2}}
    assert members(sets("p,q,r\n1,0,1\n0,1,0\n")) == {1: {"p", "r"}, 2: {"q"}}
    assert members(sets(",x,y\na,1,0\na,0,1\n")) == {"a #1": {"x"}, "a #2": {"y"}}
    system = sets(",p,q,cost\na,1,1,2\nb,0,1,3\nweight,5,6,\n")
    assert (members(system), costs(system), weights(system)) == (FAMILY, {"a": 2, "b": 3}, {"p": 5, "q": 6})
    sideways = ",a,b\np,1,0\nq,1,1\ncost,2,3\n"
    refused(sets, sideways, "transposed", "--transpose")
    assert costs(sets(sideways, transpose=True)) == {"a": 2, "b": 3}
    refused(sets, ",p,q,r\na,1,1,0\nb,0,7,1\n", "line 3", "'q'", "'7'")


@pytest.mark.parametrize(
    "second",
    ["set,cost\nb,3\na,2\nz,9\n", "a,2\nb,3\n", "Seconds;Test\n2,0;a\n3;b\n", '{"a": 2, "b": 3}', "a 2\nb 3\n"],
)
def test_costs_from_a_second_table(second):
    assert costs(sets("set,element,cost\na,p,7\na,q,8\nb,q,9\n", costs=file(second))) == {"a": 2, "b": 3}


def test_second_tables_and_numbers_as_labels():
    scp = "1 2\n1 1\n2 1 2\n"
    assert costs(sets(scp, format="orlib", costs=file("2,1\n1,2\n"))) == {1: 2, 2: 1}
    assert costs(sets(scp, format="orlib", costs=file("cost\n5\n6\n"))) == {1: 5, 2: 6}
    assert costs(sets(scp, format="orlib", costs=pd.DataFrame({"id": [2, 1], "price": [8, 9]}))) == {1: 9, 2: 8}
    assert weights(sets(BODY, weights={"p": 1, "q": 2})) == {"p": 1, "q": 2}
    refused(sets, BODY, "no cost", "'b'", costs=file("set,cost\na,1\n"))
    refused(sets, BODY, "line 2", "line 4", costs=file("set,cost\na,1\nb,1\na,2\n"))
    refused(sets, BODY, "--cost-column", costs=file("set,small,large\na,1,2\nb,1,2\n"))
    refused(sets, BODY, "needs two", costs=file("1\n2\n"))


def test_parquet_keeps_types_and_a_folder_equals_its_table(tmp_path):
    table = pa.table(
        {"set": [10, 9, 10], "element": pa.array(["q", "q", " p"]).dictionary_encode(), "cost": [1.5, 2, 1.5]}
    )
    pq.write_table(table, tmp_path / "whole")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "_SUCCESS").touch()
    for part in range(3):
        pq.write_table(table[part : part + 1], tmp_path / "parts" / f"{part}.parquet")
    for name in ("whole", "parts"):
        system = rc.read_sets(tmp_path / name)
        assert (list(system.set_labels), costs(system)) == ([9, 10], {9: 2, 10: 1.5})
        assert members(system) == {9: {"q"}, 10: {" p", "q"}}
    pq.write_table(pa.table({"set": [9], "element": ["r"], "cost": [7.0]}), tmp_path / "parts" / "3.parquet")
    refused(rc.read_sets, tmp_path / "parts", "row 1 of 1.parquet", "row 1 of 3.parquet")


def test_parquet_files_must_agree(tmp_path):
    pq.write_table(pa.table({"set": pa.array([1], pa.int8()), "element": ["p"]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"element": ["q"], "set": [1000]}), tmp_path / "b.parquet")
    assert members(rc.read_sets(tmp_path)) == {1: {"p"}, 1000: {"q"}}
    pq.write_table(pa.table({"set": ["1"], "element": ["p"]}), tmp_path / "c.parquet")
    refused(rc.read_sets, tmp_path, "c.parquet", "type")


def test_parquet_that_swells(tmp_path):
    zeros = np.zeros(1_000_000, np.int8)
    table = pa.table({"set": pa.DictionaryArray.from_arrays(zeros, ["x" * 10**7]), "element": zeros})
    pq.write_table(
        table,
        tmp_path / "long",
        store_schema=False,
        compression="zstd",
        dictionary_pagesize_limit=10**8,
        write_statistics=False,
    )
    refused(rc.read_sets, tmp_path / "long", "would take")


def test_parquet_from_pandas_has_its_index(tmp_path):
    pd.DataFrame({"p": [1, 0], "q": [1, 1]}, index=["a", "b"]).to_parquet(tmp_path / "matrix")
    pd.DataFrame({"u1": list("aab"), "u2": list("pqq")}, index=[5, 2, 8]).to_parquet(tmp_path / "pairs")
    assert members(rc.read_sets(tmp_path / "matrix")) == members(rc.read_sets(tmp_path / "pairs")) == FAMILY


def test_a_total_that_counts_the_rows_is_no_set(tmp_path):
    (path := tmp_path / "report.csv").write_text("supplier,item\nA,x\nA,y\nB,y\nTotal,3\n")
    with pytest.raises(rc.InputError, match="line 5 is a row of totals"):
        rc.read_sets(path)


def test_words_after_a_price_are_one_set_a_line(tmp_path):
    (path := tmp_path / "kits.txt").write_text("12.5 a b c\n3 b d\n7.75 c d e\n")
    system = rc.read_sets(path)
    assert (system.costs.tolist(), system.n_elements, system.n_memberships) == ([12.5, 3, 7.75], 5, 8)


@pytest.mark.parametrize("mark", ["#", "//"])
@pytest.mark.parametrize("delimiter", ",\t")
def test_labels_that_look_as_if_a_comment_followed_stay_apart(mark, delimiter):
    text = f"set,element\na,Unit {mark} B\nb,Unit {mark} C\n".replace(",", delimiter)
    with pytest.warns(rc.InputWarning, match="no comment.*--delimiter"):
        assert members(sets(text)) == {"a": {f"Unit {mark} B"}, "b": {f"Unit {mark} C"}}
    assert outcome(rc.read_sets, text, delimiter=delimiter)[1] == []
    assert costs(sets(f"set,element,cost\na,p,2.5 {mark} new\n".replace(",", delimiter))) == {"a": 2.5}
