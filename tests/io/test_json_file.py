import json

import pytest
from reading import costs, distances, file, members, pairs, refused, sets, weights

import raycover as rc

FAMILY = {"a": {1, 2}, "b": {2}}


@pytest.mark.parametrize(
    "content",
    [
        {"sets": {"a": [1, 2], "b": [2]}, "costs": {"b": 4, "a": 3}, "name": "demo"},
        {"a": {"elements": [1, 2], "cost": 3}, "b": {"elements": [2], "cost": 4}},
        {"sets": [{"name": "a", "elements": [1, 2], "cost": 3}, {"name": "b", "elements": [2], "cost": 4}]},
        [{"set": "a", "elements": [1, 2], "cost": 3}, {"set": "b", "elements": [2], "cost": 4}],
        [{"set": s, "element": e, "cost": c} for s, e, c in [("a", 1, 3), ("b", 2, 4), ("a", 2, 3)]],
    ],
)
def test_shapes_with_costs(content):
    system = sets(json.dumps(content, indent=1))
    assert (members(system), costs(system)) == (FAMILY, {"a": 3, "b": 4})


def test_plain_shapes():
    assert members(sets('{"a": [1, 2], "b": [2], "sets": [7]}')) == FAMILY | {"sets": {7}}
    assert members(sets('[["007"], []]')) == {0: {"007"}, 1: set()}
    assert members(sets('{"set": "a", "element": 1}\n{"set": "a", "element": 2}\n')) == {"a": {1, 2}}
    assert weights(sets('{"sets": [[1]], "elements": [1, 2], "weights": {"1": 5, "2": 6}}')) == {1: 5, 2: 6}


def test_distances():
    assert pairs(distances("[[0, null], [2, 0]]")) == {(0, 0): 0, (1, 0): 2, (1, 1): 0}
    assert pairs(distances('{"a": {"b": 1}, "b": {"a": 2}}')) == {
        ("a", "a"): 0,
        ("a", "b"): 1,
        ("b", "a"): 2,
        ("b", "b"): 0,
    }
    assert pairs(distances('[{"name": "p", "x": 0, "y": 0}, {"name": "q", "x": 3, "y": 4.0}]'))["p", "q"] == 5
    assert distances('{"distances": [[1, 2]], "opening_costs": [9]}').opening_costs.tolist() == [9]


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ('{"a": [1],\n"b": [2', "line 3"),
        ('{"a": [1], "a": [2]}', "'a' twice"),
        ('{"a": "xy"}', "set 'a'"),
        ('{"a": [true, 1]}', "set 'a'"),
        ('{"a": [NaN]}', "NaN"),
        ('{"sets": [[1]], "csots": [2]}', "unknown key 'csots'"),
        ('{"sets": [[1]], "costs": [-2]}', "negative"),
        pytest.param("[" * 100_000, "nested", id="deep"),
    ],
)
def test_faults(text, part):
    refused(sets, text, part)


def test_the_decimal_mark_holds_for_text_in_json():
    for text in ('[{"set": "a", "element": 1, "cost": "1.234"}]', '{"a": {"elements": [1], "cost": "1.234"}}'):
        assert costs(sets(text, decimal=",")) == {"a": 1234}
    assert costs(sets('{"a": [1]}', costs=file('{"a": "1,234"}'), decimal=",")) == {"a": 1.234}


@pytest.mark.parametrize(
    "text, options, words",
    [
        ('{"sets": {"a": {"elements": [1], "cost": 3}}, "costs": {"a": 8}}', {}, "separate 'costs' are not used"),
        ('{"sets": {"a": [1]}, "costs": {"a": 3}}', {"cost_column": "none"}, "costs are not a column"),
        ("1 1\n3\n1 1\n", {"format": "orlib", "cost_column": "none"}, "costs are not a column"),
        ("3 1 2\n", {"format": "fimi", "cost_column": 1, "set_column": 1}, "read as a cost, so .* not used"),
    ],
)
def test_costs_that_win_over_what_was_said_are_named(text, options, words):
    with pytest.warns(rc.InputWarning, match=words):
        assert list(costs(sets(text, **options)).values()) == [3]
