"""Distances between vectors against scipy's cdist, in every form that they come in."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from raycover import Distances, InputError, InputWarning
from raycover.base import threads
from raycover.intake import vectors as vector_inputs
from raycover.model.distances import products, vectors

METRICS = ["euclidean", "cosine", "manhattan", "hamming", "jaccard"]


def truth(sites, clients, metric):
    sites, clients = (np.asarray(each, float) for each in (sites, clients))
    return cdist(sites, clients, "cityblock" if metric == "manhattan" else metric)


def rows(seed=0, count=60, axes=37, share=0.4):
    rng = np.random.default_rng(seed)
    values = rng.integers(1, 4, (count, axes)) * (rng.random((count, axes)) < share)
    values[np.arange(count), rng.integers(0, axes, count)] = 1
    return values


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    monkeypatch.setattr(vectors, "CELLS", 900)
    monkeypatch.setattr(products, "MOST_BATCH", 700)


FORMS = {
    "float32": lambda values: values.astype(np.float32),
    "float16": lambda values: values.astype(np.float16),
    "int8": lambda values: values.astype(np.int8),
    "by column": lambda values: np.asfortranarray(values, ">f8"),
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
    "lists": lambda values: values.tolist(),
    "frame": pd.DataFrame,
    "series": lambda values: pd.Series(list(values)),
    "pandas column": lambda values: pd.DataFrame({"text": "a", "year": 2020, "embedding": list(values)}),
    "polars column": lambda values: pl.DataFrame({"id": range(len(values)), "embedding": values}),
    "arrow column": lambda values: pa.chunked_array([values[:7].tolist(), values[7:].tolist()]),
}


@pytest.mark.parametrize("metric", METRICS)
def test_every_form_gives_scipys_distances(metric):
    clients, sites = rows(), rows(1, 20)
    for name, form in FORMS.items():
        distances = Distances.from_points(form(clients), form(sites), metric=metric)
        for matrix in pickle.loads(pickle.dumps(distances)).to_numpy(), distances.plain_rows(np.arange(20)):
            np.testing.assert_allclose(matrix, truth(sites, clients, metric), rtol=1e-13, err_msg=name)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("share", [0.001, 0.3])
def test_sparse_rows_of_bits_beside_dense_ones(metric, share):
    bits = rows(2, 40, 1100, share) > 0
    distances = Distances.from_points(sparse.csr_array(bits), bits[:9], metric=metric)
    expected = truth(bits[:9], bits, metric)
    for matrix in distances.to_numpy(), distances.plain_rows(np.arange(9)):
        np.testing.assert_allclose(matrix, expected, rtol=1e-13, atol=1e-15)
    radius = np.quantile(distances.to_numpy(), 0.3, method="lower")
    assert np.array_equal(distances.within(radius).indices, np.nonzero(distances.to_numpy() <= radius)[1])


@pytest.mark.parametrize("metric", ["jaccard", "hamming"])
def test_packed_bits(metric):
    bits = rows(3, 30, 128) > 0
    bits[:2] = False
    packed = np.packbits(bits, axis=1)
    for each in packed, packed.view(np.uint64), packed.view(np.int8), packed[:, :5]:
        some = bits[:, : 8 * each[0].nbytes]
        found = Distances.from_points(each, metric=metric, packed=True).to_numpy()
        np.testing.assert_allclose(found, truth(some, some, metric), rtol=1e-15)
    with pytest.warns(InputWarning, match="read as 8 packed bits.*packed=True or False"):
        np.testing.assert_allclose(Distances.from_points(packed, metric=metric).to_numpy(), truth(bits, bits, metric))
    found = Distances.from_points(packed, metric=metric, packed=False).to_numpy()
    np.testing.assert_allclose(found, truth(packed, packed, metric))
    with pytest.warns(InputWarning, match="read as a coordinate"):
        Distances.from_points(rows().astype(np.uint8), metric=metric)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize(
    "dtype, offset, scale",
    [
        ("f4", 0, 1),
        ("f4", 1e3, 1),
        ("f4", 1, 1e-6),
        ("f4", 0, 1e25),
        ("f4", 0, 1e-30),
        ("f8", 1e9, 1),
        ("f8", 0, 1e140),
    ],
)
def test_the_products_only_filter(metric, dtype, offset, scale, small_tiles):
    """Far from the origin, or at the ends of their range, the products are all rounding."""
    points = (offset + scale * np.random.default_rng(4).normal(size=(70, 200))).astype(dtype)
    points[50:] = points[:20]
    distances = Distances.from_points(points, metric=metric)
    matrix = distances.to_numpy()
    assert np.array_equal(matrix, matrix.T) and not matrix[50:, :20].diagonal().any()
    assert np.array_equal(matrix, Distances.from_points(points.astype(float), metric=metric).to_numpy())
    np.testing.assert_allclose(matrix, truth(points, points, metric), rtol=1e-13, atol=1e-14 * (metric == "cosine"))
    for radius in np.sort(matrix[0])[[0, 5, 35, 69]]:
        for each in radius, np.nextafter(radius, 0):
            assert np.array_equal(distances.within(each).indices, np.nonzero(matrix <= each)[1])
    some = np.arange(10, 70)
    nearest, least = distances.whole.nearest(some)
    assert np.array_equal(nearest, some[matrix[some].argmin(0)]) and np.array_equal(least, matrix[some].min(0))


def test_kept_pairs_change_nothing(small_tiles, monkeypatch):
    monkeypatch.setattr(products, "MOST_KEPT", 5000)
    rng = np.random.default_rng(5)
    distances = Distances.from_points(rng.normal(size=(120, 12)))
    matrix, (block,) = distances.to_numpy(), distances.blocks(1)
    sizes = []
    for level in 3, 2.5, 3.2, 3.6, 3, 9, 3.4:
        radii, some = level * rng.uniform(0.8, 1.1, 120), rng.permutation(120)[:90]
        near = block.near(radii, some)
        assert np.array_equal(near.indices, np.nonzero(matrix[some] <= radii)[1])
        assert np.array_equal(near.distances, matrix[some][matrix[some] <= radii])
        sizes.append(len(block.scratch[products.Kept].state[1].indices))
    assert 0 < sizes[0] < sizes[-1] <= 5000


def test_only_a_small_array_that_may_change_is_copied(tmp_path, monkeypatch):
    points = rows().astype(np.float32)
    np.save(tmp_path / "points.npy", points)
    mapped = np.load(tmp_path / "points.npy", mmap_mode="r")
    assert np.shares_memory(Distances.from_points(mapped).client_points, mapped)
    assert not np.shares_memory(Distances.from_points(points).client_points, points)
    monkeypatch.setattr(vector_inputs, "MOST_COPIED", 100)
    assert np.shares_memory(Distances.from_points(points, metric="cosine").client_points, points)


def spoiled(value, row=3):
    points = rows().astype(np.float32)
    points[row, 20 if value else slice(None)] = value
    return points


@pytest.mark.parametrize(
    "points, options, message",
    [
        (spoiled(np.nan), {}, "point 3 has nan at index 20"),
        (spoiled(np.inf), {"metric": "jaccard"}, "point 3 has inf at index 20"),
        (sparse.csr_array(spoiled(np.nan)), {"metric": "hamming"}, "point 3 has nan at index 20"),
        (spoiled(0), {"metric": "cosine"}, "point 3 has length 0"),
        (rows(), {"metric": "cosine", "candidates": spoiled(0, 5)}, "candidate 5 has length 0"),
        (rows(), {"candidates": rows(axes=36)}, "36 coordinates each, but the points 37"),
        (rows(), {"metric": "cosine", "packed": True}, "go with the metrics 'jaccard' and 'hamming'"),
        (spoiled(1), {"metric": "jaccard", "packed": True}, "array of integers"),
        (rows(), {"metric": "chebyshev"}, "one of euclidean, cosine, manhattan"),
        (pd.Series([[1, 2], [1, 2, 3], [2, 1]]), {}, "point 1 has a vector of 3 numbers, but others have 2"),
        (pd.Series([[1, 2], [2, 1], None]), {}, "point 2 has no vector"),
        (pa.array([[1, 2], [2, None]]), {}, "point 1 has a gap"),
        (pd.DataFrame({"a": [[1, 2]], "b": [[3, 4]]}), {}, "'a' and 'b' both hold vectors"),
    ],
)
def test_bad_vectors_are_named(points, options, message):
    with pytest.raises(InputError, match=message):
        Distances.from_points(points, **options)
