"""Reading FILE as the flags say, and saying what was read."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from raycover.base.amounts import real_number
from raycover.base.attributes import AMOUNTS, ATTRIBUTES
from raycover.base.errors import InfeasibleError, InputError
from raycover.cli import flags
from raycover.cli.options import Request, Values
from raycover.io.containers.source import name_of, without_keys
from raycover.io.options import Wanted
from raycover.io.read import read_instance
from raycover.model.set_system import SetCatalog, SetSystem
from raycover.report.words import counted, printable

if TYPE_CHECKING:
    from raycover.model.distances import Distances

_AS_SIMILARITY = {"within": "within a similarity of", "least radius that works is": "largest --radius that works is"}
_ADVICE = {"distances": "add --radius", "sets": "distances take --candidate-column and --client-column"}


def read(
    file: str,
    options: Values,
    takes: Wanted,
    radius: float | None,
    progress: bool = False,
    on_shards: Callable[..., object] | None = None,
) -> Any:
    """The file as the "sets" or "distances" that a command takes. With `radius`, sets are made from distances."""
    wanted = takes if radius is None else "distances"
    for option in flags.OPTIONS:
        if wanted and option.only_for and option.only_for != wanted and option.name in options:
            raise InputError(f"{option.flag} is for a file of {option.only_for}: {_ADVICE[option.only_for]}")
    if radius is not None and not options.get("similarity"):
        real_number(radius, "radius")  # now, and not after a long read
    instance = read_instance(file, on_shards, wanted=wanted, **options)
    if radius is None:
        return instance
    if instance.largest_similarity is None:
        return instance.within(radius, progress=progress)
    return _at_least(instance, radius)


def _at_least(distances: "Distances", similarity: float) -> SetSystem:
    largest = distances.largest_similarity
    assert largest is not None
    if not -math.inf < similarity <= largest:
        raise InputError(f"--radius is the least similarity, and must be at most the largest entry, {largest:.10g}")
    system = distances.within(largest - similarity)
    system.description += f", which is a similarity of at least {similarity:.10g}"
    return system


@contextmanager
def radii_as_similarities(instance: object) -> Iterator[None]:
    """A solver's advice speaks of distances, where --radius takes a similarity."""
    largest = getattr(getattr(instance, "distances", None), "largest_similarity", None)
    try:
        yield
    except InfeasibleError as error:
        if largest is None:
            raise
        message = re.sub(
            r"(within|least radius that works is) ([-+.0-9e]*[0-9])",
            lambda found: f"{_AS_SIMILARITY[found[1]]} {largest - float(found[2]):.15g}",
            str(error),
        )
        raise InfeasibleError(message) from None


def reader_options(request: Request) -> Values:
    """The reader's own, and the tables of those attributes that are terms of the problem, as that of --times is."""
    options = flags.values_for("reader", request)
    for role in asked_attributes(request):
        plural = ATTRIBUTES[role].plural
        if plural in request.options:
            options[plural] = request.options[plural]
    return options


def asked_attributes(request: Request) -> list[str]:
    """The roles, beyond costs and weights, whose values are to come from a table or from a column."""
    options = request.options
    further = (attribute for role, attribute in ATTRIBUTES.items() if role not in AMOUNTS)
    return [each.role for each in further if isinstance(options.get(each.plural), str) or each.column in options]


def saved_options(request: Request) -> Values:
    """Those with which `verify` reads FILE again. It needs no table of terms: those are saved with the answer."""
    options = flags.values_for("reader", request)
    for role in asked_attributes(request):
        if ATTRIBUTES[role].plural in request.options:
            options.pop(ATTRIBUTES[role].column, None)
    if not options.keys() & {"costs", "weights"}:
        options.pop("key_column", None)
    return {name: without_keys(value) if isinstance(value, str) else value for name, value in options.items()}


def sizes(instance: "SetCatalog | Distances") -> dict[str, int]:
    if isinstance(instance, SetCatalog):
        return {"sets": instance.n_sets, "elements": instance.n_elements, "memberships": instance.n_memberships}
    return {"candidates": instance.n_candidates, "clients": instance.n_clients}


def account(file: str, instance: "SetCatalog | Distances") -> str:
    """The lines that say what the file was taken for."""
    counts = ", ".join(counted(count, noun[:-1]) for noun, count in sizes(instance).items())
    return f"{printable(f'Read {name_of(file)}: {instance.description}')}\n  {counts}"
