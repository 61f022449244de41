import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import raycover as rc
from raycover.covering.subproblem import Subproblem
from raycover.engine.fetch import set_sums, times_covered
from raycover.engine.team import LocalTeam
from raycover.kernels.ranking import largest


@given(st.integers(0, 2000), st.integers(1, 3000), st.integers(0, 40))
def test_largest_is_the_head_of_a_stable_sort(length, spread, count):
    values = np.random.default_rng(length).integers(0, spread, length)
    expected = np.argsort(-values, kind="stable")[:count]
    assert largest(values, count).tolist() == expected[values[expected] > 0].tolist()


def test_some_rows_of_three_shards_agree_with_the_matrix():
    rng = np.random.default_rng(0)
    matrix, weights, ids = rng.random((30, 50)) < 0.2, rng.random(50), np.arange(1, 30, 4)
    team = LocalTeam(rc.SetSystem(matrix).blocks(3))
    assert np.allclose(set_sums(team, weights, ids), matrix[ids] @ weights)
    assert (times_covered(team, ids, most=2) == matrix[ids].sum(axis=0).clip(max=2)).all()
    core = Subproblem.gather(team, ids, weights > 0.5, None, weights)
    assert sorted(core.elements) == np.flatnonzero(matrix[ids].any(axis=0) & (weights > 0.5)).tolist()
    assert np.allclose(core.sums(core.weights), matrix[core.sets] @ (weights * (weights > 0.5)))
