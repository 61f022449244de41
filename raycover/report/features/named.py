"""The picks that were required or forbidden."""

import numpy as np

from raycover.model.details import Answer
from raycover.report.columns import Columns
from raycover.report.features.base import Feature, Line
from raycover.report.scene import Layer, Marked, Scene
from raycover.report.words import listed


def are_named(result: Answer, term: str) -> list[bool]:
    """For each pick, whether that term lists it."""
    named = set(result.terms.get(term, ()))
    return [label in named for label in result.chosen]


def picks(result: Answer) -> Columns:
    return {"required": are_named(result, "require")} if "require" in result.terms else {}


def lines(result: Answer) -> list[Line]:
    words = {"require": "required", "forbid": "forbidden"}
    return [(word, listed(result.terms[term])) for term, word in words.items() if term in result.terms]


def layers(result: Answer, scene: Scene) -> list[Layer]:
    return [Marked("required site", np.flatnonzero(are_named(result, "require")), "#ffd700")]


FEATURE = Feature(picks=picks, lines=lines, layers=layers)
