"""The coverage curve with its bound, and the live edges of each MaNIS round."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from raycover.model.details import Answer
from raycover.report.features.objective import is_whole_order
from raycover.report.geo import unit_of
from raycover.report.plot.style import ANSWER, BOUND, GROUPED, MUTED, tidy
from raycover.report.service import Service, nouns
from raycover.report.words import number

MOST_POINTS = 4000  # more than a picture has pixels across
MOST_MARKERS = 40
_LARGE = (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")


class Rising(NamedTuple):
    """What is spent and what that covers, with their names."""

    x: np.ndarray
    y: np.ndarray
    x_name: str
    y_name: str


def coverage(axes: Axes, result: Answer) -> None:
    details = result.details
    curve = _curve(result)
    total = details.demand.sum() if details.times is None else details.demand @ details.times
    shown = np.unique(np.linspace(0, len(curve.x) - 1, min(len(curve.x), MOST_POINTS)).round().astype(np.int64))
    x = np.append(0, curve.x[shown])
    y = np.append(0, curve.y[shown])
    (line,) = axes.plot(x, y, drawstyle="steps-post", color=ANSWER, label="this answer", zorder=3)
    if len(x) <= MOST_MARKERS:
        line.set(marker="o", markersize=4, markevery=slice(1, None))
    axes.axhline(total, color=MUTED, linestyle=":", label="all there is")
    _show_objective(axes, result, x, y, total)
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.05 * total or 1)
    tick(axes, x, y)
    axes.legend(loc="lower right", fontsize=8.5, framealpha=0.9)
    tidy(axes, "Coverage", curve.x_name, curve.y_name)


def _show_objective(axes: Axes, result: Answer, x: np.ndarray, y: np.ndarray, total: float) -> None:
    """As the line of its bound, or where it is a sum of distances or of ranks, as the area above the curve."""
    figures = result.figures
    details = result.details
    area = None
    if is_whole_order(result):
        axes.plot([], [], ls="", label="its first k picks need not be the best k")
    elif "upper_bound" in figures:
        bound = figures["upper_bound"]
        axes.axhline(bound, color=BOUND, linestyle="--", label=f"upper bound {number(bound)}")
    elif result.problem == "min_sum_cover":
        area = f"cost {number(figures['cost'])}\nlower bound {number(figures['lower_bound'])}"
    elif "cost" in figures and result.problem != "set_cover":
        area = f"service cost {number(Service.of(details).service_costs.sum())}"
    elif "lower_bound" in figures:
        bound = figures["lower_bound"]
        axes.axvline(bound, color=BOUND, linestyle="--", label=f"lower bound {number(bound)}")
    if area is not None:
        axes.fill_between(x, y, total, label=area, step="post", color=ANSWER, alpha=0.15, lw=0)


def tick(axes: Axes, x: np.ndarray, y: np.ndarray) -> None:
    for axis, values in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=bool((values % 1 == 0).all())))
        axis.set_major_formatter(_short if values.max() >= 1e5 else GROUPED)


def _short(value: float, _: float) -> str:
    """2.5M: long ticks would leave a narrow panel no room."""
    size, letter = next((each for each in _LARGE if abs(value) >= each[0]), (1, ""))
    return f"{value / size:.6g}{letter}"


def _curve(result: Answer) -> Rising:
    details = result.details
    pick, target = nouns(details)
    positions = np.arange(1, len(details.ids) + 1)
    what = f"{target}s" if details.weights is None else "weight"
    if details.times is not None:
        what += " × times"
    if result.problem == "manis":
        sizes = np.diff(details.instance.indptr)[details.ids]
        return Rising(positions, np.cumsum(sizes), f"{pick}s picked", "sum of their sizes")
    gains = getattr(result, "gains", None)
    if gains is None:
        service = Service.of(details)
        if service.lengths is not None:
            return _by_distance(service, what)
        gains = service.loads
    is_priced = "lower_bound" in result.figures or "budget" in result.terms
    if is_priced and details.costs is not None and (details.costs[details.ids] != 1).any():
        return Rising(np.cumsum(details.costs[details.ids]), np.cumsum(gains), "cost", f"{what} covered")
    return Rising(positions, np.cumsum(gains), f"{pick}s picked", f"{what} covered")


def _by_distance(service: Service, what: str) -> Rising:
    order = np.argsort(service.distances)[: np.count_nonzero(service.distances < np.inf)]
    unit = unit_of(service.details.distances)
    name = f"distance from the site ({unit})" if unit else "distance from the site"
    return Rising(service.distances[order], np.cumsum(service.details.demand[order]), name, f"{what} within it")


def rounds(axes: Axes, result: Answer) -> None:
    """The edges that proposed in each round. They fall geometrically within a bucket, hence the log scale."""
    live_edges = np.array(result.stats.live_edges)
    count = len(live_edges)
    axes.plot(np.arange(1, count + 1), live_edges, color=ANSWER, lw=1, marker="o" if count <= 60 else "", ms=4)
    axes.set_yscale("log")
    axes.set_ylim(0.8, max(2 * live_edges.max(), 12))
    axes.set_xlim(0, count + 1)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(GROUPED)
    tidy(axes, "Live edges by round", "MaNIS round", "edges")
