"""What was written against a release, or stored by it, keeps working. Each folder here is the record of one.

A later version may add keywords, flags, fields, columns and lines. It may neither lose nor change one.
"""

import inspect
import json
import lzma
import pickle
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from operator import attrgetter
from pathlib import Path

import pytest
from releases.facts import facts, losses

import raycover as rc
from raycover.cli import main

HERE = Path(__file__).parent
SURFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/surface.json"))}
READINGS = {release: json.loads((HERE / release / "readings.json").read_text()) for release in SURFACES}
PICKLES = {name: pickle.loads(lzma.decompress((HERE / name / "more.pickle.xz").read_bytes())) for name in SURFACES}
SETTLED = ("format_version", "problem", "terms", "input", "cost", "covered", "radius")  # the same in any good answer
DRAWN = ("manis", "on actors False", "cover within miles", "facility graph", "p-median roads", "twice within")


def for_each(by_release):
    cases = [(release, name) for release, names in by_release.items() for name in names]
    return pytest.mark.parametrize(("release", "name"), cases)


def for_each_in_the_surface(part):
    return for_each({release: surface[part] for release, surface in SURFACES.items()})


@for_each_in_the_surface("calls")
def test_calls(release, name):
    now = [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(attrgetter(name)(rc)).parameters.values()
        if each.name != "self"
    ]
    then = SURFACES[release]["calls"][name]
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and (each[1] != "KEYWORD_ONLY" or each[2] is None)] == []
    assert [x for x in now if x[1] != "KEYWORD_ONLY"] == [x for x in then if x[1] != "KEYWORD_ONLY"]


@for_each_in_the_surface("flags")
def test_flags(release, name, capsys):
    assert main([name, "--help"]) == 0
    listed = re.findall(r"(?m)(?:^  |, )(--?[a-z-]+)", capsys.readouterr().out)
    # The record has these from the help of --key-column and of ANSWER, and the command never took them.
    mentioned = {"cover": set(), "verify": {"--times", "--output"}}.get(name, {"--times"})
    assert set(SURFACES[release]["flags"][name]) - mentioned <= set(listed)


