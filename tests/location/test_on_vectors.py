"""The problems on distances, solved on vectors: against brute force on scipy's matrix, and on any processors."""

import json
from itertools import combinations
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sites import cramp

import raycover as rc
from raycover.base import threads
from raycover.base.progress import Progress
from raycover.location.facility_location import first_answers, greedy
from raycover.location.k_center import hubs
from raycover.location.total_cost import concentrated
from raycover.model.distances import products, vectors

METRICS = ["euclidean", "cosine", "manhattan", "hamming", "jaccard"]


def clustered(count, metric="euclidean", axes=40, clusters=4, seed=0):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(clusters, axes))[rng.integers(0, clusters, count)] + rng.normal(0, 0.6, (count, axes))
    return points > 0 if metric in ("hamming", "jaccard") else points.astype(np.float32)


def matrix_of(points, metric):
    return cdist(*[points.astype(float)] * 2, "cityblock" if metric == "manhattan" else metric)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_answers_bounds_and_guarantees_against_brute_force(metric, form):
    points = clustered(11, metric)
    distances, matrix = rc.Distances.from_points(form(points), metric=metric), matrix_of(points, metric)
    rent = float(matrix.mean())
    cases = [
        (rc.k_center, 3, [3], lambda ids: matrix[ids].min(0).max()),
        (rc.p_median, 3, [3], lambda ids: matrix[ids].min(0).sum()),
        (rc.facility_location, rent, range(1, 12), lambda ids: matrix[ids].min(0).sum() + rent * len(ids)),
    ]
    for solve, term, sizes, value_of in cases:
        optimum = min(value_of(list(ids)) for size in sizes for ids in combinations(range(11), size))
        for refine in False, True:
            result = solve(distances, term, refine=refine)
            value = result.radius if solve is rc.k_center else result.cost
            assert value == pytest.approx(value_of(list(result.chosen)), rel=1e-12)
            assert result.lower_bound <= optimum * (1 + 1e-12)
            assert value <= (1 if refine else result.guarantee or np.inf) * optimum * (1 + 1e-12)
            rc.verify(distances, result)


def test_the_cosine_is_within_four_and_not_two():
    angles = np.array([-0.1, 0, 0.1])
    distances = rc.Distances.from_points(np.column_stack([np.cos(angles), np.sin(angles)]), metric="cosine")
    first, best = rc.k_center(distances, 1, refine=False), rc.k_center(distances, 1)
    assert first.guarantee == 4 and 3.9 < first.radius / best.radius < 4
    assert rc.facility_location(distances, 1).guarantee is None
    assert rc.k_center(rc.Distances.from_points(clustered(9), metric="manhattan"), 2).guarantee == 2


@pytest.mark.parametrize("metric", METRICS)
def test_without_refinement_k_center_is_farthest_first(metric):
    points = clustered(900, metric, clusters=12)
    distances = rc.Distances.from_points(points, metric=metric)
    matrix, chosen = distances.to_numpy(), [0]
    while len(chosen) < 60:
        chosen.append(int(matrix[chosen].min(0).argmax()))
    assert list(rc.k_center(distances, 60, refine=False).chosen) == chosen


@pytest.mark.parametrize("options", [{}, {"require": [3], "forbid": range(10, 300)}])
def test_hubs_beat_farthest_first(options, monkeypatch):
    monkeypatch.setattr(hubs, "LEAST_PASS", 0)
    points = clustered(600, clusters=8)
    for distances in rc.Distances.from_points(points), rc.Distances.from_points(points[200:], points[:400]):
        first, best = (rc.k_center(distances, 8, refine=refine, **options) for refine in (False, True))
        assert best.radius < 0.95 * first.radius and best.lower_bound > first.lower_bound
        rc.verify(distances, best)


def test_one_answer_on_any_processors(clusters, monkeypatch):
    monkeypatch.setattr(hubs, "LEAST_PASS", 0)
    distances = rc.Distances.from_points(clustered(300, clusters=9), metric="cosine")
    for solve, term in (rc.k_center, 6), (rc.p_median, 6), (rc.facility_location, 2.0):
        results = [solve(distances, term, threads=1), solve(distances, term, cluster=clusters(2))]
        with monkeypatch.context() as patch:
            patch.setattr(threads, "LEAST_WORK", 5000)
            patch.setattr(vectors, "CELLS", 10_000)
            results.append(solve(distances, term, threads=3))
        assert len({(tuple(result.chosen), result.lower_bound) for result in results}) == 1


