"""A table in which a row is a trip: the distance from a candidate to a client, or an edge and its length."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from raycover.base.attributes import AMOUNTS, ATTRIBUTES
from raycover.base.errors import InputError, spelled, warn
from raycover.intake import graphs
from raycover.intake.attributes import by_label
from raycover.intake.parts import Edges, Parts
from raycover.intake.table import Negative, Table
from raycover.intake.trips import Trips, edges_of, first_of_each
from raycover.io.infer import similarity
from raycover.io.infer.tables import likeness
from raycover.io.infer.tables.ends import find_ends, has_spare, is_direction, is_measure, is_switch, site_side
from raycover.io.infer.tables.evidence import Evidence
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import means, words_of
from raycover.io.options import ambiguous

_ENDS = ("candidate", "client")


def find_roles(reading: Reading) -> None:
    options = reading.options
    is_graph = reading.kind == "edges"
    for role, end in (("set", "candidate"), ("element", "client")):
        if is_graph and role in reading.named:
            reading.named[end] = reading.named[role]
    comparison = None if is_graph else likeness.comparison_in(reading)
    reading.take_named(*_ENDS, "distance", *ATTRIBUTES)
    if comparison is not None:
        _take_comparison(reading, comparison)
    if is_graph and options.directed is None:
        reading.choose("direction", reading.those(is_direction)[:1])
    has_lengths = not is_graph or options.wanted != "sets"
    _take_headed_numbers(reading, has_lengths)
    named_ends = {*_ENDS} & reading.roles.keys()
    if has_lengths and "distance" not in reading.roles and len(reading.free) + len(named_ends) == 3:
        fractions = reading.those(lambda column: column.has_fractions)
        reading.choose("distance", (fractions or reading.those(lambda x: x.is_quantity and not site_side(x.name)))[-1:])
    ends = _take_ends(reading, is_settled=bool(named_ends) or comparison is not None)
    if has_lengths and len(reading.table) and comparison is None:
        _weigh_measures(reading, reading[ends[0]], reading[ends[1]])
        _ask_about_switches(reading, reading[ends[0]], reading[ends[1]])


def _take_ends(reading: Reading, is_settled: bool) -> list[int]:
    """The candidate's column and the client's."""
    find_ends(reading, *_ENDS, site_side)
    ends = reading.require(*_ENDS)
    is_hinted = all(abs(site_side(reading.names[at])) < 2 for at in ends)
    reading.ends_are_guessed = is_hinted and not is_settled and not reading.options.transpose
    if reading.options.transpose:
        ends.reverse()
        reading.roles.update(zip(_ENDS, ends, strict=True))
    return ends


def _take_comparison(reading: Reading, comparison: likeness.Comparison) -> None:
    """The other columns describe the two things or their match, and are not asked about."""
    if not {*_ENDS} & reading.roles.keys():
        reading.roles.update(zip(_ENDS, comparison.ends, strict=True))
    if "distance" not in reading.roles:
        reading.roles["distance"] = comparison.measures[0]
        if len(comparison.measures) > 1 and reading.options.similarity:
            _ask_which_measure(reading, comparison.measures[1:])


def _ask_which_measure(reading: Reading, others: list[int]) -> None:
    taken = reading.titles(reading.require("distance"))
    warn(f"the distances are {taken}, and not {reading.titles(others)}: choose with {spelled('distance_column')}")


def _take_headed_numbers(reading: Reading, has_lengths: bool) -> None:
    """The distance is what a header calls one, else a time or a length, else a cost that is not one of opening."""
    is_graph = reading.kind == "edges"
    opening = [at for at in reading.meaning("opening") if means(reading.names[at], "cost")]
    if len(opening) == 1:
        reading.roles.setdefault("cost", opening[0])
    if reading.options.similarity and "distance" not in reading.roles:
        reading.choose("distance", likeness.similarity_columns(reading))
    meanings = ["distance", "effort", "cost"]
    if is_graph or len(reading.names) == 3:
        meanings.append("weight")
    for meaning in meanings:
        if has_lengths and "distance" not in reading.roles and has_spare(reading, *_ENDS):
            reading.choose("distance", reading.those(is_measure, reading.meaning(meaning)))
    for role in AMOUNTS:
        if not is_graph and has_spare(reading, *_ENDS):
            reading.find_amount(role)


def _weigh_measures(reading: Reading, sites: Evidence, clients: Evidence) -> None:
    """The distance is the number that goes with neither end alone. Other numbers are asked about."""
    is_graph = reading.kind == "edges"
    measures = []
    for at in reading.those(lambda column: column.is_quantity and column.distinct > 1):
        ends = {"cost": sites, "weight": clients}
        owners = [role for role, end in ends.items() if end.repeats and end.determines(reading[at])]
        if owners and not is_graph:
            reading.note_amount(at, owners)
        elif not owners and _may_measure(reading[at], at):
            measures.append(at)
    if "distance" in reading.roles:
        if measures and "distance" not in reading.named:
            _ask_which_measure(reading, measures)
    elif not is_graph or reading.options.wanted is not None:
        if len(measures) > 1:
            reading.require("distance")
        reading.choose("distance", measures)


def _may_measure(column: Evidence, at: int) -> bool:
    numbers_rows = column.whole and not column.repeats and (at == 0 or column.counts_rows)
    return not (numbers_rows or means(column.name, "id") or "rank" in words_of(column.name) or is_switch(column))


def _ask_about_switches(reading: Reading, sites: Evidence, clients: Evidence) -> None:
    if "distance" in reading.named or (reading.kind == "edges" and "distance" not in reading.roles):
        return
    for at in reading.those(lambda column: is_switch(column) and column.distinct > 1):
        if not (sites.determines(reading[at]) or clients.determines(reading[at])):
            warn(
                f"{reading.title(at)} says yes or no of each row, but all rows count: remove those that should "
                f"not, or confirm the reading with {spelled('distance_column')}"
            )


def as_distances(reading: Reading) -> Parts:
    """A pair that has no row is unreachable."""
    options = reading.options
    trips = _trips(reading)
    reason = None if options.similarity is not None else _reason_for_similarity(reading, trips)
    are_similarities = bool(options.similarity or reason)
    places = _as_one_kind(reading, trips, are_similarities)
    if places is not None:
        trips = Trips(places.tails, places.heads, trips.values, places.nodes, places.nodes)
    if reason:
        similarity.ask(reason)
    elif reading.ends_are_guessed and len(trips.site_labels) > len(trips.client_labels):
        _ask_which_way(reading, trips)
    attributes = _attributes(reading, trips)
    said = f"origin-destination table in {reading.table.kind}: {reading.describe(*_ENDS, 'distance', *ATTRIBUTES)}"
    is_mutual = are_similarities and places is not None and options.directed is None and _lists_each_once(trips)
    if options.directed is False or is_mutual:
        trips = trips.both_ways()
        said += "; each row holds both ways"
    if places is not None:
        trips = trips.with_stays(trips.values.max() if options.similarity else 0)
        said += "; a place is at 0 from itself"
    if are_similarities:
        trips = trips.largest_of_each()
    parts = trips.matrix(reading.table, options.no_entry).with_attributes(attributes)
    return replace(parts, description=said, may_be_turned=reading.ends_are_guessed)


def _trips(reading: Reading) -> Trips:
    table = reading.table
    options = reading.options
    site_at, client_at, distance_at = reading.require(*_ENDS, "distance")
    try:
        values = table.numbers(distance_at, blank=options.no_entry, signed=bool(options.similarity))
    except Negative as error:
        is_headed = means(table.names[distance_at], "distance", "effort")
        raise (error if is_headed else similarity.with_advice(error)) from None
    with ThreadPoolExecutor(2) as pool:  # of two faults, that of the sites is raised, whichever is found first
        (sites, site_labels), (clients, client_labels) = pool.map(table.codes, (site_at, client_at), _ENDS)
    return Trips(sites, clients, values, site_labels, client_labels)


def _reason_for_similarity(reading: Reading, trips: Trips) -> str | None:
    """The header, or rows of a place with itself that hold the largest numbers."""
    site_at, client_at, at = reading.require(*_ENDS, "distance")
    name = reading.names[at]
    if means(name, "distance", "effort", "cost"):
        return None
    if means(name, "similarity", "score"):
        return f"their header is {reading.title(at)}"
    sites = reading.table.text(site_at)
    clients = reading.table.text(client_at)
    if sites.type != clients.type:
        return None
    own = np.asarray(pc.equal(sites, clients))
    largest = np.zeros(len(trips.site_labels))
    np.maximum.at(largest, trips.sites[own], trips.values[own])
    others = ~own & (largest[trips.sites] > 0) & (trips.values < np.inf)
    lower = largest[trips.sites[others]] - trips.values[others]
    if np.count_nonzero(largest) > max(1, len(largest) / 2) and (lower >= 0).all() and lower.any():
        return "each place's row with itself holds its largest one"
    return None


def _ask_which_way(reading: Reading, trips: Trips) -> None:
    site_at, client_at = reading.require(*_ENDS)
    warn(
        f"the {len(trips.site_labels):,} places in {reading.title(site_at)} are read as the sites, and the "
        f"{len(trips.client_labels):,} in {reading.title(client_at)} as their clients: for the reverse give "
        f"{spelled('transpose', True)}, and else {reading.option('candidate', site_at)}"
    )


def _lists_each_once(trips: Trips) -> bool:
    """Whether no trip's way back has a row of its own."""
    back = replace(trips, sites=trips.clients, clients=trips.sites)
    return not np.isin(back.keys[trips.sites != trips.clients], trips.keys).any()


