"""`coverage`: the share of the elements, or of their weight, that is enough to cover."""

import math

import numpy as np

from raycover.base.numerics import is_whole, leeway, required_weight
from raycover.check.arithmetic import total
from raycover.check.claim import Claim, insist
from raycover.check.inputs import Input
from raycover.check.rules import Rules
from raycover.check.sets import Sets


def check(instance: Input, claim: Claim, rules: Rules) -> None:
    share = claim.term("coverage")
    if share is None or share == 1:
        return
    assert isinstance(instance, Sets)
    insist(0 <= share < 1, f"coverage is {share}, not a share")
    weights = instance.weights
    need = required_weight(share, math.fsum(weights), whole=not instance.weighted)
    reached = math.fsum(weights[instance.covered(claim.chosen, rules.times)])
    enough = need - reached <= leeway(need, is_whole(weights))
    insist(enough, f"the picks cover {reached:,.16g}, but {need:,.16g} is asked for")
    rules.spare = np.maximum(total(weights) - need, 0)
