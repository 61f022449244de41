"""The errors that raycover raises. Each message is one line that names the cause and the place."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar


class RaycoverError(Exception):
    """The base of every raycover error. Raised as itself when a run fails (exit status 1)."""


class InputError(RaycoverError, ValueError):
    """The input or an option is wrong (exit status 2)."""


class InfeasibleError(RaycoverError, ValueError):
    """The input is well formed, but no answer exists (exit status 3)."""


class InputWarning(UserWarning):
    """The input was taken, but may not mean what the caller thinks."""


_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect the messages that `warn` is given in this thread, in place of warning."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


def warn(message: str) -> None:
    """Give an InputWarning at the line that called into the package."""
    if (held := _held.get()) is not None:
        return held.append(message)
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("raycover.", "contextlib")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def reworded(wording: Callable[[str], str]) -> Iterator[None]:
    """Pass the message of every InputError and warning through `wording`. What is refused gives no warnings."""
    try:
        with holding_warnings() as doubts:
            yield
    except InputError as error:
        raise InputError(wording(" ".join(str(error).splitlines()))) from None
    for doubt in doubts:
        warn(wording(doubt))


NAMED = 5  # how many labels a message spells out


def name_some(labels: Sequence[object], count: int | None = None) -> str:
    """The first few labels for a message: "'a', 'b' and 7 more". `count` is the number of all, if more exist."""
    named = ", ".join(repr(label) for label in labels[:NAMED])
    more = (len(labels) if count is None else count) - min(len(labels), NAMED)
    return f"{named} and {more:,} more" if more else named


def flag(option: str) -> str:
    """The command's name for a keyword."""
    return f"-{option}" if len(option) == 1 else f"--{option.replace('_', '-')}"


def spelled(option: str, value: object = None) -> str:
    """An option as the command line and Python spell it, for a message."""
    if value is None:
        return f"{flag(option)} ({option}=)"
    if value is True:
        return f"{flag(option)} ({option}=True)"
    return f"{flag(option)} {value} ({option}={value!r})"
