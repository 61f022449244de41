"""What a test run leaves behind: coverage.py's lines by context, and the tests' durations in JUnit XML."""

import re
from collections import Counter, defaultdict
from contextlib import closing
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


class Runs(NamedTuple):
    runs: list[Run]
    kind: str  # for the description
    folder: str = "."  # in which the data lies


def read_database(data: bytes, folder: str) -> Runs:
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
    return Runs(runs, "coverage.py's database (lines, not branches)" if arcs else "coverage.py's database", folder)


def read_report(content: Json) -> Runs:
    lines: dict[tuple[str, str], list[int]] = {}
    try:
        for path, file in content["files"].items():
            for line, contexts in file.get("contexts", {}).items():
                for context in contexts:
                    lines.setdefault((str(context), path), []).append(int(line))
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"coverage.py's report is damaged: {error}") from None
    return Runs([Run(*run, np.array(numbers)) for run, numbers in lines.items()], "coverage.py's report")


def lines_by_test(runs: list[Run], root: str, kind: str) -> Table:
    """Of runs whose contexts are the tests' names. The paths lose their `root`."""
    tests = [run.context for run in runs]
    sizes = np.array([len(lines) for _, _, lines in runs])
    files = pa.array([path.removeprefix(root) for _, path, _ in runs], pa.large_string())
    numbers = pa.array(np.concatenate([lines for _, _, lines in runs]).astype(np.int64)).cast(pa.large_string())
    lines = pc.binary_join_element_wise(
        files.take(np.repeat(np.arange(len(runs)), sizes)), numbers, pa.scalar(":", files.type)
    )
    columns = [chunked(pa.array(tests)), chunked(pa.LargeListArray.from_arrays(offsets(sizes), lines))]
    return Table(["test", "lines"], columns, kind)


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
    return _durations(seconds)


def _durations(seconds: dict[str, float]) -> Table:
    columns = [chunked(pa.array(seconds, pa.string())), chunked(pa.array(seconds.values(), pa.float64()))]
    return Table(["test", "time"], columns, JUNIT)


def junit_by_label(table: Table, labels: Labels) -> Table:
    """The report with the tests spelled as the labels are, which for its 'a.b.C.d[1]' is 'a/b.py::C::d[1]'.

    A label without parameters gets the time of all its cases, and 'd' may stand for 'a.b.C.d'.
    """
    dotted = {_dotted(str(label)): str(label) for label in labels}
    names = table.columns[0].to_pylist()
    ends = Counter(name.partition("[")[0].rpartition(".")[2] for name in {name.partition("[")[0] for name in names})
    seconds: dict[str, float] = defaultdict(float)
    for name, time in zip(names, table.columns[1].to_pylist(), strict=True):
        function, bracket, parameters = name.partition("[")
        end = function.rpartition(".")[2]
        spellings = [name, function, *([end + bracket + parameters, end] if ends[end] == 1 else [])]
        seconds[next((dotted[each] for each in spellings if each in dotted), name)] += time
    return _durations(seconds)


def _dotted(label: str) -> str:
    path, bracket, parameters = label.partition("[")
    return re.sub(r"(\.py)?::|/", ".", path) + bracket + parameters
