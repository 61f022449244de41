"""How much of a budget is spent."""

from raycover.model.details import Answer
from raycover.report.features.base import Feature, Line
from raycover.report.words import number


def lines(result: Answer) -> list[Line]:
    if "budget" not in result.terms:
        return []
    return [("cost", f"{number(result.figures['cost'])} of a budget of {number(result.terms['budget'])}")]


FEATURE = Feature(lines=lines)
