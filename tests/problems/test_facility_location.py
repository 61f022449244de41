import csv
import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import milp
from scipy.spatial.distance import cdist
from sites import cramp

import raycover as rc
from raycover.base import threads
from raycover.location.facility_location import greedy, stars
from raycover.model.distances import scans


def cost(matrix, costs, weights, chosen):
    nearest = matrix[list(chosen)].min(axis=0, initial=np.inf)
    return costs[list(chosen)].sum() + (weights * nearest).sum() if np.isfinite(nearest).all() else np.inf


def optimum(matrix, costs, weights, require=(), forbid=()):
    others = [site for site in range(len(matrix)) if site not in require and site not in forbid]
    choices = ([*require, *rest] for size in range(len(others) + 1) for rest in combinations(others, size))
    return min(cost(matrix, costs, weights, chosen) for chosen in choices)


def relaxation(matrix, costs, weights, require, forbid):
    """The LP's value, over the sites' shares and then those of the reachable pairs. Weight 0 has no say in it."""
    matrix, weights = matrix[:, weights > 0], weights[weights > 0]
    sites, clients = np.nonzero(np.isfinite(matrix))
    m, n = matrix.shape
    served = np.hstack([np.zeros((n, m)), np.eye(n)[clients].T])
    within = np.hstack([-np.eye(m)[sites], np.eye(len(sites))])
    columns = np.arange(m + len(sites))
    limits = np.isin(columns, require) * 1, ~np.isin(columns, forbid) * 1
    objective = np.append(costs, weights[clients] * matrix[sites, clients])
    return milp(objective, constraints=[(served, 1, 1), (within, -np.inf, 0)], bounds=limits).fun


