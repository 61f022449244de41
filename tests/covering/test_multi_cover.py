"""set_cover(times=), against the definition, brute force and HiGHS."""

import json
import pickle
from collections import Counter

import numpy as np
import pytest
from faults import kill_actor, strike
from instances import random_costs, random_sets, regular
from scipy import optimize, sparse

import raycover as rc
from raycover.covering.set_cover import choice
from raycover.engine import buckets, fetch

COUNT = 12
SUBSETS = (np.arange(2**COUNT)[:, None] >> np.arange(COUNT) & 1).astype(int)
SETS = {"a": [1, 2], "b": [2, 3], "c": [1, 3], "d": [1, 2, 3], "e": [3]}
COSTS = {"a": 1, "b": 2, "c": 3, "d": 9, "e": 1}


def holds_of(system):
    shape = system.n_elements, system.n_sets
    return sparse.csc_array((np.ones(system.n_memberships), system.indices, system.indptr), shape)


def by_highs(system, times, integrality=1):
    rule = optimize.LinearConstraint(holds_of(system), lb=times)
    return optimize.milp(
        system.costs, constraints=rule, integrality=integrality, bounds=(0, 1), options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(120))
def test_any_mix_of_options_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    holds = rng.random((COUNT, 16)) < 0.45
    holds[rng.integers(COUNT, size=16), np.arange(16)] = True
    costs, weights = random_costs(seed, COUNT), random_costs(int(rng.integers(100)), 16) if seed % 2 else np.ones(16)
    system = rc.SetSystem([np.flatnonzero(row) for row in holds], costs, weights=weights if seed % 2 else None)
    times = 2 if rng.random() < 0.3 else np.minimum(rng.integers(5, size=16), holds.sum(0) - rng.integers(2))
    named, coverage = rng.permutation(COUNT).tolist(), [None, None, 0.5, 0.85][rng.integers(4)]
    options = {"require": named[: rng.integers(3)], "forbid": named[3 : 3 + rng.integers(2)], "coverage": coverage}
    options |= {
        "times": times,
        "epsilon": [0.01, 0.15][rng.integers(2)],
        "start": named[5:9] if seed % 3 == 0 else None,
    }
    served = SUBSETS @ holds >= times
    is_feasible = served.all(1) if coverage is None else served @ weights >= coverage * weights.sum() * (1 - 1e-12)
    is_feasible &= SUBSETS[:, options["require"]].all(1) & ~SUBSETS[:, options["forbid"]].any(1)
    if not is_feasible.any():
        with pytest.raises(rc.InfeasibleError):
            rc.set_cover(system, **options)
        return
    optimum = (SUBSETS @ costs)[is_feasible].min()
    plain, default, exact = (rc.set_cover(system, **options, **x) for x in ({"refine": False}, {}, {"exact": True}))
    assert exact.cost == pytest.approx(optimum, rel=1e-11) and exact.gap == 0
    assert exact.cost <= default.cost <= plain.cost
    assert plain.guarantee is None if coverage else plain.cost <= plain.guarantee * plain.lower_bound * (1 + 1e-9)
    for result in plain, default, exact:
        assert len(set(result.chosen)) == len(result.chosen) and is_feasible[sum(1 << pick for pick in result.chosen)]
        assert result.lower_bound <= optimum * (1 + 1e-11)
        assert result.chosen[: len(options["require"])] == options["require"]
        rc.verify(system, json.loads(json.dumps(result.to_dict())))
    subset = sum(1 << pick for pick in default.chosen)
    assert not any(is_feasible[subset ^ 1 << pick] for pick in default.chosen), "a pick is redundant"


@pytest.mark.parametrize("seed", range(4))
def test_every_pick_is_nearly_the_greedy_one(seed):
    system = rc.SetSystem(random_sets(seed, 200, 150, 12), np.random.default_rng(seed).uniform(1, 3, 200))
    holds = holds_of(system).toarray()
    left = np.minimum(np.random.default_rng(seed).integers(6, size=150), holds.sum(1))
    result = rc.set_cover(system, times=left, refine=False, epsilon=0.02)
    for pick, gain in zip(result.chosen, result.gains, strict=True):
        utilities = (left > 0) @ holds / system.costs
        assert utilities[pick] >= 0.9 * utilities.max() and gain == (left > 0) @ holds[:, pick] > 0
        left, holds[:, pick] = left - holds[:, pick], 0
    assert left.max() <= 0


@pytest.mark.parametrize("times", [2, 5])
def test_the_default_comes_near_highs_and_its_linear_program(times):
    rng = np.random.default_rng(times)
    system = rc.SetSystem(sparse.csr_array(rng.random((500, 60)) < 0.05), rng.integers(1, 100, 500))
    result, optimum = rc.set_cover(system, times=times), by_highs(system, times)
    assert 0.998 * by_highs(system, times, 0) <= result.lower_bound <= optimum + 1e-6
    assert result.cost <= 1.005 * optimum
    assert rc.set_cover(system, times=times, exact=True).cost == round(optimum)


@pytest.mark.parametrize("coverage", [None, 0.97])
def test_an_instance_too_large_to_gather_is_searched_and_bounded(monkeypatch, coverage):
    monkeypatch.setattr(fetch, "MOST_EDGES", 4000)
    monkeypatch.setattr(choice, "MOST_PART", 4000)
    system, options = regular(1, 1000, 10, priced=True), {"times": 2, "require": [5], "coverage": coverage}
    plain, result = rc.set_cover(system, **options, refine=False), rc.set_cover(system, **options)
    assert result.cost < 0.99 * plain.cost and result.lower_bound > 0.7 * result.cost
    rc.verify(system, result)


