from itertools import pairwise

import numpy as np
import pytest
from instances import covered, random_sets, regular

import raycover as rc


@pytest.mark.parametrize("epsilon", [0.001, 0.01, 0.1, 0.19])
@pytest.mark.parametrize("seed", range(8))
def test_definition_3_2_holds(seed, epsilon):
    sets = [set(members) for members in random_sets(seed, 150, [60, 600, 6000][seed % 3], 4 + 6 * seed)]
    chosen = rc.manis(sets, epsilon=epsilon, seed=seed).chosen
    seen = set()
    for label in chosen:
        assert sets[label] and len(sets[label] - seen) >= (1 - 4 * epsilon) * len(sets[label])
        seen |= sets[label]
    for label in set(range(len(sets))) - set(chosen):
        assert not sets[label] or len(sets[label] - seen) < (1 - epsilon) * len(sets[label])


def test_live_edges_fall_geometrically():
    system = regular(0, 20_000)
    live = rc.manis(system).stats.live_edges
    assert live[0] == system.n_memberships and len(live) > 3
    assert all(after < 0.6 * before for before, after in pairwise(live))


def test_each_of_equal_sets_wins_about_as_often():
    wins = np.bincount([rc.manis([[0, 1]] * 5, seed=seed).chosen[0] for seed in range(1000)])
    assert len(wins) == 5 and wins.min() > 150


def test_constraints_and_empty_input():
    sets = {"a": [1, 2], "b": [2, 3], "c": [3], "d": [4]}
    chosen = rc.manis(sets, require=["b"], forbid=["d"]).chosen
    assert chosen == ["b", "a"] and covered(sets, chosen) == {1, 2, 3}
    assert rc.manis([]).chosen == rc.manis([[], []]).chosen == []