def _attributes(reading: Reading, trips: Trips) -> dict[str, np.ndarray]:
    owners = {
        "pick": (trips.sites, trips.site_labels, "candidate"),
        "target": (trips.clients, trips.client_labels, "client"),
    }
    return {each.role: by_label(reading.table, at, each, *owners[each.owner]) for each, at in reading.attributes()}


def _as_one_kind(reading: Reading, trips: Trips, are_similarities: bool) -> Edges | None:
    """The ends numbered together, if origins and destinations are the same places and the table omits their stays."""
    ends = reading.require(*_ENDS)
    is_said = reading.options.directed is False
    if are_similarities:
        return edges_of(reading.table, *ends) if is_said or _compare_one_kind(reading, *ends) else None
    if not is_said and any(means(reading.names[at], "site", "set", "member", "element") for at in ends):
        return None
    places = edges_of(reading.table, *ends)
    n_sites = len(trips.site_labels)
    n_clients = len(trips.client_labels)
    shared = n_sites + n_clients - len(places.nodes)
    if not shared or (places.tails == places.heads).any():
        return places if is_said else None
    complete = len(np.unique(trips.keys)) >= n_sites * n_clients - shared
    if not complete and reading.format != "od":
        raise ambiguous(
            "some pairs of places have no row",
            od="those are unreachable; add --undirected if a row holds both ways",
            edges="the rows are roads, and distances are shortest paths; add --directed for one-way roads",
        )
    is_shown = shared == len(places.nodes) or (2 * shared > len(places.nodes) and not complete)
    return places if is_said or is_shown else None


