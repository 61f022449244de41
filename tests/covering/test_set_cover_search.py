"""Refinement through `set_cover`, against HiGHS, published optima and the definitions."""

import math

import numpy as np
import pytest
from instances import covered, optimal_cost, random_costs, random_sets, regular

import raycover as rc
from raycover.covering import zones
from raycover.covering.set_cover import choice, neighbourhood
from raycover.search import driver


@pytest.fixture(params=["gathered", "late picks", "zones"])
def regime(request, monkeypatch):
    """Small instances are also searched in the parts that large ones are."""
    if request.param == "late picks":
        monkeypatch.setattr(choice, "MOST_PART", 40)
    if request.param == "zones":
        for name, value in {"ZONE_LOAD": 10, "MOST_BORDER": 1, "CROWDED": 1}.items():
            monkeypatch.setattr(zones, name, value)
    return request.param


def constrained(seed):
    """Sets, and options in which require, forbid, coverage and weights occur in every combination."""
    rng = np.random.default_rng(seed)
    sets = random_sets(seed, size=2 + seed % 3)
    picks = rng.permutation(len(sets)).tolist()
    options = {"costs": random_costs(seed, len(sets))}
    if seed & 1:
        options["require"] = picks[:3]
    if seed & 2:
        options["forbid"] = picks[3:8]
    if seed & 4:
        options["coverage"] = float(rng.choice([0.2, 0.7, 0.9, 0.99]))
    if seed & 8:
        options["weights"] = rng.uniform(0, 4, 30) * (rng.random(30) > 0.2)
    return sets, options


def truth(sets, options):
    """The optimum or None, and a test of whether picks are enough."""
    weights, share = options.get("weights"), options.get("coverage")
    need = None if share is None else math.ceil(30 * share - 1e-9) if weights is None else share * weights.sum()
    worth = np.ones(30) if weights is None or need is None else weights
    fixed = {name: options.get(name, ()) for name in ("require", "forbid")}
    optimum = optimal_cost(sets, options["costs"], need=need, weights=weights, **fixed)
    return optimum, lambda chosen: worth[list(covered(sets, chosen))].sum() >= (need or 30) * (1 - 1e-12)


def check(sets, options, **more):
    optimum, enough = truth(sets, options)
    if optimum is None:
        with pytest.raises(rc.InfeasibleError):
            rc.set_cover(sets, **options, **more)
        return None, None
    result, required = rc.set_cover(sets, **options, **more), options.get("require", [])
    rc.verify(sets, result, costs=options["costs"], weights=options.get("weights"))
    assert enough(result.chosen)
    assert result.chosen[: len(required)] == required
    assert not set(result.chosen) & set(options.get("forbid", ()))
    assert not any(enough(set(result.chosen) - {pick}) for pick in result.chosen[len(required) :])
    # A bound within the rounding tolerance of the cost is reported as the cost.
    assert result.lower_bound <= optimum * (1 + (1e-15 if result.gap else 1e-11))
    assert result.cost <= rc.set_cover(sets, **options, refine=False).cost
    return result, optimum


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_answers_and_bounds_hold_under_any_constraints(regime, first):
    outcomes = [check(*constrained(seed)) for seed in range(first, first + 40)]
    solved = [(result, optimum) for result, optimum in outcomes if optimum]
    assert len(solved) >= 20
    tightness = np.mean([result.lower_bound / optimum for result, optimum in solved])
    if regime == "gathered":
        assert np.mean([result.cost <= optimum * (1 + 1e-9) for result, optimum in solved]) >= 0.95
    assert tightness > (0.93 if regime == "gathered" else 0.55)


@pytest.mark.parametrize("seed", range(16))
def test_they_hold_with_a_time_limit_too(regime, seed):
    check(*constrained(seed * 17), time_limit=0.04)


def test_no_redundant_set_where_the_share_is_met_exactly():
    result = rc.set_cover([[0], [1], [2], [3]], [19, 1, 25, 1000], weights=[20, 2, 30, 348], coverage=0.05)
    assert (result.chosen, result.cost) == ([0], 19)


@pytest.mark.parametrize("cost", [1, 10, 1.5, 0.1, 1 / 3, 7e-30, 3e40])
def test_a_bound_is_rounded_to_the_common_divisor_of_the_costs(cost):
    sets, costs = [[0, 1], [1, 2], [0, 2], [0]], np.array([1, 1, 1, 3]) * cost
    result = rc.set_cover(sets, costs)
    assert (result.lower_bound, result.gap) == (2 * cost, 0)
    rc.verify(sets, result, costs=costs)


def test_a_difference_of_one_in_twenty_billion_is_no_rounding():
    result = rc.set_cover([[0], [1], [0, 1]], [1e10, 1e10 + 8, 2e10 + 7], time_limit=1)
    assert (result.cost, result.gap) == (2e10 + 7, 0)


