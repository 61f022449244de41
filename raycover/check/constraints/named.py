"""`require` and `forbid`: picks that an answer must hold, and picks that it must not."""

import numpy as np

from raycover.check.claim import Claim
from raycover.check.inputs import Input
from raycover.check.rules import Rules


def check(instance: Input, claim: Claim, rules: Rules) -> None:
    required = claim.picks.distinct(claim.terms.get("require", []), "require")
    forbidden = claim.picks.distinct(claim.terms.get("forbid", []), "forbid")
    claim.picks.refuse(np.setdiff1d(required, claim.chosen), "{} is required, but not chosen")
    claim.picks.refuse(np.intersect1d(forbidden, claim.chosen), "{} is forbidden, but chosen")
    rules.required = required
    rules.free[required] = False
    rules.free[forbidden] = False
