"""An answer's objective, bound and gap, each against the value that was worked out again."""

import numpy as np

from raycover.base.numerics import TOLERANCE, leeway
from raycover.check.arithmetic import Wide
from raycover.check.claim import Claim, insist


def check_figure(claim: Claim, name: str, true: float, whole: bool, share: float = TOLERANCE, hint: str = "") -> None:
    said = claim.number(name)
    holds = abs(said - true) <= leeway(min(said, true), whole, share)
    insist(holds, f"{name} is given as {said:,.16g}, but it is {true:,.16g}{hint}")


def check_lower_bound(claim: Claim, proven: Wide, whole: bool, share: float = TOLERANCE) -> None:
    name = claim.proven("lower_bound")
    said = claim.number(name)
    proven = np.minimum(proven, claim.number("cost"))
    holds = said - proven <= leeway(said, whole, share)
    insist(holds, f"{name} is given as {said:,.16g}, but the duals prove only {float(proven):,.16g}")
    check_gap(claim, claim.number("lower_bound"), claim.number("cost"))


def check_upper_bound(claim: Claim, proven: Wide, whole: bool) -> None:
    name = claim.proven("upper_bound")
    said = claim.number(name)
    proven = np.maximum(proven, claim.number("covered"))
    holds = proven - said <= leeway(said, whole)
    insist(holds, f"{name} is given as {said:,.16g}, but the duals prove only {float(proven):,.16g}")
    check_gap(claim, claim.number("covered"), claim.number("upper_bound"))


def check_gap(claim: Claim, low: float, high: float) -> None:
    if "gap" not in claim.saved:
        return
    said = claim.number("gap")
    true = (high - low) / high if high > max(low, 0) else 0.0
    holds = abs(said - true) <= (TOLERANCE if said else 0)  # a gap of 0 claims a proof
    insist(holds, f"gap is given as {said:.9g}, but it is {true:.9g}")
