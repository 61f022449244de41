"""Data frames and graphs as `sets`."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from reading import costs, members, refused, weights

import raycover as rc
from raycover.intake.frames import table_of
from raycover.io.infer.tables import decide
from raycover.io.options import Options

PAIRS = {"element": [10, 9, 9], "set": ["b", "b", "a"], "cost": [2.0, 2.0, 1.0]}


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        pa.record_batch,
        lambda columns: pd.DataFrame(columns, index=[7, 3, 5]),
        lambda columns: pd.DataFrame(columns).set_index("set"),
        lambda columns: pd.DataFrame(columns).astype("category"),
        lambda columns: pd.DataFrame(columns).astype(object),
        lambda columns: pd.DataFrame(columns).convert_dtypes(),
        lambda columns: pl.DataFrame(columns).cast({"set": pl.Categorical}),
    ],
)
def test_pairs(make):
    system = rc.SetSystem(make(PAIRS))
    assert (members(system), costs(system)) == ({"a": {9}, "b": {9, 10}}, {"a": 1, "b": 2})
    assert (list(system.set_labels), list(system.element_labels)) == (["a", "b"], [9, 10])


def test_two_columns_of_any_name():
    assert members(rc.SetSystem(pd.DataFrame([("a", 1), ("a", 0)]))) == {"a": {0, 1}}
    assert members(rc.SetSystem(pd.DataFrame([(5, 1), (5, 0), (6, 1)]))) == {5: {0, 1}, 6: {1}}
    assert members(rc.SetSystem(pd.DataFrame({"set": [0, 1], "element": [1, 1]}))) == {0: {1}, 1: {1}}


def test_labels_of_any_type():
    frame = pd.DataFrame({"set": [1, "1", 1], "element": [("m.py", 1), ("m.py", 2), ("m.py", 2)]})
    assert members(rc.SetSystem(frame)) == {1: {("m.py", 1), ("m.py", 2)}, "1": {("m.py", 2)}}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_a_column_of_lists(make):
    assert members(rc.SetSystem(make({"doc": ["a", "b"], "words": [["p", "q"], []]}))) == {"a": {"p", "q"}, "b": set()}


def test_a_series_of_lists_keeps_its_labels():
    assert members(rc.SetSystem(pd.Series({"a": [1], "b": [2]}))) == {"a": {1}, "b": {2}}


@pytest.mark.parametrize("index", [["a", "b"], [7, 3], [0, 1]])
@pytest.mark.parametrize("kind", [int, bool, float])
def test_a_labelled_matrix(index, kind):
    frame = pd.DataFrame(np.array([[1, 0, 1], [0, 1, 0]], kind), index, ["x", "y", 5])
    assert members(rc.SetSystem(frame)) == {index[0]: {"x", 5}, index[1]: {"y"}}


def test_a_crosstab():
    assert members(rc.SetSystem(pd.crosstab(pd.Series(PAIRS["set"]), pd.Series(PAIRS["element"])))) == {
        "a": {9},
        "b": {9, 10},
    }


def test_a_wider_universe_and_the_callers_amounts():
    system = rc.SetSystem(pd.DataFrame(PAIRS), {"a": 5, "b": 6}, elements=[11, 10, 9], weights=[1, 2, 3])
    assert (members(system), costs(system)) == ({"a": {9}, "b": {9, 10}}, {"a": 5, "b": 6})
    assert weights(system) == {11: 1, 10: 2, 9: 3}


def test_faults():
    refused(rc.SetSystem, pd.DataFrame({"p": [1, 2], "q": [0, 3]}, index=["a", "b"]), "frame > 0")
    refused(rc.SetSystem, pd.DataFrame({"set": ["a", "b"], "element": [1, None]}, index=[4, 8]), "row 8", "empty")
    refused(rc.SetSystem, pd.DataFrame({"p": ["a"], "q": ["b"], "r": ["c"]}), "set_column", "read_sets")
    refused(rc.SetSystem, pd.DataFrame({"site": ["a"], "client": ["b"], "km": [3]}), "within")


def test_graphs_are_dominating_set():
    graph = nx.DiGraph([("b", "a"), ("a", (1, 2))])
    graph.add_node("alone")
    assert members(rc.SetSystem(graph))["a"] == {"a", (1, 2)}
    assert members(rc.SetSystem(nx.MultiGraph(graph)))["a"] == {"a", "b", (1, 2)}
    assert members(rc.SetSystem(graph))["alone"] == {"alone"}


def test_columns_from_a_sample():
    def roles(columns, **named):
        reading = decide(table_of(pa.table(columns)), Options.given(wanted="sets", **named), is_sample=True)
        found = map(reading.roles.get, ("set", "element", "cost", "weight", "member"))
        return [None if at is None else reading.names[at] for at in found]

    assert roles({"price": [], "line": [], "test": []}) == ["test", "line", "price", None, None]
    assert roles({"a": [], "b": [], "c": []}, set_column="C", weight_column=1) == ["c", "b", None, "a", None]
    assert roles({"test": ["a", "b"], "line": [7, 7], "hits": [2, 1]}) == ["test", "line", None, None, "hits"]
    refused(roles, {"site": ["a"], "client": ["b"], "km": [3]}, "--radius")
