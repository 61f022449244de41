import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from sites import centre_instance

import raycover as rc
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam
from raycover.location import reach
from raycover.location.k_center import phases, whole


def radius_of(matrix, chosen):
    return matrix[list(chosen)].min(axis=0).max()


def optimum(matrix, k, require=(), forbid=()):
    free = [row for row in range(len(matrix)) if row not in (*require, *forbid)]
    choices = combinations(free, min(k - len(require), len(free)))
    return min(radius_of(matrix, (*require, *choice)) for choice in choices)


def one_way(rng, n, hubs):
    """Shortest paths where hubs feed each other and their leaves cheaply, and every other way is long."""
    lengths = rng.uniform(20, 60, (n, n)) if rng.random() < 0.5 else np.full((n, n), 50.0)
    for node in range(n):
        lengths[(node - 1) % hubs if node < hubs else rng.integers(hubs), node] = rng.choice([1, 1, 1, 1.1])
    return shortest_path(lengths)


def random_matrix(rng):
    rows, columns = rng.integers(1, 11, 2)
    kind = rng.integers(5)
    if kind == 0:
        return rng.integers(0, 6, (rows, columns)).astype(float)
    if kind == 1:
        return np.where(rng.random((rows, columns)) < 0.5, np.inf, 10.0 ** rng.uniform(-30, 30, (rows, columns)))
    if kind == 2:
        return rc.Distances.from_points(rng.integers(0, 4, (rows, 2))).to_numpy()
    return shortest_path(rng.integers(1, 30, (rows, rows)) * (rng.random((rows, rows)) < 0.3), directed=kind == 3)


@pytest.mark.parametrize("refine", [False, True])
def test_radius_bound_and_guarantee_against_brute_force(refine, monkeypatch):
    monkeypatch.setattr(whole, "WORK", 2e7)
    for seed in range(400):
        rng = np.random.default_rng(seed)
        matrix, k = random_matrix(rng), int(rng.integers(1, 6))
        order = rng.permutation(len(matrix)).tolist()
        require = order[: min(k, rng.choice([0, 0, 1, 2]))]
        forbid = order[max(len(require), 1) :][: rng.choice([0, 0, 0, 2])]
        given = matrix
        if seed % 2:
            given = sparse.coo_array((matrix[matrix < np.inf], np.nonzero(matrix < np.inf)), shape=matrix.shape)
        best, options = optimum(matrix, k, require, forbid), {"require": require, "forbid": forbid, "refine": refine}
        if best == np.inf:
            with pytest.raises(rc.InfeasibleError, match="unreachable"):
                rc.k_center(given, k, **options)
            continue
        result = rc.k_center(given, k, **options)
        assert result.chosen[: len(require)] == require and not set(forbid) & set(result.chosen)
        assert len(set(result.chosen)) == len(result.chosen) <= k
        assert result.lower_bound <= best <= result.radius == radius_of(matrix, result.chosen)
        assert result.guarantee is None or result.radius <= result.guarantee * best
        assert not refine or result.radius == best
        rc.verify(given, result)


def test_the_phases_never_reject_the_optimum_and_keep_their_ratio():
    passes = {False: set(), True: set()}
    for seed in range(120):
        rng = np.random.default_rng(seed)
        k = int(rng.integers(3, 6))
        matrix, require = one_way(rng, 14, k - seed % 2 * (k > 3)), [13] * (seed % 5 == 0)
        best = optimum(matrix, k, require)
        run, distances = Run(seed=seed), rc.Distances(matrix)
        run.team = LocalTeam(distances.blocks(3))
        for double in (False, True):
            spare = k * (1 + double) - len(require)
            problem = centre_instance(distances, k, double=double, require=require)
            accepted = phases.search_radii(run, problem, k - len(require), 0.0, double)
            assert len(accepted.centres) <= spare
            assert radius_of(matrix, [*require, *accepted.centres]) <= accepted.ratio * best
            passes[double].add(accepted.ratio)
        for radius in np.unique(matrix[matrix >= best])[:3]:
            accepted = phases.both_phases(run, distances.whole, problem, k - len(require), radius)
            assert radius_of(matrix, [*require, *accepted.centres]) <= accepted.ratio * radius
    assert {4, 9} <= passes[False] and {1, 2} <= passes[True]


