"""The table of constraints: no term passes unchecked, and a further row is all that a further constraint takes."""

from itertools import combinations

import numpy as np
import pytest

import raycover as rc
from raycover.check import constraints
from raycover.check.arithmetic import total
from raycover.check.claim import insist

SETS = {"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8], "d": [9]}


def max_cover(chosen, bound, **terms):
    covered = sum(len(SETS[name]) for name in chosen)
    answer = {"problem": "max_cover", "chosen": chosen, "covered": covered, "upper_bound": bound, "terms": terms}
    return {"format_version": 1, "duals": dict.fromkeys(range(1, 10), 1), **answer}


@pytest.mark.parametrize("terms", [{"capacities": 3}, {"coverage": 0.5}, {"double": True}])
def test_a_term_that_nothing_checks_is_refused(terms):
    with pytest.raises(rc.InputError, match=f"Max cover has no term '{next(iter(terms))}'"):
        rc.verify(SETS, max_cover(["a"], 9, **terms))


def test_a_further_row_checks_the_picks_and_tightens_the_bound(monkeypatch):
    def at_most_one_of(instance, claim, rules):
        rivals = claim.picks.distinct(claim.terms["rivals"], "rivals")
        insist(np.isin(rivals, claim.chosen).sum() <= 1, "two rivals are chosen")
        rules.ceilings.append(lambda surplus: total(np.delete(surplus, rivals)) + surplus[rivals].max())

    row = constraints.Constraint(("rivals",), ("max_cover",), at_most_one_of)
    monkeypatch.setattr(constraints, "CONSTRAINTS", (*constraints.CONSTRAINTS, row))
    assert "(rivals 2) verified" in str(rc.verify(SETS, max_cover(["a", "c", "d"], 6, rivals=["a", "b"])))
    assert rc.verify(SETS, max_cover(["a"], 3, rivals=["a", "b"], k=1)).picks == 1
    with pytest.raises(rc.VerificationError, match="two rivals"):
        rc.verify(SETS, max_cover(["a", "b"], 6, rivals=["a", "b"]))
    with pytest.raises(rc.VerificationError, match="prove only 6"):
        rc.verify(SETS, max_cover(["a", "c"], 5, rivals=["a", "b"]))


@pytest.mark.parametrize(("k", "budget"), [(1, 9), (4, 2), (2, 4), (2, 5)])
def test_k_and_a_budget_together_prove_the_tighter_bound_and_no_more(k, budget):
    costs = {"a": 3, "b": 2, "c": 2, "d": 1}
    choices = [list(picks) for size in range(k + 1) for picks in combinations(SETS, size)]
    affordable = [picks for picks in choices if sum(map(costs.get, picks)) <= budget]
    best = max(sum(len(SETS[name]) for name in picks) for picks in affordable)
    assert rc.verify(SETS, max_cover([], best, k=k, budget=budget), costs=costs).figures["upper_bound"] == best
    with pytest.raises(rc.VerificationError, match="upper_bound is given as"):
        rc.verify(SETS, max_cover([], best - 1, k=k, budget=budget), costs=costs)


def test_verify_leaves_its_input_as_it_was():
    sets = rc.SetSystem(SETS)
    rc.verify(sets, rc.set_cover(sets, [1, 2, 3, 4], weights=2))
    assert (sets.costs.tolist(), sets.weights) == ([1, 1, 1, 1], None)
