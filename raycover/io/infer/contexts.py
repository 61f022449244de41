"""Which of coverage.py's contexts are tests, and the names by which pytest takes them.

A context is "static|dynamic", either of which may be absent. The dynamic part is pytest-cov's "a/b.py::C::d|run", or
with `dynamic_context = test_function` the function's name in Python, "b.C.d".
"""

import os
import re
from collections import defaultdict
from itertools import takewhile

from raycover.base.errors import InputError, name_some, warn
from raycover.intake.table import Table
from raycover.io.containers.coverage import Runs, lines_by_test

_FUNCTION = re.compile(r"((?:[^\W\d]\w*\.)+)(test\w*|runTest)")
_NO_TESTS = ("site-packages", "node_modules", "__pycache__")  # folders that are not searched,
MOST_FOLDERS = 5000  # and how many others are


def as_table(content: Runs) -> Table:
    """A test's setup and teardown count with it. What ran outside any test, as at import, needs none."""
    contexts = {run.context for run in content.runs}
    static = {context.partition("|")[0] for context in contexts if _has_static_part(context)}
    names = {context: _dynamic_part(context, static) for context in contexts}
    if not any(names.values()):
        raise InputError(
            "it does not say which test ran which line: run pytest --cov --cov-context=test, and for JSON then "
            "coverage json --show-contexts"
        )
    node_ids = _node_ids(set(names.values()), {run.path for run in content.runs}, content.folder)
    runs = [run._replace(context=node_ids[names[run.context]]) for run in content.runs if names[run.context]]
    return lines_by_test(runs, _root({run.path for run in runs}), f"{content.kind}, less what ran outside tests")


def _has_static_part(context: str) -> bool:
    first, bar, rest = context.partition("|")
    return bool(bar) and "::" not in first and rest not in ("setup", "run", "teardown")


def _dynamic_part(context: str, static: set[str]) -> str:
    first, _, rest = context.partition("|")
    return re.sub(r"\|(setup|run|teardown)$", "", rest if first in static else context)


def _root(paths: set[str]) -> str:
    """The folder that absolute paths share, as those of the database are."""
    folders = (re.findall(r"[^/\\]*[/\\]", path) for path in paths)
    root = "".join(parts[0] for parts in takewhile(lambda parts: len({*parts}) == 1, zip(*folders, strict=False)))
    return root if re.match(r"/|\w:", root) else ""


def _node_ids(names: set[str], measured: set[str], folder: str) -> dict[str, str]:
    """A function's file is looked for among those that were measured, and else below the data's own folder."""
    functions = sorted(filter(_FUNCTION.fullmatch, names))
    home = os.path.join(os.path.abspath(folder), "")
    root = home if any(path.startswith(home) for path in measured) else _root(measured)
    found = _in_files(functions, [path.removeprefix(root) for path in measured])
    if len(found) < len(functions):
        found = _in_files(functions, _python_files(home)) | found
    if lost := [name for name in functions if name not in found]:
        warn(
            f"pytest takes no names such as {name_some(lost[:1])}, and no one file of that module was found: read the "
            "data in the project's folder, or record it with pytest --cov --cov-context=test"
        )
    return {name: found.get(name, name) for name in names}


def _in_files(functions: list[str], paths: list[str]) -> dict[str, str]:
    by_module = defaultdict(list)  # a file under each name that it may have been imported by
    for path in paths:
        parts = re.split(r"[/\\]", path.removesuffix(".py"))
        for first in range(len(parts)):
            by_module[".".join(parts[first:])].append(path.replace("\\", "/"))
    found = {}
    for name in functions:
        parts = name.split(".")
        for size in range(1, len(parts)):
            files = by_module.get(".".join(parts[:size]), [])
            if len(files) == 1:
                found[name] = "::".join([files[0], *parts[size:]])
    return found


def _python_files(home: str) -> list[str]:
    paths = []
    for _, (folder, inner, files) in zip(range(MOST_FOLDERS), os.walk(home), strict=False):
        inner[:] = sorted(name for name in inner if not name.startswith(".") and name not in _NO_TESTS)
        paths += [os.path.relpath(os.path.join(folder, name), home) for name in files if name.endswith(".py")]
    return paths
