"""exact=True, against brute force on every subset of a few sets or sites, and against HiGHS on the textbook model."""

import _thread
import pickle
import threading
from functools import partial
from itertools import combinations

import numpy as np
import psutil
import pytest
from brute_force import COUNT, SUBSETS, check, mixed_options, random_holds
from brute_force import search as search
from faults import eventually
from instances import optimal_cost, random_costs, regular

import raycover as rc
from raycover.base import memory
from raycover.search import highs

TRIANGLES = [list(pair) for first in (0, 3) for pair in combinations(range(first, first + 3), 2)]  # 4; the LP has 3


@pytest.mark.parametrize("seed", range(8))
def test_set_cover(seed, search):
    for case in range(10 * seed, 10 * seed + 10):
        rng = np.random.default_rng(case)
        (holds, sets), (options, obeys) = random_holds(rng), mixed_options(rng)
        costs, coverage = random_costs(case, COUNT), [None, 0.6, 0.9][rng.integers(3)]
        weights = random_costs(int(rng.integers(100)), 24)
        system = rc.SetSystem(sets, costs, weights=weights)
        covered = SUBSETS @ holds
        enough = covered.all(1) if coverage is None else covered @ weights >= coverage * weights.sum() * (1 - 1e-12)
        optimum = (SUBSETS @ costs).min(initial=np.inf, where=obeys & enough)
        check(partial(rc.set_cover, system, coverage=coverage, exact=True, **options), system, optimum)


@pytest.mark.parametrize("seed", range(8))
def test_max_cover(seed, search):
    for case in range(10 * seed, 10 * seed + 10):
        rng = np.random.default_rng(case)
        (holds, sets), (options, obeys) = random_holds(rng, 0.2), mixed_options(rng)
        costs, weights = random_costs(case, COUNT), random_costs(int(rng.integers(100)), 24)
        system = rc.SetSystem(sets, costs, weights=weights)
        if case % 2:
            options["k"] = int(rng.integers(1, 6))
            obeys &= SUBSETS.sum(1) <= options["k"]
        else:
            options["budget"] = costs[options["require"]].sum() + costs[rng.permutation(COUNT)[: case % 5]].sum()
            obeys &= SUBSETS @ costs <= options["budget"] * (1 + 4e-16)
        check(partial(rc.max_cover, system, exact=True, **options), system, ((SUBSETS @ holds) @ weights)[obeys].max())


@pytest.mark.parametrize("where", ["thread", "process"])
def test_a_larger_cover_matches_highs_alone(where, search, monkeypatch):
    monkeypatch.setattr(highs, "BRIEF", np.inf if where == "thread" else 0)
    system = regular(3, 70, 5, priced=True)
    sets = [members.tolist() for members in np.split(system.indices, system.indptr[1:-1])]
    result = rc.set_cover(system, exact=True)
    assert (result.cost, result.gap, result.proof) == (optimal_cost(sets, system.costs), 0, "branch-and-bound")
    assert not any("highs_worker" in " ".join(child.cmdline()) for child in psutil.Process().children())


def test_costs_that_differ_in_the_eleventh_digit(search):
    result = rc.set_cover(TRIANGLES, 1e10 + np.array([3, 1, 2, 9, 8, 7]), exact=True)
    assert (result.cost, result.lower_bound) == (4e10 + 18, 4e10 + 18)


def test_a_budget_is_not_passed_within_the_tolerance_of_highs(search):
    sets = [[0, 1, 2], [3, 4, 5], [6, 7], [0, 3, 6, 8]]
    result = rc.max_cover(sets, costs=[0.5, 0.5 + 1e-12, 0.4, 0.7], budget=1, exact=True)
    assert (result.covered, result.gap) == (5, 0)


