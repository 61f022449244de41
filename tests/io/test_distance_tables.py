"""Tables of points, origin-destination tables, matrices and tables of edges."""

import pandas as pd
import polars as pl
import pytest
from reading import by_label, distances, file, outcome, pairs, refused

import raycover as rc

TWO_BY_TWO = {("a", "p"): 1, ("a", "q"): 2, ("b", "p"): 3, ("b", "q"): 0}


def test_latitude_and_longitude_give_kilometres():
    found = distances("Longitude,Town,Lat (deg)\n0,Ash,60\n180,Ash,60\n0,NA,0\n")
    assert list(found.client_labels) == ["Ash #1", "Ash #2", "NA"]
    assert found.to_numpy()[0] == pytest.approx([0, 6671.7, 6671.7], abs=0.1)


def test_plane_points_with_costs_and_weights():
    text = "id,x,y,demand,opening cost,population\n07,0,0,2,10,70\n08,3,-4,5,20,80\n"
    found = distances(text)
    assert (pairs(found)["07", "08"], found.weights.tolist(), found.opening_costs.tolist()) == (5, [2, 5], [10, 20])
    assert distances(text, weight_column="population").weights.tolist() == [70, 80]
    assert pairs(distances("x,y,z\n0,0,0\n1,2,2\n"))[1, 2] == 3
    assert pairs(distances("1 0 0\n2 3 4\n", format="points"))["1", "2"] == 5
    assert pairs(distances("a,0,0\nb,3,4\n", x_column=2, y_column=3))["a", "b"] == 5


def test_candidates_from_a_second_table():
    sites = "store;x;y;rent\ns;0;1,5;9\n"
    found = distances("town,x,y,folk\np,0,0,4\n", candidates=file(sites), cost_column="rent", weight_column="folk")
    assert (pairs(found), found.opening_costs.tolist(), found.weights.tolist()) == ({("s", "p"): 1.5}, [9], [4])
    refused(distances, "town,lat,lon\np,0,0\n", "latitude", candidates=file(sites))


def test_weights_from_a_second_table_with_repeated_names():
    found = distances("name,x,y\nAsh,0,0\nElm,1,1\n", weights=file("name,pop\nElm,1\nAsh,2\n"))
    assert by_label(found.client_labels, found.weights) == {"Ash": 2, "Elm": 1}
    refused(distances, "name,x,y\nAsh,0,0\nAsh,1,1\n", "'Ash #1'", weights=file("name,pop\nAsh,1\nAsh,2\n"))


@pytest.mark.parametrize(
    "header", ["origin,destination,distance", "from,to,cost", "site,client,minutes", "facility_id,demand_id,km", ""]
)
def test_long_tables(header):
    assert pairs(distances(f"{header}\na,p,1\na,q,2\nb,p,3\nb,q,0\n")) == TWO_BY_TWO


def test_long_table_columns_go_by_name():
    found = distances("km,customer,depot,demand,fixed cost\n1,p,a,5,7\n2,q,a,6,7\n3,p,b,5,8\n0,q,b,6,8\n")
    assert (pairs(found), found.weights.tolist(), found.opening_costs.tolist()) == (TWO_BY_TWO, [5, 6], [7, 8])


def test_a_missing_pair_is_unreachable():
    text = "site,client,km\n" + "".join(f"{at},{at},{at}\n" * 2 for at in range(9))
    assert pairs(distances(text)) == {(str(at), str(at)): at for at in range(9)}


def test_places_of_one_kind_are_at_zero_from_themselves():
    assert distances("from,to,km\na,b,1\nb,a,2\n").to_numpy().tolist() == [[0, 1], [2, 0]]


def test_roads_or_distances():
    text = "from,to,length\na,b,1\nb,c,2\nc,d,4\n"
    refused(distances, text, "--format od", "--format edges")
    assert pairs(distances(text, format="edges"))["d", "a"] == 7
    assert ("d", "a") not in pairs(distances(text, format="edges", directed=True))
    direct = pairs(distances(text, format="od", directed=False))
    assert (direct["b", "a"], direct["a", "a"], ("a", "c") in direct) == (1, 0, False)
    refused(distances, text + "b,a,9\n", "line 2", "line 5", "--directed", format="edges")


def test_matrices():
    assert pairs(distances(",p,q\na,1,2\nb,3,0\n")) == TWO_BY_TWO
    assert pairs(distances("client,a,b\np,1,3\nq,2,0\n", format="matrix", transpose=True)) == TWO_BY_TWO
    assert distances("0,1,2,3\n4,0,5,6\n7,8,0,9\n1,2,3,0\n").to_numpy()[1].tolist() == [4, 0, 5, 6]
    assert distances("0 1.5 2 3\n4 0 5 6\n").shape == (2, 4)
    found = distances("site,p,q,fixed cost\na,1,,7\nb,3,0,8\ndemand,5,6,\n")
    assert (len(pairs(found)), found.weights.tolist(), found.opening_costs.tolist()) == (3, [5, 6], [7, 8])
    assert distances("site,p,q\na,1,2\nb,3,0\ndemand,5,6\n", weight_column="Demand").weights.tolist() == [5, 6]
    refused(distances, "site,p,q\na,1,2\nb,3,0\n", "--weights", weight_column="q")


