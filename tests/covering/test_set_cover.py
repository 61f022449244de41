import csv
import math
import pickle

import numpy as np
import pytest
from instances import covered, optimal_cost, random_costs, random_sets, regular
from scipy import sparse

import raycover as rc


@pytest.mark.parametrize("seed", range(30))
def test_cost_is_within_the_guarantee_and_the_bound_is_true(seed):
    sets, costs = random_sets(seed), random_costs(seed, 40)
    best = optimal_cost(sets, costs)
    plain = rc.set_cover(sets, costs, refine=False, epsilon=[0.01, 0.1, 0.19][seed % 3])
    refined = rc.set_cover(sets, costs, epsilon=[0.01, 0.1, 0.19][seed % 3])
    assert refined.cost <= plain.cost <= plain.guarantee * best
    for result in (plain, refined):
        assert covered(sets, result.chosen) == set(range(30))
        assert result.cost == pytest.approx(costs[result.chosen].sum())
        assert result.lower_bound <= best * (1 + 1e-12)
        assert min(result.gains) > 0 and sum(result.gains) == 30
        assert all(element in sets[result.assignment[element]] for element in range(30))
        rc.verify(rc.SetSystem(sets, costs), result)
    for label in refined.chosen:
        assert len(covered(sets, set(refined.chosen) - {label})) < 30


@pytest.mark.parametrize("seed", range(10))
def test_every_pick_is_nearly_the_greedy_one(seed):
    sets = [set(members) for members in random_sets(seed, 200, 400, 30)]
    costs, left = np.random.default_rng(seed).uniform(1, 3, 200), set(range(400))
    for label in rc.set_cover(sets, costs, refine=False, epsilon=0.02).chosen:
        utilities = [len(members & left) / cost for members, cost in zip(sets, costs, strict=True)]
        assert utilities[label] >= 0.9 * max(utilities)
        left -= sets[label]


@pytest.mark.parametrize("seed", range(60))
def test_constraints_in_any_combination(seed):
    rng = np.random.default_rng(seed)
    sets, costs = random_sets(seed, 25, 20, 4), random_costs(seed % 4, 25)
    named = rng.permutation(25).tolist()
    terms = {"require": named[: rng.integers(3)], "forbid": named[3 : 3 + rng.integers(5)]}
    coverage = [None, 0.3, 0.75, 0.95][rng.integers(4)]
    weights = rng.integers(0, 9, 20).astype(float) if rng.random() < 0.5 else None
    need = coverage and (math.ceil(coverage * 20 - 1e-9) if weights is None else coverage * weights.sum())
    best = optimal_cost(sets, costs, need=need, weights=weights, **terms)
    system = rc.SetSystem(sets, costs, weights=weights)
    for refine in (False, True):
        if best is None:
            with pytest.raises(rc.InfeasibleError):
                rc.set_cover(system, coverage=coverage, refine=refine, **terms)
            continue
        result = rc.set_cover(system, coverage=coverage, refine=refine, **terms)
        held = sorted(covered(sets, result.chosen))
        assert (len(held) if weights is None or need is None else weights[held].sum()) >= (need or 20) - 1e-9
        assert result.chosen[: len(terms["require"])] == terms["require"]
        assert not set(result.chosen) & set(terms["forbid"])
        assert result.lower_bound <= best + 1e-9 and result.cost <= result.guarantee * best + 1e-9
        rc.verify(system, result)


def test_a_partial_cover_does_not_pay_for_a_huge_last_set():
    result = rc.set_cover([range(10_000), [0], [1]], [1000, 1, 1], coverage=0.0002, refine=False)
    assert sorted(result.chosen) == [1, 2]


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1.0, 1e290])
def test_prebucket_keeps_the_buckets_few_at_any_scale(scale):
    costs = np.append(10.0 ** np.linspace(-300, 300, 2000), scale)
    sets = [[element % 500] for element in range(2000)] + [[500]]
    result = rc.set_cover(sets, costs, refine=False)
    best = costs[:500].sum() + scale
    assert best <= result.cost * (1 + 1e-12) <= 1.02 * best
    assert result.stats.buckets < 50 and len(result.chosen) == 501


