import numpy as np
import pytest
from scipy import optimize, sparse
from sites import centre_instance

import raycover as rc
from raycover.base import threads
from raycover.covering.subproblem import Subproblem
from raycover.location import radius_test
from raycover.location.k_center import cores, probes, whole
from raycover.location.swap_search import SwapSearch


def fewest_sets(holds):
    ones = np.ones(len(holds))
    rows = optimize.LinearConstraint(sparse.csr_array(holds.T.astype(float)), lb=1)
    solved = optimize.milp(ones, integrality=ones, bounds=(0, 1), constraints=rows)
    return np.inf if solved.x is None else round(solved.fun)


def test_any_duals_prove_the_largest_radius_that_they_can():
    for seed in range(50):
        rng = np.random.default_rng(seed)
        matrix, duals = rng.integers(0, 40, (8, 12)).astype(float), rng.random(12) * (rng.random(12) < 0.9)
        radius = centre_instance(matrix, 3).bound(duals, np.inf)
        assert ((matrix < radius) @ duals).max() < duals.sum() / 3 <= ((matrix <= radius) @ duals).max()


@pytest.mark.parametrize("kind", ["points", "sites", "matrix", "unreachable", "heaped"])
def test_the_search_by_cores_improves_and_its_bound_is_true(monkeypatch, kind):
    monkeypatch.setattr(whole, "MOST_EDGES", 0)
    monkeypatch.setattr(probes, "MOST_EDGES", 3000)
    monkeypatch.setattr(cores, "NET_WORK", 1e8)
    monkeypatch.setattr(cores, "CORE_WORK", 2e7)
    rng = np.random.default_rng(3)
    points = rng.integers(0, 5, (900, 2)) if kind == "heaped" else rng.random((900, 2))
    distances = rc.Distances.from_points(points, rng.random((700, 2)) if kind == "sites" else None)
    if kind in ("matrix", "unreachable"):
        matrix = distances.to_numpy()[:500] * rng.uniform(1, 1.2, (500, 900))
        distances = rc.Distances(np.where(matrix > 0.5, np.inf, matrix) if kind == "unreachable" else matrix)
    options = {"require": [3], "forbid": range(10, 40)}
    plain, result = rc.k_center(distances, 7, refine=False, **options), rc.k_center(distances, 7, **options)
    assert plain.lower_bound <= result.lower_bound <= result.radius <= plain.radius
    assert result.gap < 0.2 and result.chosen[0] == 3
    rc.verify(distances, result)


def test_one_answer_on_threads(monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    monkeypatch.setattr(whole, "MOST_EDGES", 0)
    monkeypatch.setattr(cores, "NET_WORK", 1e7)
    monkeypatch.setattr(cores, "CORE_WORK", 1e6)
    monkeypatch.setattr(probes, "WORK", 1e7)
    distances = rc.Distances.from_points(np.random.default_rng(0).random((900, 2)))
    one, three = (rc.k_center(distances, 7, threads=count) for count in (1, 3))
    assert (one.chosen, one.lower_bound, one.duals) == (three.chosen, three.lower_bound, three.duals)


@pytest.mark.parametrize("refunds", [0, 10**6])
def test_the_default_radius_is_the_one_highs_finds(monkeypatch, refunds):
    monkeypatch.setattr(radius_test, "MOST_REFUNDS", refunds)
    for seed in range(3):
        distances = rc.Distances.from_points(np.random.default_rng(seed).random((90, 2)))
        result = rc.k_center(distances, 8)
        assert fewest_sets(distances.to_numpy() < result.radius) > 8


@pytest.mark.parametrize("small", [0, 10**6])
def test_a_time_limit_gives_a_checked_answer(monkeypatch, small):
    monkeypatch.setattr(whole, "MOST_EDGES", small)
    distances = rc.Distances.from_points(np.random.default_rng(0).random((400, 2)))
    result = rc.k_center(distances, 9, time_limit=0.2)
    assert result.radius <= rc.k_center(distances, 9, refine=False).radius
    rc.verify(distances, result)


@pytest.mark.parametrize("seed", range(8))
def test_swaps_keep_their_sums_and_find_a_least_cover(seed):
    rng = np.random.default_rng(seed)
    holds = (rng.random((30, 40)) < 0.15) | np.eye(30, dtype=bool)[:, rng.integers(30, size=40)]
    rows, least = sparse.csr_array(holds), fewest_sets(holds)
    part = Subproblem.whole((rows.indptr.astype(np.int64), rows.indices), np.ones(30), np.ones(40))
    for k in least - 1, least:
        search = SwapSearch(part, np.arange(2 * seed), k, seed, rng.integers(1, 9, 40))
        search.run(3e6)
        state, counts = search._state, holds[search.best].sum(axis=0)
        alone = holds[state.held] * (counts == 1) * search.penalties * (state.held >= 0)[:, None]
        assert np.array_equal(state.refunds.reshape(30, k), holds @ alone.T)
        assert np.array_equal(state.losses, alone.sum(axis=1))
        assert np.array_equal(state.gains, holds @ ((counts == 0) * search.penalties))
        assert search.covers == counts.all() == (k == least)
