"""Distances that are worked out from coordinates when they are asked for."""

from typing import Any

import numpy as np

from raycover.base import threads
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.jit import frozen
from raycover.kernels.distances import points as kernels
from raycover.kernels.distances.tree import LEAF, Tree, build_tree, node_maxima
from raycover.model.distances.blocks import DistanceBlock, ids_or_all
from raycover.model.distances.scans import Scan
from raycover.model.distances.vectors import METRICS
from raycover.tabular.point_inputs import require_finite, require_within

KINDS = {
    "euclidean": kernels.EUCLIDEAN,
    "great-circle": kernels.GREAT_CIRCLE,
    "euc-2d": kernels.EUC_2D,
    "ceil-2d": kernels.CEIL_2D,
    "att": kernels.ATT,
    "geo": kernels.GEO,
}
ALIASES = {
    "haversine": "great-circle",
    "cityblock": "manhattan",
    "l1": "manhattan",
    "l2": "euclidean",
    "tanimoto": "jaccard",
}
MOST_AXES = 10  # with more, a tree skips too little, and matrix products are faster
ON_A_SPHERE = (kernels.GREAT_CIRCLE, kernels.GEO)
EARTH = {"km": 6371.0088, "m": 6371008.8, "mi": 6371.0088 / 1.609344}  # its mean radius
NEAR_SHARE = 0.1  # a guess at the pairs that a tree cannot skip, by which threads are woken
TSPLIB_EARTH, TSPLIB_PI = 6378.388, 3.141592


class PointBlock(DistanceBlock):
    """`sites` and `clients` have a row for each axis. `kind` and `sphere` are those of `kernels.finish`."""

    def __init__(self, sites: np.ndarray, clients: np.ndarray, kind: int, sphere: float, first: int = 0) -> None:
        super().__init__(first, sites.shape[1], clients.shape[1])
        self.sites, self.clients = frozen(np.ascontiguousarray(sites)), frozen(clients)
        self.kind, self.sphere = kind, sphere
        self.scan_cost = len(sites) / 4 if len(sites) > 4 else 0.0  # with many axes a tree prunes little
        self.is_metric = kind != kernels.EUC_2D  # rounding up keeps the triangle inequality; to nearest does not

    def is_square(self) -> bool:
        return np.array_equal(self.sites, self.clients)

    def is_symmetric(self) -> bool:
        return True

    def dense(self, rows: np.ndarray | None = None, clients: np.ndarray | None = None) -> np.ndarray:
        sites, points = _some(self.sites, rows), _some(self.clients, clients)
        matrix = np.empty((sites.shape[1], points.shape[1]))
        kernels.fill_dense(sites, points, self.kind, self.sphere, matrix)
        return matrix

    def part(self, first: int, stop: int) -> "PointBlock":
        return PointBlock(self.sites[:, first:stop], self.clients, self.kind, self.sphere, self.first + first)

    def plain_rows(self, rows: np.ndarray, clients: np.ndarray | None) -> np.ndarray:
        points = _some(self.clients, clients)
        squared = np.zeros((len(rows), points.shape[1]))
        for site_axis, client_axis in zip(self.sites, points, strict=True):
            squared += (site_axis[rows, None] - client_axis) ** 2
        if self.kind in ON_A_SPHERE:
            arc = 2 * self.sphere * np.arcsin(np.minimum(np.sqrt(squared) / 2, 1))
            return np.floor(arc + 1) * (squared > 0) if self.kind == kernels.GEO else arc
        straight = np.sqrt(squared / 10 if self.kind == kernels.ATT else squared)
        if self.kind == kernels.EUCLIDEAN:
            return straight
        return np.floor(straight + 0.5) if self.kind == kernels.EUC_2D else np.ceil(straight)

    def client_tree(self) -> Tree:
        if "client tree" not in self.scratch:
            self.scratch["client tree"] = build_tree(self.clients)
        return self.scratch["client tree"]

    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        tree = self.client_tree() if clients is None else build_tree(_some(self.clients, clients))
        radii = radii.take(tree.order)
        reach = kernels.squared_reach(node_maxima(tree, radii), self.kind, self.sphere)

        def fill(*arrays: np.ndarray) -> int:
            return kernels.fill_near(self.sites, tree, self.kind, self.sphere, radii, reach, np.empty(LEAF), *arrays)

        return Scan(fill, rows, len(radii), len(rows) * len(radii) * (self.scan_cost or NEAR_SHARE))

    def _nearest(self, rows: np.ndarray, clients: np.ndarray | None, places: np.ndarray, out: np.ndarray) -> None:
        tree, clients = build_tree(_some(self.sites, rows)), ids_or_all(clients, self.n_clients)
        first_in = -node_maxima(tree, -tree.order)

        def find(part: slice) -> None:
            arrays = first_in, np.empty(LEAF), np.empty(64, np.int64), clients[part], places[part], out[part]
            kernels.fill_nearest(self.clients, tree, self.kind, self.sphere, *arrays)

        threads.side_by_side(find, threads.pieces(len(clients), len(clients) * (LEAF + self.scan_cost * len(rows)), 2))


def _some(points: np.ndarray, ids: np.ndarray | None) -> np.ndarray:
    return points if ids is None else frozen(points.take(ids, axis=1))


def metric_named(metric: Any, unit: Any) -> str:
    """The key of `KINDS` or of the vectors' `METRICS` for a caller's words."""
    name = str(metric).lower().replace("_", "-").replace(" ", "-")
    name = ALIASES.get(name, name)
    if name not in KINDS | METRICS:
        raise InputError(f"metric must be one of {', '.join(METRICS | KINDS)}, not {metric!r}")
    if unit is not None and KINDS.get(name) != kernels.GREAT_CIRCLE:
        raise InputError("unit goes with metric='great-circle': other distances are in the coordinates' own unit")
    if unit not in (None, *EARTH):
        raise InputError(f"unit must be one of {', '.join(EARTH)}, not {unit!r}")
    return name


def kind_named(metric: str, unit: str | None) -> tuple[int, float]:
    """The kernels' `kind` and `sphere`."""
    kind = KINDS[metric]
    return kind, TSPLIB_EARTH if kind == kernels.GEO else EARTH[unit or "km"]


def coordinates(points: Any, labels: Labels, kind: int, what: str) -> np.ndarray:
    """A caller's points with a row for each; on a sphere, as latitude and longitude in degrees."""
    if kind in ON_A_SPHERE and points.shape[1] != 2:
        raise InputError(f"the {what}s need a row of latitude and longitude each, not shape {points.shape}")
    array = np.array(points, np.float64, order="C")
    require_finite(array, labels, what)
    if kind == kernels.GEO:  # degrees.minutes
        array = np.trunc(array) + 5 * (array - np.trunc(array)) / 3
    elif kind == kernels.GREAT_CIRCLE:
        advice = "latitude (-90 to 90) comes first, then longitude (-360 to 360), in degrees"
        require_within(array, np.array([90, 360]), labels, what, advice)
    return frozen(array)


def point_block(sites: np.ndarray, clients: np.ndarray, kind: int, sphere: float) -> PointBlock:
    axes = _by_axis(clients, kind)
    return PointBlock(axes if sites is clients else _by_axis(sites, kind), axes, kind, sphere)


def _by_axis(points: np.ndarray, kind: int) -> np.ndarray:
    """The kernels' form of `coordinates`."""
    if kind not in ON_A_SPHERE:
        return np.ascontiguousarray(points.T)
    latitude, longitude = points.T * (TSPLIB_PI if kind == kernels.GEO else np.pi) / 180
    return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