@for_each_in_the_surface("answers")
def test_saved_answers_verify_and_their_commands_give_the_same_fields(release, name, capsys, monkeypatch):
    monkeypatch.chdir(HERE / release)
    words = SURFACES[release]["answers"][name].split()
    then = json.loads(Path(f"{name}.json").read_text())
    assert main(["verify", words[1], f"{name}.json"]) == 0
    assert " verified: " in capsys.readouterr().out
    assert main([*words, "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert losses(types_of(then), types_of(now)) == []
    assert losses(types_of(then["stats"]), types_of(now["stats"])) == []
    assert losses({key: then[key] for key in SETTLED if key in then}, now) == []


def types_of(saved):
    return {key: type(value) for key, value in saved.items()}


@for_each_in_the_surface("results")
def test_pickled_results_and_new_ones_have_the_fields(release, name):
    instance, stored = pickle.loads((HERE / release / "instances_and_results.pickle").read_bytes())[name]
    then = SURFACES[release]["results"][name]
    assert stored.chosen == then["chosen"]
    assert [field for field in SURFACES[release][type(instance).__name__] if not hasattr(instance, field)] == []
    for result in (stored, solved_again(instance, stored)):
        assert [field for field in then["attributes"] if not hasattr(result, field)] == []
        assert set(then["stats"]) <= {field.name for field in fields(result.stats)}
        assert set(then["json"]) <= result.to_dict().keys()
        assert losses({"columns": then["frame"]}, {"columns": list(result.to_frame())}) == []
        assert rc.verify(instance, result).picks == len(result.chosen)


def solved_again(instance, stored):
    options = dict(stored.terms)
    if stored.problem == "facility_location":
        options["opening_costs"] = stored.details.costs
    if getattr(stored, "proof", None) == "branch-and-bound":
        options["exact"] = True
    return getattr(rc, stored.problem)(instance, **options)


@for_each(PICKLES)
def test_every_kind_of_pickle_opens_whole(release, name):
    data, then = PICKLES[release][name]
    thing, solved = pickle.loads(data)
    assert losses(then, facts(thing)) == []
    assert facts(pickle.loads(pickle.dumps(thing))) == facts(thing)
    if solved is not None:
        assert rc.verify(solved, thing).picks == len(thing.chosen)
    elif isinstance(thing, rc.SetSystem):
        assert rc.verify(thing, rc.set_cover(thing, refine=False)).picks
    elif isinstance(thing, rc.Distances):
        assert rc.verify(thing, rc.k_center(thing)).picks
    if name in DRAWN:
        assert thing.plot().axes


@for_each(READINGS)
def test_public_files_are_read_as_before(release, name, data):
    function, file = name.split()
    found = getattr(rc, function)(data / file)
    now = found.shape if function == "read_distances" else (found.n_sets, found.n_elements, found.n_memberships)
    assert list(now) == READINGS[release][name]


STORED = {"json": {"cost": 2.0, "assignment": {"x": "a"}}, "columns": ["set", "rank"], "chosen": ["a", "b"]}


@pytest.mark.parametrize(
    ("change", "is_kept"),
    [
        ({"load": 1, "json": {"new": [], **STORED["json"]}, "columns": ["set", "load", "rank"]}, True),
        ({"json": {"assignment": {"x": "a"}}}, False),
        ({"json": {"cost": 2.001, "assignment": {"x": "a"}}}, False),
        ({"json": {"cost": 2, "assignment": {"x": "a"}}}, False),
        ({"json": {"cost": 2.0, "assignment": {"x": "a", "y": "a"}}}, False),
        ({"columns": ["rank", "set"]}, False),
        ({"chosen": ["a", "b", "c"]}, False),
    ],
)
def test_only_additions_pass(change, is_kept):
    assert (losses(STORED, STORED | change) == []) == is_kept


def run_fresh(script, *names):
    """What a new process prints, with these pickles of the first release as `stored`."""
    stored = pickle.dumps([PICKLES["4cfd921"][name][0] for name in names])
    script = f"import pickle, sys; stored = pickle.load(sys.stdin.buffer)\n{script}"
    return subprocess.check_output([sys.executable, "-c", script], input=stored).decode().splitlines()


def test_a_fresh_process_opens_them_with_pickle_alone_and_its_imports_stay_as_they_were():
    """The package is first imported by pickle, on the way to an old module."""
    script = """
def machinery():
    return [*sys.meta_path, *sys.path_hooks, __import__]
before = machinery()
print(repr(pickle.loads(stored[0])[0]), "numpy" in sys.modules, machinery() == before)
print([pickle.loads(each)[0].assignment for each in stored[1:]])
ours = [module for name, module in sys.modules.items() if name.startswith("raycover") and module.__loader__]
print({name for module in ours for name in vars(module.__loader__)} == {"name", "path"})
"""
    names = ["cover False", "partial False", "k-center graph"]
    assignments = [PICKLES["4cfd921"][name][1]["assignment"] for name in names]
    assert run_fresh(script, "InputError", *names) == ["InputError('the cause') False True", str(assignments), "True"]


def test_they_open_where_a_module_has_moved_or_a_class_is_gone(tmp_path):
    package = tmp_path / "raycover"
    shutil.copytree(Path(rc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "model" / "stats.py").rename(package / "model" / "counts.py")
    for source in package.rglob("*.py"):
        if source.name != "old_pickles.py":
            text = source.read_text(encoding="utf-8").replace("model.stats", "model.counts")
            source.write_text(re.sub(r"\bGraphBlock\b", "Routes", text), encoding="utf-8")
    script = f"""
sys.path.insert(0, {str(tmp_path)!r})
result = pickle.loads(stored[0])[0]
print(type(result.stats).__module__, result.chosen)
"""
    chosen = PICKLES["4cfd921"]["k-center graph"][1]["chosen"]
    assert run_fresh(script, "k-center graph") == [f"raycover.model.counts {chosen}"]


def test_our_packages_travel_inside_a_function_as_any_module_does():
    from ray import cloudpickle

    assert pickle.loads(cloudpickle.dumps(sys.modules["raycover.model"])) is sys.modules["raycover.model"]