def test_what_rests_on_highs_is_said_and_kept():
    default, result = rc.set_cover(TRIANGLES), rc.set_cover(TRIANGLES, exact=True)
    assert (default.lower_bound, default.proof, "dual_bound" in default.to_dict()) == (3, "duals", False)
    assert "0% (optimal), by branch and bound; the duals prove 3" in str(result)
    saved = pickle.loads(pickle.dumps(result)).to_dict()
    assert (saved["lower_bound"], saved["dual_bound"], saved["proof"]) == (4, 3, "branch-and-bound")
    assert str(rc.verify(TRIANGLES, saved)) == (
        "Set cover verified: 4 picks, cost 4, lower bound 3. "
        "The answer's bound of 4 rests on HiGHS and was not rechecked"
    )
    for change, fault in [
        ({"proof": "duals"}, "lower_bound is given as 4, but the duals prove only 3"),
        ({"dual_bound": 4}, "dual_bound is given as 4, but the duals prove only 3"),
        ({"dual_bound": None}, "dual_bound is None"),
        ({"lower_bound": 5}, "not between 3 and 4"),
        ({"lower_bound": 3.5}, "gap is given as 0"),
        ({"proof": "trust"}, "proof is 'trust'"),
    ]:
        with pytest.raises(rc.VerificationError, match=fault):
            rc.verify(TRIANGLES, saved | change)


def test_a_small_gap_on_a_small_instance_names_the_option():
    padded = [*TRIANGLES, *([element] for element in range(6, 40))]
    assert "2.63%, which --exact (exact=True) may close" in str(rc.set_cover(padded))
    assert "exact" not in str(rc.set_cover(TRIANGLES)) + str(rc.min_sum_cover(padded))


def test_exact_needs_the_refinement():
    with pytest.raises(rc.InputError, match="cannot go with refine=False"):
        rc.set_cover(TRIANGLES, exact=True, refine=False)


def test_a_model_that_cannot_fit_is_refused_before_highs_starts(monkeypatch):
    monkeypatch.setattr(memory, "SURELY_FITS", 0)
    monkeypatch.setattr(memory, "free_bytes", lambda: 10_000)
    monkeypatch.setattr(highs, "_in_thread", None)
    with pytest.raises(rc.InputError, match=r"model for an exact solve would take .* leave out --exact"):
        rc.set_cover(TRIANGLES, exact=True)


def is_highs_running():
    return any(thread.name == "HiGHS" for thread in threading.enumerate())


@pytest.mark.parametrize("where", ["thread", "process"])
@pytest.mark.parametrize("by", ["clock", "Ctrl-C", "kill"])
def test_a_hopeless_proof_ends_with_the_best_so_far(where, by, monkeypatch):
    if (where, by) == ("thread", "kill"):
        pytest.skip("a thread cannot be killed")
    monkeypatch.setattr(highs, "BRIEF", np.inf if where == "thread" else 0)
    system = regular(0, 400)
    default = rc.set_cover(system)

    def stop():
        eventually(is_highs_running, True)
        if by == "Ctrl-C":
            _thread.interrupt_main()
        for child in psutil.Process().children() if by == "kill" else ():
            if "highs_worker" in " ".join(child.cmdline()):
                child.kill()

    if by != "clock":
        threading.Thread(target=stop).start()
    if by == "kill":
        with pytest.raises(rc.RaycoverError, match="HiGHS failed: its process ended with status -9"):
            rc.set_cover(system, exact=True)
        return
    result = rc.set_cover(
        system, exact=True, time_limit=0.5 + 3 * default.stats.seconds["total"] if by == "clock" else None
    )
    assert not is_highs_running() and result.stats.interrupted == (by == "Ctrl-C")
    assert 0 < result.lower_bound < result.cost
    assert by == "clock" or default.lower_bound <= result.lower_bound < result.cost <= default.cost
    rc.verify(system, result)


def test_actors_give_the_same_proof(clusters):
    system, matrix = regular(3, 70, 5, priced=True), np.random.default_rng(0).integers(100, size=(25, 40))
    for solve, *given in [
        (rc.set_cover, system),
        (rc.max_cover, system, 12),
        (rc.k_center, matrix, 4),
        (rc.facility_location, matrix, 150),
        (rc.p_median, matrix, 4),
    ]:
        here, there = solve(*given, exact=True), solve(*given, exact=True, cluster=clusters(2))
        assert (there.chosen, there.gap, there.proof) == (here.chosen, 0, "branch-and-bound")
