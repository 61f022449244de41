"""The whole heuristic on one instance in one process: the bound's climb, in turns with episodes of local search."""

import math
from collections.abc import Iterator

import numpy as np

from raycover.refine.cover.instance import Instance
from raycover.refine.cover.lagrangian import Lagrangian
from raycover.refine.cover.local_search import LocalSearch, Style

TURN = 4_000_000  # work between two looks at the clock
SET_UP = 40  # work for each membership that a new episode or a pricing may take
CLOSE = 1e-9  # a bound within this share of the cost ends the search
K = dict(kinds="lrlf", keep=(0.3, 0.7), rounds=4, step=0.15, depth=10, pat=1)

Steps = Iterator[None]


class Searcher:
    """Improves `best`, a cover, and `dual`. The same calls give the same result: only work is counted, never time."""

    def __init__(self, instance: Instance, start: np.ndarray, seed: tuple[int, ...]) -> None:
        self.instance, self.best, self.cost = instance, start, instance.cost(start)
        self.dual = Lagrangian(instance, self.cost)
        self._random = np.random.default_rng(seed)
        self._whole = self.cost < 2**40 and bool((instance.costs == np.floor(instance.costs)).all())
        self._searched, self._left = 0, math.inf
        self._steps = self._episodes()

    @property
    def work(self) -> int:
        return self._searched + self.dual.work

    @property
    def goal(self) -> float:
        """The cost at which a cover is as good as proven optimal."""
        return self._least(self.dual.bound)

    def offer(self, ids: np.ndarray) -> None:
        """Keep this cover if it is no worse than the best."""
        if (cost := self.instance.cost(ids)) <= self.cost:
            self.best, self.cost = ids, cost

    def advance(self, left: float) -> None:
        """One short turn. `left` is about the work that is still to come."""
        self._left, dual, edges = left, self.dual, self.instance.n_edges
        head_start = min(400 * edges + 10**7, (self.work + left) / 2) if dual.prices else 0  # the search needs a core
        due = dual.work < head_start + self._searched / 3 and left > SET_UP * edges
        if due and not dual.settled(1e-4 if self._searched < 10 * dual.work else 1e-8):
            dual.advance(min(5 * TURN, left / 4))
        else:
            next(self._steps)

    def _least(self, bound: float) -> float:
        return math.ceil(bound * (1 - CLOSE)) if self._whole else bound * (1 + CLOSE)

    def _episodes(self) -> Steps:
        """Search on from the best cover, afresh, and below sets that the linear program favours, in turn."""
        self.episode = 0
        while True:
            kind = K["kinds"][self.episode % len(K["kinds"])]
            self.kind = kind
            if kind in "dr" and self.dual.prices:
                yield from self._dive(kind)
            else:
                core = self._core(self.dual, int(self._random.integers(4, 16)) if self.episode else 8, self.best)
                start = core.own(self.best) if kind != "f" else self.best[:0]
                yield from self._search(core, start, self.best[:0], core.sets, self.cost * (1.2 if kind == "f" else 1))
            self.episode += 1

    def _core(self, dual: Lagrangian, depth: int, held: np.ndarray) -> Instance:
        instance = dual.instance
        if instance.n_edges <= 2 * depth * instance.n_elements or self._blind(dual):
            return instance.itself()
        marks = dual.core(depth) | (dual.shares > 0.01)
        marks[held] = True
        self._searched += 3 * instance.n_edges
        return instance.part(np.flatnonzero(marks))

    def _blind(self, dual):
        return False

    def _dive(self, kind) -> Steps:
        part = self._core(self.dual, K["depth"] * 2, self.best)
        ids, fixed = part.sets, self.best[:0]
        shares, duals = self.dual.shares[ids], self.dual.duals
        stop = part.n_elements * self._random.uniform(*K["keep"])
        while part.n_elements > stop:
            keen = shares * self._random.uniform(0.7, 1, len(shares))
            count = math.ceil(K["step"] * len(self.best))
            if kind == "r":
                own = part.own(self.best)
                counts = part.counts(own)
                waste = np.maximum(part.costs - part.sums(duals / counts), 0)[own] + 1e-9
                taken = own[
                    np.argsort(waste * self._random.uniform(0.1, 1, len(own)))[
                        : int(len(own) * (1 - stop / part.n_elements))
                    ]
                ]
                stop = math.inf
            else:
                taken = np.argsort(-keen, kind="stable")[:count]
            fixed = np.append(fixed, ids[taken])
            part = part.part(np.arange(part.n_sets), part.counts(taken) == 0)
            ids, room = ids[part.sets], self.cost - self.instance.cost(fixed)
            if room <= 0 or part.weights.sum() <= part.slack:
                yield
                return
            dual = Lagrangian(part, room, duals[part.elements])
            for _ in range(K["rounds"]):
                dual.advance(TURN)
                yield
            self._searched += dual.work
            shares, duals = dual.shares, dual.duals
            if self._least(dual.bound) >= room:
                self.cut = getattr(self, "cut", 0) + 1
                return
        core = self._core(dual, 8, self.best[:0])
        yield from self._search(core, self.best[:0], fixed, ids[core.sets], room * 1.1)

    def _search(self, part: Instance, start: np.ndarray, fixed: np.ndarray, ids: np.ndarray, limit: float) -> Steps:
        """One local search on `part`, whose sets are `ids` here, until it has long found nothing."""
        search = LocalSearch(part, start, limit, int(self._random.integers(2**62)), self._style())
        paid, patience = self.instance.cost(fixed), K["pat"] * (300 * part.n_edges + 1000 * part.n_elements)
        counted = covers = improved = 0
        while search.work - improved < max(patience, improved) or self._left < SET_UP * self.instance.n_edges:
            search.run(min(TURN, patience / 4, self._left), max(self.goal - paid, 0))
            self._searched, counted = self._searched + search.work - counted + 10_000, search.work
            if search.covers > covers:
                covers, improved = search.covers, search.work
                self.offer(np.append(fixed, ids[search.best]))
            yield

    def _style(self) -> Style:
        if not self.episode:
            return Style(1, 10, 1, 100)
        draw = self._random.choice
        return Style(int(draw([0, 1, 1])), int(draw([3, 10])), int(draw([1, 1, 3])), int(draw([1, 30, 100, 300, 1000])))
