"""For the tests of exact=True: every subset of a few sets or sites."""

import json

import numpy as np
import pytest

import raycover as rc
from raycover.search import driver
from raycover.search.incumbent import Incumbent

COUNT = 11
SUBSETS = (np.arange(2**COUNT)[:, None] >> np.arange(COUNT) & 1).astype(bool)


@pytest.fixture(params=["searched", "unsearched"])
def search(request, monkeypatch):
    """Unsearched, branch and bound gets good duals and the first answer, and so must find the optimum itself."""
    if request.param == "unsearched":
        offer, prove, proving = Incumbent.offer, driver._prove, []

        def offer_late(best, *answer):
            if best in proving or best.value == np.inf:
                offer(best, *answer)

        monkeypatch.setattr(Incumbent, "offer", offer_late)
        monkeypatch.setattr(driver, "_prove", lambda stage, best, by: (proving.append(best), prove(stage, best, by)))


def mixed_options(rng):
    """Some of require, forbid and start, and which subsets obey them."""
    named = rng.permutation(COUNT).tolist()
    options = {"require": named[: rng.integers(2)], "forbid": named[2 : 2 + rng.integers(3)]}
    obeys = SUBSETS[:, options["require"]].all(1) & ~SUBSETS[:, options["forbid"]].any(1)
    extras = {"start": rng.permutation(COUNT)[:4].tolist(), "time_limit": 600, "epsilon": 0.19}
    return options | {name: value for name, value in extras.items() if rng.random() < 0.3}, obeys


def random_holds(rng, share=0.3):
    holds = rng.random((COUNT, 24)) < share
    holds[rng.integers(COUNT, size=24), np.arange(24)] = True
    return holds, [np.flatnonzero(row).tolist() for row in holds]


def check(solve, instance, optimum):
    if optimum == np.inf:
        with pytest.raises(rc.InfeasibleError):
            solve()
        return
    result = solve()
    value, bound = list(result.figures.values())[:2]
    assert value == pytest.approx(optimum, rel=1e-11) and bound == value and result.gap == 0
    verdict = rc.verify(instance, json.loads(json.dumps(result.to_dict())))
    assert verdict.unchecked_bound == (None if result.proof == "duals" else bound)
