"""The neighbourhood of all covering problems: parts of the elements, each with its picks and the core's sets there.

Whatever does better on a part's elements than its picks makes the whole answer better, whatever the other parts do.
The shards cut their sets apart and send the pieces straight to the shard that searches a part, so no membership passes
through the coordinator. A set that reaches into several parts costs each of them its full cost, but the duals of each
only a share.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from raycover.base import threads
from raycover.covering.subproblem import Pieces, Subproblem, gather_sets
from raycover.covering.zones import Zones
from raycover.engine.team import Conversation
from raycover.jit import frozen
from raycover.kernels.cover import zones as kernels
from raycover.kernels.rows import Rows, offsets, row_sums
from raycover.model.set_system import SetBlock
from raycover.search.driver import Stage
from raycover.search.jobs import Job, Searcher, Workplace
from raycover.search.neighbourhoods import Neighbourhoods

Found = TypeVar("Found")


class Amounts(NamedTuple):
    """Of the whole instance. The workers take their parts of these."""

    costs: np.ndarray | None  # by set; None if each costs 1
    weights: np.ndarray  # by element, as are the others
    times: np.ndarray | None = None
    duals: np.ndarray | None = None
    worth: np.ndarray | None = None  # by which picks are put in order, unless each element counts 1


@dataclass(frozen=True)
class Partition:
    core: np.ndarray  # the sets that may be picked, ascending
    kept: np.ndarray  # the picks that stay
    live: np.ndarray  # by element: whether it is in a part
    elements: Sequence[np.ndarray]  # of each part, ascending
    picks: Sequence[np.ndarray]
    loads: np.ndarray  # each part's share of the work
    homes: np.ndarray | None = None  # of several parts, by live element: see `count_pieces`

    @classmethod
    def single(cls, core: np.ndarray, kept: np.ndarray, picks: np.ndarray, live: np.ndarray) -> "Partition":
        return cls(core, kept, live, [np.flatnonzero(live)], [picks], np.ones(1))

    @classmethod
    def zoned(
        cls,
        core: np.ndarray,
        kept: np.ndarray,
        picks: np.ndarray,
        of_pick: np.ndarray,
        owners: np.ndarray,
        zones: Zones,
    ) -> "Partition":
        """A part for each zone. `of_pick` has each pick's zone, and `owners` each element's owner or −1."""
        live = owners >= 0
        ids = np.flatnonzero(live)
        places = _by_zone(zones.of_owner[owners[ids]], len(zones.loads))
        homes = np.empty(len(ids), np.int64)
        for zone, own in enumerate(places):
            homes[own] = np.arange(zone << 32, (zone << 32) + len(own))
        elements = [ids[own] for own in places]
        zone_picks = [picks[own] for own in _by_zone(of_pick, len(zones.loads))]
        return cls(core, kept, live, elements, zone_picks, zones.loads / zones.loads.sum(), homes)


def _by_zone(zones: np.ndarray, count: int) -> list[np.ndarray]:
    """For each zone, the places that have it."""
    order = np.argsort(zones.astype(np.min_scalar_type(count)), kind="stable")  # short keys sort in linear time
    return np.split(order, np.cumsum(np.bincount(zones, minlength=count))[:-1])


class Part(NamedTuple):
    number: int
    picks: np.ndarray
    seed: int


Start = Callable[[Subproblem, Amounts], Searcher[Found]]


class Round(NamedTuple):
    partition: Partition
    amounts: Amounts
    work: float  # of all parts together


class CoverParts(Neighbourhoods[Part, Found]):
    """One round. Under a time limit, the workers that have no part of their own search the same parts as rivals."""

    def __init__(self, round: Round) -> None:
        self.round = round
        self._is_chosen = False

    @abstractmethod
    def start(self, stage: Stage, part: Part) -> Start[Found]:
        """What makes the part's searcher on the worker. It must pickle."""

    def choose(self, stage: Stage) -> Sequence[Part]:
        if self._is_chosen:
            return []
        self._is_chosen = True
        picks = self.round.partition.picks
        copies = 1 if stage.is_default else max(1, stage.team.width // len(picks))
        self.rivals = len(picks) == 1 and copies > 1
        return [Part(number, own, stage.seed()) for number, own in list(enumerate(picks)) * copies]

    def cut_out(self, stage: Stage, parts: Sequence[Part]) -> Sequence[Job[Found]]:
        team = stage.team
        partition, amounts, work = self.round
        wanted = [sorted({part.number for part in parts[rank :: team.size]}) for rank in range(team.size)]
        shared = [team.share(value) for value in (partition.core, partition.live, partition.homes, amounts)]
        team.gather(send_pieces, wanted, *shared)
        jobs = []
        for part in parts:
            start = partial(_start, part.number, partition.elements[part.number], self.start(stage, part))
            jobs.append(Job(start, work * partition.loads[part.number]))
        return jobs


class Parcel(NamedTuple):
    """What one thread of one shard has for one part."""

    pieces: Pieces
    spare: np.ndarray | None  # by piece: its share of the set's reduced cost, or NaN if it is the whole set


class Received(NamedTuple):
    parcels: dict[int, list[Parcel]]  # by part
    amounts: Amounts


def send_pieces(
    block: SetBlock,
    rank: int,
    size: int,
    wanted: Sequence[Sequence[int]],
    core: np.ndarray,
    live: np.ndarray,
    homes: np.ndarray | None,
    amounts: Amounts,
) -> Conversation[None]:
    """Leaves the parts that this shard `wanted` in its scratch."""
    block.scratch.pop(Received, None)
    pieces = gather_sets(block, core, live)
    parcels = [[Parcel(pieces, None)]]
    if homes is not None:
        count = 1 + max(number for numbers in wanted for number in numbers)
        duals = None if amounts.duals is None else amounts.duals[live]
        split = partial(_split, pieces, pieces.rows, frozen(homes), count, amounts.costs, duals)
        parcels = threads.side_by_side(split, threads.ranges(pieces.rows[0]))
    heard = yield "cut", [[[own[number] for own in parcels] for number in numbers] for numbers in wanted]
    by_part = {number: [each for sent in heard for each in sent[at]] for at, number in enumerate(wanted[rank])}
    block.scratch[Received] = Received(by_part, amounts)


def _split(
    whole: Pieces,
    rows: Rows,
    homes: np.ndarray,
    count: int,
    costs: np.ndarray | None,
    duals: np.ndarray | None,
    lane: slice,
) -> list[Parcel]:
    """These rows' pieces in each part."""
    rows = rows[0][lane.start : lane.stop + 1], rows[1]
    totals = np.zeros((2, count), np.int64)
    kernels.count_pieces(rows, homes, np.full(count, -1), totals)
    piece_ends = offsets(totals[0])
    member_ends = offsets(totals[1])
    origins = np.empty(piece_ends[-1], np.int32)
    sizes = np.zeros(piece_ends[-1], np.int32)
    members = np.empty(member_ends[-1], np.int32)
    cursors = np.stack([piece_ends[:-1], member_ends[:-1]])
    kernels.fill_pieces(rows, homes, np.full(count, -1), cursors, origins, sizes, members)
    ids = whole.ids[lane][origins]
    spare = None
    if costs is not None and duals is not None:
        fractions = sizes / whole.sizes[lane][origins]
        cut = np.flatnonzero(fractions < 1)
        spare = np.full(len(ids), np.nan)
        spare[cut] = (costs[ids[cut]] - row_sums(rows, duals, origins[cut])) * fractions[cut]
    parcels = []
    for number in range(count):
        own = slice(piece_ends[number], piece_ends[number + 1])
        pieces = Pieces(ids[own], sizes[own], members[member_ends[number] : member_ends[number + 1]])
        parcels.append(Parcel(pieces, None if spare is None else spare[own]))
    return parcels


def _start(number: int, elements: np.ndarray, start: Start[Found], workplace: Workplace) -> Searcher[Found]:
    """On the worker: put the part together. Elements that too few of its sets hold are left out."""
    received: Received = workplace.block.scratch[Received]
    amounts = received.amounts
    parcels = received.parcels[number]
    pieces = Pieces.joined([parcel.pieces for parcel in parcels])
    rows = pieces.rows
    costs = np.ones(len(pieces.ids)) if amounts.costs is None else amounts.costs[pieces.ids]
    times = None if amounts.times is None else amounts.times[elements]
    split_costs = None
    if spares := [parcel.spare for parcel in parcels if parcel.spare is not None]:
        assert amounts.duals is not None
        spare = np.concatenate(spares)
        cut = np.flatnonzero(~np.isnan(spare))
        split_costs = costs.copy()
        split_costs[cut] = np.clip(row_sums(rows, amounts.duals[elements], cut) + spare[cut], 0, costs[cut])
    part = Subproblem(rows, costs, amounts.weights[elements], pieces.ids, elements, 0.0, times, split_costs)
    return start(part.within_reach(), amounts)
