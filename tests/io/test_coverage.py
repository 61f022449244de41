"""What coverage.py and pytest write of a test run."""

import subprocess
import sys
from functools import partial

import coverage
import pytest
from reading import costs, file, members, refused

import raycover as rc

RAN = {
    "": [1, 2],
    "t/test_m.py::test_a[x/1.5]|setup": [3],
    "t/test_m.py::test_a[x/1.5]|run": [4],
    "t/test_m.py::C::test_b|run": [2, 9],
}
SUITE = {"t/test_m.py::test_a[x/1.5]": {"m.py:3", "m.py:4"}, "t/test_m.py::C::test_b": {"m.py:2", "m.py:9"}}
JUNIT = """<?xml version="1.0"?><testsuites><testsuite>
<testcase classname="t.test_m" name="test_a[x/1.5]" time="0.25"/>
<testcase classname="t.test_m.C" name="test_b" time="2"/>
</testsuite></testsuites>"""


def database(folder, ran, branches=False):
    data = coverage.CoverageData(folder / ".coverage")
    for context, lines in ran.items():
        data.set_context(context)
        if branches:
            data.add_arcs({str(folder / "m.py"): list(zip([-1, *lines], [*lines, -1], strict=True))})
        else:
            data.add_lines({str(folder / "m.py"): lines})
    data.write()
    return folder / ".coverage"


@pytest.mark.parametrize("branches", [False, True])
def test_tests_are_sets_and_durations_their_costs(branches, tmp_path):
    system = rc.read_sets(database(tmp_path, RAN, branches), costs=file(JUNIT))
    assert (members(system), costs(system)) == (SUITE, dict(zip(SUITE, [0.25, 2], strict=True)))


def test_the_report_reads_like_the_database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.py").write_text("x = 1\n" * 9)
    measured = coverage.Coverage(data_file=database(tmp_path, RAN))
    measured.load()
    for contexts in (True, False):
        measured.json_report(outfile=f"{contexts}.json", show_contexts=contexts)
    assert members(rc.read_sets("True.json")) == SUITE
    refused(rc.read_sets, "False.json", "--show-contexts")


def test_faults(tmp_path):
    path = database(tmp_path, {"": [1]})
    refused(rc.read_sets, path, "--cov-context=test")
    refused(rc.read_sets, file(path.read_bytes()[:5000]), "damaged")
    refused(rc.read_sets, file(JUNIT), "--costs")


def test_a_static_context_is_no_part_of_a_name_and_no_test(tmp_path):
    ran = {f"py311|{context}".rstrip("|"): lines for context, lines in RAN.items()}
    assert (
        members(rc.read_sets(database(tmp_path, ran | {"py312": [1], "py312|t/test_m.py::C::test_b|run": [2]})))
        == SUITE
    )


@pytest.mark.parametrize("static", ["", "context = py311\n"])
def test_pytest_takes_the_names_of_test_functions(static, tmp_path):
    (tmp_path / "t").mkdir()
    (tmp_path / "m.py").write_text("def f(x):\n    return x\ndef g():\n    return 2\n")
    tests = "import m, pytest\n@pytest.mark.parametrize('x', [1, 2])\ndef test_a(x):\n    m.f(x)\n"
    (tmp_path / "t" / "test_m.py").write_text(tests + "class TestC:\n    def test_b(self):\n        m.g()\n")
    (tmp_path / ".coveragerc").write_text(f"[run]\ninclude = m.py\ndynamic_context = test_function\n{static}")
    run = partial(subprocess.run, cwd=tmp_path, check=True, capture_output=True)
    pytest_words = ["-m", "pytest", "-p", "no:cacheprovider", "-p", "no:hypothesispytest"]
    run([sys.executable, "-m", "coverage", "run", *pytest_words, "--junitxml=times.xml"])
    system = rc.read_sets(tmp_path / ".coverage", costs=tmp_path / "times.xml")
    assert members(system) == {"t/test_m.py::test_a": {"m.py:2"}, "t/test_m.py::TestC::test_b": {"m.py:4"}}
    (tmp_path / "t" / "test_m.py").unlink()
    with pytest.warns(rc.InputWarning, match="--cov-context=test"):
        rc.read_sets(tmp_path / ".coverage")
