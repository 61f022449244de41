"""The coordinates of sites and clients."""

import numpy as np

from raycover.model.details import Answer
from raycover.report.columns import Columns
from raycover.report.features.base import Feature
from raycover.report.service import Service


def picks(result: Answer) -> Columns:
    distances = result.details.distances
    if distances is None:
        return {}
    return _coordinates(distances.candidate_points, result.details.ids, distances.geographic)


def assignment(service: Service) -> Columns:
    distances = service.details.distances
    if distances is None:
        return {}
    return _coordinates(distances.client_points, service.targets, distances.geographic)


def _coordinates(points: np.ndarray | None, rows: np.ndarray, geographic: bool) -> Columns:
    axes = ("lat", "lon") if geographic else ("x", "y", "z")
    if points is None or points.shape[1] > len(axes):
        return {}
    return dict(zip(axes, points[rows].T.tolist(), strict=False))


FEATURE = Feature(picks=picks, assignment=assignment)
