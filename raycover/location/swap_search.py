"""A resumable search for a cover by k sets, by best swaps."""

import numpy as np

from raycover.covering.subproblem import Subproblem
from raycover.kernels.center.swaps import BARRED, UNCOVERED, State, swap_until_covered
from raycover.kernels.draws import stream


class SwapSearch:
    """It has the interface of set cover's `LocalSearch`, and starts from the sets `start` and these `penalties`."""

    def __init__(self, part: Subproblem, start: np.ndarray, k: int, seed: int, penalties: np.ndarray) -> None:
        self.work = 0
        self._part = part
        self._random = stream(seed)
        if len(start) > k:
            start = start[np.argsort(-part.sums((part.counts(start) == 1) * 1.0)[start], kind="stable")[:k]]
        self._load(start, k, penalties)

    def run(self, work: float, goal: float = 0.0) -> None:
        """Search for about `work` more, or until the sets cover."""
        if self.penalties.sum() > BARRED // 2:
            self._load(self.best, len(self._state.held), self.penalties // 16 + 1)
        self.work += swap_until_covered(self._part.graph, self._state, np.empty(0, np.int64), int(min(work, BARRED)))

    @property
    def covers(self) -> bool:
        return not self._state.tally[UNCOVERED]

    @property
    def best(self) -> np.ndarray:
        return np.sort(self._state.held[self._state.held >= 0])

    @property
    def penalties(self) -> np.ndarray:
        return self._state.penalties

    def _load(self, start: np.ndarray, k: int, penalties: np.ndarray) -> None:
        part = self._part
        n = part.n_elements
        self._state = State(
            held=np.full(k, -1),
            losses=np.zeros(k, np.int32),
            refunds=np.zeros(part.n_sets * k, np.int32),
            gains=part.sums(penalties.astype(float)).astype(np.int32),
            ages=np.full(part.n_sets, -9),
            penalties=penalties.astype(np.int32),
            counts=np.zeros(n, np.int32),
            owners=np.zeros(n, np.int32),
            uncovered=np.arange(n, dtype=np.int32),
            spots=np.arange(n, dtype=np.int32),
            marks=np.zeros(n, np.int32),
            tally=np.array([0, n]),
            random=self._random,
        )
        self.work += swap_until_covered(part.graph, self._state, np.array(start, np.int64), 0)
        self.work += part.n_edges + part.n_sets * k // 4
