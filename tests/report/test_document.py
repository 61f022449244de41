"""The report: as a page, as a workbook, and in a browser with the network off."""

import html
import re

import numpy as np
import openpyxl
import pytest
from browser import Browser, chromium

import raycover as rc

HOSTILE = ["</script><img src=x onerror=alert(1)>", "=1+1", "007", "{body} & co", "@SUM(A1)", "a\x07b\ud800"]
TOWNS = {
    "Bern": (46.95, 7.45),
    "Thun": (46.76, 7.63),
    "Chur": (46.85, 9.53),
    "Sion": (46.23, 7.36),
    "Genf": (46.2, 6.14),
}


def towns():
    places = list(TOWNS.values())
    return rc.Distances.from_points(places, metric="great-circle", labels=list(TOWNS), weights=[130, 40, 30, 35, 200])


def rows_of_page(path):
    rows = re.findall(r"<tr>(.*?)</tr>", path.read_text("utf-8"))
    return [[html.unescape(cell) for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row)] for row in rows]


def sheets(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def test_both_files_hold_the_question_the_proof_the_loads_and_the_unserved(tmp_path):
    result = rc.max_cover(towns().within(30), 1, forbid=["Genf", "Thun"])
    result.report(tmp_path / "plan.html")
    result.report(tmp_path / "plan.xlsx")
    book = sheets(tmp_path / "plan.xlsx")
    for text in ((tmp_path / "plan.html").read_text("utf-8"), str(book["Summary"])):
        assert "Which 1 site would cover the most of the weight of the 5 clients within 30 km?" in text
        assert "it is proved that no plan on the same terms covers more" in text
    assert [row[:3] for row in book["Sites"]] == [["site", "clients", "load"], ["Bern", 2, 170]]
    unserved = [["Genf", 200, "Bern"], ["Sion", 35, "Bern"], ["Chur", 30, "Bern"]]
    assert [row[:3] for row in book["Unserved"][1:]] == unserved
    assert book["Unserved"][1][3] == pytest.approx(towns().to_numpy()[0, 4])
    rows = [row[:3] for row in rows_of_page(tmp_path / "plan.html")]
    first = rows.index(["client", "weight", "nearest site"]) + 1
    assert rows[first : first + 3] == [list(map(str, row)) for row in unserved]
    assert ["Bern", "2", "170"] in rows and ["share covered", "39%"] in rows


def test_an_open_gap_is_said_with_both_its_ends(tmp_path):
    triangle = {"a": [1, 2], "b": [2, 3], "c": [1, 3]}
    result = rc.set_cover(triangle, {"a": 10, "b": 11, "c": 12})
    result.report(tmp_path / "plan.html")
    said = "costs less than 17. This one costs 21, so at most 19.05% of that could be saved"
    assert said in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize("kind", ["html", "xlsx"])
def test_every_problem_has_one(tmp_path, kind):
    reach = towns().within(90)
    island = rc.Distances([[0, 3, np.inf], [np.inf, 1, 2]])
    for result in [
        rc.set_cover(reach, times=[2, 2, 1, 1, 1]),
        rc.set_cover(reach, coverage=0.5),
        rc.max_cover(reach),
        rc.max_cover({"a": [1]}, budget=0),
        rc.min_sum_cover(reach),
        rc.k_center(towns(), 2),
        rc.p_median(towns(), 2),
        rc.facility_location(towns(), 5000),
        rc.evaluate(island, [0]),
        rc.evaluate(towns(), []),
        rc.evaluate(towns(), {"west": ["Genf"], "east": ["Chur"]}),
    ]:
        result.report(tmp_path / f"plan.{kind}")
        rows = rows_of_page(tmp_path / "plan.html") if kind == "html" else sheets(tmp_path / "plan.xlsx")["Summary"]
        assert "largest load" in [row[0] for row in rows]
        assert not re.search(r"\bnan\b", str(rows))
    with pytest.raises(rc.InputError, match="no report"):
        rc.manis(reach).report(tmp_path / f"plan.{kind}")


def hostile():
    places = rc.Distances.from_points([(46 + at / 9, 7) for at in range(6)], metric="great-circle", labels=HOSTILE)
    return rc.evaluate(places, {HOSTILE[0]: HOSTILE[:1], HOSTILE[1]: HOSTILE[:3]}, radius=1)


def test_labels_stay_text_in_the_workbook(tmp_path):
    hostile().report(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["Assignment"]["A"]][1:6] == HOSTILE[:5]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if chromium() is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


INKED = "pen.getImageData(0, 0, canvas.width, canvas.height).data.filter((x, at) => at % 4 == 3 && x).length"
MAP = "(box.scrollIntoView(), box.getBoundingClientRect().toJSON())"


def site_on_screen(browser, place):
    frame = browser.value(MAP)
    x, y = browser.value(f"onScreen(sites.points[{place}])")
    return frame["x"] + x + 1, frame["y"] + y + 1


@pytest.mark.slow
@pytest.mark.parametrize("screen", [(1366, 768), (360, 740)], ids=["laptop", "phone"])
def test_the_page_shows_with_the_network_off(browser, tmp_path, screen):
    result = rc.max_cover(towns().within(30), 2)
    result.report(tmp_path / "plan.html")
    browser.open(tmp_path / "plan.html", *screen)
    assert browser.value("[innerWidth, document.documentElement.scrollWidth <= innerWidth]") == [screen[0], True]
    frame = browser.value(MAP)
    assert min(frame["width"], frame["height"]) > 300 and browser.value(INKED) > 2000
    assert browser.value("clients.points.every(point => isInView(onScreen(point), 0))")
    site = site_on_screen(browser, 0)
    browser.drag(site, site)
    assert browser.value("popup.innerText").split()[:3] == [result.chosen[0], "chosen", "site"]
    browser.drag(site, (site[0] + 30, site[1] - 20))
    assert site_on_screen(browser, 0) == pytest.approx((site[0] + 30, site[1] - 20), abs=1)
    assert browser.faults() == []
    browser.screenshot(tmp_path / "plan.png")  # to look at


@pytest.mark.slow
def test_labels_stay_text_in_the_browser(browser, tmp_path):
    hostile().report(tmp_path / "plan.html")
    hostile()["=1+1"].plot(tmp_path / "map.html")
    for name in ("map.html", "plan.html"):
        browser.open(tmp_path / name, 1366, 768)
        site = site_on_screen(browser, 0)
        browser.drag(site, site)
        assert browser.value("[popup.firstChild.textContent, document.images.length]") == [HOSTILE[0], 0]
        assert browser.faults() == []
    assert set(HOSTILE[:5]) <= set(browser.value("[...document.querySelectorAll('td')].map(x => x.textContent)"))
