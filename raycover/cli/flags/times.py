"""Covering each element several times."""

import os

from raycover.base.errors import InputError
from raycover.cli.options import WHOLE_OR_TABLE, by_label, solving_with, whole


def _check(times: int | str) -> None:
    if not isinstance(times, str):
        whole("times", 1)(times)
    elif not os.path.exists(times) and times.lstrip("-").replace(".", "", 1).isdigit():
        raise InputError(f"times must be a whole number of at least 1, or a table, not {times!r}")


_HELP = "cover each element by N sets, or by its own number from a table by label"
OPTIONS = by_label("times", WHOLE_OR_TABLE, solving_with("times"), _HELP, _check)
