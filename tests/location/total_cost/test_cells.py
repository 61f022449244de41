"""Facility location and p-median on cells of points. `verify` rechecks each bound on all pairs."""

import numpy as np
import pytest
from sites import cramp

import raycover as rc
from raycover.base import threads
from raycover.location.total_cost import annealing, ascent, cells, coarse, lifting
from raycover.location.total_cost.levels import first_levels
from raycover.location.total_cost.relaxation import Relaxation

RNG = np.random.default_rng(0)
SQUARE, DEMAND = RNG.random((1500, 2)), RNG.lognormal(0, 2, 1500) * (RNG.random(1500) < 0.9)
GLOBE = np.column_stack([np.degrees(np.arcsin(2 * SQUARE[:, 0] - 1)), 360 * SQUARE[:, 1]])
POINTS = {
    "plane": (rc.Distances.from_points(SQUARE), 30),
    "weighted": (rc.Distances.from_points(SQUARE**3, weights=DEMAND), 40 * RNG.uniform(1, 3, 1500)),
    "own sites": (rc.Distances.from_points(SQUARE, 2 * RNG.random((900, 2)) - 0.5), 60),
    "far off": (rc.Distances.from_points(SQUARE + 1e7), 30),
    "repeated": (rc.Distances.from_points(SQUARE.round(1)), 30),
    "line": (rc.Distances.from_points(SQUARE[:, :1]), 10),
    "rounded": (rc.Distances.from_points(400 * SQUARE, metric="euc_2d"), 12_000),
    "country": (rc.Distances.from_points(10 * SQUARE + 40, metric="great-circle"), 30_000),
    "globe": (rc.Distances.from_points(GLOBE, metric="great-circle"), 600_000),
}


@pytest.fixture(autouse=True)
def made(monkeypatch):
    """Limits so low that a small instance is merged. Lists the cells that lifted a bound."""
    cramp(monkeypatch, 1_000_000)
    monkeypatch.setattr(annealing, "WORK", 3_000_000)
    monkeypatch.setattr(ascent, "WORK", 10_000_000)
    monkeypatch.setattr(lifting, "BATCH", 400)
    made = []
    monkeypatch.setattr(coarse, "lifted", lambda cells, *rest: made.append(cells) or lifting.lifted(cells, *rest))
    return made


@pytest.mark.parametrize("name", POINTS)
def test_the_bound_from_cells_holds_on_all_pairs_and_is_close(made, name):
    distances, costs = POINTS[name]
    for result in rc.facility_location(distances, costs), rc.p_median(distances, 4):
        rc.verify(distances, result)
        assert result.gap < 0.05
    assert len(made) == 2


@pytest.mark.parametrize("name", POINTS)
def test_any_levels_are_lifted_to_ones_that_pay_no_site_too_much(made, name):
    distances, costs = POINTS[name]
    rc.facility_location(distances, costs, refine=False)
    rc.facility_location(distances, costs)
    matrix, rng = distances.to_numpy(), np.random.default_rng(1)
    for each in made[:2]:  # wide cells and narrow ones
        tight = first_levels(each.coarse, each.coarse.assign(each.coarse.choice.allowed[:: len(each.sites) // 4]))
        for levels, least in (1.2 * tight, 0.3), (5 * matrix.max() * rng.random(len(tight)) ** 3, 0):
            proof = lifting.lifted(each, Relaxation.of(each.coarse).proof(levels), lambda done: True)
            offers = np.maximum(proof.levels - matrix, 0) @ each.instance.weights
            assert least <= (offers / costs).max() <= 1


def test_constraints_and_a_start_on_cells(made):
    distances, options = POINTS["weighted"][0], {"require": [7, 3], "forbid": range(100, 700)}
    for solve, amount in (rc.facility_location, 100), (rc.p_median, 5):
        plain = solve(distances, amount, refine=False, **options)
        refined = solve(distances, amount, start=plain, **options)
        assert refined.chosen[:2] == [7, 3] and refined.cost < plain.cost and refined.gap < 0.08
        rc.verify(distances, plain)
        rc.verify(distances, refined)
    assert made


def test_one_answer_on_threads_and_actors(clusters, monkeypatch):
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    options = {"threads": 1}, {"threads": 3}, {"cluster": clusters(2)}
    one, *others = (rc.facility_location(*POINTS["weighted"], **each) for each in options)
    assert all((other.chosen, other.duals) == (one.chosen, one.duals) for other in others)


def test_a_guarantee_that_the_bound_does_not_show_comes_from_the_greedy(monkeypatch):
    distances, cost = POINTS["plane"]
    monkeypatch.setattr(coarse, "lifted", lambda *_: None)
    result = rc.facility_location(distances, cost, refine=False)
    monkeypatch.setattr(cells.Pieces, "of", lambda _: None)
    assert result.guarantee and result.cost <= rc.facility_location(distances, cost, refine=False).cost


@pytest.mark.parametrize("form", ["points", "matrix"])
def test_no_time_for_the_greedy_still_gives_an_answer(form):
    distances, cost = POINTS["plane"]
    optimum = rc.facility_location(distances, cost).lower_bound
    distances = distances if form == "points" else rc.Distances(distances.to_numpy())
    result = rc.facility_location(distances, cost, metric=True, require=[5], time_limit=1e-9)
    assert result.guarantee is None and result.cost < 2 * optimum
    rc.verify(distances, result)


def test_each_phase_shows_progress(capsys):
    rc.facility_location(*POINTS["plane"], progress=True)
    rc.p_median(POINTS["plane"][0], 4, refine=False, progress=True)
    shown = capsys.readouterr().err
    for phase in "merging points", "pricing", "opening", "drawing sites", "bounding", "improving":
        assert f"{phase}:" in shown
