import networkx as nx
import numpy as np
import pytest

import raycover as rc

SETS = {"a": [1, 2, 3], "b": [3, 4], "c": [4, 5]}
PACIFIC = {"Suva": (-18.1, 178.4), "Apia $x^": (-13.8, -171.8), "努瓜娄发": (-21.1, -175.2)}


def panels(figure):
    return {axes.get_title("left"): axes for axes in figure.axes}


def lines(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def test_a_cover_is_drawn_against_cost_with_its_bound():
    result = rc.set_cover(SETS, {"a": 2, "b": 9, "c": 3})
    drawn = panels(result.plot(rounds=True))
    assert lines(drawn["Coverage"])["this answer"] == [[0, 0], [2, 3], [5, 5]]
    assert lines(drawn["Coverage"])["lower bound 5"][0][0] == 5
    assert drawn["Live edges by round"].lines[0].get_ydata().tolist() == result.stats.live_edges


def test_only_manis_shows_the_rounds_unasked():
    assert list(panels(rc.set_cover(SETS).plot())) == ["Coverage"]
    assert list(panels(rc.manis(SETS).plot())) == ["Coverage", "Live edges by round"]


def test_max_cover_shows_its_upper_bound():
    assert lines(panels(rc.max_cover(SETS, 1).plot())["Coverage"])["upper bound 3"][0][1] == 3


def test_a_radius_on_points_gets_a_map_in_one_piece_across_the_date_line():
    distances = rc.Distances.from_points(list(PACIFIC.values()), metric="great-circle", labels=list(PACIFIC))
    figure = rc.max_cover(distances.within(10), 2, forbid=["Suva"]).plot()
    axes = panels(figure)["Sites and whom they serve"]
    marks = {marks.get_label(): marks.get_offsets() for marks in axes.collections}
    assert np.allclose(sorted(marks["chosen site"].tolist()), [(184.8, -21.1), (188.2, -13.8)])
    assert np.allclose(marks["not served"], [(178.4, -18.1)])
    assert figure._repr_png_().startswith(b"\x89PNG")  # a $ in a name is no maths
    assert np.ptp(axes.get_xlim()) < 20
    assert "Apia $x^" in [text.get_text() for text in axes.texts]
    assert all(text.get_text().isascii() for text in axes.texts)  # the font would draw boxes


def test_a_map_has_the_radius_the_weights_and_a_true_scale_bar():
    places = [(60, 10), (60, 11), (60.5, 13)]
    distances = rc.Distances.from_points(places, metric="great-circle", weights=[400, 100, 200])
    axes = rc.max_cover(distances.within(60), 1, require=[0]).plot().axes[0]
    marks = {marks.get_label(): marks for marks in axes.collections}
    assert marks["required site"].get_offsets().tolist() == [[10, 60]]
    assert marks["reach"].get_paths()[0].vertices[:, 1].max() == pytest.approx(60 + 60 / 111.195)
    assert (marks["client"].get_sizes() / marks["not served"].get_sizes()).tolist() == [2, 0.5]
    assert {"within 60 km", "not served (1)", "weight 200"} <= {text.get_text() for text in axes.get_legend().texts}
    [bar] = axes.artists
    assert bar.txt_label.get_text() == "20 km"
    assert bar.size_bar.get_children()[0].get_width() == pytest.approx(20 / 111.195 * 2, rel=0.01)


def test_a_map_of_the_world_ends_at_its_edges():
    places = [(lat, lon) for lat in (-80, 0, 80) for lon in range(-175, 180, 25)]
    axes = rc.k_center(rc.Distances.from_points(places, metric="great-circle"), 3, refine=False).plot().axes[0]
    assert (*axes.get_xlim(), *axes.get_ylim()) == (-180, 180, -90, 90)


def test_a_graph_has_roads_and_no_circles():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (5, 1), 2: (9, 0)}, "pos")
    axes = rc.k_center(rc.Distances.from_graph(graph), 1).plot().axes[0]
    marks = {marks.get_label(): marks for marks in axes.collections}
    assert np.array_equal(marks["road within 1"].get_segments(), [[(0, 0), (5, 1)], [(5, 1), (9, 0)]])
    assert "reach" not in marks


@pytest.mark.parametrize(("name", "start"), [("x.png", b"\x89PNG"), ("x.svg", b"<?xml"), ("x.pdf", b"%PDF")])
def test_the_name_decides_the_format(tmp_path, name, start):
    rc.k_center([[0, 1], [1, 0]], 1).plot(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
