"""`k`: the most picks that an answer may have, or with `double` half of that."""

import numpy as np

from raycover.check.arithmetic import Wide, total
from raycover.check.claim import Claim, insist
from raycover.check.inputs import Input
from raycover.check.rules import Rules
from raycover.check.sets import Sets


def check(instance: Input, claim: Claim, rules: Rules) -> None:
    k = claim.term("k")
    if k is None:
        k = instance.k
    if k is None:
        insist(isinstance(instance, Sets), "neither the answer nor the input says what k is")
        return
    most = 2 * k if claim.terms.get("double") is True else k
    chosen = f"{len(claim.chosen):,} {claim.picks.noun}s are chosen"
    insist(len(claim.chosen) <= most, f"{chosen}, but k is {k:,g}, so at most {most:,g} may be")

    def largest(surplus: np.ndarray) -> Wide:
        descending = np.sort(surplus[rules.free & (surplus > 0)])[::-1]
        return total(descending[: int(min(most - len(rules.required), len(descending)))])

    rules.ceilings.append(largest)
