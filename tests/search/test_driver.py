"""What the driver promises of every problem: starts, time limits, Ctrl-C and searching on actors."""

import json
from functools import partial

import numpy as np
import pytest
from instances import regular

import raycover as rc
from raycover.covering.parts import CoverParts
from raycover.location.k_center import whole
from raycover.location.total_cost import annealing
from raycover.search import driver, jobs

SYSTEM = regular(4, 500)
MATRIX = np.random.default_rng(0).random((90, 90))
SOLVES = {
    "set_cover": (SYSTEM, {}, "cost"),
    "partial": (SYSTEM, {"coverage": 0.9}, "cost"),
    "max_cover": (SYSTEM, {"k": 50}, "covered"),
    "budget": (regular(4, 500, priced=True), {"budget": 60}, "covered"),
    "min_sum_cover": (SYSTEM, {}, "cost"),
    "k_center": (rc.Distances(MATRIX), {"k": 14}, "radius"),
    "p_median": (rc.Distances(MATRIX), {"k": 9}, "cost"),
    "facility_location": (rc.Distances(MATRIX, opening_costs=1), {}, "cost"),
}
FUNCTIONS = {"partial": "set_cover", "budget": "max_cover"}


class Case:
    def __init__(self, name):
        self.instance, options, self.figure = SOLVES[name]
        self.function = FUNCTIONS.get(name, name)
        self._solve = partial(getattr(rc, self.function), self.instance, **options)

    def __call__(self, **options):
        result = self._solve(**options)
        rc.verify(self.instance, result)
        return result

    def loss(self, result):
        return getattr(result, self.figure) * (-1 if self.figure == "covered" else 1)

    def stop_after(self, monkeypatch, stages):
        """End a timed search by its stages, so that a busy machine does the same work."""
        monkeypatch.setattr(driver, "count", lambda: range(stages))


@pytest.fixture(params=SOLVES)
def solve(request):
    return Case(request.param)


@pytest.fixture
def hasty(solve, monkeypatch):
    """A default of next to no work, which leaves the later stages something to find."""
    if isinstance(solve.instance, rc.SetSystem):
        choose = CoverParts.choose
        monkeypatch.setattr(CoverParts, "choose", lambda self, stage: [] if stage.is_default else choose(self, stage))
        return
    monkeypatch.setattr(whole, "WORK", 1)
    monkeypatch.setattr(annealing, "MOST_SWEEPS", 1e-6)
    monkeypatch.setattr(annealing, "LEAST_SWEEPS", 0)
    monkeypatch.setattr(driver, "GROWTH", 2e7 if solve.function == "k_center" else 1e8)


def test_a_feasible_start_is_never_made_worse(solve, tmp_path):
    good, saved = solve(), tmp_path / "answer.json"
    saved.write_text(json.dumps(good.to_dict()))
    assert solve.loss(good) < solve.loss(solve(refine=False))
    for start in good, good.chosen, good.to_dict(), saved:
        assert solve.loss(solve(start=start, refine=False, seed=1)) <= solve.loss(good)
    assert solve.loss(solve(start=good, seed=1)) <= solve.loss(good)


def test_a_start_that_no_longer_fits_is_repaired(solve):
    good = solve().chosen
    options = {"forbid": good[:1], "require": [min(set(range(90)) - set(good))], "refine": False}
    plain = solve.loss(solve(**options))
    for start in [*good, "gone"], good[:3], range(90), []:
        assert solve.loss(solve(start=start, **options)) <= plain
    if isinstance(solve.instance, rc.SetSystem):  # among few sites, the loss of one undoes the answer
        assert solve.loss(solve(start=good, **options)) < plain


def test_a_time_limit_does_the_default_first(solve, monkeypatch):
    default = solve()
    solve.stop_after(monkeypatch, 1)
    timed = solve(time_limit=3600)
    assert (timed.chosen, timed.gap) == (default.chosen, default.gap)


@pytest.mark.parametrize("processors", [None, 2])
def test_later_stages_improve_on_the_default(solve, hasty, monkeypatch, clusters, processors):
    default = solve()
    solve.stop_after(monkeypatch, 2)
    timed = solve(time_limit=1e12, cluster=processors and clusters(processors))
    assert solve.loss(timed) < solve.loss(default) and timed.gap < default.gap


def test_without_a_proof_the_time_is_used(solve):
    result = solve(time_limit=0.4)
    assert result.gap == 0 or result.stats.seconds["total"] >= 0.4 * (1 - driver.WIND_DOWN)


@pytest.mark.parametrize("time_limit", [None, 3600])
def test_ctrl_c_keeps_what_the_jobs_had_reported(solve, monkeypatch, time_limit):
    advance = jobs.advance_jobs

    def interrupted(block, seconds, rivals, *new):
        if not new and all(job.work <= 0 for job in block.scratch[jobs.Running]):
            raise KeyboardInterrupt
        return advance(block, seconds, rivals, *new)[0], False

    plain = solve(refine=False)
    monkeypatch.setattr(jobs, "advance_jobs", interrupted)
    result = solve(time_limit=time_limit)
    assert result.stats.interrupted and solve.loss(result) < solve.loss(plain)
