"""Recheck an answer and its bound against the input, in plain numpy, without the solvers' greedy, bounds or search.

It shares with them the readers, the rounding rules, and the code for shortest paths and for the sets within a radius.

An answer's `constraints` are checked first, and make the `rules` for any answer. Then the function of the problem's
name, in `covering` or `location`, checks the rest, and the bound under those rules.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from raycover.base.errors import InputError
from raycover.base.numerics import at_most
from raycover.base.problem_table import PROBLEMS, Problem
from raycover.check import covering, location
from raycover.check.claim import Claim, VerificationError, insist
from raycover.check.constraints import CONSTRAINTS, checked_rules
from raycover.check.inputs import input_of
from raycover.model.distances import Distances
from raycover.model.set_system import SetSystem
from raycover.report.results import Result
from raycover.report.saved import load
from raycover.report.words import counted, number

__all__ = ["Verdict", "VerificationError", "verify"]


@dataclass(frozen=True)
class Verdict:
    """What `verify` found to hold: the objective and the bound in `figures`, for the problem that `terms` states.

    That bound is what the duals prove. If the answer has a tighter one from branch and bound, it is `unchecked_bound`.
    """

    problem: str
    picks: int
    figures: dict[str, float]
    terms: dict[str, object]
    unchecked_bound: float | None = None

    def __str__(self) -> str:
        figures = "".join(f", {name.replace('_', ' ')} {number(value)}" for name, value in self.figures.items())
        terms = ", ".join(_in_words(name, value) for name, value in self.terms.items() if value is not False)
        title = PROBLEMS[self.problem].title
        if terms:
            title += f" ({terms})"
        text = f"{title} verified: {counted(self.picks, 'pick')}{figures}"
        if self.unchecked_bound is None:
            return text
        return f"{text}. The answer's bound of {number(self.unchecked_bound)} rests on HiGHS and was not rechecked"


def verify(
    instance: object, answer: object, *, costs: object = None, weights: object = None, opening_costs: object = None
) -> Verdict:
    """Recheck an answer's feasibility, constraints, objective, gains, assignment and bound against the input.

    Returns a Verdict with the figures that hold, or raises a VerificationError that names the first fault. Of a bound
    that rests on branch and bound it rechecks the part that the duals prove, and the Verdict says so.

    Parameters
    ----------
    instance : sets, distances or path
        The input as the solver took it. A file is read with the input flags that a saved answer records.
    answer : result, dict or path
        A result, its `to_dict()`, or that as a JSON file.
    costs, weights, opening_costs : number, sequence or mapping by label, optional
        Those that were arguments of the solve. A result object remembers them, for an input that has none of its own.

    Examples
    --------
    >>> from raycover import set_cover
    >>> sets = {"a": [1, 2], "b": [2, 3], "c": [3]}
    >>> print(verify(sets, set_cover(sets)))
    Set cover verified: 2 picks, cost 2, lower bound 2
    """
    if isinstance(instance, Result) or isinstance(answer, SetSystem | Distances):
        raise InputError("verify takes the input first, then a result or its JSON")
    saved = load(answer)
    problem = PROBLEMS[saved["problem"]]
    if costs is not None and opening_costs is not None:
        raise InputError("give costs or opening_costs, not both")
    details = answer.details if isinstance(answer, Result) else None
    given = input_of(instance, saved, opening_costs if costs is None else costs, weights, details)
    claim = Claim(saved, given.picks, given.targets)
    check = getattr(covering if problem.takes == "sets" else location, problem.name)
    with np.errstate(over="ignore", invalid="ignore"):  # absurd duals end in a bound that is refused
        check(given, claim, checked_rules(problem, given, claim))
    return _verdict(problem, claim)


def _verdict(problem: Problem, claim: Claim) -> Verdict:
    figures = {name: claim.number(name) for name in problem.figures[:2]}
    unchecked = None
    if claim.branched:
        _check_branched_bound(problem, claim)
        bound = problem.figures[1]
        unchecked = figures[bound]
        figures[bound] = claim.number("dual_bound")
    return Verdict(problem.name, len(claim.chosen), figures, dict(claim.terms), unchecked)


def _check_branched_bound(problem: Problem, claim: Claim) -> None:
    """All that can be checked of it: that it lies between the objective and what the duals prove."""
    insist("exact" in problem.options, f"{problem.title} has no proof by branch and bound")
    objective, bound = problem.figures[:2]
    said = claim.number(bound)
    low = claim.number(objective if problem.maximises else "dual_bound")
    high = claim.number("dual_bound" if problem.maximises else objective)
    is_between = at_most(low, said) and at_most(said, high)
    insist(is_between, f"{bound} is given as {said:,.16g}, which is not between {low:,.16g} and {high:,.16g}")


def _in_words(name: str, term: object) -> str:
    by = {constraint.terms[0]: constraint.by for constraint in CONSTRAINTS}.get(name)
    if term is True:
        return name
    if by and isinstance(term, Mapping | list):
        return f"{name} by {by}"
    if isinstance(term, list):
        return f"{name} {len(term):,}"
    return f"{name} {number(term) if isinstance(term, int | float) else term}"
