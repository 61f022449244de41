"""The passes over all sets, against their definitions on a dense matrix."""

import numpy as np
import pytest
from instances import random_sets

import raycover as rc
from raycover.base import threads
from raycover.engine import fetch
from raycover.engine.team import LocalTeam
from raycover.kernels.cover.graph import restrict_rows


@pytest.mark.parametrize(("shards", "n_threads"), [(1, 1), (1, 5), (3, 2)])
def test_passes_give_one_answer_on_any_shards_and_threads(shards, n_threads, monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 10)
    rng, system = np.random.default_rng(0), rc.SetSystem(random_sets(0, 9000, 70))
    holds = np.zeros((9000, 70), bool)
    holds[np.repeat(np.arange(9000), np.diff(system.indptr)), system.indices] = True
    by_set, by_element, live = rng.random(9000), rng.integers(9, size=70).astype(float), rng.random(70) < 0.6
    with threads.using(n_threads):
        team = LocalTeam(system.blocks(shards))
        assert (fetch.set_sums(team, by_element) == holds @ by_element).all()
        assert (fetch.element_minima(team, by_set) == np.where(holds, by_set[:, None], np.inf).min(axis=0)).all()
        for ids in (rng.permutation(9000)[:count] for count in (0, 1, 30, 8999)):
            held = holds[ids]
            assert (fetch.set_sums(team, by_element, np.sort(ids)) == holds[np.sort(ids)] @ by_element).all()
            assert (fetch.first_holder_places(team, ids) == np.vstack([held, [True] * 70]).argmax(axis=0)).all()
            for most in (2, 63, 10**6):
                assert (fetch.times_covered(team, ids, most) == held.sum(axis=0).clip(max=most)).all()
            cut_down = restrict_rows((system.indptr, system.indices), ids, live)
            for (indptr, indices), dense in ((fetch.fetch_rows(team, ids), held), (cut_down, held[:, live])):
                assert (np.diff(indptr) == dense.sum(axis=1)).all() and (indices == dense.nonzero()[1]).all()
