"""An answer in a few lines: for a terminal, a notebook and `repr`."""

import html
import math
from typing import Any

import numpy as np

from raycover.base.numerics import TOLERANCE
from raycover.base.problem_table import PROBLEMS
from raycover.model.details import Answer
from raycover.report.tables import nouns

SHOWN, LONGEST = 12, 40  # labels in a summary, and the characters of each
SMALL_GAP, FEW_PAIRS = 0.05, 1_000_000  # up to which branch and bound is worth a try


def number(value: float) -> str:
    """For people: whole numbers in full, others to two decimals or six digits, whichever says more."""
    if not math.isfinite(value) or abs(value) >= 1e15:
        return f"{value:.6g}"
    return f"{value:,.0f}" if value % 1 == 0 else f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """With control characters spelled out: a label must not break the line or steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def headline(result: Answer) -> str:
    details, problem = result.details, PROBLEMS[result.problem]
    pick, target = nouns(details)
    picks = f"{len(details.ids):,} of {counted(len(details.picks), pick)}"
    everyone = counted(len(details.targets), target)
    within = "" if details.radius is None else f" within {_distance(details.radius, result)}"
    if not problem.figures:
        return f"{problem.title}: {picks}, nearly independent and maximal"
    if problem.maximises or result.terms.get("coverage", 1) < 1:
        total, reached = details.demand.sum(), math.fsum(result.gains)  # type: ignore[attr-defined]
        if details.times is not None:
            targets, places, _ = details.services
            reached = details.demand[np.bincount(targets, places >= 0) >= details.times].sum()
        share = f"{math.floor(1000 * reached / total * (1 + TOLERANCE)) / 10:g}%" if total else "all"
        everyone = f"{share} of {'' if details.weights is None else 'the weight of '}{everyone}"
    times = result.terms.get("times")
    often = "" if times is None else f", {times:,} times each" if isinstance(times, int) else ", each as often as asked"
    return f"{problem.title}: {picks}, for {everyone}{within}{often}"


def rows(result: Answer) -> list[tuple[str, str]]:
    """The summary below the headline, as names and values."""
    figures = result.figures
    if lines := _figures(result):
        lines[-1] = "gap", lines[-1][1] + _about_proof(result)
        lines.append(("guarantee", _guarantee(result)))
    if "budget" in result.terms:
        lines.append(("cost", f"{number(figures['cost'])} of a budget of {number(result.terms['budget'])}"))
    for name, word in (("require", "required"), ("forbid", "forbidden")):
        if name in result.terms:
            lines.append((word, _listed(result.terms[name])))
    return [*lines, ("chosen", _listed(result.chosen)), ("solved", _effort(result))]


def figures_text(result: Answer) -> str:
    """The objective, its bound and the gap in one line, for a picture."""
    return ", ".join(map(" ".join, _figures(result)))


def _figures(result: Answer) -> list[tuple[str, str]]:
    figures = result.figures
    lines = [
        (name.replace("_", " "), _distance(value, result) if "radius" in figures else number(value))
        for name, value in list(figures.items())[:2]
    ]
    return [*lines, ("gap", _gap(figures["gap"]))] if lines else []


def _gap(gap: float) -> str:
    if not gap:
        return "0% (optimal)"
    return "under 0.01%" if gap < 1e-4 else f"{gap:.2%}"


def text(result: Answer) -> str:
    return "\n".join([headline(result), *(f"  {name:<13}{value}" for name, value in rows(result))])


def markup(result: Answer) -> str:
    """Escaped, also against the notebook's own reading of $…$ as maths."""
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{name}</th><td {left}>{html.escape(value)}</td></tr>" for name, value in rows(result)
    )
    caption = f"<caption {left}>{html.escape(headline(result))}</caption>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'


def brief(result: Answer) -> str:
    shown = _told_apart([repr(label) for label in result.chosen[:SHOWN]])
    if len(result.chosen) > SHOWN:
        shown.append(f"... {len(result.chosen) - SHOWN:,} more")
    figures = result.figures | {"guarantee": result.guarantee}
    fields = "".join(f", {name}={value if value is None else format(value, '.10g')}" for name, value in figures.items())
    return f"{type(result).__name__}(chosen=[{', '.join(shown)}]{fields})"


def _listed(labels: list[Any]) -> str:
    shown = [printable(label) for label in _told_apart([str(label) for label in labels[:SHOWN]])]
    more = f" and {len(labels) - SHOWN:,} more" if len(labels) > SHOWN else ""
    return ("; " if any("," in label for label in shown) else ", ").join(shown) + more if labels else "none"


def shortened(label: str, longest: int) -> str:
    """Cut in the middle, and more of the end is kept: that is where paths and test ids differ."""
    head = longest // 3
    return label if len(label) <= longest else f"{label[:head]}...{label[head + 3 - longest :]}"


def _told_apart(labels: list[str]) -> list[str]:
    """Shortened, but by less where two would look the same."""
    for longest in (LONGEST, 2 * LONGEST, 3 * LONGEST):
        shown = [shortened(label, longest) for label in labels]
        if len(set(shown)) == len(set(labels)):
            break
    return shown


def _distance(value: float, result: Answer) -> str:
    distances = result.details.distances
    return number(value) + (f" {distances.unit}" if distances is not None and distances.unit else "")


def _about_proof(result: Answer) -> str:
    details = result.details
    if details.dual_bound is not None:
        return f", by branch and bound; the duals prove {number(details.dual_bound)}"
    pairs = getattr(details.instance, "n_memberships", len(details.picks) * len(details.targets))
    is_open = "exact" in PROBLEMS[result.problem].options and "exact" not in result.stats.seconds
    is_small = 0 < result.figures["gap"] <= SMALL_GAP and pairs <= FEW_PAIRS
    return ", which --exact (exact=True) may close" if is_open and is_small and "refine" in result.stats.seconds else ""


def _guarantee(result: Answer) -> str:
    if result.guarantee is None:
        return f"none for this {'problem' if result.problem == 'p_median' else 'input'} (the bound still holds)"
    if PROBLEMS[result.problem].maximises:
        return f"at least {math.floor(1000 * result.guarantee) / 10:g}% of the optimum"
    return f"at most {math.ceil(100 * result.guarantee) / 100:g} times the optimum"


def _effort(result: Answer) -> str:
    stats = result.stats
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
