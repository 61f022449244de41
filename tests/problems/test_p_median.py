import csv
import json
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import milp
from scipy.spatial.distance import cdist
from sites import cramp

import raycover as rc
from raycover.base import threads


def cost(matrix, weights, chosen):
    nearest = matrix[list(chosen)].min(axis=0, initial=np.inf)
    return (weights * nearest).sum() if np.isfinite(nearest).all() else np.inf


def by_highs(matrix, weights, k, whole):
    """The textbook model's value, or that of its relaxation: the sites' shares, and then the pairs'."""
    m, n = matrix.shape
    served = sparse.hstack([np.zeros((n, m)), sparse.kron(np.ones((1, m)), sparse.eye(n))])
    within = sparse.hstack([-sparse.kron(sparse.eye(m), np.ones((n, 1))), sparse.eye(m * n)])
    is_site = (np.arange(m + m * n) < m) * 1
    rules = [(served, 1, 1), (within, -np.inf, 0), (is_site, k, k)]
    objective = np.append(np.zeros(m), matrix * weights)
    return milp(
        objective, constraints=rules, integrality=is_site * whole, bounds=(0, 1), options={"mip_rel_gap": 0}
    ).fun


def towns(count, seed=0):
    rng = np.random.default_rng(seed)
    return rc.Distances.from_points(rng.random((count, 2)) ** 1.5, weights=rng.lognormal(0, 1, count))


@pytest.mark.parametrize("form", ["grid", "square", "holes"])
def test_answers_and_bounds_against_brute_force(form):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        m, n, k = rng.integers(4, 9), rng.integers(1, 16), int(rng.integers(2, 6) - (seed % 5 > 1))
        if form == "grid":  # ties and zero distances
            matrix = cdist(rng.integers(0, 4, (m, 2)), rng.integers(0, 4, (n, 2)), "cityblock")
        elif form == "square":
            matrix, n = rng.random((m, m)) * (1 - np.eye(m)), m
        else:
            matrix = np.where(rng.random((m, n)) < 0.4, np.inf, rng.lognormal(0, 2, (m, n)))
        weights = [np.ones(n), rng.integers(0, 4, n), rng.lognormal(0, 2, n) * (rng.random(n) < 0.8)][seed % 3]
        sites = rng.permutation(m).tolist()
        require, forbid = sites[: rng.integers(3) * (seed % 5 < 2)], sites[2 : rng.integers(2, 4)]
        options = {"weights": weights, "require": require, "forbid": forbid, "start": [None, sites[1:]][seed % 4 == 0]}
        distances = rc.Distances(matrix)
        others, count = sorted(set(sites) - {*require, *forbid}), min(k, m - len(forbid))
        best = min(cost(matrix, weights, [*require, *rest]) for rest in combinations(others, count - len(require)))
        if best == np.inf:
            with pytest.raises(rc.InfeasibleError, match="reaches"):
                rc.p_median(distances, k, **options)
            continue
        for refine in False, True:
            result = rc.p_median(distances, k, refine=refine, **options)
            chosen = result.chosen
            assert chosen[: len(require)] == require and len(set(chosen) - set(forbid)) == len(chosen) == count
            assert result.cost == pytest.approx(cost(matrix, weights, chosen))
            assert result.lower_bound <= best * (1 + 1e-15) and result.guarantee is None
            rc.verify(distances, json.loads(json.dumps(result.to_dict())), weights=weights)
        assert result.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_answers_and_bounds_against_highs(seed):
    rng, k = np.random.default_rng(seed), 3 + 2 * seed
    matrix = towns(50, seed).to_numpy() if seed % 2 else rng.integers(1, 99, (25, 40))
    weights = rng.integers(1, 9, matrix.shape[1])
    result, best = rc.p_median(matrix, k, weights=weights), by_highs(matrix, weights, k, True)
    assert result.cost == pytest.approx(best)
    assert 0.998 * by_highs(matrix, weights, k, False) <= result.lower_bound <= best * (1 + 1e-9)


