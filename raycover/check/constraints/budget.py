"""`budget`: the most that the picks may cost together."""

import math

import numpy as np

from raycover.base.errors import InputError
from raycover.base.numerics import EPS, is_whole, leeway, rounding_error
from raycover.check.arithmetic import Wide, knapsack
from raycover.check.claim import Claim, insist
from raycover.check.inputs import Input
from raycover.check.rules import Rules


def check(instance: Input, claim: Claim, rules: Rules) -> None:
    budget = claim.term("budget")
    if budget is None:
        return
    costs = instance.costs
    if costs is None:
        raise InputError("the input has no costs for the budget: give verify the ones that the solve had")
    spent = math.fsum(costs[claim.chosen])
    fits = spent - budget <= leeway(budget, is_whole(costs[claim.chosen]), rounding_error())
    insist(fits, f"the picks cost {spent:,.16g}, which is over the budget")

    def most_that_fits(surplus: np.ndarray) -> Wide:
        room = max(budget - math.fsum(costs[rules.required]), 0)
        fitting = rules.free & (surplus > 0) & (costs <= room + budget * EPS)
        return knapsack(surplus[fitting], costs[fitting], Wide(room))

    rules.ceilings.append(most_that_fits)