def test_work_for_each_membership_stays_flat():
    small, large = (regular(0, n, priced=True) for n in (40_000, 400_000))
    each = [rc.set_cover(system, refine=False).stats.work / system.n_memberships for system in (small, large)]
    assert 1 < each[1] < 1.15 * each[0]


def test_odd_input_simply_works():
    assert rc.set_cover([]).chosen == rc.set_cover([[], []]).chosen == []
    assert rc.set_cover({}, coverage=0.5).cost == 0
    result = rc.set_cover({"none": [], "free": [1, 1], "also": [1], "paid": [1, 2]}, [0, 0, 0, 5])
    assert (result.chosen, result.cost, result.gap) == (["paid"], 5, 0)
    assert rc.set_cover([[0], [1], [0, 1]], [0, 0, 0]).cost == 0
    assert rc.set_cover([[0], [1], [0, 1]], [16, 24, 32]).cost == 32
    assert rc.set_cover([[0, 1], [2], [0]], [1, 1e3, 5], epsilon=1e-15, refine=False).chosen == [0, 1]


def test_the_callers_arrays_stay_as_they_were():
    matrix = sparse.csr_array(([1, 1, 0, 1, 1], [2, 0, 1, 1, 1], [0, 3, 5]), shape=(2, 3))
    costs = np.array([2.0, 1.0])
    before = pickle.dumps((matrix.data, matrix.indices, matrix.indptr, costs))
    result = rc.set_cover(matrix, costs)
    assert pickle.dumps((matrix.data, matrix.indices, matrix.indptr, costs)) == before
    costs[0], matrix.indices[0] = 9, 1
    assert pickle.loads(pickle.dumps(result)).assignment == {0: 0, 1: 1, 2: 0}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": [1, -2]}, "cost of set 'b' is negative"),
        ({"costs": [math.nan, 1]}, "cost of set 'a' is NaN"),
        ({"costs": [1]}, "1 costs for 2 sets"),
        ({"costs": {"a": 1}}, "no cost is given for set 'b'"),
        ({"epsilon": 0.2}, "epsilon"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": math.nan}, "epsilon"),
        ({"processors": 0}, "processors"),
        ({"coverage": 95}, "coverage"),
        ({"require": ["z"]}, "'z'"),
        ({"require": ["a"], "forbid": ["a"]}, "both required and forbidden"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.set_cover({"a": [1], "b": [2]}, **options)


def test_uncoverable_elements_are_named():
    with pytest.raises(rc.InfeasibleError, match="elements 'x', 'z'"):
        rc.set_cover(rc.SetSystem([["y"]], elements="xyz"))
    with pytest.raises(rc.InfeasibleError, match=r"no allowed set covers element 2$"):
        rc.set_cover([[1], [2]], forbid=[1])


def test_library_use_is_silent(capfd):
    rc.set_cover(random_sets(0))
    assert capfd.readouterr() == ("", "")


def test_every_orlib_file_gives_a_valid_cover(data):
    with (data / "best_known.csv").open() as table:
        known = {row["file"]: float(row["value"]) for row in csv.DictReader(table) if row["problem"] == "set_cover"}
    files = [*(data / "orlib-scp").iterdir(), *(data / "orlib-rail").iterdir()]
    assert files
    for path in files:
        system = rc.read_sets(path)
        result = rc.set_cover(system, refine=False)
        rows = np.array(result.chosen) - 1
        matrix = sparse.csr_array((np.ones(system.n_memberships), system.indices, system.indptr))
        assert (matrix[rows].sum(axis=0) > 0).sum() == system.n_elements, path.name
        assert result.lower_bound <= known[path.name] <= system.costs[rows].sum() == result.cost, path.name
        assert result.cost <= result.guarantee * known[path.name], path.name
