"""A row in the table of attributes is all that the readers need, for a column or for a second table."""

import pandas as pd
import pytest
from reading import by_label, costs, file, refused

import raycover as rc
from raycover.base.attributes import ATTRIBUTES, Attribute
from raycover.io.read import read_instance

pytestmark = pytest.mark.filterwarnings("error::raycover.InputWarning")
TRUTH = {"size": {"a": 40, "b": 70}, "zone": {"a": "north", "b": "south"}, "built": {"a": True, "b": False}}
TABLES = {
    "points": "name,x,y,beds,area,there\na,0,0,40,north,yes\nb,3,4,70,south,\n",
    "od": "site,client,km,beds,area,there\na,p,1,40,north,x\na,q,2,,north,x\nb,p,3,70,south,\nb,q,4,70,south,\n",
    "matrix": "site,p,q,r,beds,area,there\na,1,2,5,40,north,1\nb,3,4,6,70,south,0\n",
    "marks": "set,p,q,r,beds,area,there\na,1,0,1,40,north,1\nb,0,1,1,70,south,0\n",
    "pairs": "set,element,beds,area,there\nb,q,70,south,no\na,p,40,north,yes\na,q,40,north,yes\n",
    "lists": 'set,elements,beds,area,there\nb,q,70,south,no\na,"p, q",40,north,yes\n',
}
COLUMNS = {"size_column": "beds", "zone_column": "area", "built_column": "there"}


@pytest.fixture(autouse=True)
def three_more(monkeypatch):
    for role, kind in (("size", "number"), ("zone", "label"), ("built", "mark")):
        monkeypatch.setitem(ATTRIBUTES, role, Attribute(role, f"{role}s", "pick", kind))


def attributes(instance):
    picks = instance.set_labels if isinstance(instance, rc.SetSystem) else instance.candidate_labels
    return {role: by_label(picks, values) for role, values in instance.attributes.items()}


@pytest.mark.parametrize("kind", TABLES)
def test_from_a_column(kind):
    assert attributes(read_instance(file(TABLES[kind]), **COLUMNS)) == TRUTH


def test_from_the_table_of_candidates_and_through_within():
    found = read_instance(file("name,x,y\np,1,1\n"), candidates=file(TABLES["points"]), **COLUMNS)
    assert attributes(found) == attributes(found.within(9)) == TRUTH


def test_from_second_tables():
    tables = {"sizes": "site,note,size\nb,7,70\na,8,40\n", "zones": "a,north\nb,south\n", "builts": "a,yes\nb,no\n"}
    given = {name: file(text if name == "sizes" else f"set,name\n{text}") for name, text in tables.items()}
    assert attributes(read_instance(file("set,element\na,p\nb,p\n"), **given)) == TRUTH


def test_faults():
    refused(read_instance, file(TABLES["pairs"] + "a,r,40,east,yes\n"), "two zones", "east (line 5)", **COLUMNS)
    refused(read_instance, file(TABLES["points"] + "c,1,1,5,east,soon\n"), "line 4", "yes or no", **COLUMNS)
    refused(read_instance, file("1 1\n3\n1 1\n"), "--size-column", "does not apply", format="orlib", size_column=1)
    refused(read_instance, file(TABLES["matrix"]), "--times-column", "second table", times_column="demand")


def test_costs_beside_lists_in_a_frame():
    frame = pd.DataFrame({"set": ["a", "b"], "elements": [["p", "q", "r"], ["q"]], "cost": [2, 3]})
    assert costs(rc.read_sets(frame)) == {"a": 2, "b": 3}
    refused(rc.read_sets, frame.rename(columns={"cost": "w"}), "'q' two weights", weight_column="w")
