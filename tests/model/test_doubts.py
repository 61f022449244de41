"""Python objects that are easily passed for something else."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reading import refused

import raycover as rc

pytestmark = pytest.mark.filterwarnings("error::raycover.InputWarning")
SETS = [[0], [1], [0, 2], [1, 2]]


def test_on_the_globe_x_is_the_longitude():
    frame = pd.DataFrame({"x": [10.5, 11.5], "y": [60, 60]})
    assert rc.Distances.from_points(frame, metric="great-circle").to_numpy()[0, 1] == pytest.approx(55.6, abs=0.01)
    with pytest.warns(rc.InputWarning, match="great-circle"):
        rc.Distances.from_points(frame + 0.25)
    assert rc.Distances.from_points(frame + 0.25, metric="euclidean").to_numpy()[0, 1] == 1


def test_lengths_under_another_name():
    roads = nx.Graph([(1, 2, {"length": 7})])
    with pytest.warns(rc.InputWarning, match="weight=.*'length'"):
        assert rc.Distances.from_graph(roads).to_numpy()[0, 1] == 7
    assert [rc.Distances.from_graph(roads, weight=name).to_numpy()[0, 1] for name in ("length", None)] == [7, 1]


def test_lengths_that_are_text():
    roads = nx.parse_graphml("".join(nx.generate_graphml(nx.Graph([(1, 2, {"length": "7.5", "osmid": "81"})]))))
    with pytest.warns(rc.InputWarning, match="'length' is taken"):
        assert rc.Distances.from_graph(roads).to_numpy()[0, 1] == 7.5
    assert rc.Distances.from_graph(roads, weight="length").to_numpy()[0, 1] == 7.5
    with pytest.warns(rc.InputWarning, match="hops are counted.*'minutes'"):
        rc.Distances.from_graph(nx.Graph([(1, 2, {"minutes": "3"})]))
    refused(rc.Distances.from_graph, nx.Graph([(1, 2, {"weight": "far"})]), "(1, 2)", "'far'")


def test_features_are_no_distances():
    features = np.arange(12.0).reshape(6, 2)
    for given in (features, pd.DataFrame(features, columns=["x", "y"])):
        with pytest.warns(rc.InputWarning, match="from_points"):
            rc.k_center(given, 1)
    assert rc.k_center(rc.Distances(features), 1).radius == 1


def test_rows_of_marks_are_no_sets():
    with pytest.warns(rc.InputWarning, match="np.array"):
        rc.SetSystem([[1, 0, 1], [0, 1, 0]])


def test_a_frame_is_asked_about_as_a_file_is():
    frame = pd.DataFrame({"test": ["a", "a", "b"], "line": [1, 2, 2], "seconds": [4, 4, 1]})
    with pytest.warns(rc.InputWarning, match="cost_column='seconds'.*read_sets"):
        assert rc.set_cover(frame).cost == 1
    assert rc.set_cover(frame, costs={"a": 4, "b": 1}).cost == 4


def test_masks():
    mask = np.array([0, 0, 1, 1])
    refused(lambda x: rc.set_cover(SETS, require=x), mask, "booleans")
    refused(lambda x: rc.set_cover(SETS, forbid=x), [True, False], "2 entries", "4 sets")
    assert rc.set_cover(SETS, require=mask > 0).chosen == [2, 3]
    assert rc.set_cover(SETS, forbid=[False, False, False, True]).terms["forbid"] == [3]
    by_label = pd.Series({"b": True, "a": False})
    assert rc.set_cover({"a": [1], "b": [1]}, require=by_label).chosen == ["b"]


@pytest.mark.parametrize(("kind", "below"), [(np.float64, -2e-16), (np.float32, -2e-7)])
def test_a_rounded_zero(kind, below):
    assert rc.Distances(np.array([[below, 1]], kind)).to_numpy().tolist() == [[0, 1]]
    refused(rc.Distances, np.array([[-0.001, 1]], kind), "negative")


def test_a_client_beyond_the_radius():
    far = rc.Distances([[1, 7.1234561], [2, 9]], candidates=["a", "b"], clients=["p", "q"])
    with pytest.raises(rc.InfeasibleError, match=r"within 5 of client 'q': the least radius that works is 7.12346$"):
        rc.set_cover(far.within(5))
    with pytest.raises(rc.InfeasibleError, match=r"allowed site.* is 9$"):
        rc.min_sum_cover(far.within(5), forbid=["a"])
