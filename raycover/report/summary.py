"""An answer in a few lines: for a terminal, a notebook and `repr`. The features give most of the lines."""

import html
import math
from collections.abc import Mapping, Sequence

from raycover.base.problem_table import PROBLEMS
from raycover.model.details import Answer, Details
from raycover.model.stats import Stats
from raycover.report.features import FEATURES, objective
from raycover.report.features.base import Line
from raycover.report.service import Service, nouns
from raycover.report.words import SHOWN, counted, listed, number, percent, told_apart, with_unit


def headline(result: Answer) -> str:
    details = result.details
    problem = PROBLEMS[result.problem]
    pick, target = nouns(details)
    picks = f"{len(details.ids):,} of {counted(len(details.picks), pick)}"
    if not problem.figures:
        return f"{problem.title}: {picks}, nearly independent and maximal"
    whom = counted(len(details.targets), target)
    if problem.maximises or result.terms.get("coverage", 1) < 1:
        whom = part_of_all(details, _share(result))
    return f"{problem.title}: {picks}, for {whom}{within(details)}{how_often(result)}"


def _share(result: Answer) -> float:
    """Where they can, the gains tell it: that spares finding who serves whom."""
    if result.details.times is not None:
        return Service.of(result.details).share
    total = result.details.demand.sum()
    return math.fsum(getattr(result, "gains", ())) / total if total else 1.0


def part_of_all(details: Details, share: float) -> str:
    everyone = counted(len(details.targets), nouns(details)[1])
    part = percent(share) if details.demand.any() else "all"
    return f"{part} of {everyone}" if details.weights is None else f"{part} of the weight of {everyone}"


def within(details: Details) -> str:
    if details.radius is None:
        return ""
    unit = None if details.distances is None else details.distances.unit
    return f" within {with_unit(number(details.radius), unit)}"


def how_often(result: Answer) -> str:
    times = result.terms.get("times")
    if times is None:
        return ""
    return f", {times:,} times each" if isinstance(times, int) else ", each as often as asked"


def rows(result: Answer) -> list[Line]:
    """The summary below the headline."""
    lines = [line for feature in FEATURES if feature.lines is not None for line in feature.lines(result)]
    return [*lines, ("chosen", listed(result.chosen)), ("solved", effort(result.stats))]


def figures_text(result: Answer) -> str:
    """The objective, its bound and the gap in one line, for a picture."""
    return ", ".join(f"{name} {value}" for name, value in objective.figures(result))


def effort(stats: Stats) -> str:
    actors = [shard for shard in stats.shards if shard.node != "in-process"]
    where = f"on {counted(len(actors), 'actor')}" if actors else "in this process"
    parts = [f"in {stats.seconds.get('total', 0):.2f} s {where}"]
    if stats.rounds:
        parts.append(counted(stats.rounds, "round"))
    if actors:
        parts.append(counted(stats.supersteps, "superstep"))
    if stats.recoveries:
        parts.append(f"{counted(stats.recoveries, 'lost actor')} rebuilt")
    if stats.interrupted:
        parts.append("interrupted: this is the best so far")
    return ", ".join(parts)


def text(title: str, lines: Sequence[Line]) -> str:
    return "\n".join([title, *(f"  {name:<12} {value}" for name, value in lines)])


def markup(title: str, lines: Sequence[Sequence[str]]) -> str:
    """Escaped, also against the notebook's own reading of $…$ as maths."""
    left = 'style="text-align: left"'
    parts = [f"<caption {left}>{html.escape(title)}</caption>"]
    for name, *values in lines:
        cells = "".join(f"<td {left}>{html.escape(value)}</td>" for value in values)
        parts.append(f"<tr><th {left}>{html.escape(name)}</th>{cells}</tr>")
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</table>'


def brief(result: Answer, figures: Mapping[str, float | None]) -> str:
    shown = told_apart([repr(label) for label in result.chosen[:SHOWN]])
    if len(result.chosen) > SHOWN:
        shown.append(f"... {len(result.chosen) - SHOWN:,} more")
    fields = [f"chosen=[{', '.join(shown)}]"]
    for name, value in figures.items():
        fields.append(f"{name}=None" if value is None else f"{name}={value:.10g}")
    if objective.is_whole_order(result):
        fields.append("gap_of='the whole order'")
    return f"{type(result).__name__}({', '.join(fields)})"
