"""A map of the chosen sites, their reach, and the clients that each one serves."""

from typing import Any

import numpy as np
from matplotlib import font_manager, patheffects, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from raycover.model.distances.points import EARTH
from raycover.report.geo import plane_unit
from raycover.report.plot.style import BOUND, GROUPED, MUTED
from raycover.report.scene import COLOURS, NO_SITE, Lines, Regions, Scene, round_below
from raycover.report.words import number, printable, shortened

MOST_SHAPES, MOST_NAMES, LONGEST_NAME = 5_000, 60, 28  # more shapes are stored as pixels, in SVG and PDF too
PALETTE = to_rgba_array([*COLOURS, "#c4c4c4"])  # the last is that of no site
KEY = "#5f7285"  # in the legend, for what the map has in many colours


def proportions(scene: Scene) -> float:
    """The map's width over its height."""
    width, height = np.ptp(scene.limits(), axis=0)
    return float(np.clip(width * _narrowing(scene) / height, 0.7, 2.4))


def draw(axes: Axes, scene: Scene) -> None:
    """With the legend to the right of the axes. Each part returns its entries for that."""
    key = _sites(axes, scene) + _unused(axes, scene)
    for regions in scene.regions:
        key += _regions(axes, regions, len(scene.clients) > MOST_SHAPES)
    for lines in scene.lines:
        key += _lines(axes, lines)
    if not scene.lines:
        _spokes(axes, scene)
    key += _clients(axes, scene)
    _frame(axes, scene)
    _scale_bar(axes, scene)
    legend = axes.legend(
        handles=key, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, labelspacing=0.9, borderpad=0.8
    )
    legend.set_in_layout(False)


def _entry(label: str, marker: str, size: float, fill: str, edge: str = "none") -> Line2D:
    return Line2D([], [], label=label, marker=marker, ms=size, color=fill, ls="", mec=edge, mew=0.7)


def _sites(axes: Axes, scene: Scene) -> list[Line2D]:
    area = float(np.clip(6000 / (len(scene.sites) or 1), 5, 190))
    key = []
    for label, places, fill in scene.marked:
        edge = "white" if fill == "#000000" else "black"
        x, y = scene.sites[places].T
        stars = axes.scatter(x, y, area, fill, marker="*", edgecolors=edge, linewidths=area / 300, label=label)
        stars.set(zorder=5, rasterized=len(places) > MOST_SHAPES)
        key.append(_entry(label, "*", 13, fill, edge))
    return key


def _unused(axes: Axes, scene: Scene) -> list[Line2D]:
    if not len(scene.unused):
        return []
    area = float(np.clip(3000 / len(scene.unused), 1, 20))
    x, y = scene.unused.T
    squares = axes.scatter(x, y, area, "none", marker="s", edgecolors=MUTED, linewidths=min(area / 10, 0.8))
    squares.set(zorder=2, rasterized=len(x) > MOST_SHAPES)
    return [_entry("site not chosen", "s", 5, "none", MUTED)]


def _regions(axes: Axes, regions: Regions, is_crowded: bool) -> list[Line2D]:
    paths = []
    for rings in regions.shapes:
        paths.append(Path.make_compound_path(*(Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings)))
    colours = PALETTE[regions.colours]
    width = float(np.clip(200 / (len(paths) or 1), 0.15, 0.8))
    shapes = PatchCollection(list(map(PathPatch, paths)), linewidths=width, label="reach", rasterized=is_crowded)
    shapes.set(facecolor=colours * [1, 1, 1, 0.1], edgecolor=colours * [1, 1, 1, 0.6])
    axes.add_collection(shapes)
    return [_entry(regions.label, "o", 15, KEY + "20", KEY)]


def _lines(axes: Axes, lines: Lines) -> list[Line2D]:
    width = float(np.clip(60 / np.sqrt(len(lines.ends) + 1), 0.25, 1.8))
    drawn = LineCollection(list(lines.ends), colors=PALETTE[lines.colours], linewidths=width, label=lines.label)
    drawn.set(alpha=0.7, rasterized=len(lines.ends) > MOST_SHAPES)
    axes.add_collection(drawn)
    key = [Line2D([], [], label=lines.label, color=KEY)]
    if (lines.colours == NO_SITE).any():
        key.append(Line2D([], [], label=lines.other_label, color=PALETTE[NO_SITE]))
    return key


def _spokes(axes: Axes, scene: Scene) -> None:
    is_crowded = len(scene.clients) > MOST_SHAPES
    if scene.regions and is_crowded:
        return
    spokes = scene.spokes()
    drawn = LineCollection(list(spokes.ends), colors=PALETTE[spokes.colours], linewidths=0.2 if is_crowded else 0.5)
    drawn.set(alpha=0.35, rasterized=is_crowded)
    axes.add_collection(drawn)


