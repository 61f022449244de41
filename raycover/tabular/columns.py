"""What a header says of its column, and how columns and options are named in a message."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any

from raycover.base.errors import InputError

Column = str | int | None  # as a caller names one: by header, or by number from 1
NO_COLUMN = "none"
TOTALS = ("total",), ("totals",), ("sum",), ("grand", "total")  # as `words_of` gives them

MEANINGS = {
    "orlib": "OR-Library, row-wise",
    "rail": "OR-Library, column-wise",
    "steiner": "Steiner triples",
    "pmed": "OR-Library p-median",
    "cap": "OR-Library facility location",
    "fimi": "one set a line",
    "edges": "a graph's edges",
    "pairs": "a set and an element a line",
    "points": "a point a line",
    "od": "a candidate, a client and their distance a line",
    "matrix": "a row for each candidate",
}

_VOCABULARY = {
    "set": "set subset test testcase document doc transaction sensor camera candidate facility",
    "element": "element elem client requirement skill word cover covered",
    "site": "site store shop station depot warehouse hub center centre hospital clinic school plant tower supplier",
    "member": "item member line branch statement function method file module path term token topic tag feature "
    "customer tract town city village zone block household neighborhood neighbourhood district",
    "origin": "origin orig o from source src start tail u",
    "destination": "destination dest d to target dst end head v",
    "distance": "distance dist km kilometer kilometre mile meter metre",
    "effort": "length time duration minute min second sec hour",
    "cost": "cost price kosten preis coût prix costo coste precio prezzo custo preço",
    "opening": "opening fixed setup",
    "weight": "weight demand",
    "latitude": "lat latitude latitud latitudine breitengrad breite",
    "longitude": "lon long lng longitude longitud longitudine längengrad länge laenge",
    "x": "x easting rechtswert",
    "y": "y northing hochwert",
    "z": "z",
    "name": "name label place city town village location title",
    "id": "id key code index oid fid objectid",
    "note": "note comment remark description",
    "switch": "cover covered hit member count flag included present executed visible",
    "other": "population pop value category type group person employee user product "
    "node vertex point row column state country region capacity rank",
}
_WORDS = {role: frozenset(words.split()) for role, words in _VOCABULARY.items()}
_KNOWN = frozenset().union(*_WORDS.values()) - (_WORDS["switch"] - {"cover", "covered", "member", "count"})
_PLURALS = {f"{word}s": word for word in _KNOWN | _WORDS["switch"] if len(word) > 2}
FILLERS = frozenset(["id", "oid", "name", "no", "nr", "number", "code", "label", "coord", "coordinate", "node", "case"])
_UNITS = re.compile(r"[(\[].*|[ _](per|in|of|usd|eur|gbp|chf)(?![a-z]).*|[ _]?[0-9]+$", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words_of(name: Any) -> tuple[str, ...]:
    """'DestinationName' and ' destination_names ' alike give ("destination", "name")."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(name)[:200])
    return tuple(_PLURALS.get(word, word) for word in re.findall(r"[^\W_]+", spaced.casefold()))


def means(name: Any, *roles: str) -> bool:
    """Whether a word of this header stands for one of the roles. A single letter counts only on its own."""
    words = [word for word in words_of(name) if word not in FILLERS] or words_of(name)
    return any(word in _WORDS[role] for role in roles for word in words if len(word) > 1 or len(words) == 1)


def is_about(name: Any, *roles: str) -> bool:
    """Whether the header's main word has the role: 'unit cost (EUR)' is a cost, and 'cost_center' is not."""
    return any(word in _WORDS[role] for role in roles for word in words_of(_UNITS.sub("", str(name)))[-1:])


def is_heading(cell: str) -> bool:
    """Whether this is what people call a column. 'store' is; 'store_7' and 'S' are what they put in one."""
    words = words_of(re.sub(r"[(\[].*", "", cell))
    return bool(words) and all(word in _KNOWN or word in FILLERS for word in words) and len("".join(words)) > 1


def shape_of(name: Any) -> str:
    """What labels of one family share: 'W1' and 'w20' have one shape, and so have 'p' and 'q'."""
    text = str(name).casefold()
    return "a" if len(text) == 1 and text.isalpha() else re.sub(r"(?<=[ _])[a-z]$|[0-9]+([.,][0-9]+)?", "0", text)


def flag(option: str) -> str:
    return f"-{option}" if len(option) == 1 else f"--{option.replace('_', '-')}"


def spelled(option: str, value: Any = None) -> str:
    """An option as the command line and Python spell it, for a message."""
    return f"{flag(option)} ({option}=)" if value is None else f"{flag(option)} {value} ({option}={value!r})"


def ambiguous(what: str, *formats: str, **meanings: str) -> InputError:
    """The error for content that fits several formats. `meanings` names more, with words of its own."""
    choices = meanings | {name: MEANINGS[name] for name in formats}
    listed = " or ".join(f"--format {name} ({meaning})" for name, meaning in choices.items())
    return InputError(f"{what}, which is ambiguous: give {listed}; in Python, format=")


def unwanted(format: str, wanted: str | None, advice: str = "") -> InputError:
    """The error for distances where sets are `wanted`, or the reverse."""
    if wanted == "sets":
        way_out = f"give --radius R, or use read_distances(...).within(R){advice}"
        return InputError(f"it holds distances (format {format}), not sets: {way_out}")
    return InputError(f"it holds sets (format {format}), not distances: use cover, max-cover, min-sum or read_sets")


def title(names: Sequence[Any], column: int) -> str:
    return f"column {column + 1}" if names[column] == "" else repr(names[column])


def titles(names: Sequence[Any], columns: Iterable[int] | None = None) -> str:
    listed = list(range(len(names)) if columns is None else columns)
    more = f" and {len(listed) - 12:,} more" if len(listed) > 12 else ""
    return ", ".join(title(names, column) for column in listed[:12]) + more


def find_column(names: Sequence[Any], name: Any, option: str) -> int | None:
    """The column with this header, in any letter case, or else with this number from 1. "none" finds None."""
    wanted = " ".join(str(name).casefold().split())
    found = [column for column, each in enumerate(names) if each == name]
    found = found or [column for column, each in enumerate(names) if " ".join(str(each).casefold().split()) == wanted]
    if len(found) > 1:
        numbers = " and ".join(str(column + 1) for column in found)
        raise InputError(f"columns {numbers} are each called {name!r}: give {spelled(option)} a number")
    if found:
        return found[0]
    if wanted == NO_COLUMN:
        return None
    if (isinstance(name, Integral) or re.fullmatch(r"[0-9]{1,9}", wanted)) and 1 <= int(name) <= len(names):
        return int(name) - 1
    raise InputError(f"{spelled(option)} is {name!r}, but the columns are {titles(names)}")
