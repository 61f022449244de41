"""What a report holds, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raycover.base.errors import InputError
from raycover.model.details import Answer
from raycover.report import scores, summary, tables
from raycover.report.columns import Columns, numbers
from raycover.report.curve import Curve
from raycover.report.document import measures, wording
from raycover.report.document.measures import Measure
from raycover.report.features import objective, places
from raycover.report.features.base import Line
from raycover.report.geo import unit_of
from raycover.report.service import Service, nouns
from raycover.report.words import counted, percent, rounded

FARTHEST = 10  # clients that are listed where none is unserved
NO_CLAIM = "These picks were named, and not searched for. Nothing is claimed of how near they are to the best."
EXPLAINED = {  # the columns whose names do not say it all
    "gain": "Gain is what a pick covers that those above it do not, and covered is the sum so far.",
    "load": "Load is the weight, or else the number, of those that a pick serves.",
    "lost_if_closed": "Lost if closed is the part of it that no other pick could serve.",
    "cost_if_closed": "Cost if closed is the weight × distance that its closing would add.",
}


class Table(NamedTuple):
    name: str  # of its worksheet
    title: str
    note: str
    columns: Columns


@dataclass(frozen=True)
class Contents:
    result: Answer  # the plan that is shown in full
    question: str
    answer: str
    proof: str
    plans: list[str]  # the names of those that are set side by side
    measures: list[Measure]
    picks: Table
    unserved: Table
    particulars: list[Line]
    unit: str
    curve: Curve | None = None


def of_answer(result: Answer) -> Contents:
    if result.problem == "manis":
        raise InputError("a MaNIS is no cover, so it has no report: write its picks as a table")
    plan = Service.of(result.details)
    existing = len(result.terms.get("existing", ()))
    today = plan.of_first(existing) if existing else None
    lines = scores.rows(result) if isinstance(result, scores.Scored) else summary.rows(result)
    description = result.details.instance.description
    return Contents(
        result=result,
        question=wording.question(result),
        answer=wording.answer(result, plan, today),
        proof=objective.in_plain_words(result) if result.figures else NO_CLAIM,
        plans=["plan"] if today is None else ["today", "plan"],
        measures=measures.of_services([plan] if today is None else [today, plan]),
        picks=_picks(result),
        unserved=_unserved(result, plan),
        particulars=[*lines, ("input", description)] if description else lines,
        unit=unit_of(result.details.distances),
    )


def of_plans(names: list[str], plans: Sequence[scores.Scored]) -> Contents:
    last = of_answer(plans[-1])
    _, target = nouns(plans[-1].details)
    everyone = f"the {counted(len(plans[-1].details.targets), target)}{summary.within(plans[-1].details)}"
    return replace(
        last,
        question=f"How well would each of {counted(len(plans), 'plan')} serve {everyone}?",
        answer=f"The last, {names[-1]}, is shown in full. {last.answer}",
        plans=names,
        measures=measures.of_plans(plans),
    )


def _picks(result: Answer) -> Table:
    """The new ones come first."""
    columns = tables.picks(result)
    existing = len(result.terms.get("existing", ()))
    columns = {name: cells[existing:] + cells[:existing] for name, cells in columns.items()}
    order_matters = result.problem == "min_sum_cover" or objective.is_whole_order(result)
    spare = ["weight"] if order_matters else ["weight", "rank", "covered"]
    if "load" in columns and not order_matters:
        spare.append("gain")
    if result.problem != "set_cover" and set(columns.get("cost", ())) <= {0, 1}:
        spare.append("cost")
    columns = {name: cells for name, cells in columns.items() if name not in spare}
    note = " ".join(sentence for name, sentence in EXPLAINED.items() if name in columns)
    title = f"{nouns(result.details)[0].capitalize()}s"
    return Table(title, title, note, columns)


def _unserved(result: Answer, plan: Service) -> Table:
    """The largest first. Where all are served, the farthest from their sites stand in for them."""
    _, target = nouns(result.details)
    ids = np.flatnonzero(~plan.is_served)
    if len(ids):
        ids = ids[np.argsort(-plan.demand[ids], kind="stable")]
        note = f"Left out: {counted(len(ids), target)}"
        if plan.weights is not None:
            weight = plan.demand[ids].sum()
            note += f", of weight {rounded(weight)} ({percent(1 - plan.share)} of all), the largest first"
        return Table("Unserved", "Who is left unserved", f"{note}.", _rows(plan, ids))
    if plan.lengths is None:
        return Table("Unserved", "Who is left unserved", f"No {target} is left out.", {})
    farthest = np.argsort(-plan.distances, kind="stable")[:FARTHEST]
    return Table("Unserved", "Who is left unserved", "Nobody. These have the farthest to go.", _rows(plan, farthest))


def _rows(plan: Service, ids: np.ndarray) -> Columns:
    details = plan.details
    columns: Columns = {nouns(details)[1]: details.targets.take(ids)}
    if plan.weights is not None:
        columns["weight"] = numbers(plan.weights[ids])
    rows = plan.first_rows[ids]
    if plan.lengths is not None:
        sites = np.where(plan.places[rows] >= 0, np.append(details.ids, -1)[plan.places[rows]], details.nearest[0][ids])
        labels = iter(details.picks.take(sites[sites >= 0]))
        name = "site" if plan.is_served.all() else "nearest_site"
        columns[name] = [next(labels) if site >= 0 else None for site in sites.tolist()]
        columns["distance"] = numbers(plan.lengths[rows], sites < 0)
    return columns | places.assignment(Service(details, ids, plan.places[rows], None))
