"""Geographic input, against what geopandas writes."""

import pickle
import shutil
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from reading import distances, outcome, pairs, refused

import raycover as rc

TOWNS = gpd.GeoDataFrame(
    {"name": ["a", "b"], "demand": [2, 3]}, geometry=gpd.points_from_xy([9, 9], [50, 51]), crs=4326
)
DEGREE = pytest.approx(111.195, rel=1e-5)
UTM = pytest.approx(111_194, rel=1e-3)


@pytest.mark.parametrize("name", ["t.geojson", "t.gpkg", "t.shp", "t.parquet", "t.zip"])
@pytest.mark.parametrize(("crs", "far"), [("EPSG:4326", DEGREE), ("EPSG:32632", UTM)])
def test_the_crs_decides(name, crs, far, tmp_path):
    towns, path = TOWNS.to_crs(crs), tmp_path / name
    if name == "t.zip":
        (tmp_path / "parts").mkdir()
        towns.to_file(tmp_path / "parts" / "t.shp")
        shutil.make_archive(tmp_path / "t", "zip", tmp_path / "parts")
    else:
        (towns.to_parquet if name == "t.parquet" else towns.to_file)(path)
    found = pickle.loads(pickle.dumps(rc.read_distances(path)))
    assert (pairs(found)["a", "b"], found.weights.tolist(), found.crs) == (far, [2, 3], crs)


def test_frames_and_candidates_in_another_crs():
    towns = TOWNS.set_index("name")
    assert pairs(rc.Distances.from_points(towns))["a", "b"] == DEGREE
    assert pairs(rc.Distances.from_points(towns.to_crs(32632).geometry))["a", "b"] == UTM
    assert pairs(rc.Distances.from_points(towns.to_crs(3857), metric="great-circle"))["a", "b"] == DEGREE
    for found in (
        rc.Distances.from_points(towns, towns.to_crs(3857)),
        rc.read_distances(towns, candidates=towns.to_crs(3857)),
    ):
        assert (pairs(found)["a", "b"], found.crs) == (DEGREE, "EPSG:4326")
    refused(rc.Distances, towns, "from_points")


def test_a_polygon_counts_by_a_point_inside_it():
    ring = shapely.box(0, 0, 10, 10) - shapely.box(1, 1, 9, 9)  # which its centroid is not in
    frame = gpd.GeoDataFrame({"name": ["ring"]}, geometry=[ring], crs=2154)
    for found in (rc.read_distances(frame), rc.Distances.from_points(frame)):
        assert ring.contains(shapely.Point(found.client_points[0]))


def test_layers(tmp_path):
    TOWNS.to_file(tmp_path / "plan.gpkg", layer="towns")
    TOWNS[:1].to_file(tmp_path / "plan.gpkg", layer="sites")
    refused(rc.read_distances, tmp_path / "plan.gpkg", "'towns'", "'sites'", "--sheet")
    found = rc.read_distances(tmp_path / "plan.gpkg", sheet="towns", candidates=f"{tmp_path}/plan.gpkg#sites")
    assert found.shape == (1, 2)


def test_roads_are_no_places():
    line = shapely.LineString([(0, 0), (1, 1)])
    roads = gpd.GeoDataFrame({"u": [1, 2], "v": [2, 3], "length": [4, 5]}, geometry=[line, line], crs=4326)
    assert np.array_equal(rc.read_distances(roads, format="edges").to_numpy()[0], [0, 4, 9])


def test_faults(monkeypatch):
    refused(distances, "name,shape\na,POINT (1.5 2)\nb,POINT (1\n", "line 3", "a shape")
    refused(rc.read_distances, TOWNS.set_geometry([shapely.Point(1, 2), None], crs=4326), "row 1", "empty")
    refused(distances, '{"type": "FeatureCollection", "features": 7}', "GeoJSON")
    monkeypatch.setitem(sys.modules, "geopandas", None)
    refused(distances, TOWNS.to_json(), "raycover[geo]")
    assert distances("name,lat,lon\na,1,2\n").shape == (1, 1)


NORTH = gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=gpd.points_from_xy([24, 24.5], [60, 60]), crs=4326).set_index(
    "name"
)
APART = pytest.approx(27_799, rel=0.005)  # metres


