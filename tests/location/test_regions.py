"""Large instances are searched and bounded region by region, with one answer on any workers."""

import numpy as np
import pytest
from faults import kill_actor, strike
from scipy import sparse
from sites import centre_instance, cramp, cramp_ascent

import raycover as rc
from raycover.base import threads
from raycover.location import regions
from raycover.location.k_center import probes, regional, whole
from raycover.location.total_cost import cells, regional_ascent

RNG = np.random.default_rng(0)
POINTS = RNG.random((1500, 2)) ** 1.5
TOWNS = rc.Distances.from_points(POINTS, weights=RNG.lognormal(0, 1, 1500))
FORMS = {
    "points": TOWNS,
    "own sites": rc.Distances.from_points(POINTS, RNG.random((600, 2)), weights=TOWNS.weights),
    "dense": rc.Distances(TOWNS.to_numpy()[:900] * RNG.uniform(1, 1.1, (900, 1500)), weights=TOWNS.weights),
    "sparse": rc.Distances(sparse.csr_array((TOWNS.to_numpy() + 0.01) * (TOWNS.to_numpy() < 0.3))),
}
FIXED = {"require": [7, 3], "forbid": range(20, 40)}
PROBLEMS = {"p_median": 96, "facility_location": 0.4, "k_center": 96}


@pytest.fixture
def counts(monkeypatch):
    """Small limits. Lists the number of regions in each partition."""
    cramp(monkeypatch)
    cramp_ascent(monkeypatch)
    monkeypatch.setattr(whole, "MOST_EDGES", 0)
    monkeypatch.setattr(regional, "REGION_CENTRES", 6)
    monkeypatch.setattr(regional, "REGION_EFFORT", 0.002)
    monkeypatch.setattr(regional, "ROUNDS", 2)
    made = []
    partition = regions.partition

    def counted(instance, answer, sites, count, rng):
        made.append(count)
        return partition(instance, answer, sites, count, rng)

    monkeypatch.setattr(regions, "partition", counted)
    return made


def outcome(result):
    return result.chosen, result.figures, result.duals, result.assignment


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("count", [1, 2, 7, 30])
def test_regions_are_disjoint_and_keep_each_client_with_its_site(form, count):
    instance = centre_instance(FORMS[form], 30, **FIXED)
    answer = instance.repaired(np.arange(100, 110))
    found = regions.partition(instance, answer, instance.choice.allowed, count, np.random.default_rng(count))
    assert len(found) == count and np.ptp([len(region.opened) for region in found]) <= 1
    assert np.array_equal(np.sort(np.concatenate([region.sites for region in found])), instance.choice.allowed)
    assert np.array_equal(np.sort(np.concatenate([region.clients for region in found])), np.arange(1500))
    for region in found:
        part = region.of(instance)
        assert part.choice.most == len(region.opened)
        assert set(region.sites[part.choice.required]) == {7, 3} & set(region.opened)
        assert np.array_equal(part.assign(region.start).distances, answer.distances[region.clients])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("problem", ["p_median", "facility_location"])
def test_the_bound_by_regions_holds_and_is_near_that_of_one_climb(form, problem, monkeypatch):
    solve = getattr(rc, problem)
    together = solve(FORMS[form], PROBLEMS[problem], **FIXED)
    cramp(monkeypatch)
    cramp_ascent(monkeypatch)
    climbs = []
    split = regional_ascent._split_costs
    monkeypatch.setattr(regional_ascent, "_split_costs", lambda *given: climbs.append(1) or split(*given))
    apart = solve(FORMS[form], PROBLEMS[problem], **FIXED)
    rc.verify(FORMS[form], apart)
    assert len(climbs) > 20
    assert 0.985 * together.lower_bound <= apart.lower_bound <= together.cost
    assert apart.cost <= 1.01 * together.cost and apart.chosen[:2] == [7, 3]


def test_k_center_by_regions_gains_on_the_first_answer(counts):
    result = rc.k_center(TOWNS, 96, **FIXED)
    rc.verify(TOWNS, result)
    assert counts == [16, 16] and result.radius < 0.9 * rc.k_center(TOWNS, 96, refine=False, **FIXED).radius


@pytest.mark.parametrize("form", ["points", "dense"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_one_answer_on_any_threads_and_actors(problem, form, counts, clusters, monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    monkeypatch.setattr(probes, "RADII", 1)
    ways = {"threads": 1}, {"threads": 3}, {"cluster": clusters(2)}, {"cluster": clusters(3, False), "threads": 2}
    one, *others = (getattr(rc, problem)(FORMS[form], PROBLEMS[problem], epsilon=0.1, **FIXED, **way) for way in ways)
    assert max(counts) >= 8
    for other in others:
        assert outcome(other) == outcome(one)


@pytest.mark.parametrize(
    ("problem", "phase", "call"),
    [
        ("p_median", "do_pieces", 2),  # merging the clients
        ("p_median", "advance_jobs", 1),  # annealing
        ("p_median", "advance_jobs", 3),  # the bound
        ("facility_location", "advance_jobs", 6),
        ("k_center", "advance_jobs", 2),
    ],
)
def test_one_answer_when_an_actor_is_killed_in_the_search(problem, phase, call, counts, clusters, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CELL_SHARE", 1)
    expected = getattr(rc, problem)(TOWNS, PROBLEMS[problem], threads=1)
    strike(monkeypatch, phase, kill_actor, calls=(call,))
    result = getattr(rc, problem)(TOWNS, PROBLEMS[problem], cluster=clusters(2))
    assert result.stats.recoveries == 1 and outcome(result) == outcome(expected)
