"""The reductions, the Lagrangian bound, the local search and the unit-cost question, each against HiGHS."""

import numpy as np
import pytest
from instances import optimal_cost, random_costs, random_sets
from scipy import optimize

import raycover as rc
from raycover.covering.lagrangian import Lagrangian
from raycover.covering.reductions import Reduction
from raycover.covering.row_weighting import LocalSearch, Style
from raycover.covering.subproblem import Subproblem
from raycover.location.radius_test import UnitCover
from raycover.search.budget import Budget


def instance_of(sets, costs, weights=None, slack=0.0):
    system = rc.SetSystem(sets)
    weights = np.ones(system.n_elements) if weights is None else weights
    return Subproblem.whole((system.indptr, system.indices), np.asarray(costs, float), weights, slack)


def dense(instance):
    holds = np.zeros((instance.n_sets, instance.n_elements), bool)
    holds[np.repeat(np.arange(instance.n_sets), np.diff(instance.rows[0])), instance.rows[1]] = True
    return holds


@pytest.mark.parametrize("seed", range(30))
def test_reductions_keep_the_optimum_and_leave_nothing_to_reduce(seed):
    sets, costs = random_sets(seed, n_sets=35, size=2 + seed % 3), random_costs(seed % 3, 35)
    instance = instance_of(sets, costs)
    reduction = Reduction(instance, Budget(1e9))
    rest, holds = reduction.rest, dense(reduction.rest)
    rest_optimum = optimal_cost([np.flatnonzero(row).tolist() for row in holds], rest.costs) if rest.n_elements else 0
    assert instance.cost(reduction.forced) + rest_optimum == pytest.approx(optimal_cost(sets, costs))

    assert (holds.sum(axis=0) >= 2).all()
    inside = (holds[:, None] <= holds[None]).all(axis=2) & (rest.costs[:, None] >= rest.costs)
    assert inside.sum() == rest.n_sets
    assert (holds.T[:, None] <= holds.T[None]).all(axis=2).sum() == rest.n_elements

    cover = np.array(rc.set_cover(sets, costs, refine=False).chosen)
    carried = reduction.lift(reduction.lower(cover))
    assert dense(instance)[carried].any(axis=0).all()
    assert instance.cost(carried) <= instance.cost(cover) * (1 + 1e-12)

    duals = Lagrangian(rest, costs.sum()).feasible_duals() if rest.n_elements else np.zeros(0)
    lifted = reduction.lift_duals(duals)
    assert (dense(instance) @ lifted <= costs * (1 + 1e-12)).all()
    assert lifted.sum() == pytest.approx(duals.sum() + instance.cost(reduction.forced))


def test_a_long_chain_reduces_to_nothing():
    reduction = Reduction(instance_of([[at, at + 1] for at in range(20_001)], np.ones(20_001)), Budget(1e7))
    assert (len(reduction.forced), reduction.rest.n_elements) == (10_001, 0)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_reaches_that_of_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.1, 3, 60)
    slack = 0.15 * weights.sum() * (seed % 2)
    instance = instance_of(random_sets(seed, 600, 60, 4), rng.uniform(1, 20, 600), weights, slack)
    holds = dense(instance)
    rules = np.block([[-1.0 * holds.T, -np.eye(60)], [np.zeros(600), weights]])
    linear = optimize.linprog(np.append(instance.costs, np.zeros(60)), rules, np.append(-np.ones(60), slack)).fun
    dual = Lagrangian(instance, 1.2 * linear)
    while not dual.settled(1e-5):
        dual.advance()
    assert not dual.core(5).all()
    assert 0.997 * linear <= dual.bound <= linear * (1 + 1e-9)
    assert (holds @ dual.feasible_duals() <= instance.costs * (1 + 1e-12)).all()


def test_the_bound_of_a_regular_instance_needs_no_step():
    ring = (np.arange(30)[:, None] + [0, 1, 5, 11]) % 30
    dual = Lagrangian(instance_of(ring.tolist(), np.ones(30), np.ones(30), 0.0), 10)
    assert dual.settled(1e-9) and dual.bound == pytest.approx(30 / 4)
    assert not Lagrangian(instance_of([*ring.tolist(), [*range(9)]], np.ones(31), np.ones(30), 0.0), 10).settled(1e-9)


@pytest.mark.parametrize("slack", [0.0, 6.0])
@pytest.mark.parametrize("style", [Style(), Style(1, 10, 3, 100)])
def test_the_search_keeps_its_books(slack, style):
    instance = instance_of(random_sets(0, 90, 60, 4), random_costs(2, 90), slack=slack)
    holds, search = dense(instance), LocalSearch(instance, np.arange(5), instance.costs.sum(), 0, style)
    state = search._state
    for _ in range(30):
        search.run(5000)
        held, penalties = search.current, state.elements["penalty"]
        counts = holds[held].sum(axis=0)
        scores = holds @ (penalties * (counts == 0))
        scores[held] = holds[held] @ (penalties * (counts == 1))
        assert (state.scores == scores).all()
        assert sorted(state.uncovered[: state.tally["uncovered"][0]]) == np.flatnonzero(counts == 0).tolist()
        assert state.heap["key"][0] == (scores[held] / state.costs[held]).min()
    assert search.covers > 1
    assert (~holds[search.best].any(axis=0)).sum() <= slack


@pytest.mark.parametrize("seed", range(15))
def test_unit_covers_are_found_or_refuted(seed):
    sets = random_sets(seed, size=2 + seed % 4)
    instance, k = instance_of(sets, np.ones(40)), round(optimal_cost(sets, np.ones(40)))
    holds, (indptr, indices) = dense(instance), instance.rows
    backward = np.concatenate([row[::-1] for row in np.split(indices, indptr[1:-1])])
    linear = optimize.linprog(np.ones(40), -1.0 * holds.T, -np.ones(30)).fun

    def ask(k):
        return UnitCover(indptr, backward, 30, k, np.arange(seed), seed)

    found = ask(k).search(1e6)
    assert len(found) == k
    assert holds[found].any(axis=0).all()
    assert ask(k).refute(1e7) is None
    assert ask(k - 1).search(1e5) is None
    below = int(linear - 0.02)
    duals = ask(below).refute(1e7)
    assert duals.sum() > below
    assert (holds @ duals <= 1).all()


def test_an_element_in_no_row_is_refuted():
    question = UnitCover(*instance_of([[0], [1]], [1, 1]).rows, 3, 2, np.arange(2))
    assert question.search(1e4) is None
    assert question.refute(1e4).tolist() == [0, 0, 3]
