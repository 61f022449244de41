"""Cutting a set system into zones: links between the elements' owners, zones grown along them, and sets cut apart."""

import numpy as np
from numba import int64, uint64

from raycover.jit import inline, lean_kernel, prefetch
from raycover.kernels.cover.heap import settle
from raycover.kernels.manis import priority
from raycover.kernels.rows import Rows

OWNER = np.dtype([("number", np.int32), ("chance", np.float32)])  # −1 and 0 for none
WEIGHED = 8  # one set in so many adds its size to an owner's load
LOOK_AHEAD = 1.5  # a zone that may end grows on to this many times its load, and then ends where its border was least


@lean_kernel
def draw_links(
    rows: Rows, first: int, affinity: np.ndarray, salt: int, owners: np.ndarray, links: np.ndarray, loads: np.ndarray
) -> int:
    """Link each member's owner to another owner in the set, with the chance affinity × the member's. Returns the count.

    `owners` is an OWNER for each element. `loads` gets about how many memberships each owner's elements have.
    """
    indptr, indices = rows
    last = len(indices) - 1
    n_links = 0
    for row in range(len(affinity)):
        begin = indptr[row]
        size = indptr[row + 1] - begin
        draw = int64(priority(salt, first + row)) - 1
        if size and draw % WEIGHED == 0:
            owner = owners[indices[begin + (draw * size >> 31)]].number
            if owner >= 0:
                loads[owner] += WEIGHED * size
        due = draw / 2.0**31
        for at in range(begin, begin + size if affinity[row] else begin):
            prefetch(owners, indices[uint64(min(at + 64, last))])
            member = owners[uint64(indices[uint64(at)])]
            due += affinity[row] * member.chance
            if due >= 1:
                due -= int(due)
                draw = int64(priority(salt, draw)) - 1
                other = _other_owner(indices, begin, size, draw * size >> 31, owners, int64(member.number))
                links[n_links, 0] = member.number
                links[n_links, 1] = other
                n_links += other >= 0
    return n_links


@inline
def _other_owner(indices: np.ndarray, begin: int, size: int, place: int, owners: np.ndarray, one: int) -> int:
    """The first owner other than `one` among a few members from this `place` on, or −1."""
    found = -1
    for _ in range(min(size, WEIGHED)):
        owner = int64(owners[indices[begin + place]].number)
        if owner >= 0 and owner != one:
            found = owner
            break
        place = place + 1 if place + 1 < size else 0
    return found


@lean_kernel
def grow_zones(
    links: Rows,
    loads: np.ndarray,
    least_load: int,
    most_load: int,
    most_border: float,
    first_seed: int,
    heap: np.ndarray,
    scratch: np.ndarray,
    zones: np.ndarray,
) -> int:
    """Greedy graph growing: a zone takes in the node with the largest share of its links inside, again and again.

    It may end once it has `least_load`, and at most `most_border` of its links lead to free nodes. Returns the number
    of `zones`, which are −1 at first, or 0 if the first finds no such end within `most_load`. `scratch` is 3 rows
    of zeros.
    """
    indptr, neighbours = links
    places = scratch[0]
    inside = scratch[1]
    order = scratch[2]
    n_nodes = len(zones)
    n_zones = 0
    n_free = n_nodes
    cursor = 0  # no free node comes before it, counted from `first_seed`
    seed = first_seed
    while n_free:
        size = count = load = border = ends = age = kept = 0
        least_border = enough = np.inf
        while count < n_free and load < enough:
            if size:
                node = heap[0].row
                size -= 1
                if size:
                    settle(heap, places, size, int64(0), heap[size].key, heap[size].age, heap[size].row)
            else:
                while zones[seed] >= 0:
                    seed = (first_seed + cursor) % n_nodes
                    cursor += 1
                node = seed
            zones[node] = n_zones
            inside[node] = 0
            order[count] = node
            count += 1
            load += loads[node]
            ends += indptr[node + 1] - indptr[node]
            for at in range(indptr[node], indptr[node + 1]):
                other = int64(neighbours[uint64(at)])
                if zones[other] == n_zones:
                    border -= 1
                elif zones[other] < 0:
                    border += 1
                    inside[other] += 1
                    key = -inside[other] / (indptr[other + 1] - indptr[other])
                    if inside[other] == 1:
                        size += 1
                        age += 1
                        settle(heap, places, size, size - 1, key, age, other)
                    else:
                        settle(heap, places, size, int64(places[other]), key, heap[places[other]].age, other)
            share = border / max(ends, 1)
            if (load >= least_load or count == n_free) and share <= min(most_border, least_border):
                least_border = share
                kept = count
                enough = min(enough, LOOK_AHEAD * load)
            if not n_zones and not kept and load > most_load:
                return 0
        for place in range(size):
            inside[heap[place].row] = 0
        for place in range(count - 1, kept - 1, -1):
            seed = int64(order[place])
            zones[seed] = -1
            cursor = min(cursor, (seed - first_seed) % n_nodes)
        n_free -= kept
        n_zones += 1
    return n_zones


@lean_kernel
def count_pieces(rows: Rows, homes: np.ndarray, last_rows: np.ndarray, counts: np.ndarray) -> None:
    """For each zone, how many rows reach into it, and with how many members.

    `homes` has each element's zone in its high half, and its number there in the low. `last_rows` is −1 by zone.
    """
    indptr, indices = rows
    last = len(indices) - 1
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            prefetch(homes, indices[uint64(min(at + 32, last))])
            zone = uint64(homes[uint64(indices[uint64(at)])] >> 32)
            counts[0, zone] += last_rows[zone] != row
            counts[1, zone] += 1
            last_rows[zone] = row


@lean_kernel
def fill_pieces(
    rows: Rows,
    homes: np.ndarray,
    last_rows: np.ndarray,
    ends: np.ndarray,
    piece_rows: np.ndarray,
    sizes: np.ndarray,
    members: np.ndarray,
) -> None:
    """Write those pieces, zone by zone. `ends` says where each zone's pieces and members go. `sizes` is zeros."""
    indptr, indices = rows
    last = len(indices) - 1
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            prefetch(homes, indices[uint64(min(at + 32, last))])
            home = homes[uint64(indices[uint64(at)])]
            zone = uint64(home >> 32)
            ends[0, zone] += last_rows[zone] != row
            last_rows[zone] = row
            piece = uint64(ends[0, zone] - 1)
            piece_rows[piece] = row
            sizes[piece] += 1
            members[uint64(ends[1, zone])] = home & 0xFFFFFFFF
            ends[1, zone] += 1
