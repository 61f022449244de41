"""Matrix Market, .npz and .npy, against what scipy and numpy write."""

import numpy as np
import pytest
from reading import costs, distances, members, pairs, refused, saved, sets
from scipy import io as scipy_io
from scipy import sparse

MATRIX = np.array([[1.0, 0, 2], [0, 0, 0], [2, 0, 0.5]])


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market(symmetry):
    for field in ("real", "pattern"):
        text = saved(scipy_io.mmwrite, sparse.coo_array(MATRIX), field=field, symmetry=symmetry)
        assert members(sets(text)) == {1: {1, 3}, 2: set(), 3: {1, 3}}
    assert np.array_equal(distances(saved(scipy_io.mmwrite, MATRIX, symmetry=symmetry)).to_numpy(), MATRIX)


def test_a_stored_zero_is_a_distance_but_no_membership():
    text = "%%MatrixMarket matrix coordinate real general\n% note\n2 3 2\n1 3 0\n2 1 4\n"
    assert pairs(distances(text)) == {(1, 3): 0, (2, 1): 4}
    assert members(sets(text)) == {1: set(), 2: {1}}
    assert members(sets(text, transpose=True)) == {1: {2}, 2: set(), 3: set()}
    refused(sets, text.replace("2 3 2", "3 2 2"), "line 4", "transposed")
    refused(sets, text.replace("2 3 2", "2 3 3"), "truncated")
    refused(sets, text.replace("2 3 2", "1000000000000 3 2"), "claims")


def test_an_adjacency_matrix():
    text = "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 4\n3 2 5\n"
    assert pairs(distances(text, format="edges"))[1, 3] == 9
    assert members(sets(text, format="edges")) == {1: {1, 2}, 2: {1, 2, 3}, 3: {2, 3}}


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz(layout):
    matrix = sparse.coo_array(MATRIX[1:]).asformat(layout)
    assert members(sets(saved(sparse.save_npz, matrix))) == {0: set(), 1: {0, 2}}


def test_npz_with_costs_and_with_faults():
    arrays = {"format": "csr", "shape": [2, 3], "indptr": [0, 1, 2], "indices": [2, 0], "data": [1, 1]}
    assert costs(sets(saved(np.savez, costs=[3, 4], **arrays))) == {0: 3, 1: 4}
    refused(sets, saved(np.savez, **arrays | {"indices": [3, 0]}), "malformed")
    refused(sets, saved(np.savez, **arrays | {"indptr": [0, 9, 0]}), "malformed")
    refused(sets, saved(np.savez, **arrays | {"shape": [2, 10**12]}), "claims")
    refused(sets, saved(np.savez, **arrays | {"data": np.array([1, None])}), "pickled")


def test_npy():
    assert np.array_equal(distances(saved(np.save, MATRIX[:2].T), format="matrix").to_numpy(), MATRIX[:2].T)
    assert members(sets(saved(np.save, MATRIX > 1))) == {0: {2}, 1: set(), 2: {0}}
    refused(sets, saved(np.save, MATRIX), "row 0, column 2", "--radius")
    refused(sets, saved(np.save, MATRIX).replace(b"(3, 3), }         ", b"(3000000000000,3)}"), "truncated")
