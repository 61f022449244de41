"""The package as a whole: its layers, its docstrings, and what an install gives."""

import ast
import doctest
import importlib
import inspect
import os
import re
import subprocess
import sys
import zipfile
from functools import cache
from graphlib import TopologicalSorter
from operator import attrgetter
from pathlib import Path

import pytest

import raycover as rc
from raycover.base.problem_table import PROBLEMS

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "raycover").rglob("*.py"))
}
LAYERS = [
    "base",
    "jit",
    "kernels",
    "intake",
    "io.options",
    "io.containers",
    "io.formats",
    "io.infer",
    "model",
    "engine",
    "report",
    "io",
    "check",
    "search",
    "covering",
    "location",
    "problems",
    "cli",
]
OUTSIDE = {"raycover": "base", "raycover.pickles": "base", "raycover.old_pickles": "base", "raycover.__main__": "cli"}


@cache
def nodes(module):
    kinds = ast.Import, ast.ImportFrom, ast.alias, ast.Attribute, ast.Name, ast.FunctionDef
    return [node for node in ast.walk(ast.parse(SOURCES[module])) if isinstance(node, kinds)]


def imports(module):
    """The modules that it imports anywhere, inside functions and under TYPE_CHECKING too."""
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in names)


def own_imports(module):
    return {name for name in imports(module) if name.split(".")[0] == "raycover"}


def test_imports_run_one_way():
    def layer(module):
        """Reading lies below the model, whose constructors take data frames. The rest of `io` lies above it."""
        parts = module.split(".")
        names = OUTSIDE.get(module), ".".join(parts[1:3]), *parts[1:2]
        return LAYERS.index(next(name for name in names if name in LAYERS))

    edges = [(module, other) for module in SOURCES for other in own_imports(module)]
    assert [edge for edge in edges if edge[1] not in SOURCES] == []
    assert [edge for edge in edges if layer(edge[0]) < layer(edge[1])] == []


def test_no_files_import_each_other_in_a_circle():
    TopologicalSorter({module: own_imports(module) for module in SOURCES}).prepare()  # raises, and names the circle


def test_intake_imports_nothing_that_guesses():
    converters = [module for module in SOURCES if module.startswith("raycover.intake")]
    imported = {name.split(".")[1] for module in converters for name in own_imports(module)}
    assert converters and imported <= {"base", "jit", "kernels", "intake"}


def test_only_one_folder_imports_ray():
    importers = {module for module in SOURCES if any(name.split(".")[0] == "ray" for name in imports(module))}
    assert importers and all(module.startswith("raycover.engine.ray.") for module in importers)


SCALAR_TYPES = {
    "boolean",
    "float32",
    "float64",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}


def test_only_jit_imports_more_of_numba_than_its_scalar_types():
    def imported(module):
        for node in nodes(module):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)

    allowed = {f"numba.{name}" for name in SCALAR_TYPES}
    found = {(module, name) for module in SOURCES for name in imported(module) if re.match("numba|llvmlite", name)}
    importers = {module for module, name in found if name not in allowed}
    assert {".".join(module.split(".")[:2]) for module in importers} == {"raycover.jit"}, importers


def test_verify_imports_none_of_the_solvers():
    imported = {name.split(".")[1] for module in SOURCES if ".check" in module for name in own_imports(module)}
    assert imported == {"base", "check", "io", "model", "report"}


def test_no_file_uses_the_private_names_of_another():
    def private(module, *kinds):
        for node in nodes(module):
            name = getattr(node, "attr", None) or getattr(node, "name", None) or getattr(node, "id", "")
            defines = isinstance(node, ast.FunctionDef) or isinstance(getattr(node, "ctx", None), ast.Store)
            if re.match("_[^_]", name) and (isinstance(node, kinds) if kinds else defines):
                yield name

    defined = {module: set(private(module)) for module in SOURCES}
    everywhere = set().union(*defined.values())
    foreign = {
        module: set(private(module, ast.Attribute, ast.alias)) & everywhere - defined[module] for module in SOURCES
    }
    assert {module: names for module, names in foreign.items() if names} == {}


def test_every_problem_of_the_table_is_there():
    for name, problem in PROBLEMS.items():
        assert next(iter(inspect.signature(getattr(rc, name)).parameters)) == problem.takes
    typed = re.findall(r"from (\S+) import (\w+)", (ROOT / "raycover" / "__init__.pyi").read_text())
    assert {name: getattr(importlib.import_module(home), name) for home, name in typed} == {
        name: getattr(rc, name) for name in rc.__all__
    }


CONSTRUCTORS = ["Distances", "Distances.from_points", "Distances.from_graph", "Distances.from_edges", "SetSystem"]


@pytest.mark.parametrize("name", ["read_sets", "read_distances", "verify", "evaluate", *CONSTRUCTORS])
def test_every_parameter_is_documented(name):
    function = attrgetter(name)(rc)
    listed = re.findall(r"(?m)^\**(\w+(?:, \w+)*)(?: :|$)", inspect.getdoc(function).partition("Parameters")[2])
    assert set(inspect.signature(function).parameters) <= set(", ".join(listed).split(", "))


WITH_EXAMPLES = [module for module, text in SOURCES.items() if ">>>" in text]


@pytest.mark.parametrize("name", [module for module in WITH_EXAMPLES if ".ray." not in module])
def test_docstring_examples(name):
    outcome = doctest.testmod(importlib.import_module(name), extraglobs={"rc": rc})
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", [module for module in WITH_EXAMPLES if ".ray." in module])
def test_docstring_examples_on_ray(name, clusters):
    clusters(2)  # a running Ray, which they join
    test_docstring_examples(name)


SOLVE = """
import raycover as rc
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    assert callable(rc.set_cover) and rc.SetSystem([[2, 1, 2]]).indices.tolist() == [0, 1]  # by the quickest kernel
print(rc.__file__, bool(compiled.buffer))
"""


@pytest.mark.slow
def test_the_wheel_runs_elsewhere_and_compiles_once_though_it_cannot_be_written(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {"raycover/py.typed", "raycover/__init__.pyi"} <= set(wheel.namelist())
        assert any(name.endswith("/LICENSE") for name in wheel.namelist())
        assert sum(name.endswith(".py") for name in wheel.namelist()) == len(SOURCES)
        wheel.extractall(tmp_path / "site")
    for package in (tmp_path / "site").rglob("__init__.py"):
        package.with_name("__pycache__").touch()  # a file in the folder's place stops even root from writing there
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(tmp_path / "site"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    for compiles in (True, False):
        printed = subprocess.check_output([sys.executable, "-c", SOLVE], env=environment, cwd=tmp_path, text=True)
        assert printed.split() == [str(tmp_path / "site" / "raycover" / "__init__.py"), str(compiles)]
