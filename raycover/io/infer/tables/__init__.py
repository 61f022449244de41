"""What a table holds, and what each of its columns is for. It takes three steps.

1. `kinds` tells what a row is: a pair of a set and an element, a row of a matrix, a point, or a trip between places.
2. That kind's file (`pairs`, `grids`, `points`, `trips`) gives each column its role, and notes it in the `Reading`.
   What the caller named comes first, then what headers say (`vocabulary`), then what the cells show (`evidence`).
   A column that is left over, and could change the answer, is asked about.
3. It has `intake` convert those columns (a grid by way of `matrices`), and asks about what only all rows show.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import InputError, spelled
from raycover.intake.columns import NO_COLUMN, has_column
from raycover.intake.parts import Parts
from raycover.intake.table import Table
from raycover.io.containers.source import name_of, named
from raycover.io.infer.contents import second_table
from raycover.io.infer.tables import grids, matrices, pairs, points, trips
from raycover.io.infer.tables.cells import convert_wanted_durations, with_bits, with_geometry
from raycover.io.infer.tables.kinds import kind_of
from raycover.io.infer.tables.reading import Reading
from raycover.io.options import CONTAINERS, TABLES, Options, unwanted


class Kind(NamedTuple):
    title: str
    find_roles: Callable[[Reading], None]
    convert: Callable[[Reading], Parts]
    roles: tuple[str, ...]  # that a caller may name
    options: tuple[str, ...]  # the others that apply to it
    has_attributes: bool = True


_ENDS = ("candidate", "client", "distance")
KINDS = {
    "pairs": Kind("a table of pairs", pairs.find_roles, pairs.convert, ("set", "element", "member"), ("transpose",)),
    "marks": Kind("a matrix", grids.find_roles, matrices.as_sets, ("label",), ("transpose",)),
    "matrix": Kind("a matrix", grids.find_roles, matrices.as_distances, ("label",), ("transpose", "similarity")),
    "adjacency": Kind("a graph's matrix", grids.find_roles, matrices.as_graph, ("label",), ("directed",), False),
    "points": Kind(
        "a table of points",
        points.find_roles,
        points.convert,
        ("label", "lat", "lon", "x", "y", "vector"),
        ("candidates", "point_metric", "packed"),
    ),
    "od": Kind(
        "an origin-destination table",
        trips.find_roles,
        trips.as_distances,
        _ENDS,
        ("transpose", "directed", "similarity"),
    ),
    "edges": Kind(
        "a table of edges",
        trips.find_roles,
        trips.as_graph,
        ("set", "element", *_ENDS),
        ("transpose", "directed"),
        False,
    ),
}


def parts_of(table: Table, options: Options) -> Parts:
    if options.format not in (None, *TABLES, *CONTAINERS):
        raise InputError(f"it is a table, so its format is one of {', '.join(TABLES)}, not {options.format}")
    if options.format is not None:
        options.expect(options.format)
    if options.candidates is not None and options.says_points:
        return _clients_and_sites(table, options)
    reading = decide(table, options)
    if not len(table) and reading.kind not in ("pairs", "marks"):
        raise InputError("the table has no rows")
    return KINDS[reading.kind].convert(reading)


def decide(table: Table, options: Options, kind: str | None = None, is_sample: bool = False) -> Reading:
    """Steps 1 and 2. `kind` is for a table that can only be of one, though nobody has named its format."""
    if not table.names:
        raise InputError("the table has no columns")
    if options.wanted == "distances" and not len(table):
        raise InputError("the table has no rows")
    table = grids.with_index(replace(table, decimal=table.decimal or options.decimal))
    table = table if is_sample else with_bits(table, options)
    reading = Reading(table if options.wanted == "sets" else with_geometry(table), options, is_sample)
    convert_wanted_durations(reading)
    reading.kind = kind or kind_of(reading)
    if options.wanted == "sets" and reading.kind in ("points", "od", "matrix"):
        as_pairs = "" if reading.kind == "matrix" else f"; if it lists memberships, give {spelled('format', 'pairs')}"
        raise unwanted(reading.kind, options.wanted, as_pairs)
    if options.wanted == "distances" and reading.kind == "pairs":
        raise unwanted(reading.kind, options.wanted)
    _allow(KINDS[reading.kind], options)
    KINDS[reading.kind].find_roles(reading)
    reading.ask_about_amounts()
    return reading


def _allow(kind: Kind, options: Options) -> None:
    roles = (*kind.roles, *ATTRIBUTES) if kind.has_attributes else kind.roles
    options.allow(kind.title, *(f"{role}_column" for role in roles), *kind.options)


def _clients_and_sites(clients: Table, options: Options) -> Parts:
    """Two tables of points."""
    _allow(KINDS["points"], options)
    with named(options.candidates):
        other = second_table(options.candidates, options)
        sites = points.places_of(_one_of_two(other, clients, "pick", options), "candidate")
    places = points.places_of(_one_of_two(clients, other, "target", options), "client")
    return points.between(places, sites, name_of(options.candidates), options)


def _one_of_two(table: Table, other: Table, owner: str, options: Options) -> Reading:
    """An attribute is its `owner`'s alone. Any other named column applies unless only the other table has it."""
    columns = {
        role: name
        for role, name in options.columns.items()
        if role in ATTRIBUTES or has_column(table.names, name) or not has_column(other.names, name)
    }
    columns |= {role: NO_COLUMN for role, attribute in ATTRIBUTES.items() if attribute.owner != owner}
    return decide(table, replace(options, wanted="distances", columns=columns, candidates=None, packed=None), "points")
