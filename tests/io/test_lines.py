"""One set a line, rows of bits, arcs, durations and decimal commas: text that has no header to say what it is."""

import datetime

import openpyxl
import pandas as pd
import pytest
from reading import advised, costs, distances, file, members, outcome, pairs, refused, saved, sets

import raycover as rc

pytestmark = pytest.mark.filterwarnings("error::raycover.InputWarning")
FAMILY = [{1, 2, 3}, {3, 4}, {4, 5, 6}, {1, 6}]


def plain(system):
    return [set(map(int, held)) for held in members(system).values()], system.costs.tolist()


def text(form, between=" ", prices=(1, 1, 1, 1)):
    rows = zip(FAMILY, prices, strict=True)
    return "".join(
        form.format(between.join(map(str, sorted(held))), n=at, cost=cost, size=len(held)) + "\n"
        for at, (held, cost) in enumerate(rows, 1)
    )


@pytest.mark.parametrize("form", ["t{n}:{}", "{n}:{}", "S{n}={}"])
@pytest.mark.parametrize("between", [" ", ","])
def test_a_name_with_no_blank_after_it(form, between):
    assert plain(sets(text(form, between))) == (FAMILY, [1] * 4)


def test_a_colon_within_labels_names_no_set():
    assert members(sets("m.py:1,t1\nn.py:2,t2\n", header=False)) == {"m.py:1": {"t1"}, "n.py:2": {"t2"}}
    assert members(sets("m.py:1 m.py:2\nn.py:1\n", format="fimi")) == {1: {"m.py:1", "m.py:2"}, 2: {"n.py:1"}}


@pytest.mark.parametrize("head", ["6\n4\n10\n", "my instance\nsets 4\nelements 6\n", "4 6\n"])
@pytest.mark.parametrize("prices", [(2.5, 1, 4, 3), (20, 10, 40, 30), (2, 1, 4, 3), (1, 1, 1, 1)], ids=str)
@pytest.mark.parametrize(
    ("form", "between"), [("{n} {cost} {}", " "), ("{n} {cost} {size} {}", " "), ("{n},{cost},{}", ",")]
)
def test_header_lines_then_id_cost_and_elements(head, prices, form, between):
    """No way that the messages point ends in another instance in silence, but for that of denying the doubt."""
    content = (head.replace(" ", between) if head[0].isdigit() else head) + text(form, between, prices)
    truth = FAMILY, list(prices)
    for options in ({}, {"format": "fimi"}):
        found, messages = outcome(rc.read_sets, content, **options)
        assert messages or plain(found) == truth, found.description
    assert plain(sets(content, format="fimi", cost_column=2)) == truth


def test_sizes_on_lines_of_their_own():
    assert plain(sets("6\n4\n" + text("{}"))) == (FAMILY, [1] * 4)
    assert any(
        plain(each)[1] == [2, 1, 4, 3]
        for each in advised(rc.read_sets, "6\n4\n9\n" + text("{n} {cost} {}", " ", (2, 1, 4, 3)))
    )


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n3 4\n1 2 5\n",
        "2 3\n1 2 4\n3 5\n1\n",
        "3 4\n1 2 3\n2 4\n",
        "1 2\n3 4\n1\n2\n",
        "5 1\n4 2 6\n3 1\n6 5 2 7\n",
        "2 1 3\n1 2\n5\n",
    ],
)
def test_short_lines_that_fit_a_benchmarks_header_by_chance(content):
    assert plain(sets(content))[0] == [set(map(int, line.split())) for line in content.splitlines()]


@pytest.mark.parametrize("content", ["2\n6\n2 4 5\n4 5 6\n", "8 3\n1\n2 6 7\n3\n", "2\n3\n6\n2\n3 4 6\n6\n"])
def test_few_lines_that_fit_sizes_by_chance_are_not_dropped_in_silence(content):
    assert "--no-header" in " ".join(outcome(rc.read_sets, content)[1])
    lines = [set(map(int, line.split())) for line in content.splitlines()]
    assert plain(sets(content, format="fimi", header=False))[0] == lines


@pytest.mark.parametrize("form", ["{}", "s{n} {}", "s{n}: {}", "s{n},{}", "s{n}\t{}"])
@pytest.mark.parametrize("head", [False, True])
def test_rows_of_bits(form, head):
    rows = ["".join("01"[x in held] for x in range(1, 8)) for held in FAMILY]
    content = "".join(form.format(row, n=at) + "\n" for at, row in enumerate(rows))
    title = {"{}": "4 7\n", "s{n},{}": "name,fingerprint\n"}.get(form, "") if head else ""
    system = sets(title + content)
    assert (plain(system)[0], system.n_elements) == (FAMILY, 7)


def test_codes_of_0_and_1_are_no_bits():
    assert members(sets("set,element\na,1001\nb,1010\n")) == {"a": {"1001"}, "b": {"1010"}}
    assert members(sets("a,1001\na,1010\nb,1010\n")) == {"a": {"1001", "1010"}, "b": {"1010"}}


