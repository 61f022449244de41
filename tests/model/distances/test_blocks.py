import pickle

import numpy as np
import pytest
from scipy import sparse

import raycover as rc
from raycover import Distances
from raycover.base import threads
from raycover.model.distances import blocks, products, scans, vectors

KINDS = ["euclidean", "great-circle", "euc_2d", "ceil_2d", "att", "geo", "dense", "sparse", "graph", "5-d", "heaped"]
KINDS += ["20-d", "cosine", "manhattan", "hamming", "jaccard", "sparse cosine"]


def instance(kind, rng, rows=230, columns=310):
    if kind in ("dense", "sparse"):
        matrix = rng.integers(0, 30, (rows, columns)).astype(float)
        present = rng.random(matrix.shape) < (0.9 if kind == "dense" else 0.05)
        stored = sparse.coo_array((matrix[present], np.nonzero(present)), shape=matrix.shape)
        return Distances(np.where(present, matrix, np.inf) if kind == "dense" else stored)
    if kind == "graph":
        ends = rng.integers(0, columns, (2, 3 * columns))
        return Distances.from_edges(*ends, rng.integers(0, 4, 3 * columns), directed=True, nodes=range(columns))
    if kind == "heaped":
        return Distances.from_points(rng.integers(0, 3, (columns, 2)), rng.integers(0, 3, (rows, 2)))
    if kind in KINDS[-6:]:  # of few values, for many ties
        points = rng.integers(0, 3, (rows + columns, 20)).astype(np.float32)
        points = sparse.csr_array(points) if "sparse" in kind else points
        return Distances.from_points(points[rows:], points[:rows], metric=None if kind == "20-d" else kind.split()[-1])
    axes, scale = (5, 1) if kind == "5-d" else (2, 0.2 if kind == "geo" else 80 if kind == "great-circle" else 30)
    points = rng.uniform(-scale, scale, (rows + columns, axes))
    return Distances.from_points(points[rows:], points[:rows], metric="euclidean" if kind == "5-d" else kind)


@pytest.fixture(params=[1, 3])
def on_threads(request, monkeypatch):
    """With limits so low that small queries come in many pieces and chunks."""
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    monkeypatch.setattr(scans, "CHUNK", 1000)
    monkeypatch.setattr(vectors, "CELLS", 10_000)
    monkeypatch.setattr(products, "MOST_BATCH", 20_000)
    with threads.using(request.param):
        yield


@pytest.mark.parametrize("kind", KINDS)
def test_every_query_agrees_with_the_matrix_to_the_bit(kind, on_threads):
    rng = np.random.default_rng(1)
    distances = instance(kind, rng)
    matrix = distances.to_numpy()
    np.testing.assert_allclose(distances.plain_rows(np.arange(len(matrix))), matrix, rtol=1e-14, atol=1e-30)
    finite = matrix[np.isfinite(matrix)]
    source = distances.source
    for block in pickle.loads(pickle.dumps([source.part(0, 120), source.part(120, len(source))])):
        some = rng.permutation(len(block))[:100], rng.permutation(block.n_clients)[:200]
        for rows, clients in [(None, None), some, (some[0][:0], None), (None, some[1][:0])]:
            ids = block.first + (np.arange(len(block)) if rows is None else rows)
            truth = matrix[ids] if clients is None else matrix[ids][:, clients]
            assert np.array_equal(block.dense(rows, clients), truth)
            for radius in (0, rng.choice(finite), np.inf, rng.choice(finite, truth.shape[1]) - np.median(finite)):
                near = block.near(radius, rows, clients)
                found = np.full(truth.shape, np.inf)
                found[np.repeat(np.arange(len(ids)), np.diff(near.indptr)), near.indices] = near.distances
                assert np.array_equal(found, np.where(truth <= radius, truth, np.inf))
                assert len(near.indices) == np.isfinite(found).sum()
                assert np.array_equal(block.near(radius, rows, clients, distances=False).indices, near.indices)
            nearest, least = block.nearest(rows, clients)
            assert np.array_equal(least, truth.min(axis=0, initial=np.inf))
            assert np.array_equal(nearest, np.where(least < np.inf, ids[truth.argmin(axis=0)] if len(ids) else 0, -1))


