"""One answer, however the sets are sharded, windowed or fused. Shards run in this process here."""

from unittest import mock

import numpy as np
import pytest
from instances import random_sets, regular

import raycover as rc
from raycover.base import threads
from raycover.engine import buckets, shard
from raycover.engine.run import Run
from raycover.engine.team import LocalTeam


def solve(system, shards=1, fuse=True, epsilon=0.05, **terms):
    run = Run(epsilon)
    run.team = LocalTeam(system.blocks(shards), run.stats, fuse)
    picks = buckets.greedy(run, system.n_elements, costs=system.costs, weights=system.weights, **terms)
    return picks.ids.tolist(), picks.gains.tolist(), picks.covered.tolist(), run.stats.buckets, run.stats.live_edges


@pytest.mark.parametrize("seed", range(10))
def test_shards_threads_windows_and_fusing_change_nothing(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    sets = regular(seed, 1500, priced=True) if seed % 2 else rc.SetSystem(random_sets(seed, 300, 1500, 20))
    system = rc.SetSystem(sets, weights=rng.uniform(0, 3, 1500).round(1) if seed % 4 > 1 else None)
    terms = [{}, {"limit": 17}, {"enough": 700}, {"budget": 90, "covered": rng.random(1500) < 0.2}][seed // 2 % 4]
    terms |= {"demands": rng.integers(1, 4, 1500)} if seed >= 8 else {}
    expected = solve(system, **terms)
    for shards in (1, 2, 7):
        assert solve(system, shards, fuse=False, **terms) == expected
    for target, cap in ((20, 40), (100, 1500), (1500, 1500)):
        monkeypatch.setattr(buckets, "LEAST_TARGET", target)
        monkeypatch.setattr(buckets, "LEAST_CAP", cap)
        assert solve(system, 3, **terms) == expected
        with monkeypatch.context() as patch, threads.using(3):
            patch.setattr(threads, "LEAST_WORK", 20)
            patch.setattr(shard, "STEP_EDGES", 100)
            patch.setattr(buckets, "RELAY_BYTES", 0)
            assert solve(system, 1, **terms) == solve(system, 3, **terms) == expected
            assert solve(system, 2, fuse=False, **terms) == expected


def test_many_cores_leave_the_coordinator_only_thin_buckets(monkeypatch):
    monkeypatch.setattr(buckets, "LEAST_CAP", 300)
    monkeypatch.setattr(buckets, "SHARD_LOAD", 1)
    system, unpack, answers, gathered = regular(1, 3000, priced=True), buckets.unpack, [], []
    for n_threads in (1, buckets.MANY_CORES):
        with mock.patch.object(buckets, "unpack", wraps=unpack) as spy, threads.using(n_threads):
            answers.append(solve(system))
        gathered.append(sum(len(packed.members) for call in spy.call_args_list for packed in call.args[0]))
    assert answers[0] == answers[1] and gathered[1] < gathered[0] / 2


def test_the_order_ends_with_the_pick_that_reaches_a_limit():
    system = rc.SetSystem([range(5), range(5, 9), range(9, 12), [12]], [1, 1, 1, 1])
    assert solve(system, limit=2)[:3] == ([0, 1], [5, 4], [True] * 9 + [False] * 4)
    assert solve(system, enough=9)[0] == [0, 1]
    assert solve(system, budget=2)[0] == [0, 1, 2]


def test_more_shards_than_sets():
    assert solve(rc.SetSystem([[0, 1], [1, 2, 3]]), shards=5, fuse=False)[0] == [1, 0]


def test_utilities_beyond_the_range_of_floats_are_refused():
    for weight, cost in ((1e-200, 1e140), (1e200, 1e-140)):
        with pytest.raises(rc.InputError, match="rescale"):
            solve(rc.SetSystem([[0]], [cost], weights=[weight]))
