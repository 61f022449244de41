"""Folders of Parquet files: which of their files count, and what their paths say. Each is read whole and in pieces."""

import json
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import s3
from reading import members

import raycover as rc
from raycover.cli import main
from raycover.io.containers import parquet
from raycover.io.infer.tables import folders

pytestmark = pytest.mark.filterwarnings("error::raycover.InputWarning")


@pytest.fixture(params=[0, folders.FEW_ROWS], ids=["in pieces", "whole"], autouse=True)
def few_rows(request, monkeypatch):
    monkeypatch.setattr(folders, "FEW_ROWS", request.param)


def write(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)


def pair(path, name):
    write(path, set=[name], element=[1])


def test_every_file_that_pyarrow_reads_and_the_names_of_the_rest(tmp_path):
    root = tmp_path / "table"
    for name in ("a.parquet", "b.parquet.gzip", "deep/er/c", "d.bin", "../elsewhere/e.parquet"):
        pair(root / name, name)
    (root / "linked").symlink_to(tmp_path / "elsewhere")
    for name in ("_SUCCESS", ".a.parquet.crc"):
        (root / name).write_text("{}")
    expected = sorted(pq.read_table(root)["set"].to_pylist())
    assert len(expected) == 5 and list(rc.read_sets(root).set_labels) == expected
    (root / "README.md").write_text("Pairs")
    assert "passed over: 'README.md'" in rc.read_sets(root).description
    (root / "more.csv").write_text("set,element\nf,2\n")
    pair(root / "_g.parquet", "g")
    with pytest.warns(rc.InputWarning, match="passed over.*'_g.parquet', 'more.csv'"):
        assert list(rc.read_sets(root).set_labels) == expected
    (root / "gone").symlink_to(tmp_path / "nothing")
    with pytest.raises(rc.InputError, match="gone is a link to nothing"):
        rc.read_sets(root)


@pytest.mark.parametrize("keys", [["set"], ["element"], ["cost"], ["part"], ["part", "set", "cost"]], ids=str)
def test_columns_that_stand_in_the_paths(tmp_path, keys):
    frame = pd.DataFrame({"set": ["a/b c", "a/b c", "007"], "element": [10, 9, 9], "cost": [1.5, 1.5, 2]})
    (frame.assign(part=[0, 1, 1]) if "part" in keys else frame).to_parquet(tmp_path / "t", partition_cols=keys)
    system = rc.read_sets(tmp_path / "t")
    assert members(system) == {"007": {9}, "a/b c": {9, 10}} and system.costs.tolist() == [2, 1.5]
    assert ("keys not used: 'part'" in system.description) == ("part" in keys)


def test_columns_in_the_paths_under_unknown_names(tmp_path):
    frame = pd.DataFrame({"u1": list("aab"), "u2": list("pqq"), "u3": [0, 1, 1]})
    frame.to_parquet(tmp_path / "t", partition_cols=["u1", "u3"])
    assert members(rc.read_sets(tmp_path / "t", set_column="U1", element_column="u2")) == {"a": {"p", "q"}, "b": {"q"}}
    frame[["u1", "u2"]].to_parquet(tmp_path / "two", partition_cols=["u1"])
    with pytest.warns(rc.InputWarning, match="'u1' stands in the names of the subfolders.*--set-column"):
        rc.read_sets(tmp_path / "two")