def _clients(axes: Axes, scene: Scene) -> list[Line2D]:
    is_served = scene.served_by >= 0
    is_crowded = len(scene.clients) > MOST_SHAPES
    x, y = scene.clients[is_served].T
    areas = scene.areas[is_served]
    colours = PALETTE[scene.colours[scene.served_by[is_served]]]
    dots = axes.scatter(x, y, areas, colours, alpha=0.85, edgecolors="white")
    dots.set(linewidth=np.where(areas > 25, 0.5, 0), label="client", zorder=3, rasterized=is_crowded)
    key = [_entry("client, in its site's colour", "o", 6, KEY)]
    if scene.left_out:
        x, y = scene.clients[~is_served].T
        areas = scene.areas[~is_served]
        rings = axes.scatter(x, y, areas, "none", edgecolors=BOUND, linewidths=np.clip(areas / 8, 0.3, 0.9))
        rings.set(label="not served", zorder=3, rasterized=is_crowded)
        key.append(_entry(f"not served ({scene.left_out:,})", "o", 6, "none", BOUND))
    return key + [_entry(f"weight {number(weight)}", "o", area**0.5, MUTED) for weight, area in scene.weight_key]


def name(axes: Axes, scene: Scene, labels: list[Any]) -> None:
    """Write each name beside its site, where it hides no other. One that the fonts cannot write gives way to its rank.

    The figure must have its final layout.
    """
    if len(labels) > MOST_NAMES:
        return
    families = (font_manager.FontProperties(family=[family]) for family in rcParams["font.family"])
    letters = set().union(*(font_manager.get_font(font_manager.findfont(each)).get_charmap() for each in families))
    halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
    style: Any = {"textcoords": "offset points", "fontsize": 8.5, "path_effects": halo, "parse_math": False}
    taken = [Bbox(np.array([pixel - 4, pixel + 4])) for pixel in axes.transData.transform(scene.sites)]
    sides = [((0, 7), "center", "bottom"), ((0, -8), "center", "top"), ((8, 0), "left", "center")]
    for rank, (label, place) in enumerate(zip(labels, scene.sites, strict=True), 1):
        words = shortened(printable(str(label)), LONGEST_NAME)
        words = words if set(map(ord, words)) <= letters else f"site {rank}"
        for offset, ha, va in [*sides, ((-8, 0), "right", "center")]:
            text = axes.annotate(words, place, offset, ha=ha, va=va, zorder=6, in_layout=False, **style)
            box = text.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                break
            text.remove()


def _narrowing(scene: Scene) -> float:
    """The length of a degree of longitude over one of latitude, in the middle of the map."""
    return max(np.cos(np.radians(_true_latitude(scene))), 0.1) if scene.globe else 1


def _true_latitude(scene: Scene) -> float:
    """Where the scale is true. For much of the world, that is the equator."""
    south, north = scene.limits()[:, 1]
    return 0 if south < 0 < north else round((south + north) / 2)


def _frame(axes: Any, scene: Scene) -> None:
    limits, narrowing = scene.limits(), _narrowing(scene)
    width, height = np.ptp(limits, axis=0)
    shape = proportions(scene) / narrowing
    half = np.array([max(width, height * shape), max(height, width / shape)]) / 2
    middle = limits.mean(0)
    if scene.globe:
        half = np.minimum(half, [180, 90])
        middle[1] = np.clip(middle[1], half[1] - 90, 90 - half[1])
    axes.set(xlim=middle[0] + half[0] * np.array([-1, 1]), ylim=middle[1] + half[1] * np.array([-1, 1]))
    axes.set_aspect(1 / narrowing, anchor="NW")
    for axis, sides in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 6, 10] if scene.globe and half[0] > 30 else [1, 2, 5]))
        axis.set_major_formatter((lambda x, _, sides=sides: _degrees(x, sides)) if scene.globe else GROUPED)
    axes.tick_params(colors="#666666", labelsize=8, length=2)
    axes.spines[:].set_color("#cccccc")
    axes.set_title("Sites and whom they serve", loc="left", fontsize=11)
    axes.set_xlabel(scene.note, fontsize=8)


def _degrees(value: float, sides: str) -> str:
    value = round((value + 180) % 360 - 180, 8)
    return f"{abs(value):.9g}°" + (sides[int(value > 0)] if value % 180 else "")


def _scale_bar(axes: Axes, scene: Scene) -> None:
    distances = scene.distances
    unit, where, per_step = plane_unit(distances), "", 1.0
    width, height = np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())
    if scene.globe:
        unit, latitude = "mi" if distances.unit == "mi" else "km" if width > 0.08 else "m", _true_latitude(scene)
        latitude = latitude if height > 3 else sum(axes.get_ylim()) / 2
        per_step = np.radians(EARTH[unit]) * np.cos(np.radians(latitude))
        where = f" at {_degrees(latitude, 'SN') if latitude else 'the equator'}" if height > 3 else ""
    elif unit == "m" and width > 5_000:
        unit, per_step = "km", 0.001
    length = round_below(width * per_step / 5)
    label = f"{number(length)} {unit}{where}".strip()
    style: Any = {"size_vertical": height / 250, "sep": 3, "borderpad": 0.3, "fontproperties": {"size": 8}}
    style |= {"bbox_to_anchor": (1, 1), "bbox_transform": axes.transAxes, "frameon": False}  # above the map
    axes.add_artist(AnchoredSizeBar(axes.transData, length / per_step, label, "lower right", label_top=True, **style))