def test_the_recursive_cover_takes_a_second_pass_where_greedy_is_misled():
    """Two rows of points hang from hubs 0 and 1, but ever larger columns from other hubs, which greedy prefers."""
    columns = np.repeat(np.arange(6), 2 * 3 ** np.arange(6))
    leaves = 8 + np.arange(len(columns))
    tails = np.concatenate([leaves % 2, 2 + columns, np.zeros(6, int)])
    distances = rc.Distances.from_edges(tails, np.concatenate([leaves, leaves, np.arange(2, 8)]), directed=True)
    run = Run()
    run.team = LocalTeam(distances.blocks(2))
    problem = centre_instance(distances, 4)
    accepted = phases.search_radii(run, problem, 2, 0.0, double=True)
    assert accepted.ratio == 2 and len(accepted.centres) <= 4
    assert radius_of(distances.to_numpy(), accepted.centres) <= 2


@pytest.mark.parametrize("epsilon", [0.01, 0.19])
def test_one_way_streets_reach_the_recursive_cover(epsilon):
    guarantees = set()
    for seed in range(15):
        matrix = one_way(np.random.default_rng(seed), 16, 4)
        for double in (False, True):
            result = rc.k_center(matrix, 4, double=double, refine=False, epsilon=epsilon)
            assert len(result.chosen) == 4 * (1 + double)
            assert result.lower_bound <= result.radius <= result.guarantee * optimum(matrix, 4)
            rc.verify(matrix, result)
            guarantees.add(result.guarantee)
    assert 9 in guarantees


def test_when_there_is_a_guarantee(monkeypatch):
    line, detour = [[0, 1, 2], [1, 0, 1], [2, 1, 0]], [[0, 1, 9], [1, 0, 1], [9, 1, 0]]
    points = np.random.default_rng(0).random((30, 2))
    assert rc.k_center(line, 1).guarantee == rc.k_center(rc.Distances.from_points(points), 3).guarantee == 2
    assert rc.k_center(detour, 1).guarantee is None
    assert rc.k_center(line, 1, metric=False).guarantee is None
    assert rc.k_center(line, 1, forbid=[1]).guarantee is None
    assert rc.k_center(rc.Distances.from_points(points, points[:9]), 3, metric=True).guarantee is None
    monkeypatch.setattr("raycover.model.distances.matrices.MOST_STEPS", 8)
    assert rc.k_center(line, 1).guarantee is None and rc.k_center(line, 1, metric=True).guarantee == 2


def test_a_false_assertion_spoils_neither_answer_nor_bound():
    for seed in range(30):
        matrix = 2.0 ** np.random.default_rng(seed).integers(0, 30, (9, 9)) * (1 - np.eye(9))
        result = rc.k_center(matrix, 3, metric=True, refine=False)
        assert result.lower_bound <= optimum(matrix, 3) <= result.radius == radius_of(matrix, result.chosen)


def test_labels_k_from_the_instance_and_pickling():
    distances = rc.Distances([[1, 2, 9], [9, 8, 3], [7, 7, 7]], candidates="abc", clients="xyz", k=2)
    result = pickle.loads(pickle.dumps(rc.k_center(distances)))
    assert sorted(result.chosen) == ["a", "b"] and result.assignment == {"x": "a", "y": "a", "z": "b"}
    assert (result.radius, result.lower_bound, result.gap) == (3, 3, 0)
    assert rc.k_center(distances, 1).chosen == ["c"]


def test_a_large_k_and_no_clients():
    assert rc.k_center(rc.Distances.from_points([1, 2, 2, 5]), 10**30).radius == 0
    assert rc.k_center(np.empty((3, 0)), 2).chosen == []


