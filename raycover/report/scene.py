"""What a map shows, for the static and the interactive one alike. A place is x and y, or longitude and latitude."""

from typing import NamedTuple, TypeAlias

import numpy as np

from raycover.base.problem_table import PROBLEMS
from raycover.model.details import Answer
from raycover.report import geo
from raycover.report.service import Service
from raycover.report.words import number, with_unit

# One for each site and what it serves. Red is kept for the clients left out, and grey for roads and unused sites.
COLOURS = ("#1f77b4", "#e68a1e", "#2e9e5b", "#8e6bbf", "#17a9bd", "#96694f", "#d878b8", "#a3a82a")
NO_SITE = -1  # in place of a colour's number: grey
MOST_CLIENTS = 100_000  # of more, a sample is drawn
RING_POINTS = 150_000  # in all circles together
INK = 22_000  # the area of all clients' dots, in square points


class Lines(NamedTuple):
    """Drawn under the sites and clients, as roads are."""

    label: str  # in the legend: of those in a site's colour,
    other_label: str  # and of the grey ones
    ends: np.ndarray  # lines × 2 × 2, as `Scene.joined` gives them
    colours: np.ndarray  # by line: a number in COLOURS, or NO_SITE


class Regions(NamedTuple):
    """Drawn under all else, as the circles of a radius are."""

    label: str
    shapes: list[list[np.ndarray]]  # each by its rings. A ring inside another is a hole, and turns the other way
    colours: np.ndarray


class Marked(NamedTuple):
    """Sites that stand out by their fill. A site that is marked twice shows the later mark."""

    label: str
    places: np.ndarray  # among the picks
    fill: str  # as #rrggbb


Layer: TypeAlias = Lines | Regions | Marked


