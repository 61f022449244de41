"""Where max cover's picks are swapped: in zones, on a core of promising sets, or on those of least reduced cost."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from raycover.covering import zones
from raycover.covering.max_cover.local_search import PartialCovers, Swaps
from raycover.covering.max_cover.objective import CoveredWeight
from raycover.covering.parts import Amounts, CoverParts, Part, Partition, Round, Start
from raycover.covering.reductions import Reduction
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.kernels.ranking import fitting, knapsack, largest
from raycover.search.budget import Budget
from raycover.search.driver import Stage
from raycover.search.incumbent import Incumbent

LIGHT = 0.5  # a set whose whole mass is worth less than this share of the last pick's gain is left out
UNREAD = 0.25  # the share of its mass that a set is taken to earn, if the bound did not need to read it
PROMISING = (0.01, 0.08, 0.5)  # shares of the gap: each of these searches has the sets of no higher reduced cost
PROMISING_SWEEPS = 4000  # over those sets, at most
MOST_SWEEPS = 600  # over any other part

Best = Incumbent[CoveredWeight]


class BetterPicks(CoverParts[np.ndarray]):
    """Each part keeps the share of the limit that its picks have. The first also gets what is left over."""

    def __init__(
        self, best: Best, partition: Partition, work: float, sweeps: int = MOST_SWEEPS, search: type = Swaps
    ) -> None:
        problem = best.instance.problem
        super().__init__(Round(partition, Amounts(problem.costs, problem.weights), work))
        self._best = best
        self._sweeps = sweeps
        self._search = search

    def start(self, stage: Stage, part: Part) -> Start[np.ndarray]:
        problem = self._best.instance.problem
        room = problem.spent(part.picks)
        if not part.number:
            others = np.concatenate([self.round.partition.kept, *self.round.partition.picks[1:]])
            room = problem.room - problem.spent(others)
        return partial(PartSearch, self._search, part, room, self._sweeps * stage.effort)

    def lift(self, stage: Stage, found: Sequence[tuple[Part, np.ndarray]]) -> None:
        """Of rivals, each round of results is tried in turn."""
        partition = self.round.partition
        picks = list(partition.picks)
        for place, (part, ids) in enumerate(found, 1):
            picks[part.number] = ids
            if place == len(found) or found[place][0].number <= part.number:
                answer = np.unique(np.concatenate([partition.kept, *picks]))
                value = self._best.instance.value(answer)
                if value > self._best.value:
                    self._best.offer(answer, value)


class PartSearch:
    """The result is set ids."""

    def __init__(self, search: type, part: Part, room: float, sweeps: int, core: Subproblem, amounts: Amounts) -> None:
        start = core.own(part.picks)
        self._core = core
        self._picks = part.picks
        self._most_work = sweeps * (core.pass_work + 1000)
        self._search: Swaps | PartialCovers | None = search(core, room, start, part.seed) if len(start) else None

    def advance(self, budget: Budget) -> None:
        if self._search is None:
            return budget.close()
        budget.work = min(budget.work, self._most_work)
        self._search.advance(budget)

    def result(self) -> np.ndarray:
        return self._picks if self._search is None else self._core.sets[self._search.result()]


def heavy_sets(objective: CoveredWeight) -> np.ndarray:
    """By set, whether it could be worth a pick."""
    return objective.problem.rates > LIGHT * objective.rate


def in_zones(stage: Stage, best: Best) -> Partition | None:
    problem = best.instance.problem
    is_core = heavy_sets(best.instance)
    is_core[best.ids] = True
    core = np.flatnonzero(is_core)
    anchors = np.append(best.ids, core)  # what is uncovered needs owners too
    places = fetch.first_holder_places(stage.team, anchors)
    owners, owned = zones.owners_among(places, len(anchors), len(best.ids), problem.weights > 0)
    found = zones.find_zones(stage, problem.sizes, owners, owned, is_core.astype(np.float32))
    if found is None:
        return None
    return Partition.zoned(core, best.ids[:0], best.ids, found.of_owner[: len(best.ids)], owners, found)


def on_core(best: Best, picks: np.ndarray, losses: np.ndarray, duals: np.ndarray, capacity: int) -> Partition:
    """At most `capacity` memberships. The `picks` that would be missed least, by their `losses`, get half of it.

    The rest goes to the other sets, by what they earn of the `duals`.
    """
    problem = best.instance.problem
    sizes = problem.sizes
    if sizes.sum(where=problem.usable) <= capacity:
        return Partition.single(np.flatnonzero(problem.usable), picks[:0], best.ids, problem.weights > 0)
    costs = problem.costs
    picks = picks[np.argsort(losses if costs is None else losses / costs[picks], kind="stable")]
    movable = fitting(picks, sizes, capacity // 2)
    kept = picks[len(movable) :]
    capacity -= int(sizes[movable].sum())
    read, sums = best.instance.earnings(duals)
    promise = problem.rates * UNREAD
    promise[read] = sums if costs is None else sums / costs[read]
    promise[picks] = 0
    others = fitting(largest(promise, int(2 * capacity / max(16.0, sizes[picks].mean()))), sizes, capacity)
    live = (problem.weights > 0) & ~problem.covered_by(kept)
    return Partition.single(np.sort(np.append(movable, others)), kept, movable, live)


def on_promising_sets(best: Best, core: Subproblem, work: float) -> Iterator[BetterPicks]:
    """Searches on ever more of the sets of least reduced cost. With a budget, one trades several sets at a time."""
    problem = best.instance.problem
    searches = [Swaps] if problem.costs is None else [PartialCovers, Swaps]
    for share in PROMISING:
        ids = _promising(best, core, share)
        for search in searches:
            partition = Partition.single(np.union1d(ids, best.ids), ids[:0], best.ids, problem.weights > 0)
            yield BetterPicks(best, partition, work, PROMISING_SWEEPS, search)


def _promising(best: Best, core: Subproblem, share: float) -> np.ndarray:
    """The undominated sets whose reduced cost is at most this share of the gap."""
    problem = best.instance.problem
    sums = core.sums(best.duals[core.elements])
    rows = knapsack(sums, problem.costs_of(core.sets), problem.room)[0]
    reduced = (sums[rows] / core.costs[rows]).min(initial=np.inf) * core.costs - sums
    part = core.narrowed(np.flatnonzero(reduced <= share * (best.bound - best.value)))
    part = part.with_slack(float(part.weights.sum()))  # no element has to be covered
    return part.sets[Reduction(part, Budget(40 * part.n_edges)).rest.sets]
