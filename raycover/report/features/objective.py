"""The objective, its bound, and what is proved of them."""

import math

from raycover.base.problem_table import PROBLEMS
from raycover.model.details import Answer
from raycover.report.features.base import Feature, Line
from raycover.report.geo import unit_of
from raycover.report.words import number, percent, with_unit

# Up to these, branch and bound is worth a try
SMALL_GAP = 0.05
FEW_PAIRS = 1_000_000

WHOLE_ORDER = "the bound and the gap are those of the whole order: its first k picks need not be the best k"
PLAIN_WORDS = {  # by objective: what a better plan would do, the same before a number, and what this one does
    "cost": ("costs less", "costs less than", "costs"),
    "covered": ("covers more", "covers more than", "covers"),
    "radius": ("has a shorter worst distance", "has a worst distance below", "has"),
}


def is_whole_order(result: Answer) -> bool:
    """Whether it is a max cover with no limit. That covers all it can, but says little of the best few picks."""
    return result.problem == "max_cover" and not result.terms.keys() & {"k", "budget"}


def figures(result: Answer) -> list[Line]:
    """The objective, its bound and the gap."""
    values = result.figures
    if not values:
        return []
    unit = unit_of(result.details.distances) if "radius" in values else ""
    shown = [(name.replace("_", " "), with_unit(number(values[name]), unit)) for name in list(values)[:2]]
    return [*shown, ("gap", _gap(result))]


def lines(result: Answer) -> list[Line]:
    if not result.figures:
        return []
    objective, bound, (_, gap) = figures(result)
    return [objective, bound, ("gap", gap + _about_proof(result)), ("guarantee", _guarantee(result))]


def _gap(result: Answer) -> str:
    gap = result.figures["gap"]
    if gap:
        return "under 0.01%" if gap < 1e-4 else f"{gap:.2%}"
    return "0% for the whole order only" if is_whole_order(result) else "0% (optimal)"


def _about_proof(result: Answer) -> str:
    if is_whole_order(result):
        return ": its first k picks need not be the best k, which -k (k=) looks for"
    if result.details.dual_bound is not None:
        return f", by branch and bound; the duals prove {number(result.details.dual_bound)}"
    return ", which --exact (exact=True) may close" if _may_be_closed(result) else ""


def _may_be_closed(result: Answer) -> bool:
    details = result.details
    phases = result.stats.seconds
    pairs = getattr(details.instance, "n_memberships", len(details.picks) * len(details.targets))
    is_untried = "exact" in PROBLEMS[result.problem].options and "refine" in phases and "exact" not in phases
    return is_untried and 0 < result.figures["gap"] <= SMALL_GAP and pairs <= FEW_PAIRS


def _guarantee(result: Answer) -> str:
    if result.guarantee is None:
        return f"none for this {'problem' if result.problem == 'p_median' else 'input'} (the bound still holds)"
    if is_whole_order(result):
        return f"the first k picks cover at least {percent(result.guarantee)} of what the best k do"
    if PROBLEMS[result.problem].maximises:
        return f"at least {percent(result.guarantee)} of the optimum"
    return f"at most {math.ceil(100 * result.guarantee) / 100:g} times the optimum"


def in_plain_words(result: Answer) -> str:
    """What is proved, for a reader who does not know what a bound is."""
    if is_whole_order(result):
        return f"The picks cover all that can be covered. But {WHOLE_ORDER}."
    (_, value), (_, bound), _ = figures(result)
    beats, beats_bound, does = PLAIN_WORDS[next(iter(result.figures))]
    gap = result.figures["gap"]
    if not gap:
        return f"This plan is the best possible: it is proved that no plan on the same terms {beats}."
    at_most = f"{math.ceil(10_000 * gap) / 100:g}%"
    rest = f"it falls short of the best by at most {at_most}"
    if not PROBLEMS[result.problem].maximises:
        rest = f"at most {at_most} of that could be saved"
    proved = f"It is proved that no plan on the same terms {beats_bound} {bound}."
    return f"{proved} This one {does} {value}, so {rest}. It may be the best already."


FEATURE = Feature(lines=lines)