class Scene:
    """With `crs`, the input's, everything is brought to WGS 84. Otherwise it stays in the input's coordinates."""

    def __init__(self, result: Answer, crs: str | None = None) -> None:
        details = result.details
        distances = details.distances
        assert distances is not None and distances.candidate_points is not None and distances.client_points is not None
        self.distances = distances
        self.globe = distances.geographic or crs is not None
        self.unit = geo.unit_of(distances)
        self.radius = result.figures.get("radius", details.radius)
        self.reach = "" if self.radius is None else f"within {with_unit(number(self.radius), self.unit)}"
        self._crs = crs
        self._axes = slice(None, None, -1 if distances.geographic else 1)
        sites = distances.candidate_points[details.ids]
        self._west = -180.0
        self._west = _western_edge(self.placed(np.vstack([sites, distances.client_points]))[:, 0])

        self.sites = self.placed(sites)
        self.colours = _colours(self.sites)
        plain = "chosen site" if result.problem in PROBLEMS else "site"
        self.marked = [Marked(plain, np.arange(len(sites)), "#000000")]  # each site is in one of them
        self.lines: list[Lines] = []
        self.regions: list[Regions] = []
        self._place_unused(details.ids, distances.candidate_points, distances.client_points)
        self._place_clients(result, distances.client_points)
        if self.radius and len(sites) and geo.is_straight(distances):
            self._encircle(sites[:, self._axes], self.radius)

    def add(self, layer: Layer) -> None:
        if isinstance(layer, Lines):
            self.lines.append(layer)
        elif isinstance(layer, Regions):
            self.regions.append(layer)
        else:
            earlier = [each._replace(places=np.setdiff1d(each.places, layer.places)) for each in self.marked]
            self.marked = [each for each in (*earlier, layer) if len(each.places)]

    def spokes(self) -> Lines:
        """From each client to its site."""
        is_served = self.served_by >= 0
        places = self.served_by[is_served]
        ends = self.joined(self.clients[is_served], self.sites[places])
        return Lines("line to its site", "", ends, self.colours[places])

    def limits(self) -> np.ndarray:
        """The lower left and the upper right corner, with a margin. A circle far larger than the region is cut."""
        lines = self.lines or [self.spokes()]
        points = np.vstack([self.sites, self.clients, self.unused, *(each.ends.reshape(-1, 2) for each in lines)])
        if not len(points):
            points = np.zeros((1, 2))
        rims = np.vstack([points, *(ring for each in self.regions for shape in each.shapes for ring in shape)])
        span = np.ptp(points, axis=0).max() or np.ptp(rims, axis=0).max() or 1
        low = np.maximum(rims.min(0), points.min(0) - span / 2) - span / 30
        high = np.minimum(rims.max(0), points.max(0) + span / 2) + span / 30
        if not self.globe:
            return np.array([low, high])
        if high[0] - low[0] > 360:
            low[0] = self._west
            high[0] = self._west + 360
        return np.clip([low, high], [-np.inf, -90], [np.inf, 90])

    def placed(self, points: np.ndarray) -> np.ndarray:
        """Rows of the input's coordinates, on this map."""
        points = points[:, self._axes]
        points = geo.places_in_degrees(points, self._crs) if self._crs else points.copy()
        if self.globe:
            points[:, 0] = (points[:, 0] - self._west) % 360 + self._west
        return points

    def joined(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Lines between places on this map, the short way round."""
        return np.stack([starts, self.beside(ends, starts)], axis=1)

    def beside(self, points: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The points, each moved by whole turns of the globe to where it is nearest to the other."""
        return points - [360, 0] * np.round((points - others) / 360) if self.globe else points

    def _place_unused(self, ids: np.ndarray, candidates: np.ndarray, clients: np.ndarray) -> None:
        """Candidates that are the clients themselves are not drawn twice."""
        unused = np.setdiff1d(np.arange(len(candidates)), ids)
        are_clients = unused.max(initial=0) < len(clients) and np.array_equal(candidates[unused], clients[unused])
        self.unused_ids = unused[:0] if are_clients else _sample(unused)
        self.unused = self.placed(candidates[self.unused_ids])

    def _place_clients(self, result: Answer, points: np.ndarray) -> None:
        """The few that are left out matter most, so they are sampled apart. Small dots are drawn over large ones."""
        service = Service.of(result.details)
        places = service.places[service.first_rows]
        ids = np.append(_sample(np.flatnonzero(places >= 0)), _sample(np.flatnonzero(places < 0)))
        ids = ids[np.argsort(-service.demand[ids], kind="stable")]
        self.client_ids = ids
        self.clients = self.placed(points[ids])
        self.served_by = places[ids]
        self.lengths = None if service.lengths is None else service.distances[ids]
        self.weights = None if service.weights is None else service.weights[ids]
        self.areas, self.weight_key = _dots(service.demand[ids])
        self.left_out = int((places < 0).sum())
        self.note = f"a sample of {len(ids):,} clients is drawn" if len(ids) < len(places) else ""

    def _encircle(self, centres: np.ndarray, radius: float) -> None:
        turn = np.linspace(0, 2 * np.pi, 4 * np.clip(RING_POINTS // len(centres) // 4, 6, 45), endpoint=False)
        if self.distances.geographic:
            rings = _caps(centres, min(radius / getattr(self.distances.source, "sphere", 1), np.pi), turn)
            rings += (self.sites - centres)[:, None]
        else:
            rings = centres[:, None] + radius * np.column_stack([np.sin(turn), np.cos(turn)])
            if self._crs:
                rings = geo.in_degrees(rings, self._crs)
                if not np.isfinite(rings).all():  # they reach beyond what the projection holds
                    return
                rings = self.beside(rings, self.sites[:, None])
        shapes = [[ring] for ring in rings]
        colours = self.colours
        for shift in (-360, 360) if self.globe else ():  # what passes one edge of the map comes in at the other
            again = (np.abs(rings[..., 0] + shift - self._west - 180) < 180).any(axis=1)
            shapes += [[ring] for ring in rings[again] + [shift, 0]]
            colours = np.append(colours, self.colours[again])
        self.add(Regions(self.reach, shapes, colours))


def round_below(value: float) -> float:
    """The largest number up to `value` that is 1, 2 or 5 times a power of ten."""
    first, _, power = f"{value:.9e}".partition("e")
    return float(f"{max(step for step in (0, 1, 2, 5) if step <= float(first))}e{power}")


def _caps(centres: np.ndarray, angle: float, turn: np.ndarray) -> np.ndarray:
    """Circles on the globe, as their width at each latitude. Around a pole, that is the whole way round."""
    middle = np.radians(centres[:, 1:])
    south, north = np.maximum(middle - angle, -np.pi / 2), np.minimum(middle + angle, np.pi / 2)
    latitude = (north + south + (north - south) * np.cos(turn)) / 2
    cosine = (np.cos(angle) - np.sin(middle) * np.sin(latitude)) / (np.cos(middle) * np.cos(latitude))
    longitude = centres[:, :1] + np.degrees(np.arccos(np.clip(cosine, -1, 1))) * np.where(turn < np.pi, 1, -1)
    return np.stack([longitude, np.degrees(latitude)], axis=-1)


def _western_edge(longitudes: np.ndarray) -> float:
    """Where to cut the globe open: at the date line, unless a region lies across it (Alaska, Fiji)."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered)
    if not len(gaps) or 360 - gaps.max() > 0.8 * np.ptp(ordered):
        return -180.0
    return ordered[gaps.argmax()] + gaps.max() / 2


def _sample(ids: np.ndarray) -> np.ndarray:
    return ids[:: -(-len(ids) // MOST_CLIENTS) or 1]


def _dots(weights: np.ndarray) -> tuple[np.ndarray, list[tuple[float, float]]]:
    """Areas in square points, in proportion to the weights but never too small to see; and a few for the legend."""
    least = float(np.clip(INK / 3 / (len(weights) or 1), 1, 10))
    if not len(weights) or not np.ptp(weights):
        return np.full(len(weights), 3 * least), []
    shares = weights / weights.max()
    most = float(np.clip(INK / shares.sum(), 4 * least, 400))
    key = [(x := round_below(weights.max() / part), most * (x / weights.max())) for part in (1, 4, 16)]
    return np.maximum(most * shares, least), [(weight, area) for weight, area in key if area >= least]


def _colours(sites: np.ndarray) -> np.ndarray:
    """A colour for each site: the one whose nearest earlier use is farthest away, so that neighbours differ."""
    if len(sites) > 2000:
        return np.arange(len(sites)) % len(COLOURS)
    picked = np.zeros(len(sites), np.int64)
    nearest_use = np.full((len(sites), len(COLOURS)), np.inf)
    for site, place in enumerate(sites):
        picked[site] = colour = nearest_use[site].argmax()
        nearest_use[:, colour] = np.minimum(nearest_use[:, colour], np.hypot(*(sites - place).T))
    return picked
