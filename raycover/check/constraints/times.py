"""`times`: how many picks must hold an element before it counts as covered."""

from collections.abc import Mapping

import numpy as np

from raycover.check.claim import Claim, finite
from raycover.check.inputs import Input
from raycover.check.rules import Rules


def check(instance: Input, claim: Claim, rules: Rules) -> None:
    """Whether enough elements are covered so often is for `coverage` to say, or else for the problem."""
    if "times" not in claim.terms:
        return
    term = claim.terms["times"]
    if isinstance(term, Mapping | list):
        times = claim.targets.numbers(term, "times", missing=-1)
    else:
        times = np.full(len(claim.targets), finite(term, "times"))
    claim.targets.refuse(np.flatnonzero((times < 0) | (times % 1 != 0)), "times gives no whole number for {}")
    rules.times = times