def test_a_square_matrix_is_matched_by_label():
    assert distances("km,Mile End,Ash\nAsh,1,-\nMile End,-,2\n").to_numpy().tolist() == [[0, 1], [2, 0]]
    assert distances(",a,b,c\na,,,\nb,1,,\nc,2,3,\n").to_numpy().tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("name,lat,lon\na,1,2\nb,,2\n", ["line 3", "'lat' is empty"]),
        ("name,lat,lon\na,-122.4,37.7\n", ["line 2", "transposed"]),
        ("name,a,b\nlat,1,2\nlon,3,4\n", ["transposed"]),
        ("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", ["line 4", "totals"]),
        ("Miasto;Ludność;Szerokość;Długość\np;100;47,5;8,5\nq;200;46,5;7,5\n", ["--lat-column"]),
        ("name,lat,lon\na,47N,8\n", ["line 2", "'47N'"]),
        ("name,lat,lon\n", ["no rows"]),
        ("name,lat,population\na,1,2\nb,3,4\n", ["--lon-column"]),
        ("name,up,over,out\na,1,2,3\nb,3,4,5\nc,6,7,8\nd,1,1,1\n", ["--format points", "--format matrix"]),
        ("site,client,km\na,p,1\na,q,1\na,p,2\n", ["'a' to 'p'", "1 (line 2)", "2 (line 4)"]),
        ("site,client,km\na,p,-1\n", ["line 2", "'-1'"]),
        ("site,client,minutes,hours\na,p,60,1\n", ["--distance-column"]),
        (",p,q\na,1,far\nb,1,2\n", ["line 2", "'q'"]),
        (",p,q\na,1,2\nTotal,1,2\n", ["'Total'"]),
        ("set,element\na,p\n", ["holds sets"]),
    ],
)
def test_faults(text, parts):
    refused(distances, text, *parts)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_frames(make):
    assert pairs(rc.read_distances(make({"site": [1, 2], "client": ["p", "p"], "km": [3, 4]}))) == {
        (1, "p"): 3,
        (2, "p"): 4,
    }
    assert pairs(rc.read_distances(make({"x": [0, 3], "y": [0, 4]})))[0, 1] == 5


def test_a_pandas_index_names_the_rows():
    assert pairs(rc.read_distances(pd.DataFrame({"p": [1, 3], "q": [2, 0]}, index=["a", "b"]))) == TWO_BY_TWO
    assert pairs(rc.read_distances(pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=["a", "b"])))["a", "b"] == 5
    assert pairs(rc.read_distances(pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=[7, 9])))[7, 9] == 5
    assert pairs(rc.read_distances(pd.DataFrame([[0, 2, 3], [4, 0, 6]], index=[7, 9]), format="matrix"))[9, 0] == 4


def test_a_row_without_a_name_goes_by_its_place():
    assert list(distances("name,x,y\nAsh,0,0\n,1,1\nElm,2,2\n").client_labels) == ["Ash", "line 3", "Elm"]


def test_a_stray_word_among_json_numbers_is_named():
    refused(distances, '[{"lat": 1, "lon": 2}, {"lat": "n/a", "lon": 2}]', "row 2", "'n/a'")


def test_osrm():
    answer = '{"code": "Ok", "durations": [[1, null]], "distances": [[30, null]]}'
    with pytest.warns(rc.InputWarning, match="--distance-column"):
        assert pairs(distances(answer)) == {(0, 0): 1}
    assert distances(answer, distance_column="distances", transpose=True).to_numpy().tolist() == [[30], [float("inf")]]


def test_coordinates_in_an_index_are_refused():
    frame = pd.DataFrame({"lat": [1.5, 2], "lon": [3.5, 4], "people": [1, 2]})
    refused(rc.Distances.from_points, frame.set_index(["lat", "lon"]), "reset_index")


@pytest.mark.filterwarnings("error::raycover.InputWarning")
@pytest.mark.parametrize(
    "text",
    [
        ",a,b\n1,4,8\n2,9,2\n3,6,7\n",
        "customer,a,b,c\n1,4,8,5\n2,9,2,5\n3,6,7,1\n",
        "wo,wer,km\n1,a,4\n2,a,9\n3,a,6\n1,b,8\n2,b,2\n3,b,7\n",
    ],
)
def test_the_labels_of_the_weights_settle_the_direction(text):
    for given in (file("who,people\n1,10\n2,20\n3,30\n"), {"1": 10, "2": 20, "3": 30}):
        found = distances(text, weights=given)
        assert (pairs(found)["b", "1"], by_label(found.client_labels, found.weights)) == (
            8,
            {"1": 10, "2": 20, "3": 30},
        )


def test_weights_of_what_is_headed_as_sites_are_refused():
    refused(distances, "site,p,q,r\na,4,9,6\nb,8,2,7\n", "--costs", "--transpose", weights=file("site,n\na,1\nb,2\n"))


@pytest.mark.parametrize("second", [5, 10])
def test_several_rows_of_weights_for_a_client(second):
    def read(**options):
        weights = file(f"name,age,people\np,young,10\np,old,{second}\nq,old,1\n")
        return outcome(rc.read_distances, "name,x,y\np,0,0\nq,1,1\n", weights=weights, **options)

    assert "--weight-column sum:people" in read()[1][0]
    found, messages = read(weight_column="sum:people")
    assert (found.weights.tolist(), messages) == ([10 + second, 1], [])
