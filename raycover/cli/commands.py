"""`verify` and `generate`."""

import sys
from dataclasses import asdict

import raycover as rc
from raycover.base.errors import InputError
from raycover.base.notes import announcing_compilation
from raycover.base.problem_table import PROBLEMS
from raycover.check import VerificationError
from raycover.check.claim import finite, input_options
from raycover.cli import flags, reading
from raycover.cli.options import Request
from raycover.io.writers import write_json
from raycover.report.saved import load


def verify(request: Request) -> None:
    """Read the input as the saved answer says it was read, and recheck the answer against it."""
    file, answer = request.operands
    if file == answer == "-":
        raise InputError("only one of FILE and ANSWER can come from standard input")
    saved = load(sys.stdin.buffer if answer == "-" else answer)
    options = input_options(saved) | flags.values_for("reader", request)
    terms = saved.get("terms", {})
    if terms.get("similarity"):
        options.setdefault("similarity", True)
    try:
        with announcing_compilation():
            takes = PROBLEMS[saved["problem"]].takes if terms.get("radius") is None else "distances"
            instance = reading.read(file, options, takes, None)
            if terms.get("radius") is not None:  # a distance, also of similarities
                instance = instance.within(finite(terms["radius"], "radius"))
        verdict = rc.verify(instance, saved)
    except VerificationError as fault:
        if request.options.get("json"):
            write_json({"verified": False, "problem": saved["problem"], "fault": str(fault)}, "-")
        raise VerificationError(f"the answer does not hold: {fault}") from None
    if request.options.get("json"):
        write_json({"verified": True, **asdict(verdict)}, "-")
    else:
        print(reading.account(file, instance), verdict, sep="\n")


def generate(request: Request) -> None:
    from raycover.io.generate import generate

    (kind,) = request.operands
    path = request.options.get("output", "-")
    size = request.options.get("size", 10_000 if kind == "points" else 1_000_000)
    made = generate(kind, size, request.options.get("seed", 0), path)
    if path != "-":
        print(f"Wrote {path}: {made}")
