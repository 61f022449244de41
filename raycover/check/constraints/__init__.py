"""The constraints that `verify` knows. To add one, write its `check` in a file here, and give it a row.

A `check` reads its terms from the claim, raises if the answer breaks them, and writes into the `Rules` what they ask of
any other answer, for the bound. The rows run in order, so each sees what those above it wrote.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raycover.base.errors import InputError
from raycover.base.problem_table import PROBLEMS, Problem
from raycover.check.claim import Claim
from raycover.check.constraints import budget, count, coverage, named, times
from raycover.check.inputs import Input
from raycover.check.rules import Rules


class Constraint(NamedTuple):
    terms: tuple[str, ...]
    problems: tuple[str, ...]
    check: Callable[[Input, Claim, Rules], None]  # called whether or not the answer has the terms
    by: str = ""  # what its term goes by, where that can be a number for each


CONSTRAINTS = (
    Constraint(("require", "forbid"), tuple(PROBLEMS), named.check),
    Constraint(("k",), ("max_cover", "p_median"), count.check),
    Constraint(("k", "double"), ("k_center",), count.check),
    Constraint(("budget",), ("max_cover",), budget.check),
    Constraint(("times",), ("set_cover",), times.check, by="element"),
    Constraint(("coverage",), ("set_cover",), coverage.check),
)
# No constraints: the last defines a MaNIS, and the others make the input.
OTHER_TERMS = ("radius", "similarity", "least_similarity", "epsilon")


def checked_rules(problem: Problem, instance: Input, claim: Claim) -> Rules:
    """The rules that the answer's terms make, after checking that it keeps them."""
    own = [constraint for constraint in CONSTRAINTS if problem.name in constraint.problems]
    known = {term for constraint in own for term in constraint.terms}.union(OTHER_TERMS)
    for name, value in claim.terms.items():
        if name not in known and value is not None:  # or the verdict would name a term that nothing has checked
            raise InputError(f"{problem.title} has no term {name!r} here: the answer may need a newer raycover")
    rules = Rules(free=np.ones(len(claim.picks), bool))
    for constraint in own:
        constraint.check(instance, claim, rules)
    return rules