def _compare_one_kind(reading: Reading, one: int, other: int) -> bool:
    """Queries against another database are not of one kind, whatever their headers are."""
    if reading[one].cells.type != reading[other].cells.type:
        return False
    are_queries = str(reading.names[one]).casefold().startswith("q")
    if likeness.are_twins(reading[one], reading[other]) and not are_queries:
        return True
    if any(means(reading.names[at], "site", "set", "member", "element") for at in (one, other)):
        return False
    return pc.any(pc.is_in(reading[one].cells, reading[other].cells)).as_py() and not reading[one].is_quantity


def as_graph(reading: Reading) -> Parts:
    table = reading.table
    ends = reading.require(*_ENDS)
    edges = edges_of(table, *ends)
    if reading.options.wanted == "sets":
        reading.roles.pop("distance", None)
    if (at := reading.roles.get("distance")) is not None:
        edges = edges._replace(lengths=table.numbers(at))
    directed = reading.options.directed
    if (at := reading.roles.get("direction")) is not None:
        both_ways = np.asarray(pc.match_substring(table.columns[at], "undirected", ignore_case=True))
        directed = not both_ways.all()
        edges = _with_ways_back(edges, both_ways) if directed else edges
    elif directed is None:
        _refuse_one_way(table, edges)
    parts = graphs.graph_as(reading.options.wanted, edges, bool(directed), table.kind)
    lead = f"edges from {table.title(ends[0])} to {table.title(ends[1])}"
    return parts.described(f"; {reading.describe('distance', 'direction', lead=lead)}")


def _with_ways_back(edges: Edges, which: np.ndarray) -> Edges:
    tails, heads, lengths, nodes = edges
    lengths = None if lengths is None else np.append(lengths, lengths[which])
    return Edges(np.append(tails, heads[which]), np.append(heads, tails[which]), lengths, nodes)


def _refuse_one_way(table: Table, edges: Edges) -> None:
    """Edges hold both ways by default, but not if a road is listed with one length there and another back."""
    tails, heads, lengths, nodes = edges
    if lengths is None:
        return
    clash = first_of_each(np.minimum(tails, heads).astype(np.int64) * len(nodes) + np.maximum(tails, heads), lengths)[1]
    if clash and tails[clash[0]] != tails[clash[1]]:
        raise InputError(
            f"{table.place(clash[0])} and {table.place(clash[1])} give one edge a different length each way: give "
            f"--directed or --undirected (directed=True or False)"
        )
