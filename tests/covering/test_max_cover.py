import math
import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import raycover as rc
from raycover.covering.max_cover import plan
from raycover.engine import fetch


def small(seed):
    """A 0/1 matrix, and weights that are absent, whole or fractional, with zeros among them."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(1, 11), rng.integers(1, 25))) < rng.uniform(0.1, 0.5)
    n = matrix.shape[1]
    weights = [None, rng.integers(0, 6, n), rng.lognormal(0, 2, n) * (rng.random(n) < 0.8)][seed % 3]
    return rng, matrix, weights


def value(matrix, weights, chosen):
    covered = matrix[list(chosen)].any(axis=0)
    return covered.sum() if weights is None else weights[covered].sum()


def optimum(matrix, weights, costs, budget, require=(), forbid=()):
    others = [row for row in range(len(matrix)) if row not in require and row not in forbid]
    choices = ([*require, *rest] for size in range(len(others) + 1) for rest in combinations(others, size))
    return max(value(matrix, weights, chosen) for chosen in choices if costs[chosen].sum() <= budget)


def bound_from_duals(matrix, weights, costs, budget, require, forbid, duals):
    y = np.array(list(duals.values()))
    sums, left = matrix @ y, budget - costs[require].sum()
    total = np.maximum(0, (1 if weights is None else weights) - y).sum() + sums[require].sum()
    others = [row for row in range(len(matrix)) if row not in require + forbid and costs[row] <= left]
    for row in sorted(others, key=lambda row: -sums[row] / costs[row] if costs[row] else -math.inf):
        share = min(1, left / costs[row]) if costs[row] else 1
        total, left = total + share * sums[row], max(0, left - share * costs[row])
    return total if weights is not None and (weights % 1).any() else math.floor(total + 1e-9)


def medium(seed, n_sets=300, n_elements=500):
    return sparse.random_array((n_sets, n_elements), density=10 / n_elements, rng=seed, format="csr") > 0


@pytest.mark.parametrize("epsilon", [0.01, 0.15])
def test_every_prefix_of_the_order_has_the_guarantee(epsilon):
    for seed in range(30):
        _, matrix, weights = small(seed)
        result = rc.max_cover(matrix, weights=weights, epsilon=epsilon, seed=seed, refine=False)
        assert result.guarantee == pytest.approx(1 - math.exp(5 * epsilon - 1))
        assert result.covered == result.upper_bound == pytest.approx(value(matrix, weights, range(len(matrix))))
        for k in range(1, len(result.chosen) + 1):
            best = optimum(matrix, weights, np.ones(len(matrix)), k)
            assert value(matrix, weights, result.chosen[:k]) >= result.guarantee * best


@pytest.mark.parametrize("by_cost", [False, True])
def test_answers_and_bounds_hold_under_constraints(by_cost):
    missed = 0
    for seed in range(120):
        rng, matrix, weights = small(seed)
        rows = rng.permutation(len(matrix)).tolist()
        require, forbid = rows[: rng.integers(3)], rows[2 : rng.integers(2, 5)]
        if by_cost:
            costs = rng.integers(0, 40, len(matrix)) / 8 * (rng.random(len(matrix)) < 0.9)
            limit = {"costs": costs, "budget": (budget := costs[require].sum() + rng.integers(0, 60) / 8)}
        else:
            costs, limit = np.ones(len(matrix)), {"k": (budget := max(1, len(require) + int(rng.integers(4))))}
        best = optimum(matrix, weights, costs, budget, require, forbid)
        plain, refined = (
            rc.max_cover(matrix, weights=weights, require=require, forbid=forbid, refine=refine, **limit)
            for refine in (False, True)
        )
        for result in plain, refined:
            chosen = result.chosen
            assert chosen[: len(require)] == require and len(set(chosen)) == len(chosen)
            assert not set(chosen) & set(forbid) and result.cost == costs[chosen].sum() <= budget
            reached = [value(matrix, weights, chosen[:count]) for count in range(len(chosen) + 1)]
            assert result.gains == pytest.approx(np.diff(reached)) and result.covered == pytest.approx(reached[-1])
            assert all(gain > 0 for gain in result.gains[len(require) :])
            assert result.covered >= result.guarantee * best and result.upper_bound >= best * (1 - 1e-15)
            proved = bound_from_duals(matrix, weights, costs, budget, require, forbid, result.duals)
            assert result.upper_bound >= proved * (1 - 1e-12)
        assert refined.covered >= plain.covered and refined.upper_bound <= plain.upper_bound * (1 + 1e-12)
        missed += refined.covered < best * (1 - 1e-9)
    assert missed <= 1


def test_a_smaller_k_gives_a_prefix_of_the_whole_order():
    matrix = medium(0)
    order = rc.max_cover(matrix).chosen
    assert order == rc.max_cover(matrix, refine=False).chosen == rc.max_cover(matrix, 10**30).chosen
    for k in 1, 7, 40:
        assert rc.max_cover(matrix, k, refine=False).chosen == order[:k]


def test_swaps_come_near_the_optimum_and_the_bound_near_the_lp():
    matrix, k = medium(1, 60, 200), 20
    holders = sparse.hstack([-matrix.T.astype(float), sparse.eye_array(200)])
    is_set = np.arange(260) < 60
    rules = [LinearConstraint(holders, ub=0), LinearConstraint(is_set, ub=k)]
    best, lp = (-milp(is_set - 1.0, constraints=rules, bounds=(0, 1), integrality=is_set * x).fun for x in (1, 0))
    result = rc.max_cover(matrix, k)
    assert rc.max_cover(matrix, k, refine=False).covered < result.covered
    assert 0.99 * best <= result.covered <= round(best) <= result.upper_bound <= 1.01 * lp


def test_a_swap_undoes_the_greedy_trap():
    sets = {"middle": [2, 3, 4, 5, 6], "left": [0, 1, 2, 3], "right": [4, 5, 6, 7]}
    assert rc.max_cover(sets, 2, refine=False).covered == 7
    result = rc.max_cover(sets, 2, time_limit=3600)  # returns at once, as the bound proves it
    assert (sorted(result.chosen), result.covered, result.upper_bound, result.gap) == (["left", "right"], 8, 8, 0)
    assert {type(result.covered), type(result.upper_bound), *map(type, result.gains)} == {int}
    assert pickle.loads(pickle.dumps(result)).assignment[0] == "left"


def test_one_dear_set_beats_a_cheap_one_that_would_shut_it_out():
    sets, costs = {"cheap": [0, 1], "dear": range(2, 102), "beyond": range(999)}, [1, 100, 101]
    result = rc.max_cover(sets, costs=costs, budget=100, refine=False)
    assert (result.chosen, result.covered, result.cost) == (["dear"], 100, 100)
    assert result.guarantee == pytest.approx((1 - math.exp(-0.95)) / 2)


def test_a_budget_holds_up_to_decimal_rounding_and_free_sets_need_none():
    assert rc.max_cover([[0], [1]], costs=[0.1, 0.2], budget=0.3).cost == 0.3
    assert rc.max_cover([[0], [1]], costs=[0.1, 0.2], budget=0.29999999).covered == 1
    assert rc.max_cover([[0, 1], [1], [2]], costs=[0, 0, 1], budget=0).chosen == [0]
    assert rc.max_cover([[0], [1], [2]], costs=[0.1] * 3, budget=0.3).covered == 3


@pytest.mark.parametrize("sets", [[], [[]], [[], []]])
def test_nothing_to_cover(sets):
    for limit in {}, {"k": 2}, {"budget": 2}:
        result = rc.max_cover(sets, **limit)
        assert (result.chosen, result.covered, result.upper_bound, result.gap) == ([], 0, 0, 0)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"k": 0}, rc.InputError, "k must be a whole number of at least 1"),
        ({"k": 1.5}, rc.InputError, "k must be a whole number"),
        ({"k": 1, "budget": 1}, rc.InputError, "not both"),
        ({"budget": -1}, rc.InputError, "budget must be"),
        ({"weights": [1, -1]}, rc.InputError, "negative"),
        ({"weights": 1e-200, "costs": 1e140, "budget": 1e140}, rc.InputError, "rescale"),
        ({"k": 1, "require": [0, 1]}, rc.InfeasibleError, "2 sets are required, but k is 1"),
        ({"budget": 1.5, "require": [0, 1]}, rc.InfeasibleError, "cost 2, but the budget is 1.5"),
    ],
)
def test_bad_requests(options, error, words):
    with pytest.raises(error, match=words):
        rc.max_cover([[0], [1]], **options)


def test_a_core_that_holds_only_part_of_the_instance(monkeypatch):
    matrix = medium(2, 3000, 4000)
    whole, plain = rc.max_cover(matrix, 300), rc.max_cover(matrix, 300, refine=False)
    monkeypatch.setattr(fetch, "MOST_EDGES", 6000)
    part = rc.max_cover(matrix, 300)
    assert plain.covered < part.covered == value(matrix.toarray(), None, part.chosen) and len(part.chosen) == 300
    monkeypatch.setattr(plan, "LARGE", 6000)
    assert min(part.upper_bound, rc.max_cover(matrix, 300).upper_bound) >= whole.covered


@pytest.mark.parametrize(("processors", "fuse"), [(2, True), (3, False)])
def test_one_answer_on_actors(clusters, processors, fuse):
    rng = np.random.default_rng(0)
    system = rc.SetSystem(medium(4), rng.integers(0, 50, 300) / 7, weights=rng.random(500))
    for limit in {"k": 12, "require": [5], "forbid": [7]}, {"budget": 9.5}:
        here, there = rc.max_cover(system, **limit), rc.max_cover(system, cluster=clusters(processors, fuse), **limit)
        assert (here.chosen, here.covered, here.upper_bound) == (there.chosen, there.covered, there.upper_bound)
