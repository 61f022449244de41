"""Add, drop and swap search for facility location and p-median, on the pairs that are near enough to matter.

Each client keeps a list of the open sites near it, the cheapest first. One scan of a closed site's row then prices
opening it together with closing any other (Whitaker's method).
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from raycover.base.numerics import LEAST_GAIN
from raycover.jit import inline, lean_kernel
from raycover.kernels.draws import uniform

LANES = 4  # sums for each site's refund in a long row, so that one addition need not wait for the last
COST, BEST = range(2)  # the places in `Solution.totals`


class CostTable(NamedTuple):
    starts: np.ndarray  # sparse rows: each site's `clients`, and the `service` cost of each
    clients: np.ndarray
    service: np.ndarray
    opening: np.ndarray
    required: np.ndarray
    penalty: float  # the service cost of a client without a site. No cost is higher.
    most: int  # sites that may be open


class Solution(NamedTuple):
    is_open: np.ndarray
    best: np.ndarray  # `is_open`, when the cost was lowest
    opened: np.ndarray  # how many sites are open, and then their list
    first: np.ndarray  # by client: its cheapest open site, or the spare one past the last
    pays: np.ndarray  # by client: its service cost there
    would_pay: np.ndarray  # and at the second
    begins: np.ndarray  # by client: where its list begins and ends in `near_sites` and `near_costs`
    ends: np.ndarray
    near_sites: np.ndarray
    near_costs: np.ndarray
    loss: np.ndarray  # by site: how much more its clients would pay without it
    refund: np.ndarray  # by site and lane, scratch: the part of that which an incoming site would save
    totals: np.ndarray

    @classmethod
    def empty(cls, sites: int, room: np.ndarray) -> "Solution":
        """`room` is the most open sites that each client can have."""
        begins, total = np.cumsum(room) - room, int(room.sum())
        by_site = *np.zeros((2, sites), bool), np.zeros(sites + 1, np.int64)
        by_client = np.zeros(len(room), np.int32), *np.zeros((2, len(room))), begins, begins.copy()
        lists = np.empty(total, np.int32), np.empty(total)
        return cls._make([*by_site, *by_client, *lists, np.zeros(sites + 1), np.zeros((sites + 1, LANES)), np.zeros(2)])


@lean_kernel
def weigh(
    clients: np.ndarray,
    distances: np.ndarray,
    weights: np.ndarray,
    penalty: float,
    service: np.ndarray,
    room: np.ndarray,
) -> None:
    """Find each pair's `service` cost, and count each client's pairs in `room`."""
    for at in range(len(clients)):
        client = uint64(clients[at])
        service[at] = min(distances[at] * weights[client], penalty)
        room[client] += 1


def load(table: CostTable, solution: Solution, flags: np.ndarray) -> int:
    """Open just the flagged sites, and keep them as the best. Returns the work done."""
    solution.is_open[:], solution.opened[0], solution.loss[:] = False, 0, 0
    solution.first[:], solution.ends[:] = len(flags), solution.begins
    solution.pays[:] = solution.would_pay[:] = table.penalty
    work = _open_all(table, solution, np.flatnonzero(flags))
    solution.best[:], solution.totals[:] = flags, table.opening[flags].sum() + solution.pays.sum()
    solution.loss[:] = np.bincount(solution.first, solution.would_pay - solution.pays, len(solution.loss))
    return work


@lean_kernel
def _open_all(table: CostTable, solution: Solution, sites: np.ndarray) -> int:
    work = 0
    for site in sites:
        work += _flip(table, solution, site)
    return work


@lean_kernel
def _flip(table: CostTable, solution: Solution, site: int) -> int:
    """Open `site` or close it. Returns the work done."""
    is_open, _, opened, first, pays, would_pay, begins, ends, near_sites, near_costs, loss, _, totals = solution
    is_open[site] = entering = not is_open[site]
    count = opened[0] = opened[0] + (1 if entering else -1)
    if entering:
        opened[count] = site
    else:
        for slot in range(1, count + 1):
            opened[uint64(slot)] = opened[count + 1] if opened[uint64(slot)] == site else opened[uint64(slot)]
    change = table.opening[site] if entering else -table.opening[site]
    for at in range(table.starts[site], table.starts[site + 1]):
        client, cost = uint64(table.clients[uint64(at)]), table.service[uint64(at)]
        begin, end = begins[client], ends[client]
        if entering:
            slot, end = end, end + 1
            while slot > begin and near_costs[uint64(slot - 1)] > cost:
                _move(solution, slot - 1, slot)
                slot -= 1
            near_sites[uint64(slot)], near_costs[uint64(slot)] = site, cost
        else:
            slot, end = begin, end - 1
            while near_sites[uint64(slot)] != site:
                slot += 1
            for later in range(slot, end):
                _move(solution, later + 1, later)
        ends[client] = end
        if slot < begin + 2:
            loss[uint64(first[client])] -= would_pay[client] - pays[client]
            change -= pays[client]
            first[client] = near_sites[uint64(begin)] if end > begin else len(is_open)
            pays[client] = near_costs[uint64(begin)] if end > begin else table.penalty
            would_pay[client] = near_costs[uint64(begin + 1)] if end > begin + 1 else table.penalty
            loss[uint64(first[client])] += would_pay[client] - pays[client]
            change += pays[client]
    totals[COST] += change
    return 8 * (table.starts[site + 1] - table.starts[site]) + count // 4


@inline
def _move(solution: Solution, source: int, target: int) -> None:
    solution.near_sites[uint64(target)] = solution.near_sites[uint64(source)]
    solution.near_costs[uint64(target)] = solution.near_costs[uint64(source)]


@lean_kernel
def try_moves(
    table: CostTable,
    solution: Solution,
    temperature: float,
    random: np.ndarray,
    turn: int,
    last_turn: int,
    allowed: int,
) -> tuple[int, int]:
    """Offer one site a turn, round and round. A move that costs x is made with probability exp(−x / temperature).

    Stops before `last_turn` or after the `allowed` work. Returns the next turn and the work done.
    """
    starts, clients, service, opening, required, _, most = table
    is_open, best, opened, first, pays, would_pay = solution[:6]
    loss, refund, totals = solution[10:]
    work, spare = 0, len(is_open)
    idlest = -1  # the open site that is least missed, once that is known
    while turn < last_turn and work < allowed:
        site = turn % spare
        turn += 1
        work += 20
        leaving = int64(-1)  # as a literal it would have `_flip` compiled a second time
        if is_open[site]:
            change = np.inf if required[site] or not opening[site] else loss[site] - opening[site]
        else:
            change, begin, size = opening[site], starts[site], starts[site + 1] - starts[site]
            lanes = LANES if size > 8 * opened[0] else 1
            for at in range(begin, begin + size):
                client, cost = uint64(clients[uint64(at)]), service[uint64(at)]
                dearer = cost if cost > pays[client] else pays[client]
                change += cost - dearer
                saved = would_pay[client] - (dearer if dearer < would_pay[client] else would_pay[client])
                refund[uint64(first[client]), uint64(at & (lanes - 1))] += saved
            extra, is_full = 0.0, opened[0] >= most
            by_list = opened[0] <= size or (is_full and idlest < 0)  # else only the sites of its clients need a look
            if is_full:
                extra, leaving = np.inf if by_list else loss[idlest] - opening[idlest], idlest
            least, rivals = np.inf, opened[0] if by_list else size
            for slot in range(rivals):
                other = opened[uint64(slot + 1)] if by_list else int64(first[uint64(clients[uint64(begin + slot)])])
                saved = 0.0
                for lane in range(lanes):
                    saved += refund[uint64(other), lane]
                    refund[uint64(other), lane] = 0.0
                if other < spare and not required[uint64(other)]:
                    closing = loss[uint64(other)] - opening[uint64(other)]
                    if by_list and closing < least:
                        least, idlest = closing, other
                    if closing - saved < extra:
                        extra, leaving = closing - saved, other
            if not is_full and temperature > 0 and uniform(random) < 0.25:  # or the open sites would seldom grow
                extra, leaving = 0.0, -1
            change += extra
            work += size + 2 * rivals
        if change < (-temperature * np.log(uniform(random)) if temperature > 0 else -LEAST_GAIN * totals[COST]):
            work += _flip(table, solution, site)
            if leaving >= 0:
                work += _flip(table, solution, leaving)
            idlest = -1
            if totals[COST] < totals[BEST] * (1 - LEAST_GAIN):
                totals[BEST] = totals[COST]
                for each in range(spare):
                    best[each] = is_open[each]
    return turn, work
