"""The commands that solve a problem: check, read, start Ray if asked to, solve, write."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache
from typing import Any

import raycover as rc
from raycover.base import threads
from raycover.base.amounts import real_number, whole_number
from raycover.base.notes import announcing_compilation, note
from raycover.cli import outputs, reading
from raycover.cli.options import INPUT, PROBLEM, RAY, SEARCH, SOLVERS, Request
from raycover.cli.terminal import unwinding_on_signals
from raycover.engine.run import Run
from raycover.io.containers.source import without_keys
from raycover.io.writers import write_json
from raycover.report.results import Result


def solve(request: Request) -> None:
    search = {"progress": sys.stderr.isatty()} | request.among(SEARCH)
    _check_numbers(request, search)
    outputs.check(request)
    with ExitStack() as stack:
        stack.enter_context(announcing_compilation())
        with redirect_stdout(sys.stderr):  # whatever a library prints must not reach the JSON
            instance = _instance(request, search["progress"])
            outputs.check_places(request, instance)
            problem = _problem(request, instance)
            cluster = stack.enter_context(_cluster(request)) if _wants_ray(request) else None
            result = getattr(rc, SOLVERS[request.command].name)(instance, **problem, **search, cluster=cluster)
        _report(request, result)


def _check_numbers(request: Request, search: dict[str, Any]) -> None:
    """Fail on a wrong number now, not after a long read. The solvers check them again."""
    options = request.options
    Run(processors=options.get("processors"), **search)
    if "k" in options:
        whole_number(options["k"], "k", 1)
    if isinstance(options.get("times"), int):
        whole_number(options["times"], "times", 1)
    for name in ("radius", "budget", "coverage"):
        if name in options:
            real_number(options[name], name)


def _wants_ray(request: Request) -> bool:
    given = request.among(RAY)
    named = {"processors", "address", "trace"} & given.keys()
    address = os.environ.get("RAY_ADDRESS", "")  # a URL is there for `ray job`, and no wish to solve on that cluster
    return bool(named or given.get("dashboard") or given.get("fuse") is False or (address and "://" not in address))


def _file_options(request: Request) -> dict[str, Any]:
    """Those that FILE is read with: not a --key-column that serves only the table of --times."""
    options = request.among(INPUT)
    if isinstance(request.options.get("times"), str) and not options.keys() & {"costs", "weights"}:
        options.pop("key_column", None)
    return options


def _instance(request: Request, progress: bool) -> Any:
    """What FILE holds. On Ray, a large folder of pairs is only looked at, so that the shards read it."""
    file, options = request.operands[0], _file_options(request)
    takes, radius = SOLVERS[request.command].takes, request.options.get("radius")
    if takes == "sets" and radius is None and _wants_ray(request) and not isinstance(request.options.get("times"), str):
        from raycover.engine.ray.table import ShardedFiles

        options["on_shards"] = ShardedFiles
    with threads.using(request.options.get("threads", 0)):
        return reading.read(file, options, takes, radius, progress)


def _problem(request: Request, instance: Any) -> dict[str, Any]:
    problem = request.among(PROBLEM)
    labels = getattr(instance, "set_labels", getattr(instance, "candidate_labels", None))
    if isinstance(problem.get("times"), str):
        problem["times"] = reading.times(problem["times"], instance, request.among(INPUT))
    readers = {"require": reading.labels, "forbid": reading.labels, "start": reading.start}
    return problem | {name: read(problem[name], labels) for name, read in readers.items() if name in problem}


@contextmanager
def _cluster(request: Request) -> Iterator[Any]:
    options: dict[str, Any] = request.among(RAY) | {"threads": request.options.get("threads")}
    with rc.Cluster(**options) as cluster, unwinding_on_signals():  # Ray sets a handler of its own
        shown = request.options.get("dashboard") and cluster.dashboard_url
        if shown:
            token = f" (the token it asks for is in {cluster.token_file})" if cluster.token_file else ""
            note(f"dashboard at {cluster.dashboard_url}{token}")
        yield cluster
        if shown and sys.stderr.isatty() and sys.stdin is not None and sys.stdin.isatty():
            note("the dashboard stays up until you press Enter")
            with suppress(KeyboardInterrupt):
                sys.stdin.readline()


def _report(request: Request, result: Result) -> None:
    """The answer is printed even if a file cannot be written, and the files are written even if nobody listens."""
    file, instance = without_keys(request.operands[0]), result.details.instance

    @cache
    def saved() -> dict[str, Any]:
        options = {name: without_keys(x) if isinstance(x, str) else x for name, x in _file_options(request).items()}
        source = {"file": file, "description": instance.description, **reading.sizes(instance)}
        return result.to_dict() | {"input": source | {"options": options}}

    try:
        if request.options.get("json"):
            write_json(saved(), "-")
        else:
            stream = sys.stderr if outputs.takes_stdout(request) else sys.stdout
            print(reading.account(file, instance), result, sep="\n", file=stream, flush=True)
    finally:
        outputs.write(request, result, saved)
