"""Distances that are worked out from coordinates when they are asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from raycover.base import numerics, threads
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.points import require_finite, require_within
from raycover.jit import frozen
from raycover.kernels.center.farthest import traverse
from raycover.kernels.distances import points as kernels
from raycover.kernels.distances.tree import LEAF, Tree, build_tree, node_maxima
from raycover.model.distances.blocks import DistanceBlock, Homes, Space, ids_or_all
from raycover.model.distances.scans import Scan
from raycover.model.distances.vectors import METRICS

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
# The kinds of distance that a convex one stands for
CONVEX = {
    kernels.EUCLIDEAN: kernels.EUCLIDEAN,
    kernels.GREAT_CIRCLE: kernels.GREAT_CIRCLE,
    kernels.EUC_2D: kernels.EUCLIDEAN,
    kernels.CEIL_2D: kernels.EUCLIDEAN,
}
EARTH = {"km": 6371.0088, "m": 6371008.8, "mi": 6371.0088 / 1.609344}  # its mean radius
NEAR_SHARE = 0.1  # a guess at the pairs that a tree cannot skip, by which threads are woken
TSPLIB_EARTH, TSPLIB_PI = 6378.388, 3.141592


class PointBlock(DistanceBlock):
    """`sites` and `clients` have a row for each axis. `kind` and `sphere` are those of `kernels.finish`."""

    reaches_all = True
    is_light = True

    def __init__(self, sites: np.ndarray, clients: np.ndarray, kind: int, sphere: float, first: int = 0) -> None:
        super().__init__(first, sites.shape[1], clients.shape[1])
        self.clients = frozen(np.ascontiguousarray(clients))
        self.sites = self.clients if sites is clients else frozen(np.ascontiguousarray(sites))  # then pickled once
        self.kind = kind
        self.sphere = sphere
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
        sites = self.sites if stop - first == len(self) else self.sites[:, first:stop]
        return PointBlock(sites, self.clients, self.kind, self.sphere, self.first + first)

    def cut_out(self, rows: np.ndarray, clients: np.ndarray) -> "PointBlock":
        return PointBlock(_some(self.sites, rows), _some(self.clients, clients), self.kind, self.sphere)

    def positions(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return _some(self.sites, rows).T

    def saved(self) -> tuple[str, str]:
        """The coordinates are saved beside it, as they were given."""
        return "metric", next(name for name, kind in KINDS.items() if kind == self.kind)

    def common_divisor(self, costs: np.ndarray, weights: np.ndarray) -> float:
        return numerics.common_divisor(costs, weights) if self.kind >= kernels.EUC_2D else 0.0

    @property
    def space(self) -> Space | None:
        return self if self.kind in CONVEX else None

    @property
    def is_on_sphere(self) -> bool:
        return self.kind in ON_A_SPHERE

    @property
    def unit_length(self) -> float:
        return self.sphere if self.is_on_sphere else 1.0

    @property
    def shortfall(self) -> float:
        return 0.5 if self.kind == kernels.EUC_2D else 0.0

    def between(self, sites: np.ndarray, clients: np.ndarray) -> "PointBlock":
        return PointBlock(sites, clients, CONVEX[self.kind], self.sphere)

    @property
    def pass_work(self) -> float:
        """The tree skips half as much with each further axis."""
        unskipped = 2.0 ** (len(self.sites) - MOST_AXES)
        return len(self) * self.n_clients * self.scan_cost * unskipped + 200 * len(self) + 20 * self.n_clients

    @property
    def pick_work(self) -> float:
        return LEAF + self.n_clients * self.scan_cost / 10

    def reaching(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray) -> np.ndarray:
        """Those in the box around the clients' balls."""
        reach = np.sqrt(np.maximum(kernels.squared_reach(radii, self.kind, self.sphere), 0.0))
        is_inside = np.ones(len(self), bool)
        for site_axis, client_axis in zip(self.sites, _some(self.clients, clients), strict=True):
            is_inside &= site_axis >= np.nextafter((client_axis - reach).min(initial=np.inf), -np.inf)
            is_inside &= site_axis <= np.nextafter((client_axis + reach).max(initial=-np.inf), np.inf)
        return np.flatnonzero(is_inside) if len(rows) == len(self) else rows[is_inside[rows]]

    def nearest_clients(self, rows: np.ndarray, clients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return PointBlock(self.clients, self.sites, self.kind, self.sphere).nearest(clients, rows)

    def farthest_first(self, homes: Homes, served: np.ndarray, count: int, report: Callable[[int], None]) -> np.ndarray:
        found = np.empty(min(count, len(served)), np.int64)
        if not len(found):
            return found
        tree = self.client_tree()
        by_client = homes.sites[tree.order], homes.distances[tree.order], served[tree.order]
        room = np.zeros(len(tree.low), np.int64), np.empty(LEAF)
        made = traverse(self.sites, tree, self.kind, self.sphere, *by_client, *room, found)
        report(made)
        return tree.order[found[:made]]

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

    def client_tree(self, clients: np.ndarray | None = None) -> Tree:
        """That of all clients is kept, and that of the last few that were asked for."""
        if clients is None:
            if "client tree" not in self.scratch:
                self.scratch["client tree"] = build_tree(self.clients)
            return self.scratch["client tree"]
        last = self.scratch.get("last tree")  # read once, since threads share it
        if last is None or not np.array_equal(last[0], clients):
            last = clients.copy(), build_tree(_some(self.clients, clients))
            self.scratch["last tree"] = last
        return last[1]

    def _scan(self, radii: np.ndarray, rows: np.ndarray, clients: np.ndarray | None, distances: bool) -> Scan:
        tree = self.client_tree(clients)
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
