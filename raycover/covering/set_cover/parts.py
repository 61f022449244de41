"""The search on a large instance: on disjoint parts of its core, side by side.

The picks that the linear program is sure of stay. The others are cut into groups, and each element belongs to the first
group that holds it. A part is a group's elements with their holders in the core. Whatever covers those for less makes
the whole cover cheaper, whatever the other parts do. The cuts fall elsewhere in each round, so no border lasts.

A cut forbids the moves across it. Where sets have few neighbours, as on a map, that costs little, and there is a part
for every processor. On a random graph most moves would cross, so there the parts are as few as memory allows.
"""

import math
from functools import partial

import numpy as np

from raycover.covering.picks import covered_by
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.set_cover import parameters
from raycover.covering.set_cover.instance import CoverInstance
from raycover.covering.set_cover.relaxation import CoverRelaxation
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.kernels.ranking import fitting
from raycover.kernels.rows import distinct
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent


class Parts:
    """The rounds of that search on the cover `best`."""

    def __init__(self, best: Incumbent[CoverInstance]) -> None:
        self._best, self._instance = best, best.instance
        self._cuts_well: bool | None = None  # not known yet

    def search(self, stage: Stage, relaxation: CoverRelaxation) -> None:
        instance, ids = self._instance, self._best.ids
        is_sure = ~instance.allowed[ids] | (relaxation.shares[ids] > parameters.SURE_SHARE)
        marks = relaxation.core(ids)
        marks[ids[is_sure]] = False
        core = np.flatnonzero(marks)
        lateness = np.arange(1, len(ids) + 1) * stage.rng.uniform(0.5, 1, len(ids)) * ~is_sure
        ids, owners, cuts = self._cut(stage, ids[np.argsort(lateness, kind="stable")], int(is_sure.sum()), core)
        fixed, *groups = np.split(ids, cuts[:-1])
        rivals = 1 if stage.is_default else max(1, stage.team.width // len(groups))
        style = int(not self._cuts_well and not relaxation.is_decisive())
        for batch in np.array_split(np.arange(len(groups)), -(-len(groups) // stage.team.width)):
            searchers = []
            for group in batch if stage else ():
                wanted = (owners >= cuts[group]) & (owners < cuts[group + 1]) & (instance.weights > 0)
                part = Subproblem.gather(stage.team, core, wanted, instance.system.costs, instance.weights)
                start, work = part.own(groups[group]), parameters.PART_WORK * part.n_edges * stage.effort
                if instance.slack and group == len(groups) - 1:
                    spare = instance.slack - instance.weights[~covered_by(stage.run, instance.system, ids)].sum()
                    part.slack = max(spare + part.weights[part.counts(start) == 0].sum(), 0)
                searchers += [partial(PartSearch, part, start, work, style + n, stage.seed()) for n in range(rivals)]
            for place, found in stage.jobs(searchers, math.inf).items():
                group = batch[place // rivals]
                groups[group] = min(found, groups[group], key=lambda sets: instance.system.costs[sets].sum())
        ids = np.concatenate([fixed, *groups])
        self._best.offer(instance.trimmed(distinct(ids)))

    def _cut(self, stage: Stage, ids: np.ndarray, first: int, core: np.ndarray) -> tuple[np.ndarray, ...]:
        """The picks in a new order from place `first` on, each element's owner as a place, and the groups' limits.

        Unless the instance cuts well, only as many of the last picks are freed as the stage's effort allows. The last
        group also owns what a partial cover leaves out.
        """
        system, team = self._instance.system, stage.team
        owners = fetch.first_holder_places(team, ids)
        edges = fetch.memberships_of(team, system.indptr, core, owners >= first)
        count, capacity = 1, parameters.CAPACITY * stage.effort**parameters.CAPACITY_POWER
        if self._cuts_well is None and _is_scattered(stage, system.indptr, owners, core):
            self._cuts_well = False
        if self._cuts_well is not False and (edges > parameters.UNDECIDED * system.n_memberships or stage.effort > 1):
            order, spread = _by_nearness(stage, owners - first, len(ids) - first, core)
            count = int(min(parameters.MOST_CUT / spread, max(parameters.PARTS, team.width * (not stage.is_default))))
            self._cuts_well = count > 1
            if self._cuts_well:
                ids[first:] = ids[first:][order]
                owners = fetch.first_holder_places(team, ids)
        if not self._cuts_well and edges > capacity:
            uncovered = np.flatnonzero(owners == len(ids))
            owners[uncovered[stage.rng.random(len(uncovered)) > capacity / edges / 2]] = -1
            owned = np.cumsum(np.bincount(owners + 1, minlength=len(ids) + 2)[:first:-1])
            first, edges = len(ids) - int(np.searchsorted(owned, owned[-1] * capacity / edges)), capacity
        cuts = np.linspace(first, len(ids), max(count, 1, math.ceil(edges / parameters.PART_EDGES)) + 1).astype(int)
        cuts[-1] += 1
        return ids, owners, cuts


def _is_scattered(stage: Stage, indptr: np.ndarray, owners: np.ndarray, core: np.ndarray) -> bool:
    """Whether sets are large, and nearly each of their elements has another owner. No cut is good then."""
    sample = fitting(core[:: len(core) // 1000 + 1], np.diff(indptr), fetch.MOST_EDGES)
    starts, members = fetch.fetch_rows(stage.team, sample)
    pairs = np.repeat(np.arange(len(sample)) << 32, np.diff(starts)) + owners[members]
    return len(np.unique(pairs)) > max(parameters.SCATTERED * len(pairs), parameters.MANY_OWNERS * len(sample))


def _by_nearness(stage: Stage, owners: np.ndarray, count: int, core: np.ndarray) -> tuple[np.ndarray, float]:
    """The `count` picks in breadth-first order, and the share of that order which a link spans on average.

    Each element links its owner to a random one of its holders in the core.
    """
    from scipy.sparse import coo_array, csgraph

    holders = fetch.first_holder_places(stage.team, stage.rng.permutation(core))
    elements = np.flatnonzero((owners >= 0) & (owners < count))
    picks, holders = owners[elements], holders[elements]
    holders = count - 1 + np.cumsum(np.bincount(holders) > 0)[holders]
    size = int(holders.max(initial=count)) + 1
    links = coo_array((np.ones(len(elements), bool), (picks, holders)), (size, size)).tocsr()
    order = csgraph.reverse_cuthill_mckee(links + links.T, symmetric_mode=True)
    places = np.argsort(order)
    return order[order < count], (1 + np.abs(places[picks] - places[holders]).sum()) / (1 + size * len(elements))


class PartSearch:
    """Local searches on a part, in the styles in turn from number `style`. The result is set ids."""

    def __init__(self, part: Subproblem, start: np.ndarray, work: float, style: int, seed: int) -> None:
        self._part, self._start, self._style, self._seed = part, start, style, seed
        self._left = work if part.weights.sum() > part.slack else 0
        self._search: LocalSearch | None = None
        self._improved = 0  # the search's work at its last better cover

    def advance(self, budget: Budget) -> None:
        if self._left <= 0:
            return budget.close()
        part, search = self._part, self._search
        if search is None or search.work - self._improved > max(
            parameters.PART_PATIENCE * part.n_edges, self._improved
        ):
            styles = parameters.PARTIAL_STYLES if part.slack else parameters.STYLES
            style, self._style = Style(*styles[self._style % len(styles)]), self._style + 1
            start = self._start = self._best()
            search = self._search = LocalSearch(part, start, part.cost(start), self._seed + self._style, style)
            self._improved = search.work
        work, covers = search.work, search.covers
        search.run(min(parameters.STEP_WORK, self._left, parameters.PART_PATIENCE * part.n_edges))
        self._left -= search.work - work + parameters.STEP_OVERHEAD
        if search.covers > covers:
            self._improved = search.work

    def result(self) -> np.ndarray:
        return self._part.sets[self._best()]

    def _best(self) -> np.ndarray:
        return self._search.best if self._search and self._search.covers else self._start