def small(seed, is_metric):
    """On a coarse grid, for ties and zero distances, or else anything. Some sites are free, some weights 0."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 9), rng.integers(1, 20)
    if is_metric:
        matrix = cdist(rng.integers(0, 4, (m, 2)), rng.integers(0, 4, (n, 2)), ["cityblock", "euclidean"][seed % 2])
    else:
        matrix = np.where(rng.random((m, n)) < 0.3, np.inf, rng.lognormal(0, 2, (m, n)))
    costs = (rng.integers(0, 12, m) if seed % 4 < 2 else rng.lognormal(1, 2, m)) * (rng.random(m) < 0.85)
    weights = [np.ones(n), rng.integers(0, 4, n), rng.lognormal(0, 2, n) * (rng.random(n) < 0.8)][seed % 3]
    sites = rng.permutation(m).tolist()
    return matrix, costs, weights, sites[: rng.integers(3) * (seed % 5 < 2)], sites[2 : rng.integers(2, 4)]


def towns(n_sites, n_clients, seed=0):
    rng = np.random.default_rng(seed)
    clients, sites = rng.random((n_clients, 2)) ** 1.5, rng.random((n_sites, 2))
    return rc.Distances.from_points(clients, sites, weights=rng.lognormal(0, 1, n_clients))


@pytest.fixture
def cramped(monkeypatch):
    """Limits so low that a small instance takes the paths of a large one."""
    cramp(monkeypatch)
    monkeypatch.setattr(greedy, "MOST_PAIRS", 3000)
    monkeypatch.setattr(greedy, "FEW_PAIRS", 300)
    monkeypatch.setattr(greedy, "PRICING_WORK", 10_000)


@pytest.mark.parametrize("is_metric", [True, False])
def test_answers_and_bounds_hold_under_constraints(is_metric):
    for seed in range(100):
        matrix, costs, weights, require, forbid = small(seed, is_metric)
        options = {"weights": weights, "require": require, "forbid": forbid, "epsilon": [0.01, 0.1][seed % 7 == 0]}
        best = optimum(matrix, costs, weights, require, forbid)
        if best == np.inf:
            with pytest.raises(rc.InfeasibleError, match="site reaches client"):
                rc.facility_location(matrix, costs, **options)
            continue
        plain, refined = (rc.facility_location(matrix, costs, refine=refine, **options) for refine in (False, True))
        for result in plain, refined:
            chosen = result.chosen
            assert chosen[: len(require)] == require and len(set(chosen)) == len(chosen)
            assert not set(chosen) & set(forbid) and set(chosen) == set(require) | set(result.assignment.values())
            assert result.cost == pytest.approx(cost(matrix, costs, weights, chosen))
            assert result.lower_bound <= best * (1 + 1e-15)
            rc.verify(matrix, result)
        assert refined.cost == pytest.approx(best) and refined.cost <= plain.cost
        assert refined.lower_bound >= 0.995 * relaxation(matrix, costs, weights, require, forbid)
        if is_metric:
            assert plain.guarantee == pytest.approx(1.861 / (1 - 5 * options["epsilon"]))
            assert plain.cost <= plain.guarantee * best


def test_a_tiny_epsilon_opens_what_the_sequential_greedy_does():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        matrix, costs = cdist(rng.random((15, 2)), rng.random((60, 2))), rng.uniform(0.2, 1, 15)
        remaining, unpaid, opened = np.ones(60, bool), costs.copy(), []
        while remaining.any():
            prices = (unpaid[:, None] + np.sort(matrix[:, remaining]).cumsum(axis=1)) / np.arange(
                1, remaining.sum() + 1
            )
            site = int(prices.min(axis=1).argmin())
            remaining &= matrix[site] > prices.min()
            opened += [site] * bool(unpaid[site])
            unpaid[site] = 0
        assert rc.facility_location(matrix, costs, epsilon=1e-9, refine=False).chosen == opened


def test_star_prices_from_a_guessed_radius_are_exact(monkeypatch):
    monkeypatch.setattr(stars, "SAMPLE", 8)
    monkeypatch.setattr(scans, "BATCH", 500)
    distances, costs = towns(40, 600), np.append(0, np.geomspace(1e-4, 1e4, 39))
    matrix, weights = distances.to_numpy(), distances.weights
    order = matrix.argsort(axis=1)
    prices = (costs[:, None] + (np.sort(matrix) * weights[order]).cumsum(axis=1)) / weights[order].cumsum(axis=1)
    quotes = stars.first_prices(distances.blocks(1)[0], np.arange(40), costs, weights)
    assert quotes.prices == pytest.approx(prices.min(axis=1), rel=1e-12)


def test_the_guarantee_needs_a_metric():
    detour = [[1, 1], [1, 100]]
    assert rc.facility_location(detour, 1).guarantee is None
    assert rc.facility_location(detour, 1, metric=True).guarantee == pytest.approx(1.861 / 0.95)
    assert rc.facility_location([[1, 1], [1, 3]], 1).guarantee == pytest.approx(1.861 / 0.95)
    assert rc.facility_location([[1, 1], [1, 3]], 1, metric=False).guarantee is None


def test_labels_and_carried_costs_and_a_proof_that_ends_the_search():
    names = {"candidates": ["west", "east", "middle"], "clients": ["a", "b", "c"]}
    distances = rc.Distances([[0, 1, 9], [9, 8, 0], [4, 4, 4]], opening_costs=3, weights=[1, 2, 1], **names)
    result = pickle.loads(pickle.dumps(rc.facility_location(distances, time_limit=3600)))
    assert (result.cost, result.lower_bound, result.assignment) == (8, 8, {"a": "west", "b": "west", "c": "east"})
    assert rc.facility_location(distances, {"west": 50, "east": 50, "middle": 1}).chosen == ["middle"]


def test_prices_over_600_orders_of_magnitude():
    scales = np.geomspace(1e-300, 1e290, 40)
    matrix = np.where(np.eye(40), scales, np.inf)
    result = rc.facility_location(matrix, scales, refine=False)
    assert result.chosen == list(range(40)) and result.lower_bound == pytest.approx(result.cost)


def test_a_huge_distance_in_place_of_unreachable():
    huge = np.finfo(float).max
    result = rc.facility_location([[1, huge, huge], [huge, 2, 1], [huge, 1, 3]], [1, 1, 5])
    assert (sorted(result.chosen), result.cost) == ([0, 1], 6)


@pytest.mark.parametrize("heavy", [1e14, 1e17, 1e30])
def test_a_very_heavy_client_spoils_neither_answer_nor_bound(heavy):
    points = rc.Distances.from_points([[0, 0], [1, 12]])
    for refine in False, True:
        result = rc.facility_location(points, 0.001, weights=[heavy, 1], refine=refine)
        assert (result.cost, result.gap) == (0.002, 0)


def test_a_proven_answer_has_no_gap():
    gaps = np.array([rc.facility_location(towns(12, 60, seed), 0.8).gap for seed in range(30)])
    assert np.count_nonzero(gaps == 0) >= 25 and not ((gaps > 0) & (gaps < 1e-9)).any()


def test_no_clients():
    assert rc.facility_location(np.empty((2, 0)), 3).chosen == []
    result = rc.facility_location(np.empty((2, 0)), 3, require=[1])
    assert (result.chosen, result.cost, result.lower_bound) == ([1], 3, 3)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, rc.InputError, "no opening costs"),
        ({"opening_costs": [1, 2, 3]}, rc.InputError, "3 opening costs for 2 sites"),
        ({"opening_costs": [1, -2]}, rc.InputError, "opening cost of site 1 is negative"),
        ({"opening_costs": 1, "weights": [1, np.nan]}, rc.InputError, "weight of client 1 is NaN"),
        ({"opening_costs": 1, "metric": "euclidean"}, rc.InputError, "True, False or None"),
        ({"opening_costs": 1, "forbid": [0]}, rc.InfeasibleError, "no allowed site reaches client 1"),
        ({"opening_costs": 1, "weights": [1, 1e308]}, rc.InputError, "more than a float holds"),
    ],
)
def test_bad_requests(options, error, words):
    with pytest.raises(error, match=words):
        rc.facility_location([[1, 2], [3, np.inf]], **options)


@pytest.mark.parametrize("opening_cost", [0.5, 20, 60])
@pytest.mark.parametrize("form", ["points", "dense", "sparse"])
def test_regions_improve_a_large_instance(cramped, form, opening_cost):
    distances = towns(200, 1500)
    matrix, weights = distances.to_numpy(), distances.weights
    if form != "points":
        distances = rc.Distances(
            matrix if form == "dense" else sparse.csr_array(matrix * (matrix < 0.4)), weights=weights
        )
    options = {"require": [7], "forbid": range(20, 40), "metric": False}
    plain = rc.facility_location(distances, opening_cost, refine=False, **options)
    refined = rc.facility_location(distances, opening_cost, **options)
    assert plain.lower_bound < refined.lower_bound <= refined.cost < plain.cost
    rc.verify(distances, plain)
    rc.verify(distances, refined)


@pytest.mark.parametrize("seed", range(4))
def test_where_most_pairs_are_prohibitive_the_fewest_sites_open(seed):
    rng = np.random.default_rng(seed)
    reaches = rng.permuted(np.tile(np.arange(50) < 6, (50, 1)), axis=1).T
    result = rc.facility_location(np.where(reaches, rng.integers(0, 5, reaches.shape), 3000), 3000)
    fewest = milp(np.ones(50), constraints=[(reaches.T * 1, 1, np.inf)], integrality=1).fun
    assert result.cost // 3000 <= round(fewest)


def test_public_files_with_a_large_duality_gap_get_the_right_number_of_sites(data):
    with open(data / "harder" / "values.csv") as table:
        best = {row["path"]: float(row["value"]) for row in csv.DictReader(table) if "GapBS" in row["path"]}
    assert len(best) == 5
    for path, value in best.items():
        assert value <= rc.facility_location(rc.read_distances(data / path)).cost <= 1.005 * value


def test_public_files_come_near_their_optima(data):
    with open(data / "best_known.csv") as table:
        best = {row["file"]: float(row["value"]) for row in csv.DictReader(table) if row["family"] == "uflp"}
    assert len(best) == len(list((data / "uflp").iterdir()))
    for name, value in best.items():
        distances = rc.read_distances(data / "uflp" / name)
        result = rc.facility_location(distances)
        rows = distances.candidate_labels.find(result.chosen, "site")
        assert result.cost == pytest.approx(cost(distances.to_numpy(), distances.opening_costs, 1, rows))
        assert result.lower_bound <= value + 0.005 and result.cost <= 1.005 * value


def test_one_answer_on_threads(cramped, monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    monkeypatch.setattr(scans, "BATCH", 500)
    one, three = (rc.facility_location(towns(80, 700), 3, threads=count) for count in (1, 3))
    assert (one.chosen, one.lower_bound, one.duals) == (three.chosen, three.lower_bound, three.duals)


@pytest.mark.parametrize(("processors", "fuse"), [(2, True), (3, False)])
def test_one_answer_on_actors(clusters, cramped, monkeypatch, processors, fuse):
    distances, cluster = towns(80, 700), clusters(processors, fuse)
    for opening_cost, refine in (1, False), (3, True):
        # The plain solve runs on the shards, and the default on merged clients.
        cramp(monkeypatch, 20_000 if refine else 10**9)
        here = rc.facility_location(distances, opening_cost, epsilon=0.05, refine=refine)
        there = rc.facility_location(distances, opening_cost, epsilon=0.05, refine=refine, cluster=cluster)
        assert (here.chosen, here.cost, here.lower_bound) == (there.chosen, there.cost, there.lower_bound)
        if not refine:
            assert fuse or there.stats.supersteps == there.stats.rounds > 0
