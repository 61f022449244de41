"""The checks of answers to the four problems on sets. docs/algorithms.md derives each bound."""

import math

import numpy as np

from raycover.base.numerics import EPS, TOLERANCE, is_whole, leeway
from raycover.check.arithmetic import Grid, Wide, doubt, knapsack, total
from raycover.check.claim import Claim, VerificationError, insist
from raycover.check.figures import check_figure, check_lower_bound, check_upper_bound
from raycover.check.rules import Rules
from raycover.check.sets import Sets


def manis(sets: Sets, claim: Claim, rules: Rules) -> None:
    """Definition 3.2, on what the required sets leave."""
    epsilon = claim.term("epsilon")
    if epsilon is None or not 0 < epsilon < 0.2:
        raise VerificationError(f"epsilon is {epsilon}, not between 0 and 0.2")
    _check_required_first(claim, rules)
    count = len(claim.chosen)
    first = sets.first_places(claim.chosen)
    degrees = sets.sums(first >= len(rules.required))

    new = np.bincount(first, minlength=count + 1)[:count]
    overlaps = (new < (1 - 4 * epsilon) * degrees[claim.chosen] * (1 - TOLERANCE)) | (new == 0)
    fault = "not nearly independent: {} overlaps the earlier sets too much"
    sets.picks.refuse(claim.chosen[overlaps & rules.free[claim.chosen]], fault)

    left = sets.sums(first == count)
    is_untouched = (left > 0) & (left >= (1 - epsilon) * degrees * (1 + 4 * EPS))
    sets.picks.refuse(np.flatnonzero(rules.free & is_untouched), "not maximal: {} could be added")


def set_cover(sets: Sets, claim: Claim, rules: Rules) -> None:
    if rules.spare is None:
        _check_all_covered(sets, claim, rules)
    _check_gains(sets, claim, rules)
    _check_assignment(sets, claim)
    _check_sum(claim, "cost", sets.costs[claim.chosen])

    duals = claim.duals()
    owed = duals if rules.times is None else duals.astype(Wide) * rules.times
    proven = total(owed) - doubt(total(owed))
    if rules.spare is not None:
        proven -= knapsack(owed, sets.weights, rules.spare)  # the dearest elements are left out
    proven -= rules.most_surplus(sets.sums(duals), sets.costs)
    grid = max(Grid.of([sets.costs]), Grid.of([sets.costs[rules.allowed]]))
    check_lower_bound(claim, np.maximum(grid.up(proven), math.fsum(sets.costs[rules.required])), grid.whole)


def max_cover(sets: Sets, claim: Claim, rules: Rules) -> None:
    _check_gains(sets, claim, rules)
    _check_assignment(sets, claim)
    _check_sum(claim, "covered", sets.weights[sets.covered(claim.chosen)])
    if "cost" in claim.saved:
        _check_sum(claim, "cost", sets.costs[claim.chosen])

    duals = claim.duals()
    unpaid = total(np.maximum(sets.weights - duals, 0))
    proven = unpaid + doubt(unpaid) + rules.most_surplus(sets.sums(duals))
    grid = Grid.of([sets.weights])
    check_upper_bound(claim, np.minimum(grid.down(proven), math.fsum(sets.weights)), grid.whole)


def min_sum_cover(sets: Sets, claim: Claim, rules: Rules) -> None:
    _check_all_covered(sets, claim, rules)
    _check_gains(sets, claim, rules)
    _check_assignment(sets, claim)
    _check_required_first(claim, rules)
    ranks = sets.first_places(claim.chosen) + 1
    _check_sum(claim, "cost", sets.weights, ranks)

    fixed = len(rules.required)
    certain = total(np.minimum(ranks, fixed + 1) * sets.weights)
    left = _least_left(sets, claim, rules, ranks > fixed)
    grid = Grid.of([sets.weights])
    check_lower_bound(claim, certain + total(grid.up(left)), grid.whole)


def _least_left(sets: Sets, claim: Claim, rules: Rules, is_open: np.ndarray) -> np.ndarray:
    """For each t from 1, the weight of the open elements that any t free sets leave uncovered."""
    weights = sets.weights * is_open
    whole = total(weights)
    left = np.zeros(np.count_nonzero(rules.free), Wide)
    for layer in (claim.duals(), *claim.more_duals()):
        duals = layer * is_open
        reach = np.sort(sets.sums(duals)[rules.free])[::-1].cumsum()  # the most dual mass that t sets hold
        covered = knapsack(weights, duals, reach + doubt(reach))
        left = np.maximum(whole - covered - doubt(whole), left)
    return left


def _check_all_covered(sets: Sets, claim: Claim, rules: Rules) -> None:
    lacking = np.flatnonzero(~sets.covered(claim.chosen, rules.times))
    sets.targets.refuse(lacking, "no pick covers {}" if rules.times is None else "too few picks cover {}")


def _check_gains(sets: Sets, claim: Claim, rules: Rules) -> None:
    said = claim.gains()
    if said is None:
        return
    insist(len(said) == len(claim.chosen), f"there are {len(said):,} gains for {len(claim.chosen):,} picks")
    true = sets.gains(claim.chosen, rules.times)
    whole = is_whole(sets.weights[sets.covered(claim.chosen)])
    wrong = np.flatnonzero(np.abs(said - true) > leeway(true.sum(), whole))
    if len(wrong):
        at = wrong[0]
        name = sets.picks.name(claim.chosen[[at]])
        raise VerificationError(f"the gain of {name} is given as {said[at]:,.16g}, but it is {true[at]:,.16g}")


def _check_assignment(sets: Sets, claim: Claim) -> None:
    servers = claim.assignment()
    if servers is None:
        return
    places, elements = sets.members(claim.chosen)
    is_wrong = servers >= 0
    is_wrong[elements] = True
    is_wrong[elements[servers[elements] == claim.chosen[places]]] = False
    sets.targets.refuse(np.flatnonzero(is_wrong), "the assignment does not give {} to a pick that holds it")


def _check_sum(claim: Claim, name: str, values: np.ndarray, factors: np.ndarray | int = 1) -> None:
    hint = " (were other costs or weights used?)"
    check_figure(claim, name, math.fsum(factors * values), is_whole(values), hint=hint)


def _check_required_first(claim: Claim, rules: Rules) -> None:
    leading = claim.chosen[: len(rules.required)]
    insist(np.array_equal(leading, rules.required), "the required sets do not come first, in their order")
