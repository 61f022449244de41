"""What a test run leaves behind, as Tables: coverage.py's lines by test, and the tests' durations in JUnit XML."""

import re
from contextlib import closing
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.cells import chunked
from raycover.intake.table import Table
from raycover.io.containers.json_text import Json
from raycover.kernels.rows import offsets

JUNIT = "JUnit XML"
_LINES = (
    "select context, path, numbits from line_bits join context c on c.id = context_id join file f on f.id = file_id"
)
_ARCS = (
    "select context, path, group_concat(fromno || ',' || tono) from arc "
    "join context c on c.id = context_id join file f on f.id = file_id group by context_id, file_id"
)


class Run(NamedTuple):
    """The lines of a file that ran in a context."""

    context: str
    path: str
    lines: np.ndarray


def read_database(data: bytes) -> Table:
    import sqlite3

    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.deserialize(data)
            tables = {name for (name,) in database.execute("select name from sqlite_master where type = 'table'")}
            if not {"line_bits", "arc", "context", "file"} <= tables:
                raise InputError("it is an SQLite database, but not coverage.py's: export its table as CSV")
            runs = [
                Run(context, path, np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")))
                for context, path, bits in database.execute(_LINES)
            ]
            arcs = [Run(row[0], row[1], np.array(row[2].split(","), np.int64)) for row in database.execute(_ARCS)]
        except InputError:
            raise
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise InputError(f"the SQLite database is damaged: {error}") from None
    runs += [Run(context, path, np.unique(ends[ends > 0])) for context, path, ends in arcs]
    return _lines_by_test(runs, "coverage.py's database (lines, not branches)" if arcs else "coverage.py's database")


def is_report(content: Json) -> bool:
    return isinstance(content, dict) and all(isinstance(content.get(key), dict) for key in ("meta", "files", "totals"))


def read_report(content: Json) -> Table:
    lines: dict[tuple[str, str], list[int]] = {}
    try:
        for path, file in content["files"].items():
            for line, contexts in file.get("contexts", {}).items():
                for context in contexts:
                    lines.setdefault((str(context), path), []).append(int(line))
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"coverage.py's report is damaged: {error}") from None
    return _lines_by_test([Run(*run, np.array(numbers)) for run, numbers in lines.items()], "coverage.py's report")


def _lines_by_test(runs: list[Run], kind: str) -> Table:
    """A test's setup and teardown count with it. What ran outside any test, as at import, needs none."""
    runs = [run for run in runs if run.context]
    if not runs:
        raise InputError(
            "it does not say which test ran which line: run pytest --cov --cov-context=test, and for JSON then "
            "coverage json --show-contexts"
        )
    tests = [re.sub(r"\|(setup|run|teardown)$", "", context) for context, _, _ in runs]
    folders = (re.findall(r"[^/\\]*[/\\]", path) for path in {path for _, path, _ in runs})
    root = "".join(parts[0] for parts in takewhile(lambda parts: len({*parts}) == 1, zip(*folders, strict=False)))
    root = root if re.match(r"/|\w:", root) else ""  # the database has absolute paths
    sizes = np.array([len(lines) for _, _, lines in runs])
    files = pa.array([path.removeprefix(root) for _, path, _ in runs], pa.large_string())
    numbers = pa.array(np.concatenate([lines for _, _, lines in runs]).astype(np.int64)).cast(pa.large_string())
    lines = pc.binary_join_element_wise(
        files.take(np.repeat(np.arange(len(runs)), sizes)), numbers, pa.scalar(":", files.type)
    )
    columns = [chunked(pa.array(tests)), chunked(pa.LargeListArray.from_arrays(offsets(sizes), lines))]
    return Table(["test", "lines"], columns, f"{kind}, less what ran outside tests")


def read_junit(data: bytes) -> Table:
    from xml.etree import ElementTree

    try:
        cases = list(ElementTree.fromstring(data).iter("testcase"))
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged: {error}") from None
    seconds: dict[str, float] = {}
    for case in cases:  # a test that ran again, or failed in its teardown, is listed twice
        name = ".".join(filter(None, (case.get("classname"), case.get("name"))))
        try:
            seconds[name] = seconds.get(name, 0) + float(case.get("time", ""))
        except ValueError:
            raise InputError(f"test {name!r} has no time in seconds") from None
    columns = [chunked(pa.array(seconds, pa.string())), chunked(pa.array(seconds.values(), pa.float64()))]
    return Table(["test", "time"], columns, JUNIT)


def junit_labels(labels: Labels, table: Table) -> Labels:
    """The labels as the report spells them: 'a/b.py::C::d[1]' is 'a.b.C.d[1]', and 'd' may be 'a.b.C.d'."""
    names = set(table.columns[0].to_pylist())
    short = [name.rpartition(".")[2] for name in names]
    by_end = dict(zip(short, names, strict=True)) if len(set(short)) == len(short) else {}

    def spelled(label: str) -> str:
        path, bracket, parameters = label.partition("[")
        dotted = re.sub(r"(\.py)?::|/", ".", path) + bracket + parameters
        return dotted if dotted in names else by_end.get(label, label)

    return Labels([spelled(str(label)) for label in labels])
