"""An evaluation in words, and as JSON."""

from dataclasses import dataclass

import numpy as np

from raycover.base.labels import plain_labels
from raycover.model.details import Answer, Details
from raycover.report import summary, tables
from raycover.report.columns import Columns
from raycover.report.features import loads
from raycover.report.features.base import Line
from raycover.report.saved import plain_number
from raycover.report.service import Service, nouns
from raycover.report.words import counted, listed, number, rounded


@dataclass(kw_only=True, eq=False, repr=False)
class Scored(Answer):
    """The fields of an `Evaluation`, which says what they are."""

    problem = "evaluation"
    covered: float
    share: float
    cost: float
    mean_distance: float | None = None
    max_distance: float | None = None
    lost_if_closed: list[float]
    cost_if_closed: list[float] | None = None

    @property
    def figures(self) -> dict[str, float]:
        """None: they are an objective and its bound."""
        return {}

    @property
    def scores(self) -> dict[str, float]:
        """The single numbers that apply."""
        names = ("covered", "share", "cost", "mean_distance", "max_distance")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def headline(result: Answer) -> str:
    details = result.details
    pick, target = nouns(details)
    service = Service.of(details)
    whom = counted(len(details.targets), target)
    if not service.is_served.all():
        whom = summary.part_of_all(details, service.share)
    picks = f"{len(details.ids):,} of {counted(len(details.picks), pick)}"
    return f"Evaluation: {picks}, for {whom}{summary.within(details)}"


def figures_text(result: Answer) -> str:
    return ", ".join(f"{name}: {value}" for name, value in loads.distance_lines(Service.of(result.details)))


def rows(result: Scored) -> list[Line]:
    service = Service.of(result.details)
    lines = [
        ("covered", f"{number(service.covered)} of {number(service.demand.sum())}"),
        ("cost", number(result.cost) + _about_cost(result.details)),
        *loads.distance_lines(service),
    ]
    if result.chosen:
        lines.append(loads.load_line(service))
    if len(result.chosen) > 1:
        lines.append(("least missed", least_missed(result)))
    return [*lines, ("chosen", listed(result.chosen))]


def _about_cost(details: Details) -> str:
    if details.instance is not details.distances:
        return ""
    travel = "the sum of the distances" if details.weights is None else "weight × distance"
    return f" ({travel})" if details.costs is None else f" (opening costs and {travel})"


def least_missed(result: Scored) -> str:
    """The pick that is safest to close: by the weight that is lost, and then by the distance that is added."""
    lost = result.lost_if_closed
    added = result.cost_if_closed
    place = int(np.lexsort((lost if added is None else added, lost))[0])
    words = f"{listed([result.chosen[place]])}: closing it leaves {rounded(lost[place])} more unserved"
    if added is None or added[place] == np.inf:
        return words
    return f"{words}, and adds {rounded(added[place])} to weight × distance"


def plain_form(result: Scored) -> dict[str, object]:
    plain: dict[str, object] = {"chosen": plain_labels(result.chosen)}
    if result.details.radius is not None:
        plain["radius"] = result.details.radius
    plain |= {name: plain_number(value) for name, value in result.scores.items()}
    return plain | {"picks": records(tables.picks(result))}


def records(columns: Columns) -> list[dict[str, object]]:
    """The rows of a table, as JSON holds them."""
    cells = [plain_labels(list(map(plain_number, column))) for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
