"""Tables in which a row is a trip between two places: an entry of a matrix of distances, or the edge of a graph."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.parts import Edges, LabelledMatrix
from raycover.intake.table import Table

DENSE_SHARE = 0.25  # of the pairs, from which on their matrix is dense


@dataclass(frozen=True, eq=False)
class Trips:
    sites: np.ndarray  # ids
    clients: np.ndarray
    values: np.ndarray
    site_labels: Labels
    client_labels: Labels

    def both_ways(self) -> "Trips":
        """Each trip and then each way back, where sites and clients are the same places."""
        return self._and(self.clients, self.sites, self.values)

    def with_stays(self, value: float) -> "Trips":
        """With a trip from each place to itself, unless it has one."""
        places = np.setdiff1d(np.arange(len(self.site_labels)), self.sites[self.sites == self.clients])
        return self._and(places, places, np.full(len(places), value))

    def _and(self, sites: np.ndarray, clients: np.ndarray, values: np.ndarray) -> "Trips":
        return replace(
            self,
            sites=np.append(self.sites, sites),
            clients=np.append(self.clients, clients),
            values=np.append(self.values, values),
        )

    @property
    def keys(self) -> np.ndarray:
        """One number for each pair of places."""
        return self.sites.astype(np.int64) * len(self.client_labels) + self.clients

    def largest_of_each(self) -> "Trips":
        order = np.lexsort((-self.values, self.keys))
        kept = order[np.diff(self.keys[order], prepend=-1) > 0]
        return replace(self, sites=self.sites[kept], clients=self.clients[kept], values=self.values[kept])

    def matrix(self, table: Table, no_entry: float) -> LabelledMatrix:
        """A pair without a trip is unreachable. The trips are the rows of `table`, perhaps both ways."""
        shape = len(self.site_labels), len(self.client_labels)
        keys = self.keys
        if len(keys) >= DENSE_SHARE * shape[0] * shape[1]:
            dense = np.full(shape, no_entry)
            dense.ravel()[keys] = self.values
            if (dense.ravel()[keys] == self.values).all():
                return LabelledMatrix(dense, self.site_labels, self.client_labels)
        kept, clash = first_of_each(keys, self.values)
        if clash:
            given = " and ".join(f"{self.values[at]:.15g} ({table.place(at % len(table))})" for at in clash)
            pair = f"{self.site_labels[self.sites[clash[0]]]!r} to {self.client_labels[self.clients[clash[0]]]!r}"
            raise InputError(
                f"two distances are given from {pair}, {given}: if places share a name, "
                "give the columns of their ids with --candidate-column and --client-column"
            )
        from scipy.sparse import coo_array

        kept = kept[self.values[kept] != no_entry]
        sparse = coo_array((self.values[kept], (self.sites[kept], self.clients[kept])), shape=shape)
        return LabelledMatrix(sparse, self.site_labels, self.client_labels)


def first_of_each(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, tuple[int, int] | None]:
    """One position for each distinct key, and two positions at which a key has different values, if any has."""
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    clashes = np.flatnonzero(same & (values[order[1:]] != values[order[:-1]]))
    clash = (int(order[clashes[0]]), int(order[clashes[0] + 1])) if len(clashes) else None
    return order[np.append(True, ~same)], clash


def edges_of(table: Table, tail: int, head: int) -> Edges:
    """Without lengths, from two columns that name places of one kind."""
    for at in (tail, head):
        if at in table.objects or pa.types.is_nested(table.columns[at].type):
            raise InputError(f"{table.title(at)} must name places all by text or all by number")
        if table.blanks(at).any():
            table.codes(at, "place")  # names the empty cell
    kind = _common_type(table.columns[tail].type, table.columns[head].type)
    chunks = table.columns[tail].cast(kind).chunks + table.columns[head].cast(kind).chunks
    both = Table([""], [pa.chunked_array(chunks, kind)], table.kind, written=table.written)
    ids, labels = both.codes(0, "place")
    return Edges(ids[: len(table)], ids[len(table) :], None, labels)


def _common_type(one: pa.DataType, other: pa.DataType) -> pa.DataType:
    if one == other:
        return one
    if pa.types.is_integer(one) and pa.types.is_integer(other):
        return pa.int64()
    if all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in (one, other)):
        return pa.float64()
    return pa.large_string()
