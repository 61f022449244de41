"""Options from a TOML file, whose top-level keys are the flags' names."""

import re
from pathlib import Path

from raycover.base.errors import InputError, warn
from raycover.cli.flags import OPTIONS
from raycover.cli.options import Option, Value, Values


def with_config(path: str, command: str, flags: Values) -> Values:
    """The file's options for this command, with `flags` laid over them. Keys of other commands get a warning."""
    options = {}
    foreign = []
    for key, value in _read(path).items():
        named = [option for option in OPTIONS if key.replace("-", "_") in _keys(option)]
        if not named:
            raise InputError(f"{path}: {_unknown(key, value)}")
        option = next((option for option in named if command in option.commands), named[0])
        values = value if option.value.repeats and isinstance(value, list) else [value]
        if not all(_fits(each, option.value) for each in values):
            raise InputError(f"{path}: {key} must be {option.value.words}, not {value!r}")
        if command in option.commands:
            options[option.name] = values if option.value.repeats else value
        else:
            foreign.append(f"{key} (of {', '.join(each for option in named for each in option.commands)})")
    if foreign:
        warn(f"{path}: not used, as no option of {command}: {'; '.join(foreign)}")
    overruled = _overruled(command, flags)
    return {name: value for name, value in options.items() if name not in overruled} | flags


def _fits(value: object, wanted: Value) -> bool:
    return type(value) in wanted.types or (type(value) is int and float in wanted.types)


def _overruled(command: str, flags: Values) -> set[str]:
    """The keys that cannot go with these flags, and so yield to them."""
    given = [option for option in OPTIONS if option.name in flags and command in option.commands]
    return {key for option in given if option.overrules for key in option.overrules(flags[option.name])}


def _keys(option: Option) -> list[str]:
    return [option.name, *(alias[2:].replace("-", "_") for alias in option.aliases if alias.startswith("--"))]


def _read(path: str) -> dict[str, object]:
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


def _unknown(key: str, value: object) -> str:
    if isinstance(value, dict):
        return f"there is no section [{key}]: options are top-level keys"
    if key.startswith(("no_", "no-")) and any(option.name == key[3:] for option in OPTIONS):
        return f"there is no option {key}: write {key[3:]} = false"
    return suggestion(key, [option.name for option in OPTIONS])


def suggestion(word: str, known: list[str]) -> str:
    """Only a slip of a few letters, or a name cut short. An ending that many names share is no likeness."""
    from difflib import get_close_matches

    def stem(name: str) -> str:
        return re.sub(r"-col\w*$", "", name.lstrip("-").replace("_", "-"))

    by_stem = {stem(name): name for name in sorted(known, key=lambda name: name.endswith("column") == ("col" in word))}
    near = get_close_matches(stem(word), by_stem, 1, 0.8)
    if not near and len(stem(word)) > 2:
        near = [each for each in by_stem if each.startswith(stem(word))]
    return f"there is no option {word}" + (f": did you mean {by_stem[near[0]]}?" if len(near) == 1 else "")
