"""Zones, the parts that are cut from them, and the crossover, against their definitions."""

import numpy as np
import pytest
from faults import kill_actor, strike
from instances import optimal_cost, random_costs, random_sets, regular
from scipy import sparse

import raycover as rc
from benchmarks import structured
from raycover.base import threads
from raycover.covering import parts, zones
from raycover.covering.max_cover import plan as max_cover_plan
from raycover.covering.set_cover import neighbourhood
from raycover.kernels.cover.crossover import crossed

COPIES = 12
TILE = regular(0, 60, priced=True)


def holds_of(system):
    shape = system.n_sets, system.n_elements
    return sparse.csr_array((np.ones(system.n_memberships), system.indices, system.indptr), shape)


TILES = rc.SetSystem(*structured.tiles(np.random.default_rng(0), holds_of(TILE), TILE.costs, COPIES))
TOWNS = rc.SetSystem(*structured.towns(np.random.default_rng(0), 4000))
SOLVES = {
    "cover": rc.set_cover,
    "partial": lambda system, **options: rc.set_cover(system, coverage=0.9, require=[3], forbid=[4], **options),
    "twice": lambda system, **options: rc.set_cover(system, times=np.minimum(holds_of(system).sum(0), 2), **options),
    "max cover": lambda system, **options: rc.max_cover(system, 150, require=[3], **options),
    "budget": lambda system, **options: rc.max_cover(system, budget=150.5, **options),
}


@pytest.fixture(autouse=True)
def rounds(monkeypatch):
    """Small zones and little work. Returns the partitions that were searched."""
    seen = []
    cut_out = parts.CoverParts.cut_out

    def recording(self, stage, chosen):
        seen.append(self.round.partition)
        return cut_out(self, stage, chosen)

    monkeypatch.setattr(parts.CoverParts, "cut_out", recording)
    monkeypatch.setattr(zones, "ZONE_LOAD", 400)
    monkeypatch.setattr(zones, "CROWDED", 1)
    monkeypatch.setattr(zones, "MOST_BORDER", 0.08)
    monkeypatch.setattr(neighbourhood, "default_work", lambda edges: 2e7)
    monkeypatch.setattr(max_cover_plan, "MANY_PICKS", 10)
    monkeypatch.setattr(max_cover_plan, "WORK", 4e6)
    return seen


def test_tiles_are_found_and_each_is_solved(rounds):
    sets = [TILE.indices[first:stop].tolist() for first, stop in zip(TILE.indptr, TILE.indptr[1:], strict=False)]
    result = rc.set_cover(TILES)
    rc.verify(TILES, result)
    assert len(rounds[0].picks) > 3
    assert result.cost <= 1.01 * COPIES * optimal_cost(sets, TILE.costs)


def test_a_random_graph_has_no_zones(rounds):
    rc.set_cover(regular(1, 2000))
    assert [len(partition.picks) for partition in rounds] == [1]


@pytest.mark.parametrize("name", SOLVES)
def test_the_parts_are_disjoint_and_improve_the_answer(name, rounds):
    result = SOLVES[name](TOWNS)
    rc.verify(TOWNS, result)
    partition = rounds[0]
    assert len(partition.picks) > 3
    assert np.array_equal(np.sort(np.concatenate(partition.elements)), np.flatnonzero(partition.live))
    plain = SOLVES[name](TOWNS, refine=False)
    assert result.covered > 1.01 * plain.covered if hasattr(result, "covered") else result.cost < 0.96 * plain.cost


def test_the_parts_bounds_add_up_though_sets_reach_across(monkeypatch):
    outcomes = []
    lift = neighbourhood.CheaperParts.lift
    monkeypatch.setattr(neighbourhood.CheaperParts, "lift", lambda *given: outcomes.extend(given[2]) or lift(*given))
    rc.set_cover(TOWNS)
    duals = np.zeros(TOWNS.n_elements)
    for _, outcome in outcomes:
        duals[outcome.elements] = outcome.duals
    assert len(outcomes) > 3 and duals.sum() > 0.8 * rc.set_cover(TOWNS).cost
    assert (holds_of(TOWNS) @ duals <= 1 + 1e-9).all()


@pytest.mark.parametrize("name", SOLVES)
def test_one_answer_on_any_shards_and_threads(name, monkeypatch):
    alone = SOLVES[name](TOWNS, threads=1)
    blocks = rc.SetSystem.blocks
    monkeypatch.setattr(rc.SetSystem, "blocks", lambda self, count: blocks(self, 3))
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    split = SOLVES[name](TOWNS, threads=3)
    assert (split.chosen, split.duals) == (alone.chosen, alone.duals)


@pytest.mark.parametrize("phase", ["price", "link_owners", "send_pieces", "advance_jobs"])
def test_one_answer_when_an_actor_is_killed_in_pricing_or_in_the_search(clusters, monkeypatch, phase):
    alone = rc.set_cover(TOWNS)
    struck = strike(monkeypatch, phase, kill_actor, calls=(3,) if phase == "price" else (1,))
    result = rc.set_cover(TOWNS, cluster=clusters(2))
    assert struck and result.stats.recoveries == 1
    assert (result.chosen, result.duals) == (alone.chosen, alone.duals)


@pytest.mark.parametrize("seed", range(30))
def test_a_crossing_is_the_best_choice_of_sides(seed):
    rng = np.random.default_rng(seed)
    system = rc.SetSystem(random_sets(seed, 14, 25, 3), random_costs(seed, 14), elements=range(25))
    holds = holds_of(system).toarray()
    demands = rng.integers(1, 2 + seed % 2, 25).astype(np.int32)
    ours = np.flatnonzero(rng.random(14) < 0.6)
    theirs = np.flatnonzero(rng.random(14) < 0.5)
    child = crossed((system.indptr, system.indices), system.costs, demands, ours, theirs)
    needed = holds[ours].sum(0) >= demands
    assert (holds[child].sum(0) >= demands)[needed].all()
    assert set(ours) & set(theirs) <= set(child) <= set(ours) | set(theirs)
    assert system.costs[child].sum() <= system.costs[ours].sum() * (1 + 1e-12)
    if (holds[theirs].sum(0) >= demands)[needed].all():
        assert system.costs[child].sum() <= system.costs[theirs].sum() * (1 + 1e-12)


def test_a_crossing_takes_each_corner_from_the_answer_that_is_better_there():
    system = rc.SetSystem([[0, 1], [0], [1], [2, 3], [2], [3]])
    once = np.ones(4, np.int32)
    child = crossed((system.indptr, system.indices), system.costs, once, np.array([0, 4, 5]), np.array([1, 2, 3]))
    assert child.tolist() == [0, 3]
