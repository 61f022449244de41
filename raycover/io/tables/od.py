"""Long tables with two places and a number a row: origin-destination tables, and the edges of a graph."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError, warn
from raycover.base.labels import Labels
from raycover.io.formats.graphs import from_graph
from raycover.io.options import Instance, Options
from raycover.model.distances import Distances
from raycover.tabular.columns import ambiguous, means
from raycover.tabular.reading import Reading
from raycover.tabular.table import Table

_ROLES = ("candidate", "client", "distance", "cost", "weight")


def read_od(reading: Reading) -> Distances:
    """A pair that has no row is unreachable."""
    table = reading.table
    site_at, client_at, distance_at = reading.require("candidate", "client", "distance")
    values, said = table.numbers(distance_at, blank=np.inf), ""
    with ThreadPoolExecutor(2) as pool:  # of two faults, that of the sites is raised, whichever is found first
        ends = pool.map(table.codes, (site_at, client_at), ("candidate", "client"))
        (sites, site_labels), (clients, client_labels) = ends
    roles = [means(table.names[at], "site", "set", "member", "element") for at in (site_at, client_at)]
    one_kind = reading.directed is False
    if not any(roles) or one_kind:
        tails, heads, places = _places(table, site_at, client_at)
        shared = len(site_labels) + len(client_labels) - len(places)
        pairs = len(np.unique(sites.astype(np.int64) * len(client_labels) + clients)) if shared else 0
        complete = pairs >= len(site_labels) * len(client_labels) - shared
        apart = not (tails == heads).any()
        if shared and apart and not complete and reading.format != "od":
            raise ambiguous(
                "some pairs of places have no row",
                od="those are unreachable; add --undirected if a row holds both ways",
                edges="the rows are roads, and distances are shortest paths; add --directed for one-way roads",
            )
        one_kind = one_kind or (apart and 2 * shared > len(places) and (not complete or shared == len(places)))
    rows = np.arange(len(table))
    if one_kind:
        sites, clients, site_labels, client_labels = tails, heads, places, places
    if reading.ends_are_guessed and len(site_labels) > len(client_labels):
        warn(
            f"the {len(site_labels):,} places in {table.title(site_at)} are read as the sites, and the "
            f"{len(client_labels):,} in {table.title(client_at)} as their clients: for the reverse give --transpose "
            f"(transpose=True), and else {reading.option('candidate', site_at)}"
        )
    amounts = {
        name: table.one_for_each(at, ids, labels, role, owner)
        for name, role, ids, labels, owner in (
            ("opening_costs", "cost", sites, site_labels, "candidate"),
            ("weights", "weight", clients, client_labels, "client"),
        )
        if (at := reading.roles.get(role)) is not None
    }
    if reading.directed is False:
        sites, clients = np.append(sites, clients), np.append(clients, sites)
        values, rows, said = np.tile(values, 2), np.tile(rows, 2), "; each row holds both ways"
    if one_kind:
        own = np.setdiff1d(np.arange(len(places)), sites[sites == clients])
        sites, clients = np.append(sites, own), np.append(clients, own)
        values, said = np.append(values, np.zeros(len(own))), f"{said}; a place is at 0 from itself"
    matrix = _matrix(table, rows, (sites, clients, values), (site_labels, client_labels))
    description = f"origin-destination table in {table.kind}: {reading.describe(*_ROLES)}{said}"
    return Distances.adopt(matrix, site_labels, client_labels, description, **amounts)


def read_edge_table(reading: Reading) -> Instance:
    table, directed = reading.table, reading.directed
    tails, heads, nodes = _places(table, *reading.require("candidate", "client"))
    if reading.wanted == "sets":
        reading.roles.pop("distance", None)
    lengths = None if (at := reading.roles.get("distance")) is None else table.numbers(at)
    if (at := reading.roles.get("direction")) is not None:
        both_ways = np.asarray(pc.match_substring(table.columns[at], "undirected", ignore_case=True))
        if directed := not both_ways.all():
            tails, heads = np.append(tails, heads[both_ways]), np.append(heads, tails[both_ways])
            lengths = None if lengths is None else np.append(lengths, lengths[both_ways])
    elif directed is None and lengths is not None:
        _refuse_one_way(table, tails, heads, lengths, nodes)
    instance = from_graph((tails, heads, lengths, nodes), bool(directed), Options(reading.wanted), table.kind)
    ends = "edges from {} to {}".format(*map(table.title, reading.require("candidate", "client")))
    instance.description += f"; {reading.describe('distance', 'direction', lead=ends)}"
    return instance


def _places(table: Table, one: int, other: int) -> tuple[np.ndarray, np.ndarray, Labels]:
    """Ids for two columns that name places of one kind."""
    ends = [table.columns[at] for at in (one, other)]
    for at in (one, other):
        if at in table.objects or pa.types.is_nested(table.columns[at].type):
            raise InputError(f"{table.title(at)} must name places all by text or all by number")
        if table.blanks(at).any():
            table.codes(at, "place")  # names the empty cell
    if ends[0].type != ends[1].type:
        numeric = all(pa.types.is_integer(end.type) or pa.types.is_floating(end.type) for end in ends)
        whole = all(pa.types.is_integer(end.type) for end in ends)
        ends = [end.cast(pa.int64() if whole else pa.float64() if numeric else pa.large_string()) for end in ends]
    both = Table([""], [pa.chunked_array(ends[0].chunks + ends[1].chunks)], table.kind, written=table.written)
    ids, labels = both.codes(0, "place")
    return ids[: len(table)], ids[len(table) :], labels


def _clash(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, tuple[int, int] | None]:
    """One position for each distinct key, and two positions at which a key has different values, if any has."""
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    clashes = np.flatnonzero(same & (values[order[1:]] != values[order[:-1]]))
    return order[np.append(True, ~same)], (order[clashes[0]], order[clashes[0] + 1]) if len(clashes) else None


def _matrix(table: Table, rows: np.ndarray, entries: tuple[np.ndarray, ...], labels: tuple[Labels, Labels]) -> object:
    """Dense if at least a quarter of the pairs are given, else sparse. `rows` has the table's row of each entry."""
    sites, clients, values = entries
    shape = len(labels[0]), len(labels[1])
    keys = sites.astype(np.int64) * shape[1] + clients
    if 4 * len(keys) >= shape[0] * shape[1]:
        dense = np.full(shape, np.inf)
        dense.ravel()[keys] = values
        if (dense.ravel()[keys] == values).all():
            return dense
    kept, clash = _clash(keys, values)
    if clash:
        given = " and ".join(f"{values[at]:.15g} ({table.place(rows[at])})" for at in clash)
        pair = f"{labels[0][sites[clash[0]]]!r} to {labels[1][clients[clash[0]]]!r}"
        raise InputError(
            f"two distances are given from {pair}, {given}: if places share a name, "
            "give the columns of their ids with --candidate-column and --client-column"
        )
    from scipy import sparse

    kept = kept[values[kept] < np.inf]
    return sparse.coo_array((values[kept], (sites[kept], clients[kept])), shape=shape)


def _refuse_one_way(table: Table, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray, nodes: Labels) -> None:
    """Edges hold both ways by default, but not if a road is listed with one length there and another back."""
    keys = np.minimum(tails, heads).astype(np.int64) * len(nodes) + np.maximum(tails, heads)
    clash = _clash(keys, lengths)[1]
    if clash and tails[clash[0]] != tails[clash[1]]:
        raise InputError(
            f"{table.place(clash[0])} and {table.place(clash[1])} give one edge a different length each way: give "
            f"--directed or --undirected (directed=True or False)"
        )
