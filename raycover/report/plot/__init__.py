"""The picture of an answer. No pyplot, so no window opens and no global state changes."""

import io
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from raycover.base.atomic import PICTURE_KINDS, PathLike, kind_of, replacing
from raycover.model.details import Answer
from raycover.report.features import scene_of
from raycover.report.geo import has_places
from raycover.report.plot import curves, sites

MAP_AREA, SIDE = 54, 4.2  # in square inches; and the width beside the map, in inches


class Picture(Figure):
    """A matplotlib figure that a notebook shows without pyplot."""

    def encoded(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format=kind, dpi=200 if kind in ("svg", "pdf") else "figure")  # for their parts in pixels
        return buffer.getvalue()

    def write(self, path: PathLike) -> None:
        content = self.encoded(kind_of(path, PICTURE_KINDS))
        with replacing(path) as file:
            file.write(content)

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


def picture(result: Answer, title: str, path: PathLike | None, rounds: bool) -> Picture:
    """The curves side by side, or below the legend to the right of a large map if the input has places."""
    panels = [curves.coverage]
    if (rounds or result.problem == "manis") and any(result.stats.live_edges):
        panels.append(curves.rounds)
    figure = blank(title, len(panels))
    if has_places(result.details.distances):
        _beside_a_map(figure, result, panels)
    else:
        for at, panel in enumerate(panels, 1):
            panel(figure.add_subplot(1, len(panels), at), result)
    if path is not None:
        figure.write(path)
    return figure


def blank(title: str, panels: int) -> Picture:
    figure = Picture(figsize=(4 + 4 * panels, 5), dpi=120)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    FigureCanvasAgg(figure)
    figure.suptitle(title, x=0.01, ha="left", linespacing=1.5)
    return figure


def _beside_a_map(figure: Picture, result: Answer, panels: Sequence[Callable[[Axes, Answer], None]]) -> None:
    scene = scene_of(result)
    height = max((MAP_AREA / sites.proportions(scene)) ** 0.5, 3 + 2.5 * len(panels))
    width = height * sites.proportions(scene)
    figure.set_size_inches(width + SIDE + 0.6, height + 1.3)
    grid = figure.add_gridspec(1, 2, width_ratios=[width, SIDE - 0.7])
    axes, side = figure.add_subplot(grid[0]), grid[1].subgridspec(1 + len(panels), 1)
    sites.draw(axes, scene)
    for at, panel in enumerate(panels, 1):  # the legend has the first place
        panel(figure.add_subplot(side[at]), result)
    figure.draw_without_rendering()
    sites.name(axes, scene, result.chosen)