def commit(root, version, *actions):
    (root / "_delta_log").mkdir(exist_ok=True)
    (root / "_delta_log" / f"{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def test_a_delta_table_gives_its_present_rows(tmp_path):
    def add(name, **more):
        write(tmp_path / name, element=[1])
        return {"add": {"path": name.replace(" ", "%20"), "partitionValues": {"set": name[0]}, **more}}

    commit(tmp_path, 0, add("a.parquet"), add("b b.parquet"))
    commit(tmp_path, 1, add("c.parquet"), {"remove": {"path": "a.parquet"}})
    add("never committed.parquet")
    assert list(rc.read_sets(tmp_path).set_labels) == ["b", "c"]
    kind = pa.struct({"path": pa.string(), "partitionValues": pa.map_(pa.string(), pa.string())})
    checkpoint = pa.array([add("b b.parquet")["add"], add("c.parquet")["add"], None], kind)
    write(tmp_path / "_delta_log" / f"{1:020}.checkpoint.parquet", add=checkpoint)
    (tmp_path / "_delta_log" / f"{0:020}.json").unlink()
    commit(tmp_path, 2, {"remove": {"path": "b%20b.parquet"}}, add("d.parquet"))
    assert list(rc.read_sets(tmp_path).set_labels) == ["c", "d"]
    for version, action, message in (
        (3, add("e.parquet", deletionVector={"cardinality": 1}), "deletion vector"),
        (3, {"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}, "column mapping"),
        (5, add("e.parquet"), "gap"),
    ):
        commit(tmp_path, version, action)
        with pytest.raises(rc.InputError, match=f"{message}.*its own library"):
            rc.read_sets(tmp_path)


@pytest.mark.parametrize(
    ("mark", "rows", "given", "lake"),
    [
        ("metadata/v1.metadata.json", "data", "t", "Iceberg"),
        ("metadata/v1.metadata.json", "data", "t/data", "Iceberg"),
        (".hoodie/hoodie.properties", "day=1", "t", "Hudi"),
        ("_delta_log/0.json", "day=1", "t/day=1", "Delta"),
        ("_delta_log/0.json", "day=1", ".", "Delta"),
    ],
)
def test_other_folders_with_removed_rows_are_refused(tmp_path, mark, rows, given, lake):
    for name in (mark, f"{rows}/a.parquet"):
        pair(tmp_path / "t" / name, "a")
    with pytest.raises(rc.InputError, match=f"{lake}.*removed rows"):
        rc.read_sets(tmp_path / given)


def test_what_a_sample_cannot_show(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "SAMPLED_ROWS", 20)
    columns = {"set": np.arange(100) % 7, "element": np.arange(100) % 29}
    write(tmp_path / "covered" / "a.parquet", **columns, covered=np.arange(100) != 70)
    assert rc.read_sets(tmp_path / "covered").n_memberships == 99
    write(tmp_path / "unknown" / "a.parquet", **columns, zork=np.arange(100) != 70)
    with pytest.warns(rc.InputWarning, match="--member-column zork"):
        rc.read_sets(tmp_path / "unknown")
    write(tmp_path / "text" / "a.parquet", set=["a"], element=[1], cost=["1,5"])
    write(tmp_path / "text" / "b.parquet", set=["b"], element=[1], cost=["1.500"])
    assert rc.read_sets(tmp_path / "text").costs.tolist() == [1.5, 1500]


def test_lists_and_joined_columns(tmp_path):
    write(tmp_path / "lists" / "a.parquet", set=["a", "b", "c"], elements=[[1, 2], [], None])
    assert members(rc.read_sets(tmp_path / "lists")) == {"a": {1, 2}, "b": set(), "c": set()}
    write(tmp_path / "joined" / "a.parquet", test=["a", "a"], file=["x.py", "y.py"], line=[1, 1])
    assert members(rc.read_sets(tmp_path / "joined", element_column="file+line")) == {"a": {"x.py:1", "y.py:1"}}


def test_uris(tmp_path, capsys):
    pair(tmp_path / "t" / "a b.parquet", "a")
    write(tmp_path / "t" / "day=1" / "b.parquet", set=["b"], element=[2])
    (tmp_path / "pairs.csv").write_text("set,element\nc,1\n")
    with s3.serving(tmp_path) as server, warnings.catch_warnings(action="error"):
        for uri in (server.uri, lambda path: (tmp_path / path).as_uri()):
            assert rc.set_cover(uri("t"), refine=False).chosen in (["a", "b"], ["b", "a"])
            assert members(rc.read_sets(uri("t/day=1/b.parquet"))) == {"b": {2}}
            assert members(rc.read_sets(uri("pairs.csv"))) == {"c": {"1"}}
        for words in (["cover", "--no-refine", "--json"], ["info", "--json"], ["info"]):
            assert main([*words, server.uri("t")]) == 0
        for wrong in (server.uri("none"), server.uri("none.parquet"), server.uri("t", key="other"), "nothing://t"):
            assert main(["cover", wrong]) == 2
    printed = capsys.readouterr()
    assert printed.out.count("s3://bucket/t?") == 3 and printed.err.count("cannot be read") == 4
    assert s3.SECRET not in printed.out + printed.err


def described(**types):
    fields = [{"name": name, "type": kind, "nullable": True, "metadata": {}} for name, kind in types.items()]
    return {"metaData": {"schemaString": json.dumps({"type": "struct", "fields": fields})}}


def test_a_delta_table_has_the_columns_of_its_schema(tmp_path):
    write(tmp_path / "a.parquet", wo=[1, 2])
    write(tmp_path / "b.parquet", wo=[2], note=["new"])
    first, second = ({"add": {"path": f"{x}.parquet", "partitionValues": {"wer": y}}} for x, y in ("a1", "b2"))
    commit(tmp_path, 0, described(wer="string", wo="long"), first)
    commit(tmp_path, 1, described(wer="string", wo="long", note="string", later="double"), second)
    assert members(rc.read_sets(tmp_path)) == {"1": {1, 2}, "2": {2}}
    commit(tmp_path, 2, described(wer="integer", wo="long"), {"protocol": {"readerFeatures": ["timestampNtz"]}})
    assert members(rc.read_sets(tmp_path, format="pairs")) == {1: {1, 2}, 2: {2}}
    for protocol, message in (
        ({"readerFeatures": ["catalogManaged"]}, "catalogManaged"),
        ({"minReaderVersion": 4}, "4"),
    ):
        commit(tmp_path, 3, {"protocol": protocol})
        with pytest.raises(rc.InputError, match=f"needs.*{message}.*its own library"):
            rc.read_sets(tmp_path)


def test_pandas_says_that_a_key_is_text(tmp_path):
    pd.DataFrame({"set": ["1", "2"], "element": [1, 2]}).to_parquet(tmp_path / "t", partition_cols=["set"])
    assert members(rc.read_sets(tmp_path / "t")) == {"1": {1}, "2": {2}}
