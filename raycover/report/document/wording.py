"""The question that a result answers, and the answer, in sentences."""

import math

from raycover.model.details import Answer
from raycover.report import summary
from raycover.report.geo import unit_of
from raycover.report.service import Service, nouns
from raycover.report.words import counted, number, percent, rounded, with_unit


def question(result: Answer) -> str:
    details = result.details
    pick, target = nouns(details)
    existing = len(result.terms.get("existing", ()))
    picks = _which(result, f"new {pick}" if existing else pick)
    everyone = f"the {counted(len(details.targets), target)}"
    whom = everyone if details.weights is None else f"the weight of {everyone}"
    how = summary.within(details) + summary.how_often(result)
    aims = {
        "set_cover": f"cover {_enough(result, everyone, whom)}{how}, {_cheaply(result)}",
        "max_cover": f"cover the most of {whom}{how}",
        "min_sum_cover": f"cover {everyone}{how} soonest, and in what order",
        "k_center": f"keep the farthest of {everyone} nearest",
        "p_median": f"keep {everyone} nearest on average",
        "facility_location": f"serve {everyone} at the least cost of opening and travel",
    }
    if result.problem not in aims:
        return f"How well would {counted(len(details.ids), pick)} serve {everyone}{how}?"
    beside = f"Beside the {counted(existing, f'existing {pick}')}, which" if existing else "Which"
    return f"{beside} {picks} would {aims[result.problem]}?"


def _which(result: Answer, noun: str) -> str:
    k = result.terms.get("k")
    picks = f"{noun}s" if k is None else counted(2 * k if result.terms.get("double") else k, noun)
    return f"{picks}, on a budget of {number(result.terms['budget'])}," if "budget" in result.terms else picks


def _enough(result: Answer, everyone: str, whom: str) -> str:
    share = result.terms.get("coverage", 1)
    return f"all of {everyone}" if share == 1 else f"{100 * share:.10g}% of {whom}"


def _cheaply(result: Answer) -> str:
    costs = result.details.costs
    is_priced = costs is not None and len(set(costs[costs > 0].tolist())) > 1
    return "at the least cost" if is_priced else "with as few as can be"


def answer(result: Answer, plan: Service, today: Service | None) -> str:
    details = result.details
    pick, target = nouns(details)
    sentences = []
    if today is not None:
        added = len(details.ids) - len(today.details.ids)
        sentences.append(f"The plan adds {counted(added, pick)} to the {len(today.details.ids):,} of today.")
    elif result.figures:
        sentences.append(f"The plan has {counted(len(details.ids), pick)}.")
    if plan.lengths is None or details.radius is not None or not plan.is_served.all():
        whole = f"the {target}s" if plan.weights is None else "the weight"
        before = "" if today is None else f", against {percent(today.share)} today"
        sentences.append(f"It covers {percent(plan.share)} of {whole}{summary.within(details)}{before}.")
    if plan.lengths is not None and not math.isnan(plan.mean_distance):
        unit = unit_of(details.distances)
        is_comparable = today is not None and today.max_distance < math.inf
        before = f", against {with_unit(rounded(today.mean_distance), unit)} today" if today and is_comparable else ""
        sentences.append(f"The mean distance to a site is {with_unit(rounded(plan.mean_distance), unit)}{before}.")
    return " ".join(sentences)