@pytest.mark.parametrize("crs", [3857, 3395, 4087, "ESRI:54009", 32620])
def test_a_map_that_distorts_is_measured_on_the_ground(crs):
    for found in (rc.read_distances(NORTH.to_crs(crs)), rc.Distances.from_points(NORTH.to_crs(crs))):
        assert (pairs(found)["a", "b"], found.unit) == (APART, "m")


def test_a_named_metric_is_followed():
    assert pairs(rc.read_distances(NORTH.to_crs(3857), point_metric="euclidean"))["a", "b"] == pytest.approx(
        55_660, abs=1
    )
    assert 1000 * pairs(rc.read_distances(NORTH.to_crs(32635), point_metric="great-circle"))["a", "b"] == APART


def test_candidates_in_degrees_beside_projected_clients():
    sites = pd.DataFrame({"lat": [60], "lon": [24.5]}, ["s"])
    for crs in (32635, 3857):
        for found in (
            rc.Distances.from_points(NORTH.to_crs(crs), sites),
            rc.read_distances(NORTH.to_crs(crs), candidates=sites),
        ):
            assert pairs(found)["s", "a"] == APART
    refused(rc.Distances.from_points, np.array([[3e5, 6e6]]), "latitude and longitude", candidates=sites)
    refused(rc.Distances.from_points, np.array([[3e5, 6e6]]), "latitude and longitude", candidates=NORTH)


@pytest.mark.parametrize(
    "write",
    [
        lambda x, code: f"SRID={code};{x.wkt}",
        lambda x, code: shapely.to_wkb(shapely.set_srid(x, code), True, include_srid=True),
    ],
)
def test_each_row_has_its_own_srid(write):
    cells = [write(NORTH.to_crs(code).geometry[name], code) for name, code in (("a", 32634), ("b", 32635))]
    assert pairs(distances('name,geom\na,"{}"\nb,"{}"\n'.format(*cells)))["a", "b"] == APART
    refused(distances, "name,geom\na,SRID=4326;POINT(1 2)\nb,POINT(1 3)\n", "line 3", "SRID")


def test_heights():
    tower = gpd.GeoSeries(gpd.points_from_xy([5e5, 5e5 + 3], [55e5, 55e5 + 4], [0, 12]), crs=32632)
    assert pairs(rc.Distances.from_points(tower))[0, 1] == pairs(rc.read_distances(tower.to_frame("at")))[0, 1] == 13
    assert pairs(distances("name,at\na,POINT Z (200 0 0)\nb,POINT Z (203 4 12)\n"))["a", "b"] == 13
    with pytest.warns(rc.InputWarning, match="heights are not used"):
        rc.read_distances(tower.to_crs(4326).to_frame("at"))
    hills = NORTH.set_geometry(gpd.points_from_xy([24, 24.5], [60, 60], [10, 90]), crs=4326)
    for crs in (4326, 32635):
        found, messages = outcome(rc.read_distances, hills.to_crs(crs))
        assert (found.client_points.shape, messages) == ((2, 2), [])
    assert pairs(rc.read_distances(hills.to_crs(4978)))["a", "b"] == APART
    assert pairs(rc.Distances.from_points(hills.to_crs(4978), NORTH))["b", "a"] == APART


def test_a_folder_of_geoparquet_and_a_feather_file(tmp_path):
    (tmp_path / "parts").mkdir()
    TOWNS[:1].to_parquet(tmp_path / "parts" / "0.parquet")
    TOWNS[1:].to_crs(32632).to_parquet(tmp_path / "parts" / "1.parquet")
    TOWNS.to_feather(tmp_path / "towns.feather")
    for name in ("parts", "towns.feather"):
        found = rc.read_distances(tmp_path / name)
        assert (pairs(found)["a", "b"], found.weights.tolist()) == (DEGREE, [2, 3])


@pytest.mark.parametrize(
    "rows", ["-74.01,40.71\n151.21,-33.87\n2.35,48.86", "3.38,6.52\n77.21,28.61\n37.62,55.76", "-0.13,51.51"]
)
def test_x_and_y_in_degrees_however_few_the_rows(rows):
    with pytest.warns(rc.InputWarning, match="--lat-column Y"):
        distances(f"X,Y\n{rows}\n")
