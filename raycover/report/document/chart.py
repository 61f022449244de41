"""A sweep's curve as inline SVG. Places are percentages, so that it fits any width and its text keeps its size."""

import math
from html import escape
from itertools import pairwise

import numpy as np

from raycover.report.curve import Curve
from raycover.report.scene import round_below
from raycover.report.words import number, percent, rounded

TICKS = 3  # at least, on each axis
MOST_DOTS = 60
_LARGE = (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")


class Axis:
    def __init__(self, values: list[float], is_upright: bool) -> None:
        low = min(values)
        high = max(values)
        self.step = round_below((high - low or abs(high) or 1) / TICKS)
        if all(value % 1 == 0 for value in values):
            self.step = max(self.step, 1)
        self.low = math.floor(low / self.step) * self.step
        self.high = max(high, self.low + self.step)
        self.is_upright = is_upright

    def place(self, value: float) -> str:
        share = (value - self.low) / (self.high - self.low)
        return f"{100 * (1 - share if self.is_upright else share):.2f}%"

    def ticks(self) -> list[float]:
        return np.arange(self.low, self.high + self.step / 1000, self.step).tolist()


def chart(curve: Curve) -> str:
    across = Axis(curve.x, is_upright=False)
    up = Axis(curve.y + curve.bounds, is_upright=True)
    parts = []
    for tick in up.ticks():
        level = up.place(tick)
        parts.append(f'<line class="grid" x2="100%" y1="{level}" y2="{level}"/>')
        text = f"{100 * tick:.6g}%" if curve.is_share else _short(tick)
        parts.append(f'<text dx="-8" y="{level}" dy="4" text-anchor="end">{text}</text>')
    for tick in across.ticks():
        parts.append(f'<text x="{across.place(tick)}" y="100%" dy="18" text-anchor="middle">{_short(tick)}</text>')
    parts.append(f'<text x="50%" y="100%" dy="38" text-anchor="middle">{escape(curve.x_name)}</text>')
    for kind, values in (("bound", curve.bounds), ("plan", curve.y)):
        points = [(across.place(x), up.place(y)) for x, y in zip(curve.x, values, strict=True)]
        for (x1, y1), (x2, y2) in pairwise(points):
            parts.append(f'<line class="{kind}" x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>')
    if len(curve.x) <= MOST_DOTS:
        for x, y in zip(curve.x, curve.y, strict=True):
            hint = f"<title>{number(x)}: {percent(y) if curve.is_share else rounded(y)}</title>"
            parts.append(f'<circle cx="{across.place(x)}" cy="{up.place(y)}" r="3">{hint}</circle>')
    key = f'<span class="plan">{escape(curve.y_name)}</span> <span class="bound">{escape(curve.bound_name)}</span>'
    svg = f'<svg role="img" aria-label="{escape(curve.title)}">{"".join(parts)}</svg>'
    return f'<p class="key">{key}</p><div class="chart">{svg}</div>'


def _short(value: float) -> str:
    for size, letter in _LARGE:
        if abs(value) >= size:
            return f"{value / size:.6g}{letter}"
    return number(round(value, 10))
