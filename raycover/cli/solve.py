"""The commands that solve a problem: check, read, start Ray if asked to, solve, write."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import raycover as rc
from raycover.base import threads
from raycover.base.attributes import ATTRIBUTES
from raycover.base.notes import announcing_compilation, note
from raycover.cli import flags, outputs, reading
from raycover.cli.options import SOLVERS, Request, Values
from raycover.cli.terminal import unwinding_on_signals
from raycover.engine.run import Run
from raycover.io.containers.source import without_keys
from raycover.io.writers import write_json
from raycover.model.set_system import SetCatalog
from raycover.problems.inputs import on_sets
from raycover.report.results import Result

if TYPE_CHECKING:
    from raycover.engine.ray.cluster import Cluster


def solve(request: Request) -> None:
    search: Values = {"progress": sys.stderr.isatty()} | flags.values_for("search", request)
    Run(**search)  # checks them now, and not after a long read
    outputs.check(request)
    with ExitStack() as stack:
        stack.enter_context(announcing_compilation())
        with redirect_stdout(sys.stderr):  # whatever a library prints must not reach the JSON
            instance = _instance(request, search["progress"])
            outputs.check_places(request, instance)
            is_unread = hasattr(instance, "load_onto")
            terms = {} if is_unread else _terms(request, instance)
            cluster = stack.enter_context(_cluster(request)) if _wants_ray(request) else None
            if is_unread:
                terms = _terms_on_actors(request, instance, cluster)
            with reading.radii_as_similarities(instance):
                result = getattr(rc, SOLVERS[request.command].name)(instance, **terms, **search, cluster=cluster)
        _report(request, result)


def _wants_ray(request: Request) -> bool:
    given = flags.values_for("cluster", request)
    named = {"processors", "address", "trace"} & given.keys()
    address = os.environ.get("RAY_ADDRESS", "")  # a URL is there for `ray job`, and no wish to solve on that cluster
    return bool(named or given.get("dashboard") or given.get("fuse") is False or (address and "://" not in address))


def _instance(request: Request, progress: bool) -> Any:
    """What FILE holds. On Ray, a large folder of pairs is only looked at, so that the shards read it."""
    takes = SOLVERS[request.command].takes
    radius = request.options.get("radius")
    on_shards = None
    if takes == "sets" and radius is None and _wants_ray(request):
        from raycover.engine.ray.table import ShardedFiles

        on_shards = ShardedFiles
    with threads.using(request.options.get("threads", 0)):
        return reading.read(request.operands[0], reading.reader_options(request), takes, radius, progress, on_shards)


def _terms(request: Request, instance: Any) -> Values:
    """The problem's own keywords."""
    terms = flags.values_for("problem", request)
    picks = instance.set_labels if isinstance(instance, SetCatalog) else instance.candidate_labels
    for option in flags.given(request):
        if option.resolve is not None:
            terms[option.name] = option.resolve(terms[option.name], picks)
    for role in reading.asked_attributes(request):
        if role in instance.attributes:
            terms[ATTRIBUTES[role].plural] = instance.attributes[role]
    return terms


def _terms_on_actors(request: Request, table: object, cluster: "Cluster | None") -> Values:
    """Where they need the labels, the actors load the table first. They keep it for the solve."""
    if not reading.asked_attributes(request) and not any(option.resolve for option in flags.given(request)):
        return flags.values_for("problem", request)
    with on_sets(Run(cluster=cluster, threads=request.options.get("threads")), table) as catalog:
        return _terms(request, catalog)


@contextmanager
def _cluster(request: Request) -> Iterator["Cluster"]:
    options: Values = flags.values_for("cluster", request) | {"threads": request.options.get("threads")}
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
    file = without_keys(request.operands[0])
    instance = result.details.instance

    @cache
    def saved() -> dict[str, object]:
        source = {"file": file, "description": instance.description, **reading.sizes(instance)}
        return result.to_dict() | {"input": source | {"options": reading.saved_options(request)}}

    try:
        if request.options.get("json"):
            write_json(saved(), "-")
        else:
            stream = sys.stderr if outputs.takes_stdout(request) else sys.stdout
            print(reading.account(file, instance), result, sep="\n", file=stream, flush=True)
    finally:
        outputs.write(request, result, saved)