def test_every_kind_of_distances_gives_the_same():
    places, weights = np.array([0, 1, 3, 7, 8, 10.0]), [1, 1, 1, 1, 1, 9]
    matrix = abs(places[:, None] - places)
    roads = rc.Distances.from_graph(sparse.diags_array([np.diff(places)] * 2, offsets=[1, -1]))
    rows, columns = np.nonzero(matrix < 5)
    near = sparse.coo_array((matrix[rows, columns], (rows, columns)))
    for distances in matrix, near, roads, rc.Distances.from_points(places[:, None]):
        result = rc.p_median(distances, 2, weights=weights)
        assert (sorted(result.chosen), result.cost, result.gap) == ([1, 5], 8, 0)


def test_tables_and_picture():
    names = {"candidates": ["west", "east", "middle"], "clients": ["a", "b", "c"]}
    distances = rc.Distances([[0, 1, 9], [9, 8, 0], [4, 4, 4]], opening_costs=50, weights=[1, 2, 1], **names)
    result = rc.p_median(distances, 2, require=["west"], time_limit=3600)
    assert (result.cost, result.assignment) == (2, {"a": "west", "b": "west", "c": "east"})
    picks = result.to_frame()
    assert picks["service_cost"].tolist() == [2, 0] and "opening_cost" not in picks
    assert "service cost 2" in result.plot().axes[0].get_legend_handles_labels()[1]
    rc.verify(distances, result)


def test_verify_holds_it_to_k():
    matrix = 1 - np.eye(4)
    answer = rc.p_median(matrix, 2).to_dict()
    assert (answer["cost"], answer["lower_bound"]) == (2, 2)
    for k, fault in (1, "at most 1 may be"), (3, "lower_bound is given as"):
        with pytest.raises(rc.VerificationError, match=fault):
            rc.verify(matrix, answer | {"terms": {"k": k}})


def test_no_clients():
    assert rc.p_median(np.empty((3, 0)), 2, require=[2]).chosen == [2, 0]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, rc.InputError, "k, the number of sites, is needed"),
        ({"k": 0}, rc.InputError, "k must be"),
        ({"k": 1, "require": [0, 1]}, rc.InfeasibleError, "2 candidates are required, but k is 1"),
        ({"k": 1}, rc.InfeasibleError, "no choice of 1 "),
        ({"k": 2, "forbid": [0]}, rc.InfeasibleError, "no allowed site reaches client 0"),
        ({"k": 2, "weights": [1, 1e308]}, rc.InputError, "more than a float holds"),
    ],
)
def test_bad_requests(options, error, words):
    with pytest.raises(error, match=words):
        rc.p_median([[1, np.inf], [np.inf, 2]], **options)


@pytest.mark.parametrize("k", [3, 60])
def test_one_answer_by_regions_on_threads_and_actors(clusters, monkeypatch, k):
    cramp(monkeypatch)
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    distances, options = towns(700), {"require": [7], "forbid": range(20, 40)}
    one = rc.p_median(distances, k, threads=1, **options)
    assert len(one.chosen) == k and one.gap < 0.02
    rc.verify(distances, one)
    for other in {"threads": 3}, {"cluster": clusters(2)}:
        result = rc.p_median(distances, k, **options, **other)
        assert (result.chosen, result.lower_bound) == (one.chosen, one.lower_bound)


def test_pmed_files_bring_their_k_and_come_near_their_optima(data):
    with open(data / "harder" / "values.csv") as table:
        known = [row for row in csv.DictReader(table) if row["path"].startswith("pmed")][:8]
    for row in known:
        result = rc.p_median(rc.read_distances(data / row["path"]))
        assert len(result.chosen) == int(row["k"])
        assert 0.99 * result.cost <= result.lower_bound <= float(row["value"]) <= result.cost
