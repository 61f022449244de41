"""`evaluate` against the definitions, for which each pick is closed in turn."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import raycover as rc

SETS = {"a": [1, 2, 3], "b": [3, 4], "c": [4, 5]}


def distances_of(kind, rng):
    if kind == "matrix":
        return rc.Distances(np.where(rng.random((12, 30)) < 0.3, np.inf, rng.integers(0, 9, (12, 30))))
    if kind == "sparse":
        return rc.Distances(sparse.csr_array(rng.integers(0, 9, (12, 30)) * (rng.random((12, 30)) < 0.6)))
    if kind == "graph":
        graph = nx.gnm_random_graph(30, 70, seed=int(rng.integers(99)), directed=True)
        return rc.Distances.from_graph(graph, weight=None, candidates=range(12))
    axes = 20 if kind == "vectors" else 2
    return rc.Distances.from_points(rng.integers(0, 6, (30, axes)), rng.integers(0, 6, (12, axes)))


@pytest.mark.parametrize("kind", ["matrix", "sparse", "graph", "points", "vectors"])
@pytest.mark.parametrize("count", [0, 1, 2, 5, 12])
def test_sites_by_the_definitions(kind, count):
    rng = np.random.default_rng(count)
    distances = distances_of(kind, rng)
    matrix = distances.to_numpy()
    weights = rng.integers(0, 5, 30)
    chosen = rng.permutation(12)[:count].tolist()
    nearest = matrix[chosen].min(axis=0, initial=np.inf)
    without = [matrix[[x for x in chosen if x != site]].min(axis=0, initial=np.inf) for site in chosen]
    counts = (weights > 0) & (nearest < np.inf)
    radius = 1.01 * np.quantile(matrix[matrix < np.inf], 0.2)
    for found, reach in [
        (rc.evaluate(distances, chosen, weights=weights), 1e99),
        (rc.evaluate(distances, chosen, radius, weights), radius),
        (rc.evaluate(distances.within(radius), chosen, weights=weights), radius),
    ]:
        covered = weights @ (nearest <= reach)
        assert (found.covered, found.share) == (covered, covered / weights.sum())
        assert found.max_distance == pytest.approx(nearest.max())
        if count:
            assert found.mean_distance == pytest.approx(np.average(nearest[counts], weights=weights[counts]))
        frame = found.to_frame()
        assert frame["lost_if_closed"].tolist() == [covered - weights @ (each <= reach) for each in without]
        added = [weights[counts] @ (each[counts] - nearest[counts]) for each in without]
        assert frame["cost_if_closed"].tolist() == pytest.approx(added)
        owners = matrix[chosen].argmin(axis=0) if count else []
        assert frame["load"].tolist() == [weights @ ((owners == at) & (nearest <= reach)) for at in range(count)]
        assert "optim" not in str(found) + repr(found) + json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize("seed", range(10))
def test_sets_by_the_definitions(seed):
    rng = np.random.default_rng(seed)
    holds = rng.random((9, 25)) < 0.25
    costs = rng.integers(1, 9, 9)
    weights = rng.integers(0, 9, 25)
    chosen = rng.permutation(9)[:seed].tolist()
    found = rc.evaluate(rc.SetSystem(holds, costs, weights=weights), chosen)
    covered = weights @ holds[chosen].any(axis=0)
    assert found.scores == {"covered": covered, "share": covered / weights.sum(), "cost": costs[chosen].sum()}
    lost = [covered - weights @ holds[[x for x in chosen if x != pick]].any(axis=0) for pick in chosen]
    frame = found.to_frame()
    assert (frame["set"].tolist(), frame["lost_if_closed"].tolist(), frame["load"].sum()) == (chosen, lost, covered)


def test_a_result_scores_what_its_solver_said():
    points = np.random.default_rng(0).random((40, 2))
    towns = rc.Distances.from_points(points, weights=range(40))
    priced = rc.Distances.from_points(points, opening_costs=0.5)
    for instance, result, name, score in [
        (towns, rc.p_median(towns, 4), "cost", "cost"),
        (towns, rc.k_center(towns, 4), "radius", "max_distance"),
        (priced, rc.facility_location(priced), "cost", "cost"),
        (towns.within(0.2), rc.max_cover(towns.within(0.2), 3), "covered", "covered"),
        (priced.within(0.2), rc.set_cover(priced.within(0.2)), "cost", "cost"),
    ]:
        found = rc.evaluate(instance, result)
        assert getattr(found, score) == pytest.approx(getattr(result, name))
        assert pickle.loads(pickle.dumps(found)).assignment == result.assignment


def test_plans_side_by_side():
    plans = rc.evaluate(SETS, {"today": ["b"], "plan": rc.set_cover(SETS)})
    wanted = {"plan": ["today", "plan"], "picks": [1, 2], "covered": [2, 5], "share": [0.4, 1], "cost": [1, 2]}
    assert plans.to_frame().to_dict("list") == wanted
    assert plans["plan"].chosen == ["a", "c"]
    assert ["share", "covered", "40%", "100%"] in [line.split() for line in str(plans).splitlines()]


def test_the_summary_names_the_pick_that_is_missed_least():
    assert "least missed b: closing it leaves 0 more unserved" in str(rc.evaluate(SETS, ["a", "b", "c"]))


def test_bare_inputs():
    assert rc.evaluate(np.array([[0, 4, 9], [4, 0, 5]]), [1]).cost == 9
    assert rc.evaluate(np.array([[0, 1, 1], [1, 0, 0]]), [0]).covered == 2
    assert rc.evaluate([[1, 2, 3], [4]], [0]).share == 0.75
    assert rc.evaluate(pd.DataFrame({"test": ["a", "a", "b"], "line": [1, 2, 2]}), "b").share == 0.5
    assert rc.evaluate([[0, 4], [4, 0]], [0], radius=1).share == 0.5


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (([[0, 4], [4, 0]], [0]), "sets or distances"),
        ((SETS, ["z"]), "there is no set.*'z'"),
        ((SETS, ["a"], 3), "a radius goes with distances"),
        ((rc.Distances([[0, 4]]).within(1), [0], 2), "made within 1"),
        ((SETS, {}), "no plan"),
    ],
)
def test_what_is_refused(arguments, fault):
    with pytest.raises(rc.InputError, match=fault):
        rc.evaluate(*arguments)


def test_it_is_no_answer_to_verify():
    with pytest.raises(rc.InputError, match="no bound"):
        rc.verify(SETS, rc.evaluate(SETS, ["a"]))
