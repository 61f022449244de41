import inspect
from pathlib import Path

import pytest

import raycover as rc
from raycover.cli import flags, options
from raycover.cli.parser import parse

ROOT = Path(__file__).parents[2]


def configured(text, words):
    Path("own.toml").write_text(text)
    return parse([*words.split(), "--config", "own.toml"]).options


@pytest.mark.parametrize("command", options.COMMANDS)
def test_every_command_has_help(run, command):
    assert command in run("--help").out
    status, out, _ = run(f"{command} --help")
    assert (status, out.startswith(f"usage: raycover {command}")) == (0, True)


def test_version(run):
    assert run("--version") == (0, f"raycover {rc.__version__}\n", "")


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("", "name a command"),
        ("solve x", "'solve'"),
        ("cover", "FILE"),
        ("cover x --procesors 2", "did you mean --processors?"),
        ("cover x --cost-colum 2", "did you mean --cost-column?"),
        ("cover x --proc 2", "did you mean --processors?"),
        ("cover x --rating-column 2", "there is no option --rating-column (see"),
        ("cover x -k 2", "an option of max-cover, k-center"),
        ("facility x -k 2", "for a set number of sites, use p-median"),
        ("cover x --require 1 2", "a,b"),
        ("max-cover x -k 2.5", "not a whole number"),
        ("cover x --config absent.toml", "absent.toml"),
    ],
)
def test_a_usage_error_is_one_line(run, words, fault):
    assert run(words).fails(2, fault)


def test_the_flags_are_the_keywords_of_the_functions():
    def keywords(function):
        return set(list(inspect.signature(function).parameters)[1:])

    def names(command, *takers, but=None):
        own = [option for option in flags.OPTIONS if command in option.commands and option.taker in takers]
        return {option.name for option in own if but is None or option.only_for != but}

    assert names("info", "reader", but="distances") == keywords(rc.read_sets)
    assert names("info", "reader", but="sets") == keywords(rc.read_distances)
    for command in options.SOLVE:
        function = getattr(rc, options.SOLVERS[command].name)
        elsewhere = {"processors", "cluster", "costs", "opening_costs", "weights"}
        assert names(command, "problem", "search") == keywords(function) - elsewhere


def test_flags_win_over_the_config_file(folder):
    text = 'processors = 4\nfuse = false\ntime-limit = 10\nrequire = ["a", 7]\nk = 3\n'
    given = {"processors": 2, "fuse": True, "time_limit": 10, "require": ["a", 7], "k": 3}
    assert configured(text, "max-cover x --fuse -p 2") == given


def test_a_key_of_another_command_is_named(run):
    Path("own.toml").write_text("k = 3\nseed = 1\nsize = 9\n")
    status, _, err = run("cover pairs.csv --config own.toml")
    assert (status, len(err.splitlines())) == (0, 1)
    assert "warning: own.toml: not used, as no option of cover: k (of max-cover, k-center, p-median); size (of" in err


def test_a_key_yields_to_a_flag_that_it_cannot_go_with(folder):
    assert configured("time_limit = 10", "cover x --no-refine") == {"refine": False}
    assert configured("refine = false", "cover x --time-limit 1") == {"time_limit": 1}
    assert configured("k = 3", "max-cover x --budget 2") == {"budget": 2}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("procesors = 2", "no option procesors: did you mean processors?"),
        ("no_fuse = true", "write fuse = false"),
        ("[cover]\nseed = 1", "no section [cover]"),
        ('processors = "two"', "processors must be a whole number"),
        ("seed = true", "seed must be a whole number"),
        ("k = 1.5", "k must be a whole number"),
        ("require = [[1]]", "require must be a list of labels"),
        ("seed = ", "not valid TOML"),
    ],
)
def test_a_wrong_config_file_names_the_key(run, text, fault):
    Path("own.toml").write_text(text)
    assert run("cover pairs.csv --config own.toml").fails(2, fault)


def test_the_profiles_load():
    profiles = {path.stem: parse(["cover", "x", "--config", str(path)]).options for path in ROOT.glob("configs/*.toml")}
    assert (profiles["pram"]["fuse"], profiles["pram"]["refine"]) == (False, False)
    assert ("address" in profiles["cluster"], "address" in profiles["laptop"]) == (True, False)
