"""How a caller names a column, and how a message does."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

from raycover.base.errors import InputError, spelled

Header: TypeAlias = Hashable  # "" where a column has none. A data frame's need not be text
Column: TypeAlias = str | int  # as a caller names one: by header, or by number from 1
NO_COLUMN = "none"
MOST_LISTED = 12  # columns that a message names


def title(names: Sequence[Header], column: int) -> str:
    return f"column {column + 1}" if names[column] == "" else repr(names[column])


def titles(names: Sequence[Header], columns: Iterable[int] | None = None) -> str:
    listed = list(range(len(names)) if columns is None else columns)
    first = ", ".join(title(names, column) for column in listed[:MOST_LISTED])
    return f"{first} and {len(listed) - MOST_LISTED:,} more" if len(listed) > MOST_LISTED else first


def folded(name: Header) -> str:
    """Without what nobody means by a name: its letter case and its spare blanks."""
    return " ".join(str(name).casefold().split())


def find_column(names: Sequence[Header], name: Column, option: str) -> int | None:
    """The column with this header, in any letter case, or else with this number from 1. "none" finds None."""
    wanted = folded(name)
    found = [column for column, each in enumerate(names) if each == name]
    if not found:
        found = [column for column, each in enumerate(names) if folded(each) == wanted]
    if len(found) > 1:
        numbers = " and ".join(str(column + 1) for column in found)
        raise InputError(f"columns {numbers} are each called {name!r}: give {spelled(option)} a number")
    if found:
        return found[0]
    if wanted == NO_COLUMN:
        return None
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"{spelled(option)} is {name!r}, but the columns are {titles(names)}")


def has_column(names: Sequence[Header], name: Column) -> bool:
    try:
        find_column(names, name, "")
    except InputError:
        return False
    return True
