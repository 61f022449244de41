"""Panels side by side in one figure. No pyplot, so no window opens and no global state changes."""

import io
import warnings
from collections.abc import Sequence
from typing import ClassVar, Protocol

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

INCHES = 4.6  # the height of the figure, and the width of a plain panel


class Panel(Protocol):
    width: ClassVar[float]

    def draw(self, axes: Axes) -> None: ...


class Picture(Figure):
    """A matplotlib figure that a notebook shows without pyplot."""

    def _encoded(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            self.savefig(buffer, format=kind)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self._encoded("png")


def draw(title: str, panels: Sequence[Panel]) -> Picture:
    widths = [panel.width for panel in panels]
    figure = Picture(figsize=(max(INCHES * sum(widths), 8), INCHES), dpi=120, layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(title, parse_math=False)
    for panel, axes in zip(panels, figure.subplots(1, len(panels), width_ratios=widths, squeeze=False)[0], strict=True):
        panel.draw(axes)
    return figure
