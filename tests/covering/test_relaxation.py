"""The linear programs on the shards, through the three problems that use them, against HiGHS."""

import numpy as np
import pytest
from scipy import optimize, sparse

import raycover as rc
from raycover.base import threads
from raycover.covering import relaxation
from raycover.covering.max_cover import plan as max_cover_plan
from raycover.covering.set_cover import neighbourhood
from raycover.io.generate import WORKLOADS
from raycover.search import driver


def workload(name):
    return rc.SetSystem(*WORKLOADS[name](np.random.default_rng(0), 0.0006))


def holders(system):
    return sparse.csr_array((np.ones(system.n_memberships), system.indices, system.indptr)).T


def most_covered(system, costs, limit):
    """The LP of max cover, over the sets' shares and then the elements'."""
    n = system.n_elements
    rules = sparse.block_array([[-holders(system), sparse.eye_array(n)], [costs[None], None]])
    objective = np.append(np.zeros(system.n_sets), -np.ones(n))
    return -optimize.linprog(objective, rules, np.append(np.zeros(n), limit), bounds=(0, 1)).fun


@pytest.fixture(autouse=True)
def large(monkeypatch):
    """So little search that the passes on the shards make the answer and the bound."""
    monkeypatch.setattr(neighbourhood, "MANY_ELEMENTS", 1)
    monkeypatch.setattr(max_cover_plan, "LARGE", 1000)


@pytest.mark.parametrize("name", ["social", "corpus", "priced"])
def test_a_large_cover_is_far_cheaper_than_greedys_and_its_bound_nears_the_lp(name, monkeypatch):
    system = workload(name)
    linear = optimize.linprog(system.costs, -holders(system), -np.ones(system.n_elements)).fun
    default = rc.set_cover(system)
    monkeypatch.setattr(driver, "count", lambda: range(3))
    longer = rc.set_cover(system, time_limit=3600)
    rc.verify(system, longer)
    assert longer.cost <= default.cost < 0.97 * rc.set_cover(system, refine=False).cost
    assert default.lower_bound > 0.8 * linear and 0.95 * linear < longer.lower_bound < linear + 1


@pytest.mark.parametrize("name", ["social", "priced"])
def test_the_bound_of_a_partial_cover_nears_its_lp(name):
    system = workload(name)
    result = rc.set_cover(system, coverage=0.9)
    rc.verify(system, result)
    assert most_covered(system, system.costs, result.lower_bound / 0.75) > 0.9 * system.n_elements


@pytest.mark.parametrize("limit", [{"k": 12}, {"budget": 12}])
def test_the_bound_of_max_cover_nears_its_lp(limit, monkeypatch):
    monkeypatch.setattr(max_cover_plan, "WIDE_GAP", 0)
    system = workload("corpus")
    result, linear = rc.max_cover(system, **limit), most_covered(system, system.costs, 12)
    rc.verify(system, result)
    assert result.covered <= result.upper_bound <= 1.05 * linear


def test_layers_halve_the_gap_of_min_sum_and_verify_needs_them():
    system = workload("social")
    saved = (result := rc.min_sum_cover(system)).to_dict()
    assert result.gap < rc.min_sum_cover(system, refine=False).gap / 2
    rc.verify(system, saved)
    with pytest.raises(rc.VerificationError, match="prove only"):
        rc.verify(system, saved | {"more_duals": []})


def test_one_answer_on_any_shards_and_threads_with_common_elements_left_out(clusters, monkeypatch):
    made, restrict = [], relaxation.Program.on
    monkeypatch.setattr(relaxation.Program, "on", lambda *given: made.append(1) or restrict(*given))
    monkeypatch.setattr(threads, "LEAST_WORK", 500)
    system = workload("corpus")
    for solve in rc.set_cover, rc.min_sum_cover:
        results = [solve(system, threads=1), solve(system, threads=3), solve(system, cluster=clusters(2))]
        assert len({(tuple(each.chosen), each.lower_bound) for each in results}) == 1
    assert made
