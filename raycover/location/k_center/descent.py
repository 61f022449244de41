"""Lower the radius step by step, each time by a search for a cover."""

import numpy as np

from raycover.base.numerics import just_below
from raycover.location.instance import LocationInstance
from raycover.location.k_center.objective import served
from raycover.location.radius_test import STEP_WORK, RadiusTest

FIRST_STEP = 0.08  # down from the best radius, as a share of it
FINEST_STEP = 0.002  # a smaller step goes to the very next distance instead
MEMORY = 0.9  # the share of the clients' penalties that passes from one test to the next


class Descent:
    """Lowers the `radius` at which `centres` from `pool` serve `sample`.

    A `step` down that is not made within `patience` work is halved. The last one, to the next distance, is never
    given up: there the search's penalties have time to learn.
    """

    def __init__(
        self, instance: LocationInstance, pool: np.ndarray, sample: np.ndarray, centres: np.ndarray, seed: int
    ) -> None:
        self.step = FIRST_STEP
        self._instance = instance
        self._pool = np.union1d(pool, centres)
        self._sample = sample
        self._rng = np.random.default_rng(seed)
        self._penalties = np.ones(instance.n_clients, np.int32)  # what the tests so far have learnt
        self._searched = 0.0  # in the present test
        self._test: RadiusTest | None = None
        self.take(centres)

    def take(self, centres: np.ndarray) -> None:
        """Go on from these centres, which must be in the pool."""
        self.centres = centres
        self.radius = float(served(self._instance, centres, self._sample).max(initial=0.0))
        self._test = None

    def advance(self, patience: float, floor: float) -> float:
        """Search for a short while, at no radius below `floor`. Returns the work done."""
        before = self._test.work if self._test else 0
        test = self._test or self._begin_test(floor)
        work = min(STEP_WORK, patience)
        found = test.search(work)
        self._penalties[test.clients] = test.penalties
        self._searched += work
        if found is not None:
            self.take(self._pool[found])
            return test.work - before
        if self.step and self._searched >= patience:
            self.step = self.step / 2 if self.step >= 2 * FINEST_STEP else 0.0
            self._test = None
        return max(test.work - before, work)

    def _begin_test(self, floor: float) -> RadiusTest:
        target = min(max(floor, self.radius * (1 - self.step)), just_below(self.radius))
        seed = int(self._rng.integers(2**62))
        self._test = RadiusTest(self._instance, self._pool, self._sample, target, self.centres, seed, reduce=False)
        self._test.penalties += (MEMORY * self._penalties[self._test.clients]).astype(np.int32)
        self._searched = 0.0
        return self._test
