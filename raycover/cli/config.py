"""Options from a TOML file, whose top-level keys are the flags' names."""

from pathlib import Path
from typing import Any

from raycover.base.errors import InputError
from raycover.cli.options import OPTIONS, TARGET, TARGETS, Option

WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", list: "a list of labels"}


def with_config(path: str, command: str, flags: dict[str, Any]) -> dict[str, Any]:
    """The file's options for this command, with `flags` laid over them. Keys of other commands are passed over."""
    options = {}
    for key, value in _read(path).items():
        named = [option for option in OPTIONS if key.replace("-", "_") in _keys(option)]
        if not named:
            raise InputError(f"{path}: {_unknown(key, value)}")
        own = [option for option in named if command in option.commands]
        option = (own or named)[0]
        if not _fits(value, option):
            raise InputError(f"{path}: {key} must be {_wanted(option)}, not {value!r}")
        if own:
            options[option.name] = [value] if option.kinds == TARGETS and type(value) is str else value
    for name in _overruled(flags):
        options.pop(name, None)
    return options | flags


def _wanted(option: Option) -> str:
    if option.kinds == TARGET:
        return "the name of a file"
    if option.kinds == TARGETS:
        return "the name of a file or a list of them"
    return " or ".join(WORDS[kind] for kind in option.kinds)


def _fits(value: Any, option: Option) -> bool:
    if option.kinds == TARGETS and type(value) is list:
        return all(type(name) is str for name in value)
    if option.kinds in (TARGET, TARGETS):
        return type(value) is str
    if type(value) is list:
        return list in option.kinds and all(type(label) in (str, int) for label in value)
    return type(value) in option.kinds or (type(value) is int and float in option.kinds)


def _overruled(flags: dict[str, Any]) -> list[str]:
    """The keys that cannot go with these flags, and so yield to them."""
    rivals = {"k": "budget", "budget": "k", "time_limit": "refine"}
    keys = [rivals[name] for name in flags if name in rivals] + ["refine"] * bool(flags.get("exact"))
    return keys + ["time_limit", "exact"] * (flags.get("refine") is False)


def _keys(option: Option) -> list[str]:
    return [option.name, *(alias[2:].replace("-", "_") for alias in option.aliases if alias.startswith("--"))]


def _read(path: str) -> dict[str, Any]:
    import tomllib

    try:
        content = Path(path).read_bytes()
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the config file {path}: {error.strerror}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply: options are top-level keys with plain values") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _unknown(key: str, value: Any) -> str:
    if isinstance(value, dict):
        return f"there is no section [{key}]: options are top-level keys"
    if key.startswith(("no_", "no-")) and any(option.name == key[3:] for option in OPTIONS):
        return f"there is no option {key}: write {key[3:]} = false"
    return suggestion(key, [option.name for option in OPTIONS])


def suggestion(word: str, known: list[str]) -> str:
    from difflib import get_close_matches

    near = get_close_matches(word, known, 1, 0.7)
    return f"there is no option {word}" + (f": did you mean {near[0]}?" if near else "")
