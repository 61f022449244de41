"""A table of pairs too large for the driver, loaded by the shards.

Each shard reads its share once. Two of them give ids to the labels of all, the sets' and the elements'. The pairs then
pass to the owners of their sets through the object store, a round at a time. A lost shard has all of this run again.
"""

import copy
from abc import ABC, abstractmethod
from contextlib import nullcontext
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from raycover.base.amounts import Amounts
from raycover.base.attributes import AMOUNTS
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.engine import ingest
from raycover.intake.pairs import CHANGED, ELEMENTS, SETS, Merged, Tally, total
from raycover.io.containers.source import named
from raycover.io.infer.attributes import Given
from raycover.io.infer.tables.pairs import PairTable
from raycover.jit import frozen
from raycover.kernels.rows import offsets
from raycover.model.set_system import SetBlock, SetCatalog, balanced_cuts

if TYPE_CHECKING:
    from ray import ObjectRef

    from raycover.engine.ray.remote_team import RemoteTeam

ROUND_PAIRS = 1 << 23  # that each thread of a shard sorts in one round of the exchange
RANGES_A_SHARD = 64  # at least, so that the shards can be given about as many pairs each


class ShardedTable(ABC):
    """The instance that a cluster loads. Its `catalog` is known once that is done."""

    pairs: PairTable  # as a sample shows them
    n_memberships = 0  # or a guess, until it is loaded

    def __init__(self, given: Given | None = None, source: object = None) -> None:
        self._source = source  # for messages
        self._given = given  # what second tables say, once the labels are known
        self._catalog: SetCatalog | None = None
        self._bounds = np.empty(0, np.int64)  # of the ranges of sets
        self._starts = np.empty(0, np.int64)  # offsets of the ranges' pairs, repeats included
        self._sums: dict[tuple[int, int], list[int]] = {}  # checksums, by the number of shards and the rank

    @abstractmethod
    def read(self, team: "RemoteTeam") -> None:
        """Have the shards `begin` and `read_pairs`."""

    def catalog(self, costs: Amounts | None, weights: Amounts | None) -> SetCatalog:
        assert self._catalog is not None
        catalog = copy.copy(self._catalog)
        catalog.set_amounts(costs, weights)
        return catalog

    def load_onto(self, team: "RemoteTeam", missing: list[int]) -> None:
        team.install({rank: SetBlock(0, np.zeros(1, np.int64), np.empty(0, np.int32), 0) for rank in missing})
        self.read(team)
        catalog, starts = self._deal(team)
        cuts = balanced_cuts(starts, team.size)
        self._exchange(team, starts, cuts, missing, catalog.n_elements)
        loaded: list[Any] = team.spread(ingest.finish, [(int(self._bounds[low]),) for low in cuts[:-1]])
        for rank in missing:
            if self._sums.setdefault((team.size, rank), loaded[rank][1]) != loaded[rank][1]:
                raise InputError(CHANGED)
        if self._catalog is None:
            catalog.indptr = frozen(offsets(np.concatenate([sizes for sizes, _ in loaded])))
            self._catalog = catalog
            self._starts = starts

    def _deal(self, team: "RemoteTeam") -> tuple[SetCatalog, np.ndarray]:
        """Give the labels their ids and deal the pairs. Returns the catalog so far, and the offsets of the ranges."""
        *found, tallies = zip(*team.send(ingest.find_labels, [()] * team.size, parts=3), strict=True)
        set_answers = self._merge(team, SETS, found.pop(0), merger=0)
        element_answers = self._merge(team, ELEMENTS, found.pop(0), merger=team.size - 1)
        sets, elements, *counted = team.wait([set_answers.pop(0), element_answers.pop(0), *tallies])
        self._bounds = sets.bounds.copy()
        tasks = [(*own, len(self._bounds) - 1) for own in zip(set_answers, element_answers, strict=True)]
        sizes = team.send(ingest.deal_pairs, tasks)
        catalog = self._catalog or self._catalog_of(sets, elements, total(counted))
        starts = offsets(np.sum(team.wait(sizes), axis=0))
        if self._catalog is None:
            self.n_memberships = int(starts[-1])
        elif not (np.array_equal(starts, self._starts) and self._fits(catalog, sets, elements)):
            raise InputError(CHANGED)
        return catalog, starts

    def _merge(self, team: "RemoteTeam", end: int, found: tuple["ObjectRef", ...], merger: int) -> list["ObjectRef"]:
        """One shard gives ids to one side's labels. Returns that side, and then what each shard needs to deal."""
        bounds = RANGES_A_SHARD * team.size if self._catalog is None else self._bounds
        task = self.pairs.columns, end, bounds, team.size
        tasks = [(*task, *found) if rank == merger else task for rank in range(team.size)]
        return team.send(ingest.merge_labels, tasks, parts=team.size + 1)[merger]

    def _catalog_of(self, sets: Merged, elements: Merged, tally: Tally) -> SetCatalog:
        """With copies, since what lies in the object store ends with Ray."""
        catalog = SetCatalog()
        catalog.set_labels = Labels(pa.concat_arrays([sets.labels]))
        catalog.element_labels = Labels(pa.concat_arrays([elements.labels]))
        catalog.costs = frozen(np.ones(catalog.n_sets))
        catalog.weights = None
        catalog.set_amounts(sets.amounts, elements.amounts)
        with nullcontext() if self._source is None else named(self._source):
            catalog.description = self.pairs.account(tally, elements)
        if self._given is not None:
            values, said, _ = self._given.matched(catalog.set_labels, catalog.element_labels, of_sets=True)
            catalog.set_amounts(values.get("cost"), values.get("weight"))
            catalog.attributes = {role: each for role, each in values.items() if role not in AMOUNTS}
            catalog.description += said
        return catalog

    @staticmethod
    def _fits(catalog: SetCatalog, sets: Merged, elements: Merged) -> bool:
        known = (sets, catalog.set_labels, catalog.costs), (elements, catalog.element_labels, catalog.weights)
        return all(
            side.labels.equals(labels.values)
            and (side.amounts is None or np.array_equal(side.amounts, np.asarray(amounts)))
            for side, labels, amounts in known
        )

    def _exchange(
        self, team: "RemoteTeam", starts: np.ndarray, cuts: list[int], missing: list[int], n_elements: int
    ) -> None:
        """The ranges from one cut to the next go to one shard. Rounds keep the object store small."""
        shares = [starts[low : high + 1] - starts[low] for low, high in pairwise(cuts)]
        sizes = [int(share[-1]) if rank in missing else None for rank, share in enumerate(shares)]
        pending = team.send(ingest.allocate, [(self._bounds, size, n_elements) for size in sizes])
        rounds = 1 + max(size or 0 for size in sizes) // (ROUND_PAIRS * team.threads)
        steps = [[low + at for at in balanced_cuts(share, rounds)] for low, share in zip(cuts, shares, strict=False)]
        for turn in range(rounds):
            spans = [(own[turn], own[turn + 1]) if rank in missing else None for rank, own in enumerate(steps)]
            others = [([*spans[:rank], None, *spans[rank + 1 :]],) for rank in range(team.size)]
            sent = team.send(ingest.send_pairs, others, parts=team.size)
            sorting = team.send(ingest.sort_pairs, list(zip(spans, *sent, strict=True)))
            del sent
            team.wait(pending)  # one round behind, so that the shards never wait for the coordinator
            pending = sorting
        team.wait(pending)


class ShardedFiles(ShardedTable):
    """A table in pieces that each shard opens by itself."""

    def __init__(self, pairs: PairTable, given: Given | None = None, source: object = None) -> None:
        super().__init__(given, source)
        self.pairs = pairs
        self.n_memberships = sum(piece.rows for piece in pairs.pieces)

    def read(self, team: "RemoteTeam") -> None:
        pieces = self.pairs.pieces
        ends = offsets(np.array([piece.rows for piece in pieces], np.int64))
        cuts = list(pairwise(balanced_cuts(ends, team.size)))
        begun = team.send(ingest.begin, [(self.pairs.columns, int(ends[high] - ends[low])) for low, high in cuts])
        team.wait(begun + team.send(ingest.read_pairs, [(pieces[low:high],) for low, high in cuts]))
