"""The interactive map, by the data in its page."""

import json
import pickle
import re
from html.parser import HTMLParser

import geopandas as gpd
import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

import raycover as rc

HOSTILE = ["</script><script>x()</script>", "<!--<script>", "`${x}`", "{{ 7 }} DATA", "\"'\\", "a\u2028b", "\ud800"]
SPHERE = pyproj.Geod(a=6371.0088, f=0)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture
def drawn(tmp_path):
    def of(result):
        result.plot(tmp_path / "map.html")
        return json.loads(next(x for x in Page((tmp_path / "map.html").read_text("utf-8")).texts if x[0] == "{"))

    return of


def lat_lon(flat):
    return np.reshape(flat, (-1, 2))


def test_the_page_has_the_answer(drawn, tmp_path):
    places = {"Bern": (46.95, 7.45), "Thun": (46.76, 7.63), "Chur": (46.85, 9.53)}
    towns = rc.Distances.from_points([*places.values()], metric="great-circle", labels=[*places], weights=[9, 4, 1])
    found = drawn(rc.max_cover(towns.within(30), 1, require=["Bern"]))
    sites, clients = found["sites"], found["clients"]
    assert (sites["name"], sites["at"]) == (["Bern"], [46.95, 7.45])
    assert [(mark["label"], mark["places"]) for mark in sites["marked"]] == [("required site", [0])]
    assert (sites["facts"]["clients"], sites["facts"]["gain"]) == (["2"], ["13"])
    assert (clients["name"], clients["site"], clients["weight"]) == ([*places], [0, 0, -1], [9, 4, 1])
    assert clients["distance"][1] == pytest.approx(towns.to_numpy()[0, 1], rel=1e-5)
    assert np.divide(clients["size"], clients["size"][2]) == pytest.approx([3, 2, 1], rel=0.01)
    assert found["regions"][0]["label"] == "within 30 km"
    assert "covered 13, upper bound 13, gap 0% (optimal)" in (tmp_path / "map.html").read_text("utf-8")


def test_labels_change_only_the_data(drawn, tmp_path):
    def solved(labels):
        return rc.k_center(rc.Distances.from_points([(x, 0) for x in range(len(labels))], labels=labels), len(labels))

    found = drawn(solved(HOSTILE))
    assert found["clients"]["name"] == HOSTILE and sorted(found["sites"]["name"]) == sorted(HOSTILE)
    shown = solved(HOSTILE).plot(tmp_path / "a.html")
    [(tag, attributes)] = Page(shown._repr_html_()).tags
    assert (tag, attributes["srcdoc"]) == ("iframe", (tmp_path / "a.html").read_text("utf-8"))
    page, plain = Page(shown.html), Page(solved(["a"]).plot(tmp_path / "b.html").html)
    assert page.tags == plain.tags
    changed = [x for x, y in zip(page.texts, plain.texts, strict=True) if x != y and not x.startswith("k-center")]
    assert [x.isascii() and x[0] == "{" for x in changed if not x.startswith("radius")] == [True]


@pytest.mark.parametrize(("centre", "radius"), [((47, 8), 900), ((80, 170), 3000), ((-20, -179), 15_000)])
def test_a_circle_holds_what_is_within_the_radius(drawn, centre, radius):
    places = np.vstack([centre, np.random.default_rng(0).uniform([-89, -180], [89, 180], (2000, 2))])
    distances = rc.Distances.from_points(places, [centre], metric="great-circle")
    found = drawn(rc.max_cover(distances.within(radius), 1))
    lengths = SPHERE.inv(*np.broadcast_arrays(*centre[::-1], *places.T[::-1]))[2]
    rings = [shapely.Polygon(lat_lon(ring)) for [ring] in found["regions"][0]["at"]]
    inside = np.any([shapely.intersects_xy(ring, *places.T) for ring in rings], axis=0)
    clear = abs(lengths - radius) > 0.01 * radius
    assert inside.sum() > 5 and np.array_equal(inside[clear], lengths[clear] < radius)


@pytest.mark.parametrize(("crs", "metric"), [(2056, None), (4326, "euclidean"), (4807, None)])
def test_other_coordinates_go_through_their_crs(drawn, crs, metric):
    towns = gpd.GeoSeries(gpd.points_from_xy([7.45, 7.63], [46.95, 46.76]), crs=4326).to_crs(crs)
    found = drawn(rc.k_center(rc.Distances.from_points(towns, metric=metric), 1, require=[0]))
    assert found["globe"] and found["clients"]["at"] == pytest.approx([46.95, 7.45, 46.76, 7.63], abs=1e-4)
    assert shapely.LinearRing(lat_lon(found["regions"][0]["at"][0][0])).distance(shapely.Point(46.76, 7.63)) < 1e-3


