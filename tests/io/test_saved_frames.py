"""A data frame that pandas or Arrow has saved reads like the frame itself."""

import json
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import advised, costs, distances, members, outcome, pairs, saved, sets

import raycover as rc

pytestmark = pytest.mark.filterwarnings("error::raycover.InputWarning")
INDEXES = {
    "default": pd.RangeIndex(3),
    "named range": pd.RangeIndex(501, 507, 2, name="id"),
    "range": pd.RangeIndex(7, 10),
    "filtered": pd.Index([2, 5, 11]),
    "names": pd.Index(["a", "b", "c"]),
}
WRITERS = {
    "parquet": lambda frame: saved(frame.to_parquet, row_group_size=2),
    "feather": lambda frame: saved(frame.to_feather),
    "to_json": lambda frame: frame.to_json(),
    "split": lambda frame: frame.to_json(orient="split"),
}


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("writer", WRITERS)
def test_the_index_names_the_points(writer, index):
    frame = pd.DataFrame({"x": [0, 300, 600], "y": [0, 400, 800]}, INDEXES[index])
    assert pairs(distances(WRITERS[writer](frame))) == pairs(rc.read_distances(frame))
    assert list(distances(WRITERS[writer](frame)).client_labels) == list(frame.index)


def test_json_columns_of_equal_length():
    family = {"a": {1}, "b": {2}, "c": {3}}
    assert members(sets(json.dumps({"test": list("abc"), "line": [1, 2, 3]}))) == family
    unknown = json.dumps({"wer": list("abc"), "wo": [1, 2, 3]})
    assert outcome(rc.read_sets, unknown)[1] and family in map(members, advised(rc.read_sets, unknown))
    axes = json.dumps({"ost": [0, 3, 6], "nord": [0, 4, 8]})
    assert outcome(rc.read_distances, axes)[1]
    assert [0, 5, 10] in [each.to_numpy()[0].tolist() for each in advised(rc.read_distances, axes)]
    assert members(sets('{"x": [1, 2], "y": [2, 3]}')) == {"x": {1, 2}, "y": {2, 3}}


@pytest.mark.parametrize(
    ("read", "plain", "cells"),
    [(rc.read_distances, pairs, [[4, 9], [8, 2]]), (rc.read_sets, members, [[1, 1], [0, 1]])],
)
def test_a_matrix_saved_by_to_json(read, plain, cells):
    frame = pd.DataFrame(cells, ["a", "b"], ["p", "q"])
    assert outcome(read, frame.to_json())[1]
    assert plain(read(frame)) in map(plain, advised(read, frame.to_json()))


@pytest.mark.parametrize("items", [np.arange(300), np.arange(300).astype(str)], ids=["numbers", "text"])
def test_lists_with_more_cells_than_bytes(items):
    frame = pd.DataFrame({"test": [f"t{at}" for at in range(200)], "lines": [items] * 200, "cost": 2})
    content = saved(frame.to_parquet, row_group_size=70, compression="zstd")
    assert len(content) < 200 * 300
    assert (sets(content).n_memberships, costs(sets(content))["t7"]) == (200 * 300, 2)


IDS = [uuid.UUID(int=1), uuid.UUID(int=2)]
UUIDS = pa.array([each.bytes for each in IDS], pa.uuid())
LISTS = [["p", "q"], ["q"]]
TYPED = {
    "uuid": (UUIDS, pa.array(LISTS)),
    "list_view": (pa.array(map(str, IDS)), pa.array(LISTS, pa.list_view(pa.string()))),
    "large_list_view": (pa.array(map(str, IDS)), pa.array(LISTS, pa.large_list_view(pa.string_view()))),
    "dictionaries": (pa.array(map(str, IDS)), pa.array(LISTS, pa.list_(pa.dictionary(pa.int8(), pa.string())))),
    "run ends": (pa.compute.run_end_encode(pa.array(map(str, IDS))), pa.array(LISTS)),
}


@pytest.mark.parametrize("name", TYPED)
def test_arrows_newer_types(name):
    table = pa.table(TYPED[name], ["set", "elements"])
    family = {str(label): set(held) for label, held in zip(IDS, LISTS, strict=True)}
    assert members(rc.read_sets(table)) == family
    if name in ("uuid", "dictionaries"):
        assert members(sets(saved(lambda stream: pq.write_table(table, stream)))) == family


def test_uuids_in_a_frame_stay_what_they_are():
    assert list(rc.SetSystem(pd.DataFrame({"set": IDS, "element": [1, 2]})).set_labels) == IDS
