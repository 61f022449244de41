"""`raycover verify`: read the input as the saved answer says it was read, and recheck the answer against it."""

import json
import sys
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from raycover.check import ON_SITES, VerificationError, verify
from raycover.check.claim import finite, load
from raycover.cli import reading
from raycover.cli.config import fits
from raycover.cli.options import INPUT, Request
from raycover.cli.terminal import announcing_compilation
from raycover.io.output import write_json
from raycover.model.errors import InputError


def run(request: Request) -> None:
    file, answer = request.operands
    if file == answer == "-":
        raise InputError("only one of FILE and ANSWER can come from standard input")
    saved = load(_piped() if answer == "-" else answer)
    options = _saved_options(saved) | request.among(INPUT)
    radius = saved.get("terms", {}).get("radius")
    try:
        with announcing_compilation():
            radius = None if radius is None else finite(radius, "radius")
            instance = reading.read(file, options, distances=saved["problem"] in ON_SITES, radius=radius)
        verdict = verify(instance, saved)
    except VerificationError as fault:
        if request.options.get("json"):
            write_json({"verified": False, "problem": saved["problem"], "fault": str(fault)}, "-")
        raise VerificationError(f"the answer does not hold: {fault}") from None
    if request.options.get("json"):
        write_json({"verified": True, **asdict(verdict)}, "-")
    else:
        print(reading.account(file, instance), verdict, sep="\n")


def _piped() -> Any:
    try:
        return json.load(sys.stdin.buffer)
    except ValueError as error:
        raise InputError(f"standard input is not JSON ({error}): pipe in what --json prints") from None


def _saved_options(saved: Mapping[str, Any]) -> dict[str, Any]:
    """The input flags of the solve. An answer that was saved from Python has none."""
    source = saved.get("input", {})
    options = source.get("options", {}) if isinstance(source, dict) else None
    known = {option.name: option for option in INPUT}
    if not isinstance(options, dict) or not all(name in known and fits(options[name], known[name]) for name in options):
        raise InputError(f"the answer is damaged: its input options are {options!r:.100}")
    return options
