import datetime
import json

import numpy as np
import pytest

import raycover as rc

SETS = {"a": [1, 2, 3], "b": [3, 4], "c": [4, 5]}
TOWNS = {"west": (0, 0), "mill": (1, 0), "ford": (2.5, 0), "east": (4, 0), "quay": (5, 0)}


def towns(**options):
    return rc.Distances.from_points(list(TOWNS.values()), labels=list(TOWNS), **options)


def test_the_frame_has_a_row_for_each_pick():
    frame = rc.set_cover(SETS, {"a": 1.5, "b": 9, "c": 2}).to_frame()
    assert frame.to_dict("list") == {
        "set": ["a", "c"],
        "rank": [1, 2],
        "cost": [1.5, 2],
        "gain": [3, 2],
        "covered": [3, 5],
    }


def test_the_assignment_frame_shows_the_unserved_and_keeps_int_labels():
    frame = rc.max_cover({10**18 + 1: [1, 2], 5: [3]}, 1).to_frame("assignment")
    assert frame.to_dict("list") == {"element": [1, 2, 3], "set": [10**18 + 1, 10**18 + 1, None]}


def test_the_frame_of_sites_adds_up_to_the_cost():
    result = rc.facility_location(towns(weights=[1, 3, 1, 4, 1]), 3)
    frame = result.to_frame().set_index("site").sort_index()
    assert frame[["clients", "farthest", "x"]].sum().tolist() == [5, 2.5, 5]
    assert frame["opening_cost"].sum() + frame["service_cost"].sum() == result.cost == 9.5
    assert result.to_frame("assignment")["distance"].tolist() == [1, 0, 1.5, 0, 1]


def test_within_a_radius_a_client_goes_to_the_nearest_pick():
    result = rc.set_cover(towns().within(3), require=["west", "east"])
    assert result.assignment == {"west": "west", "mill": "west", "ford": "east", "east": "east", "quay": "east"}


def test_required_picks_are_marked_in_a_last_column():
    frame = rc.set_cover(SETS, require=["c"]).to_frame()
    assert list(frame) == ["set", "rank", "cost", "gain", "covered", "required"]
    assert dict(zip(frame["set"], frame["required"], strict=True)) == {"c": True, "a": False}


@pytest.mark.parametrize(
    "name",
    [
        "tests/integration/test_checkout.py::TestBasket::test_total[{}]",
        "tests/integration/test_{}.py::test_the_total_has_the_tax_and_the_postage",
    ],
)
def test_long_test_ids_stay_apart(name):
    result = rc.set_cover({name.format(word): [word] for word in ("euro", "yen")})
    for shown in (str(result), repr(result)):
        assert "euro" in shown and "yen" in shown and "tests/" in shown


def test_a_wrong_table_is_refused():
    with pytest.raises(rc.InputError, match="chosen"):
        rc.set_cover(SETS).to_frame("picks")
    with pytest.raises(rc.InputError, match="no assignment"):
        rc.manis(SETS).to_frame("assignment")


def test_the_summary():
    lines = str(rc.max_cover(SETS, 1, weights=[1, 1, 1, 1000, 2000.5], forbid=["b"])).splitlines()
    assert lines[:2] == ["Max cover: 1 of 3 sets, for 99.9% of the weight of 5 elements", "  covered      3,000.50"]
    assert {"  forbidden    b", "  chosen       c"} <= set(lines)


def test_a_huge_answer_prints_short():
    result = rc.set_cover({f"{n}" * 50: [n] for n in range(5000)}, refine=False)
    for shown in (repr(result), str(result), result._repr_html_()):
        assert len(shown) < 2000
        assert "4,988 more" in shown


def test_labels_stay_text_in_a_notebook_and_a_terminal():
    result = rc.set_cover({"<script>x</script>": [1], "\x1b[2J\n": [2]})
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert "\\x1b[2J\\n" in str(result)


def test_labels_of_any_type_survive_json():
    labels = ["007", "7", 7, (1, "x"), 2.5, datetime.date(2024, 1, 2), np.int64(9), frozenset([1, 2])]
    sets = {label: [label] for label in labels}
    saved = json.loads(json.dumps(rc.set_cover(sets).to_dict(), allow_nan=False))
    plain = ["007", "7", 7, [1, "x"], 2.5, "2024-01-02", 9, [1, 2]]
    assert sorted(saved["chosen"], key=repr) == sorted(plain, key=repr)
    assert sorted(saved["assignment"], key=repr) == sorted(([label, label] for label in plain), key=repr)
    assert rc.verify(sets, saved).picks == len(labels)


def test_a_whole_order_claims_nothing_for_its_first_picks():
    sets = {"middle": [2, 3, 4, 5], "left": [1, 2, 3], "right": [4, 5, 6]}
    order = rc.max_cover(sets)
    assert sum(order.gains[:2]) < rc.max_cover(sets, 2).covered
    figure = order.plot()
    drawn = " ".join(text.get_text() for text in [*figure.texts, *figure.axes[0].get_legend().texts])
    for said in (str(order), repr(order), order._repr_html_(), json.dumps(order.to_dict()), drawn):
        assert "whole order" in said and "optimal" not in said
    assert "whole order" not in str(rc.max_cover(sets, 2)) + json.dumps(rc.max_cover(sets, 2).to_dict())


def test_a_cover_by_radius_has_loads_and_distances():
    result = rc.max_cover(towns(weights=[1, 3, 1, 4, 1]).within(1), 2, require=["mill", "east"])
    frame = result.to_frame()[["clients", "load", "farthest", "mean_distance"]]
    assert frame.to_numpy().tolist() == [[2, 4, 1, 0.25], [2, 5, 1, 0.2]]
    assert {"  distance     mean 0.35, worst 1.5", "  load         from 4 (mill) to 5 (east)"} <= {
        *str(result).splitlines()
    }


def test_summaries_give_the_unit():
    equator = rc.Distances.from_points([(0, 0), (0, 1), (0, 2)], metric="great-circle")
    for result in (rc.p_median(equator, 1), rc.k_center(equator, 1), rc.set_cover(equator.within(120))):
        assert "mean 74.1 km, worst 111 km" in str(result)