@pytest.mark.parametrize(
    ("distances", "options", "error", "words"),
    [
        ([[0]], {"k": 0}, rc.InputError, "k must be a whole number of at least 1"),
        ([[0]], {"k": 1.5}, rc.InputError, "k must be a whole number"),
        ([[0]], {}, rc.InputError, "number of centres"),
        ([[0]], {"k": 1, "metric": "euclidean"}, rc.InputError, "metric must be True"),
        ([[0]], {"k": 1, "require": [3]}, rc.InputError, "no candidate to require named 3"),
        ([[0, 1], [1, 0]], {"k": 1, "require": [0, 1]}, rc.InfeasibleError, "2 candidates are required"),
        ([[0, np.inf]], {"k": 1}, rc.InfeasibleError, "client 1 is unreachable from every candidate"),
        ([[0]], {"k": 1, "forbid": [0]}, rc.InfeasibleError, "not forbidden"),
        (np.empty((0, 2)), {"k": 1}, rc.InfeasibleError, "client 0, 1 is unreachable"),
        ([[0, np.inf], [np.inf, 0]], {"k": 1}, rc.InfeasibleError, "no choice of 1 centre reaches"),
    ],
)
def test_errors(distances, options, error, words):
    with pytest.raises(error, match=words):
        rc.k_center(distances, **options)


def test_infeasibility_that_only_an_exact_search_proves(monkeypatch):
    """Each pair of seven sites has a client of its own: 3.5 sites do fractionally, but it takes 6."""
    monkeypatch.setattr(reach, "WORK", 1e5)
    matrix = np.array([[1 if site in pair else np.inf for pair in combinations(range(7), 2)] for site in range(7)])
    with pytest.raises(rc.InfeasibleError, match="no choice of 5 centres"):
        rc.k_center(matrix, 5)
    assert rc.k_center(matrix, 6).radius == 1


@pytest.mark.parametrize("kind", ["points", "one way", "rectangle", "cores"])
def test_one_answer_on_any_processors(clusters, kind):
    rng = np.random.default_rng(5)
    distances, options = {
        "points": lambda: (rc.Distances.from_points(rng.random((300, 2))), {"require": [7]}),
        "one way": lambda: (rc.Distances(one_way(rng, 80, 6)), {"refine": False}),
        "rectangle": lambda: (rc.Distances(sparse.csr_array(rng.integers(0, 50, (40, 90)))), {"forbid": [0, 39]}),
        "cores": lambda: (rc.Distances.from_points(rng.random((3000, 2))), {}),
    }[kind]()
    results = [rc.k_center(distances, 6, cluster=each, **options) for each in (None, clusters(3), clusters(2, False))]
    assert len({(tuple(each.chosen), each.radius, each.lower_bound, each.guarantee) for each in results}) == 1


def test_a_time_limit_ends_the_exact_search_for_centres_that_reach_everyone():
    """Neither such a cover nor a proof against it is in reach, so only the clock ends this test."""
    rng = np.random.default_rng(0)
    reaches = rng.random((200, 400)) < 0.03
    reaches[rng.integers(200, size=400), np.arange(400)] = True
    k = len(rc.set_cover(reaches).chosen) - 2
    with pytest.raises(rc.RaycoverError, match=r"nor a proof.*time_limit"):
        rc.k_center(np.where(reaches, 1, np.inf), k, time_limit=0.5)


def test_twice_k_centres_may_be_required_in_the_double_form():
    result = rc.k_center(rc.Distances.from_points([0, 1, 5]), 1, double=True, require=[0, 1])
    assert (result.chosen, result.radius, result.gap) == ([0, 1], 4, 0)


@pytest.mark.parametrize(("name", "k", "best"), [("pmed/pmed7.txt", None, 64), ("tsplib/pr439.tsp", 20, 1186)])
def test_published_optima(data, name, k, best):
    result = rc.k_center(rc.read_distances(data / name), k)
    assert result.radius == best >= result.lower_bound >= 0.95 * best


def test_every_public_file_solves(data):
    for path in sorted([*(data / "pmed").iterdir(), *(data / "tsplib").iterdir()]):
        distances = rc.read_distances(path)
        result = rc.k_center(distances, distances.k or 10, refine=False)
        assert len(result.chosen) <= (distances.k or 10)
        assert (
            result.radius == distances.plain_rows(distances.candidate_labels.find(result.chosen, "")).min(axis=0).max()
        )