def test_a_share_of_single_precision_is_verified():
    sets = [[element] for element in range(10)]
    for weights in None, np.arange(10) + 0.5:
        rc.verify(sets, rc.set_cover(sets, weights=weights, coverage=np.float32(0.8)))


def test_greedy_is_overruled():
    result = rc.set_cover([[0], [1], [0, 1]], [16, 24, 32])
    assert (result.chosen, result.cost, result.lower_bound) == ([2], 32, 32)


@pytest.mark.parametrize("scale", [5e-324, 1e-300, 1e-9, 1e15, 1e300])
@pytest.mark.parametrize("coverage", [None, 0.8])
def test_the_scale_of_the_costs_does_not_matter(regime, scale, coverage):
    sets, costs = random_sets(3), random_costs(1, 40)
    optimum = optimal_cost(sets, costs, need=coverage and 24)
    result = rc.set_cover(sets, costs * scale, coverage=coverage)
    rc.verify(sets, result, costs=costs * scale)
    assert result.lower_bound <= optimum * scale * (1 + 1e-15)
    if regime == "gathered":
        assert result.cost == pytest.approx(optimum * scale, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_costs_and_weights_may_span_all_floats(regime, seed):
    rng, sets = np.random.default_rng(seed), random_sets(seed)
    options = {"costs": 10 ** rng.uniform(-300, 300, 40)}
    if seed % 2:
        options |= {"weights": 10 ** rng.uniform(-seed * 25, seed * 25, 30)}
    coverage = 0.6 if seed % 3 else None
    result = rc.set_cover(sets, **options, coverage=coverage)
    rc.verify(sets, result, **options)
    assert result.cost <= rc.set_cover(sets, **options, coverage=coverage, refine=False).cost


def test_picks_come_by_falling_gain_for_cost():
    system = regular(0, 400, priced=True)
    result = rc.set_cover(system)
    assert result.cost < rc.set_cover(system, refine=False).cost
    assert (np.diff(system.costs[result.chosen] / result.gains) >= 0).all()


@pytest.mark.parametrize("coverage", [None, 0.9])
def test_one_answer_on_any_number_of_shards(regime, coverage, monkeypatch):
    system = regular(1, 300, priced=True)
    alone = rc.set_cover(system, coverage=coverage, require=[7], forbid=[9])
    blocks = rc.SetSystem.blocks
    monkeypatch.setattr(rc.SetSystem, "blocks", lambda self, parts: blocks(self, 3))
    split = rc.set_cover(system, coverage=coverage, require=[7], forbid=[9])
    assert len(split.stats.shards) == 3
    assert (split.chosen, split.lower_bound, split.duals) == (alone.chosen, alone.lower_bound, alone.duals)


def test_actors_give_that_answer(regime, clusters):
    system = regular(2, 300, priced=True)
    alone, shared = rc.set_cover(system), rc.set_cover(system, cluster=clusters(2))
    assert (shared.chosen, shared.lower_bound) == (alone.chosen, alone.lower_bound)


@pytest.mark.parametrize("fractional", [False, True])
def test_a_proof_ends_the_search_before_its_limit(fractional):
    """Intervals make the linear program exact. The limit is a day, so only the proof can end this test."""
    rng = np.random.default_rng(0)
    sets = [[x for x in range(first, first + rng.integers(2, 15)) if 0 <= x < 90] for first in [*range(-1, 90)] * 4]
    costs = rng.integers(5, 12, len(sets)) + [len(members) for members in sets] + fractional * rng.random(len(sets))
    result = rc.set_cover(sets, costs, time_limit=86_400)
    assert result.cost == pytest.approx(optimal_cost(sets, costs), rel=1e-9)
    assert result.gap == 0


@pytest.mark.parametrize("coverage", [None, 0.9])
@pytest.mark.parametrize("priced", [False, True])
def test_a_large_instance_improves_part_by_part(monkeypatch, priced, coverage):
    monkeypatch.setattr(neighbourhood, "MANY_ELEMENTS", 3)
    monkeypatch.setattr(driver, "count", lambda: range(3))
    system, options = regular(3, 1500, priced=priced), {"coverage": coverage, "require": [5, 3], "forbid": [4]}
    result = rc.set_cover(system, **options, time_limit=3600)
    rc.verify(system, result)
    assert result.cost < rc.set_cover(system, **options).cost


@pytest.mark.parametrize(
    ("name", "optimum", "linear"),
    [
        ("orlib-scp/scp41.txt", 429, 429),
        ("orlib-scp/scp49.txt", 641, 638.54),
        ("orlib-scp/scpc3.txt", 243, 234.58),
        ("orlib-rail/rail516.gz", 182, 182),
        ("steiner/data.81", 61, 27),
        ("orlib-scp/scpcyc06.txt", 60, 48),
    ],
)
def test_published_optima(data, name, optimum, linear):
    system = rc.read_sets(data / name)
    result = rc.set_cover(system)
    rc.verify(system, result)
    assert optimum <= result.cost <= 1.01 * optimum
    assert 0.99 * linear <= result.lower_bound <= math.ceil(linear)