def test_bits_beside_other_columns():
    held = {"a": {1, 2}, "b": {2, 7}}
    assert members(sets("bits,name\n1100000,a\n0100001,b\n")) == held
    assert members(sets("id,smiles,fingerprint\na,CCO,1100000\nb,CCN,0100001\n")) == held
    assert costs(sets("name,fingerprint,cost\na,1100000,2\nb,0100001,3\n")) == {"a": 2, "b": 3}
    assert costs(sets("set,element,cost\na,x,1000000\nb,y,1100000\n")) == {"a": 1e6, "b": 1.1e6}
    assert members(sets("a,1001\nb,1010\n")) == {"a": {"1001"}, "b": {"1010"}}


def test_dimacs_without_its_p_line():
    found = distances("c roads\na 0 1 40\na 1 2 70\na 2 0 5\n")
    assert (found.shape, pairs(found)[0, 2], pairs(found)[1, 0]) == ((3, 3), 110, 75)
    assert members(sets("e 1 2\ne 2 3\n")) == {1: {1, 2}, 2: {1, 2, 3}, 3: {2, 3}}
    assert distances("a 0 1 4\nb 1 0 7\n", header=False).shape == (2, 3)
    refused(distances, "a 0 1 4\na 1 0 7\nb 2 2 2\n", "line 3", "'b'")
    refused(distances, "v 1 5 6\nv 2 7 8\nv 3 9 9\nv 4 1 1\n", "all rows are called 'v'")


def test_bremen(data):
    assert rc.read_distances(data / "roads/bremen_time.gr.gz").shape == (40_461, 40_461)


MINUTES = {("N", "a"): 4.5, ("N", "b"): 70, ("S", "a"): 25, ("S", "b"): 1475}
TRIPS = pd.DataFrame(
    [(*pair, datetime.timedelta(minutes=x)) for pair, x in MINUTES.items()], columns=["depot", "shop", "time"]
)


def with_times(*cells):
    return TRIPS.assign(time=cells).to_csv(index=False)


def workbook(stream):
    book = openpyxl.Workbook()
    for row in [list(TRIPS), *((*pair, datetime.timedelta(minutes=x)) for pair, x in MINUTES.items())]:
        book.active.append(row)
    book.save(stream)


DURATIONS = {
    "clock": with_times("00:04:30", "01:10:00", "00:25:00", "24:35:00"),
    "short": with_times("4:30", "1:10:00", "25:00", "24:35:00"),
    "ISO": with_times("PT4M30S", "PT1H10M", "PT25M", "P1DT35M"),
    "unknown words": with_times("0:04:30", "1:10:00", "0:25:00", "24:35:00").replace(
        "depot,shop,time", "Lager,Kunde,Dauer"
    ),
    "pandas": TRIPS.to_csv(index=False),
    "frame": TRIPS,
    "Parquet": saved(TRIPS.to_parquet),
    "xlsx": saved(workbook),
    "matrix": ",a,b\nN,00:04:30,01:10:00\nS,00:25:00,24:35:00\n",
}


@pytest.mark.parametrize("name", DURATIONS)
def test_durations_are_minutes(name):
    found, messages = outcome(rc.read_distances, DURATIONS[name])
    assert not messages and pairs(found) == pytest.approx(MINUTES) and "in minutes" in found.description


def test_durations_as_costs_and_times_of_day_as_labels():
    shifts = "shift,hour,length\nearly,08:00,4:30:00\nearly,08:30,4:30:00\nlate,08:30,2:00:00\n"
    system = sets(shifts, cost_column="length")
    assert (members(system)["early"], costs(system)) == ({"08:00", "08:30"}, {"early": 270, "late": 120})
    assert costs(sets("set,element\na,1\n", costs=file("set,time\na,0:01:30\n"))) == {"a": 1.5}
    assert "the unit before the colon" in distances(with_times("0:04", "1:10", "0:25", "0:35")).description
    refused(distances, with_times("0:04:00", "soon", "0:25:00", "0:35:00"), "line 3", "'soon'", "duration")


def test_decimal_commas_between_blanks():
    square = "0 1,5 2,25 1.000,5\n1,5 0 1 1\n2,25 1 0 1\n1.000,5 1 1 0\n"
    assert distances(square, decimal=",").to_numpy()[0].tolist() == [0, 1.5, 2.25, 1000.5]
    assert any(each.to_numpy()[0, 1] == 1.5 for each in advised(rc.read_distances, square))
    assert pairs(distances("name x y\na 0 0\nb 1,5 2,0\n", decimal=","))["a", "b"] == 2.5
    assert pairs(distances("a b 1,5\nb c 2,5\n", format="edges", decimal=","))["a", "c"] == 4
    assert costs(sets("3 4\n5 1 2,5 7\n2 1 2\n3 2 3 4\n1 4\n", decimal=","))[3] == 2.5
    assert costs(sets("2,5 1 2\n8 2 3 4\n", format="fimi", decimal=",")) == {1: 2.5, 2: 8}
