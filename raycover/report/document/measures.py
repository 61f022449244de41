"""The figures by which plans are set side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raycover.report.columns import heading
from raycover.report.geo import unit_of
from raycover.report.scores import Scored
from raycover.report.service import Service, nouns
from raycover.report.words import percent, rounded


class Measure(NamedTuple):
    name: str
    values: list[float]  # by plan. NaN where it has none
    is_share: bool = False

    def texts(self) -> list[str]:
        return [percent(value) if self.is_share else _text(value) for value in self.values]

    def change(self) -> str:
        """From the first plan to the last."""
        change = self.values[-1] - self.values[0]
        if not math.isfinite(change):
            return ""
        if not change:
            return "none"
        sign = "+" if change > 0 else "−"
        return f"{sign}{100 * abs(change):.1f} points" if self.is_share else sign + rounded(abs(change))


def _text(value: float) -> str:
    if math.isnan(value):
        return ""
    return "out of reach" if value == math.inf else rounded(value)


def of_services(services: Sequence[Service]) -> list[Measure]:
    details = services[0].details
    pick, target = nouns(details)
    measures = [Measure(f"{pick}s", [len(each.details.ids) for each in services])]
    if details.instance is not details.distances or details.radius is not None or not _serve_all(services):
        what = f"{target}s" if services[0].weights is None else "weight"
        measures += [
            Measure("share covered", [each.share for each in services], is_share=True),
            Measure(f"{what} covered", [each.covered for each in services]),
            Measure(f"{target}s unserved", [int(np.count_nonzero(~each.is_served)) for each in services]),
        ]
    if services[0].lengths is not None:
        unit = unit_of(details.distances)
        measures.append(Measure(heading("mean_distance", unit), [each.mean_distance for each in services]))
        measures.append(Measure(heading("max_distance", unit), [each.max_distance for each in services]))
    return [*measures, Measure("largest load", [float(each.loads.max(initial=0)) for each in services])]


def of_plans(plans: Sequence[Scored]) -> list[Measure]:
    measures = of_services([Service.of(plan.details) for plan in plans])
    return [*measures, Measure("cost", [plan.cost for plan in plans])]


def _serve_all(services: Sequence[Service]) -> bool:
    return all(each.is_served.all() for each in services)
