"""The files that a solve is asked to write: checked before it starts, written when it ends."""

import os
from collections.abc import Callable, Mapping
from typing import NamedTuple

from raycover.base.atomic import PICTURE_KINDS, check_writable, kind_of
from raycover.base.errors import InputError, RaycoverError, flag
from raycover.base.extras import geo_library
from raycover.cli.flags import OPTIONS
from raycover.cli.options import Request
from raycover.io.writers import GEO_KINDS, TABLE_KINDS, write_json, write_lines, write_table
from raycover.model.distances import Distances
from raycover.report import geo, tables
from raycover.report.results import Result

STDOUT = "-"
KINDS = {"output": (*TABLE_KINDS, "txt"), "assignment": TABLE_KINDS, "plot": PICTURE_KINDS}  # written from the result
READ = [option.name for option in OPTIONS if option.value.is_read]  # the options that may name an input


class Target(NamedTuple):
    """A file to write, and the option that asks for it."""

    option: str
    path: str

    @property
    def kind(self) -> str:
        return kind_of(self.path, KINDS[self.option])


def check(request: Request) -> None:
    """Refuse a path that cannot be written, has no known format, or would overwrite an input or another output."""
    taken = _inputs(request)
    if request.options.get("json"):
        taken[STDOUT] = "--json"
    for target in _targets(request):
        _check_path(target)
        if target.kind == "gpkg":
            geo_library()
            geo_library("pyogrio")
        _claim(target, taken)
    if "trace" in request.options:
        trace = Target("trace", request.options["trace"])
        _check_path(trace)
        _claim(trace, taken)


def check_places(request: Request, instance: object) -> None:
    """Refuse a map or a geographic file for an input that has no coordinates."""
    distances = instance if isinstance(instance, Distances) else getattr(instance, "distances", None)
    for target in _targets(request):
        if target.kind in (*GEO_KINDS, "html"):
            geo.require_places(distances, f"{flag(target.option)} {target.path}")


def takes_stdout(request: Request) -> bool:
    return any(target.path == STDOUT for target in _targets(request))


def write(request: Request, result: Result, saved: Callable[[], Mapping[str, object]]) -> None:
    """Write every file that can be written, and only then report those that could not."""
    faults = []
    for target in _targets(request):
        try:
            if target.option == "plot":
                result.plot(target.path, rounds=request.options.get("plot_rounds", False))
            elif target.option == "output" and target.kind == "json":
                write_json(saved(), target.path)
            else:
                _write_rows(target, result)
        except RaycoverError as error:
            faults.append(str(error))
    if faults:
        raise RaycoverError("; ".join(faults))


def _targets(request: Request) -> list[Target]:
    """One that is named twice is written once."""
    named = [Target(option, path) for option in KINDS for path in request.options.get(option, ())]
    return list(dict.fromkeys(named))


def _inputs(request: Request) -> dict[str, str]:
    """By its real path, what the command line calls each input file."""
    named = {"FILE": request.operands[0]} | {flag(option): request.options.get(option) for option in READ}
    inputs = {}
    for name, path in named.items():
        if isinstance(path, str) and path != "-":
            workbook = path.rpartition("#")[0] or path  # of book.xlsx#sheet
            inputs[os.path.realpath(path)] = name
            inputs[os.path.realpath(workbook)] = name
    return inputs


def _check_path(target: Target) -> None:
    if target.path != STDOUT:
        check_writable(target.path)
    elif "csv" not in KINDS.get(target.option, ()):
        raise InputError(f"{flag(target.option)} needs the name of a file, not -")


def _claim(target: Target, taken: dict[str, str]) -> None:
    place = STDOUT if target.path == STDOUT else os.path.realpath(target.path)
    if place in taken and place != os.devnull:
        where = "standard output" if place == STDOUT else target.path
        raise InputError(f"{flag(target.option)} would overwrite {where}, which is also {taken[place]}")
    taken[place] = flag(target.option)


def _write_rows(target: Target, result: Result) -> None:
    if target.kind == "txt":
        write_lines(result.chosen, target.path)
        return
    columns = tables.picks(result) if target.option == "output" else tables.assignment(result)
    crs = geo.crs_of(result.details.distances) if target.kind in GEO_KINDS else None
    write_table(columns, target.path, crs)
