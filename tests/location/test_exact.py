"""exact=True on distances, against brute force on every subset of a few sites."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from brute_force import COUNT, SUBSETS, check, mixed_options, random_holds
from brute_force import search as search
from instances import random_costs

import raycover as rc
from raycover.location.total_cost import exact


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("problem", ["k_center", "facility_location", "p_median"])
def test_sites(problem, seed, search, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(exact, "FEW_PAIRS", 0)  # so that sites are probed
    for case in range(8 * seed, 8 * seed + 8):
        rng = np.random.default_rng(case)
        matrix = rng.integers(1, 9, (COUNT, 24)).astype(float) if case % 2 else rng.uniform(0, 9, (COUNT, 24))
        matrix[~random_holds(rng, [1, 1, 0.7, 0.4][rng.integers(4)])[0]] = np.inf
        (options, obeys), costs = mixed_options(rng), 3 * random_costs(case, COUNT)
        weights = random_costs(int(rng.integers(100)), 24)
        distances = rc.Distances(matrix, opening_costs=costs, weights=weights)
        served = np.where(SUBSETS[:, :, None], matrix, np.inf).min(1)
        obeys &= (served < np.inf).all(1)
        if problem != "facility_location":
            options["k"] = int(rng.integers(2, 6))
            obeys &= SUBSETS.sum(1) <= options["k"]
        values = served[obeys].max(1) if problem == "k_center" else served[obeys] @ weights
        values += SUBSETS[obeys] @ costs if problem == "facility_location" else 0
        check(partial(getattr(rc, problem), distances, exact=True, **options), distances, values.min(initial=np.inf))


@pytest.mark.parametrize("seed", range(3))
def test_probing_keeps_the_optimum_where_the_linear_program_is_weak(seed, search, monkeypatch):
    monkeypatch.setattr(exact, "FEW_PAIRS", 0)
    matrix = np.random.default_rng(seed).integers(100, size=(30, 50))
    triples = np.array(list(combinations(range(30), 3)))
    check(partial(rc.p_median, matrix, 3, exact=True), matrix, matrix[triples].min(1).sum(1).min())


def test_k_center_grows_its_sample_of_the_clients(search):
    points = np.random.default_rng(1).random((400, 2))
    distances = rc.Distances.from_points(points, candidates=points[:COUNT])
    served = np.where(SUBSETS[:, :, None], distances.whole.dense(), np.inf).min(1).max(1)
    for k in (3, 4, 5):
        check(partial(rc.k_center, distances, k, exact=True), distances, served[SUBSETS.sum(1) == k].min())
