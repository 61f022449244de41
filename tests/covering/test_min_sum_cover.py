from functools import cache

import numpy as np
import pytest
from scipy import sparse

import raycover as rc
from raycover.covering.min_sum_cover import neighbourhood


def cost(matrix, weights, chosen):
    assert matrix[chosen].any(axis=0).all()
    return ((matrix[chosen].argmax(axis=0) + 1) * weights).sum()


def optimum(matrix, weights, require, forbid):
    @cache
    def rest(used):
        left = weights[~matrix[list(used)].any(axis=0)].sum()
        others = set(range(len(matrix))) - used - set(forbid)
        return left + min(rest(used | {row}) for row in others) if left else 0

    waiting = sum(weights[~matrix[require[:count]].any(axis=0)].sum() for count in range(len(require)))
    return waiting + rest(frozenset(require))


def medium(seed, n_sets=300, n_elements=500):
    matrix = sparse.random_array((n_sets, n_elements), density=10 / n_elements, rng=seed).toarray() > 0
    return matrix[:, matrix.any(axis=0)]


def test_answers_and_bounds_hold_under_constraints():
    missed = 0
    for seed in range(90):
        rng = np.random.default_rng(seed)
        matrix = rng.random((rng.integers(4, 10), 24)) < rng.uniform(0.15, 0.5)
        rows = rng.permutation(len(matrix)).tolist()
        require, forbid = rows[: rng.integers(3)], rows[2 : rng.integers(2, 4)]
        matrix = matrix[:, np.delete(matrix, forbid, axis=0).any(axis=0)]
        n = matrix.shape[1]
        given = [None, rng.integers(0, 6, n), rng.lognormal(0, 2, n) * (rng.random(n) < 0.8)][seed % 3]
        weights = np.ones(n) if given is None else given
        best = optimum(matrix, weights, require, forbid)
        plain, refined = (
            rc.min_sum_cover(matrix, weights=given, require=require, forbid=forbid, refine=refine)
            for refine in (False, True)
        )
        for result in plain, refined:
            chosen = result.chosen
            assert chosen[: len(require)] == require and len(set(chosen)) == len(chosen)
            assert not set(chosen) & set(forbid)
            assert result.cost == pytest.approx(cost(matrix, weights, chosen))
            assert result.gains == pytest.approx(np.bincount(matrix[chosen].argmax(axis=0), weights, len(chosen)))
            assert result.lower_bound <= best * (1 + 1e-15) and result.cost <= result.guarantee * best
        assert plain.guarantee == pytest.approx(4 / 0.95)
        assert refined.cost <= plain.cost and refined.lower_bound >= plain.lower_bound
        missed += refined.cost > best * (1 + 1e-9)
    assert missed <= 1


def test_positions_count_from_one_and_disjoint_sets_are_proved_optimal():
    result = rc.min_sum_cover({"c": [5], "a": [0, 1, 2], "b": [3, 4]}, time_limit=3600)
    assert (result.chosen, result.gains, result.cost, result.lower_bound) == (["a", "b", "c"], [3, 2, 1], 10, 10)
    assert {type(result.cost), type(result.lower_bound), *map(type, result.gains)} == {int}
    assert result.assignment[5] == "c"


def test_elements_of_weight_zero_are_covered_last():
    result = rc.min_sum_cover({"idle": [0, 1, 2], "busy": [3]}, weights=[0, 0, 0, 2.5])
    assert (result.chosen, result.gains, result.cost) == (["busy", "idle"], [2.5, 0], 2.5)


def test_nothing_to_cover():
    result = rc.min_sum_cover([[], []])
    assert (result.chosen, result.cost, result.lower_bound, result.gap) == ([], 0, 0, 0)


def test_an_element_that_only_forbidden_sets_hold_is_named():
    with pytest.raises(rc.InfeasibleError, match="no allowed set covers element 'y'"):
        rc.min_sum_cover({"a": ["x"], "b": ["y"]}, forbid=["b"])


@pytest.mark.parametrize("work", [neighbourhood.WORK, 40 * 1200])
def test_moves_improve_the_order_on_a_whole_or_partial_core(monkeypatch, work):
    monkeypatch.setattr(neighbourhood, "WORK", work)
    matrix = medium(0)
    plain, refined = rc.min_sum_cover(matrix, refine=False), rc.min_sum_cover(matrix)
    assert plain.lower_bound <= refined.lower_bound < refined.cost == cost(matrix, 1, refined.chosen) < plain.cost


@pytest.mark.parametrize(("processors", "fuse"), [(2, True), (3, False)])
def test_one_answer_on_actors(clusters, processors, fuse):
    matrix = medium(1, 100, 150)
    options = {"weights": np.random.default_rng(0).random(matrix.shape[1]), "require": [3]}
    here = rc.min_sum_cover(matrix, **options)
    there = rc.min_sum_cover(matrix, cluster=clusters(processors, fuse), **options)
    assert (here.chosen, here.cost, here.lower_bound) == (there.chosen, there.cost, there.lower_bound)