def test_a_plane_keeps_its_shape_at_any_size(drawn):
    found = drawn(rc.k_center(rc.Distances.from_points(np.array([(0, 0), (3, 0), (0, 4)]) * 1e-9), 3))
    first, right, up = lat_lon(found["clients"]["at"])
    assert not found["globe"]
    assert [*(right - first), *(up - first)] == pytest.approx(np.array([0, 3, 4, 0]) * (up - first)[0] / 4, abs=1e-4)
    assert (up - first)[0] > 100


def test_a_sample_keeps_those_left_out(drawn, monkeypatch):
    monkeypatch.setattr("raycover.report.scene.MOST_CLIENTS", 10)
    points = rc.Distances.from_points([(x, 0) for x in [*range(100), 999]])
    found = drawn(rc.max_cover(points.within(100), 1))
    assert "100" in found["clients"]["name"] and "sample of 11" in found["note"]


def streets(attributes, **graph):
    """Four crossings in a row, from Bern eastward."""
    made = nx.MultiDiGraph(**graph)
    made.add_nodes_from((name, attributes(7.45 + at / 100, 46.95)) for at, name in enumerate("abcd"))
    made.add_weighted_edges_from([("a", "b", 5), ("b", "a", 5), ("b", "c", 5), ("d", "c", 0)])
    return made


def in_utm(lon, lat):
    return dict(zip("xy", pyproj.Proj(32632)(lon, lat), strict=True))


@pytest.mark.parametrize(
    "graph",
    [
        streets(lambda lon, lat: {"x": lon, "y": lat}, crs="epsg:4326"),
        streets(lambda lon, lat: {"pos": (lon, lat)}, crs=4326),
        streets(lambda lon, lat: {"lat": str(lat), "lon": str(lon)}),
        streets(in_utm, crs=pyproj.CRS(32632)),
    ],
)
def test_roads_are_kept_through_a_radius_and_a_pickle(drawn, graph, monkeypatch):
    monkeypatch.setattr("raycover.model.distances.graphs.GraphBlock.for_solvers", None)  # no matrix is needed
    reach = rc.Distances.from_graph(graph, candidates=["d", "a"], clients=["c", "b"]).within(6)
    result = pickle.loads(pickle.dumps(rc.max_cover(reach, 1, require=["a"])))
    found = drawn(result)
    assert lat_lon(found["lines"][0]["at"])[:, 1].tolist() == [7.45, 7.46, 7.46, 7.47, 7.47, 7.48]
    assert (found["lines"][0]["colour"], found["regions"]) == ([0, -1, -1], [])
    assert (found["sites"]["at"], found["unused"]["name"]) == ([46.95, 7.45], ["d"])
    served = result.to_frame("assignment", geometry=True).to_crs(4326)
    assert (list(served)[:3], served["distance"][1]) == (["element", "set", "distance"], 5)
    assert served.geometry.x.tolist() == pytest.approx([7.47, 7.46])


def test_on_roads_a_client_goes_to_the_nearest_pick():
    graph = streets(lambda lon, lat: {"x": lon, "y": lat})
    result = rc.set_cover(rc.Distances.from_graph(graph).within(10), require=["a", "d"])
    assert result.assignment == {"a": "a", "b": "a", "c": "d", "d": "d"}


@pytest.mark.parametrize(
    ("distances", "fault"),
    [
        (rc.Distances([[0, 1], [1, 0]]), "has none"),
        (rc.Distances.from_points(np.eye(3)), "has 3 for each point"),
        (rc.Distances.from_graph(streets(lambda lon, lat: {"x": lon, "y": lat} if lon > 7.45 else {})), "every node"),
        (rc.Distances.from_graph(streets(lambda lon, lat: {"x": lon, "y": lat}, crs="mars")), "'mars' is not known"),
    ],
)
def test_no_places_no_map(distances, fault, tmp_path):
    result = rc.k_center(distances, 2)
    with pytest.raises(rc.InputError, match=fault):
        result.plot(tmp_path / "map.html")
    with pytest.raises(rc.InputError, match=fault):
        result.to_frame(geometry=True)
    assert not list(tmp_path.iterdir())


def test_the_page_names_only_the_hosts_that_the_docs_do_and_checks_what_it_loads(tmp_path):
    page = rc.k_center(rc.Distances.from_points([(47, 8)], metric="great-circle"), 1).plot(tmp_path / "map.html").html
    links = set(re.findall(r'link\("[^"]+", "https://([^/"]+)', page))
    assert set(re.findall(r'https://([^/"]+)', page)) - links == {"cdn.jsdelivr.net", "tiles.openfreemap.org"}
    assert {"www.openmaptiles.org", "www.openstreetmap.org"} <= links  # the credit that the tiles' terms ask for
    assert len(re.findall(r"@\d+\.\d+\.\d+/", page)) == page.count("sha256-")
