"""Two searches over radii that make the same test, whether k balls can cover: one for a yes, one for a no."""

import numpy as np

from raycover.base.numerics import just_below
from raycover.location.k_center import parameters
from raycover.location.k_center.instance import NONE, KCenterInstance
from raycover.location.k_center.radius_test import RadiusTest
from raycover.search.incumbent import Incumbent


class Descent:
    """Lowers the radius at which centres from `pool` serve `sample`.

    A step down that is not made within `patience` work is halved. The last one, to the next distance, is never
    given up: there the search's penalties have time to learn.
    """

    def __init__(
        self, instance: KCenterInstance, pool: np.ndarray, sample: np.ndarray, centres: np.ndarray, seed: int
    ) -> None:
        self.instance, self.pool, self.sample = instance, np.union1d(pool, centres), sample
        self.step, self._rng = parameters.FIRST_STEP, np.random.default_rng(seed)
        self._test: RadiusTest | None = None
        self._searched = 0.0
        self._penalties = np.ones(len(instance.base), np.int32)  # by client: what the tests so far have learnt
        self.take(centres)

    def take(self, centres: np.ndarray) -> None:
        """Go on from these centres, which must be in the pool."""
        self.centres, self._test = centres, None
        self.radius = float(self.instance.served(centres, self.sample).max(initial=0.0))

    def advance(self, patience: float, floor: float) -> float:
        """Search for a short while, at no radius below `floor`. Returns the work done."""
        test, before = self._test, self._test.work if self._test else 0
        if test is None:
            target = min(max(floor, self.radius * (1 - self.step)), just_below(self.radius))
            seed, self._searched = int(self._rng.integers(2**62)), 0.0
            test = self._test = RadiusTest(self.instance, self.pool, self.sample, target, self.centres, seed)
            test.penalties += (parameters.MEMORY * self._penalties[test.clients]).astype(np.int32)
        found = test.search(work := min(parameters.STEP_WORK, patience))
        self._penalties[test.clients] = test.penalties
        self._searched += work
        if found is not None:
            self.take(self.pool[found])
        elif self.step and self._searched >= patience:
            self.step, self._test = self.step / 2 if self.step >= 2 * parameters.FINEST_STEP else 0.0, None
        return max(test.work - before, 0 if found is not None else work)


class Ascent:
    """Raises the bound of `best` radius by radius, with duals on `sample` against all candidates."""

    def __init__(self, best: Incumbent[KCenterInstance], sample: np.ndarray) -> None:
        self.best, self.sample = best, sample
        self.ceiling = np.inf  # no duals were found at this radius
        self.test: RadiusTest | None = None  # the one that is under way
        self._probe = self._searched = 0.0

    @property
    def settled(self) -> bool:
        return self.best.bound >= self.ceiling * (1 - parameters.FINEST_STEP / 4)

    def advance(self, patience: float, probe: float) -> float:
        """Go on with the test that is under way, or else try to rule out `probe`. Returns the work done."""
        best, instance, test, before = self.best, self.best.instance, self.test, self.test.work if self.test else 0
        if test is None:
            self._probe, self._searched = min(probe, just_below(best.value)), 0.0
            test = RadiusTest(instance, instance.allowed, self.sample, self._probe, NONE, 0)
        duals = test.refute(work := min(parameters.STEP_WORK, patience))
        self.test, self._searched = None, self._searched + work
        if duals is not None:
            best.offer_duals(instance.duals_on(test.clients, duals))
        if duals is None and not test.settled and self._searched < patience:
            self.test = test
        elif best.bound <= self._probe:
            self.ceiling = self._probe
        return test.work - before + 10_000