@pytest.mark.parametrize("spread", [1e-3, 1e-7, 0])
def test_verify_allows_for_nearly_parallel_vectors_and_no_more(spread):
    rng = np.random.default_rng(1)
    points = (rng.normal(size=50) + spread * rng.normal(size=(40, 50))) * rng.uniform(1, 9, (40, 1))
    distances = rc.Distances.from_points(points, metric="cosine")
    for solve, figure in (rc.k_center, "radius"), (rc.p_median, "cost"):
        saved = json.loads(json.dumps(solve(distances, 3).to_dict()))
        rc.verify(distances, saved)
        saved[figure] = saved[figure] * (1 + 1e-5) + 1e-24
        with pytest.raises(rc.VerificationError, match=figure):
            rc.verify(distances, saved)


def test_long_passes_show_their_progress(monkeypatch):
    reached = {}
    monkeypatch.setattr(Progress, "reach", lambda line, done: reached.update({line._bar.desc: done / line._bar.total}))
    monkeypatch.setattr(
        Progress, "begin", lambda line, phase, total: setattr(line, "_bar", Mock(desc=phase, total=total, n=0))
    )
    distances = rc.Distances.from_points(clustered(50), clustered(20))
    distances.within(3, progress=True)
    rc.k_center(distances, 4, refine=False, progress=True)
    assert reached == {"finding pairs": 1, "nearest candidates": 1, "farthest first": 1}


def test_the_bound_is_close_where_few_pairs_can_be_kept(monkeypatch):
    monkeypatch.setattr(products, "MOST_KEPT", 8000)
    distances = rc.Distances.from_points(clustered(300, axes=200, clusters=3))
    result = rc.p_median(distances, 10)
    assert result.gap < 0.03
    rc.verify(distances, result)


@pytest.fixture
def many(monkeypatch):
    """600 vectors that count as many. Returns their distances, their matrix, and the sizes that the greedy ran on."""
    cramp(monkeypatch, 100_000)
    monkeypatch.setattr(first_answers, "SAMPLE", 200)
    monkeypatch.setattr(products, "MOST_KEPT", 3000)
    points, sizes, price_all = clustered(600, axes=100, clusters=12), [], greedy.Greedy.price_all
    monkeypatch.setattr(greedy.Greedy, "price_all", lambda self: sizes.append(len(self.prices)) or price_all(self))
    return rc.Distances.from_points(points), matrix_of(points, "euclidean"), sizes


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("rent, on_all", [(2.0, True), (700.0, False)])
def test_large_stars_are_found_on_a_sample_and_small_ones_on_all(many, rent, on_all, refine):
    distances, matrix, sizes = many
    result = rc.facility_location(distances, rent, refine=refine, require=[7], forbid=range(100, 200))
    assert (max(sizes) == 600) == on_all
    assert result.chosen[0] == 7 and not set(result.chosen) & set(range(100, 200))
    assert result.cost == pytest.approx(matrix[result.chosen].min(0).sum() + rent * len(result.chosen))
    assert result.guarantee and (on_all or result.cost <= result.guarantee * result.lower_bound)
    rc.verify(distances, result)


def test_too_many_vectors_for_a_pass_get_a_guarantee_only_without_refinement(many, monkeypatch):
    distances, _, sizes = many
    monkeypatch.setattr(concentrated, "MOST_PASS_WORK", 1)
    result = rc.facility_location(distances, 2.0)
    assert max(sizes) < 600 and result.guarantee is None and result.lower_bound == 0
    assert rc.facility_location(distances, 2.0, refine=False).guarantee and max(sizes) == 600


def test_one_level_for_all_proves_more_than_the_pairs_that_can_be_kept(many):
    distances, matrix, _ = many
    result = rc.p_median(distances, 2)
    optimum = min(np.minimum(row, matrix).sum(axis=1).min() for row in matrix)
    assert 1.1 * np.sort(matrix, axis=0)[5].sum() < result.lower_bound <= optimum
    rc.verify(distances, result)
