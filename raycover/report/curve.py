"""The points of a sweep, as a report and a picture draw them."""

from typing import NamedTuple

from raycover.report.columns import Columns


class Curve(NamedTuple):
    title: str
    x_name: str
    y_name: str
    bound_name: str
    x: list[float]  # ascending
    y: list[float]
    bounds: list[float]
    is_share: bool  # whether y and the bounds are shares
    columns: Columns  # a row for each point