def test_one_answer_on_actors_fused_or_not(clusters):
    system, times = regular(2, 600, priced=True), np.random.default_rng(0).integers(4, size=600)
    options = {"times": times, "refine": False, "epsilon": 0.1, "require": [3]}
    expected = rc.set_cover(system, **options)
    results = [rc.set_cover(system, **options, cluster=clusters(2, fuse)) for fuse in (True, False)]
    assert results[1].stats.supersteps > 0
    for result in results:
        assert (result.chosen, result.stats.live_edges) == (expected.chosen, expected.stats.live_edges)
        assert result.to_frame("assignment").equals(expected.to_frame("assignment"))
        rc.verify(system, result)


def test_a_lost_actor_learns_again_what_was_picked(clusters, monkeypatch):
    system, options = regular(2, 300), {"times": 3, "refine": False, "epsilon": 0.15}
    expected = rc.set_cover(system, **options)
    monkeypatch.setattr(buckets, "LEAST_TARGET", 300)
    strike(monkeypatch, "refresh", kill_actor, calls=[2])
    result = rc.set_cover(system, **options, cluster=clusters(2))
    assert (result.chosen, result.stats.recoveries) == (expected.chosen, 1)


def test_the_assignment_table_has_a_row_for_each_serving_set():
    result = pickle.loads(pickle.dumps(rc.set_cover(SETS, COSTS, times={1: 2, 2: 0, 3: 2})))
    assert (sorted(result.chosen[:2]), result.chosen[2:], result.cost, result.gains) == (
        ["a", "e"],
        ["c"],
        5,
        [1, 1, 2],
    )
    assert result.assignment == {1: "a", 2: "a", 3: "e"}
    assert result.to_frame("assignment").values.tolist() == [[1, "a"], [1, "c"], [2, "a"], [3, "e"], [3, "c"]]
    assert "for 3 elements, each as often as asked" in str(result)
    assert "(times by element) verified" in str(rc.verify(SETS, result))


def test_within_a_radius_the_nearest_sites_serve(tmp_path):
    points = np.random.default_rng(0).random((60, 2))
    distances = rc.Distances.from_points(points)
    result = rc.set_cover(distances.within(0.4), times=3)
    table = result.to_frame("assignment")
    nearest = np.sort(distances.to_numpy()[result.chosen], axis=0)[:3].T
    assert table.client.tolist() == np.repeat(range(60), 3).tolist() and not table.duplicated(["client", "site"]).any()
    assert np.allclose(table.distance, nearest.ravel())
    assert np.allclose(table.distance, np.hypot(*(points[table.site] - table[["x", "y"]].to_numpy()).T))
    assert result.assignment == dict(table[["client", "site"]].values[::3])
    assert "within 0.4, 3 times each" in str(result)
    curve = next(axes for axes in result.plot().axes if axes.get_ylabel().startswith("clients × times"))
    assert [max(line.get_ydata()) for line in curve.lines[:2]] == [180, 180]


def test_a_partial_cover_counts_the_elements_that_have_all_their_sets():
    result = rc.set_cover(SETS, COSTS, times=2, coverage=0.3)
    assert result.cost == 3 and "33.3% of 3 elements, 2 times each" in str(result)


def test_once_is_plain_set_cover():
    assert rc.set_cover(SETS, times=1).terms == rc.set_cover(SETS, times=[1, 1, 1]).terms == {}
    assert rc.set_cover(SETS, times=Counter({3: 4})).cost == 4
    assert rc.set_cover(SETS, times=[0, 0, 0]).chosen == []


def test_an_element_with_too_few_holders_is_named():
    with pytest.raises(rc.InfeasibleError, match=r"too few sets cover elements 1.* 2: 1 has 3 and needs 4"):
        rc.set_cover(SETS, times=4)
    with pytest.raises(rc.InfeasibleError, match="too few allowed sets cover element 2: it has 2 and needs 3"):
        rc.set_cover(SETS, times=3, forbid=["b"])
    with pytest.raises(rc.InfeasibleError, match="too few sites are within 2 of client 2: it has 1 and needs 2"):
        rc.set_cover(rc.Distances.from_points([[0, 0], [1, 0], [9, 0]]).within(2), times=2)


@pytest.mark.parametrize(
    ("times", "fault"),
    [
        (0, "at least 1, not 0"),
        (1.5, "whole number"),
        (True, "whole number"),
        ("2", "whole number"),
        ([1, 2], "2 demands for 3 elements"),
        ([1, 2.5, 1], "times is 2.5 for element 2"),
        ([1, -1, 1], "element 2 is negative"),
        ({1: 2, 2: 2}, "no demand is given for element 3"),
    ],
)
def test_wrong_times_are_refused(times, fault):
    with pytest.raises(rc.InputError, match=fault):
        rc.set_cover(SETS, times=times)


def test_verify_holds_an_answer_to_its_times():
    saved = rc.set_cover(SETS, COSTS, times=2).to_dict()
    for change, fault in [
        ({"terms": {"times": 3}}, "too few picks cover"),
        ({"terms": {"times": {"1": 2, "2": 2}}}, "times gives no whole number for element 3"),
        ({"terms": {"times": 1.5}}, "no whole number"),
        ({"terms": {}, "gains": None}, "the duals prove only"),
        ({"gains": [2, 1, 0]}, "the gain of"),
    ]:
        with pytest.raises(rc.VerificationError, match=fault):
            rc.verify(SETS, saved | change, costs=COSTS)
