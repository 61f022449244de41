"""A data frame that is passed straight to a constructor or a solver, where no option can say what it holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raycover.base.errors import InputError, holding_warnings, reworded, warn
from raycover.intake.columns import NO_COLUMN
from raycover.intake.frames import table_of
from raycover.intake.objects import Frame, column_names, is_pandas
from raycover.intake.parts import LabelledRows
from raycover.io.infer.tables import decide, matrices, pairs
from raycover.io.infer.tables.evidence import may_be_degrees
from raycover.io.infer.tables.points import axes_by_header
from raycover.io.infer.tables.reading import MOST_HEADERS, Reading
from raycover.io.infer.vocabulary import means
from raycover.io.options import Options, ambiguous

WIDEST = 50  # columns of a frame that may be something else than the matrix that it is passed as


def sets_of(frame: Frame, replaced: Sequence[str]) -> LabelledRows:
    with reworded("data frame: {} (raycover.read_sets takes a frame, with such options)".format):
        reading = decide(table_of(frame), Options("sets", columns=dict.fromkeys(replaced, NO_COLUMN)))
        if reading.kind == "edges":
            raise ambiguous("its rows are edges", "edges", "pairs")
        return replace(matrices.as_sets(reading) if reading.kind == "marks" else pairs.convert(reading), description="")


def require_matrix(frame: Frame) -> None:
    if len(column_names(frame)) > WIDEST:
        return
    try:
        with holding_warnings():
            reading = decide(table_of(frame), Options("distances"))
    except InputError:
        return  # nothing else fits, and the caller says that it is a matrix
    if "lat" in reading.roles or reading.table.geometry:
        raise InputError("the data frame holds places, not distances: pass Distances.from_points(frame)")
    if reading.kind == "od" and means(reading.names[reading.require("distance")[0]], "distance", "effort"):
        raise InputError("the data frame lists pairs, and is no matrix: pass raycover.read_distances(frame)")
    if "x" in reading.roles and len(reading.table) > len(reading.names):
        warn(
            "the data frame is read as a matrix of distances: if its rows are points, pass Distances.from_points(frame)"
        )


def degrees_in(frame: Frame, on_sphere: bool) -> np.ndarray | None:
    """Longitude and latitude, if the headers name them, or x and y `on_sphere`. Else every column is an axis."""
    own = column_names(frame)
    if len(own) > MOST_HEADERS:
        return None
    reading = Reading(table_of(frame), Options())
    axes = next((each for each in axes_by_header(reading) if each.are_both), None)
    if axes is None:
        return None
    first = reading[axes.first[0]]
    second = reading[axes.second[0]]
    if is_pandas(frame) and not (first.name in own and second.name in own):
        raise InputError("the coordinates stand in the data frame's index: pass frame.reset_index()")
    if axes.roles == ("lat", "lon") or on_sphere:
        ordered = (second, first) if axes.roles == ("lat", "lon") else (first, second)
        return np.column_stack([np.asarray(frame[column.name]) for column in ordered])
    ask_about_degrees(first.values, second.values)
    others = reading.those(
        lambda x: x.name in own and x not in (first, second) and x.numeric and not means(x.name, "z")
    )
    if others:
        advice = "pass only the coordinates, or confirm that with metric='euclidean'"
        warn(f"every column is an axis, {reading.titles(others)} too: {advice}")
    return None


def ask_about_degrees(x: np.ndarray, y: np.ndarray) -> None:
    if may_be_degrees(x, y):
        warn("x and y look like degrees, but are read as a plane: give metric='great-circle', or else 'euclidean'")