@pytest.mark.parametrize("kind", KINDS)
def test_within_holds_the_pairs_up_to_the_radius(kind, on_threads):
    distances = instance(kind, np.random.default_rng(2), 700, 600)
    matrix = distances.to_numpy()
    radius = np.quantile(matrix[np.isfinite(matrix)], 0.4, method="lower")
    system = distances.within(radius)
    assert np.array_equal(np.diff(system.indptr), (matrix <= radius).sum(axis=1))
    assert np.array_equal(system.indices, np.nonzero(matrix <= radius)[1])


@pytest.mark.parametrize("kind", ["euclidean", "dense", "sparse"])
def test_more_blocks_than_candidates(kind):
    distances = instance(kind, np.random.default_rng(3), 2, 40)
    blocks = distances.blocks(5)
    assert np.array_equal(np.concatenate([block.dense() for block in blocks]), distances.to_numpy())


@pytest.mark.parametrize("kind", KINDS)
def test_the_queries_for_regions_agree_with_the_matrix(kind, on_threads, monkeypatch):
    monkeypatch.setattr(blocks, "BATCH", 3000)
    rng = np.random.default_rng(4)
    block = instance(kind, rng).source
    rows = np.sort(rng.permutation(len(block))[:100])
    clients = rng.permutation(block.n_clients)[:40]
    truth = block.dense()[np.ix_(rows, clients)]
    assert np.array_equal(pickle.loads(pickle.dumps(block.cut_out(rows, clients))).dense(), truth)
    assert np.array_equal(block.ranked_distances(rows, clients, 3), np.sort(truth, axis=0)[[0, 2]])
    assert np.isinf(block.ranked_distances(rows[:2], clients, 3)[1]).all()

    found, least = block.nearest_clients(rows, clients)
    assert np.array_equal(least, truth.min(axis=1)) and np.array_equal(found < 0, np.isinf(least))
    assert np.array_equal(block.dense()[rows, found][found >= 0], least[found >= 0])

    radii = truth.min(axis=0)[:3]
    assert set(rows[(truth[:, :3] <= radii).any(axis=1)]) <= set(block.reaching(radii, rows, clients[:3])) <= set(rows)
    positions = block.positions(rows, rng)
    assert len(positions) == len(rows) and np.isfinite(positions).all()


@pytest.mark.parametrize("kind", KINDS)
def test_farthest_first_finds_the_worst_client_each_time(kind):
    block = instance(kind, np.random.default_rng(5), 70, 400).source
    matrix = block.dense()
    homes = blocks.Homes(*block.nearest())
    served = matrix[0]
    for client in block.farthest_first(homes, served, 500, lambda made: None):
        assert served[client] == served[served > homes.distances].max()
        served = np.minimum(served, matrix[homes.sites[client]])
    assert np.array_equal(served, homes.distances)


@pytest.mark.parametrize("times", [1, {"x": 1, "y": 1, "z": 2, "w": 1}])
def test_a_cover_by_radius_on_a_graph_sends_each_client_to_its_nearest_site(times, monkeypatch):
    ends = {"candidates": ["A", "B"], "clients": list("xyzw")}
    graph = Distances.from_edges(list("AAABB"), list("xyzzw"), [1, 1, 7, 1, 1], directed=True, **ends)
    matrix = Distances([[1, 1, 7, np.inf], [np.inf, np.inf, 1, 1]], **ends)
    monkeypatch.setattr(type(graph.source), "for_solvers", None)  # no matrix is needed
    on_graph, on_matrix = (rc.set_cover(each.within(8), times=times) for each in (graph, matrix))
    on_graph = pickle.loads(pickle.dumps(on_graph))
    served = on_graph.to_frame("assignment")
    assert served.iloc[2].tolist() == ["z", "B", 1] and list(served)[2] == "distance"
    assert served.to_numpy().tolist() == on_matrix.to_frame("assignment").to_numpy().tolist()
    assert on_graph.assignment == on_matrix.assignment
