"""What a feature may add to the ways in which an answer is shown."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from raycover.model.details import Answer
from raycover.report.columns import Columns
from raycover.report.scene import Layer, Scene
from raycover.report.service import Service

Line: TypeAlias = tuple[str, str]  # a name of up to 12 letters, and its value


class Feature(NamedTuple):
    """Each function is called for every answer, and returns nothing where the feature does not apply."""

    picks: Callable[[Answer], Columns] | None = None  # a cell for each pick. A site's popup shows them too
    assignment: Callable[[Service], Columns] | None = None  # a cell for each row of the service
    lines: Callable[[Answer], list[Line]] | None = None  # of the summary, which a report shows too
    layers: Callable[[Answer, Scene], list[Layer]] | None = None  # of all maps
