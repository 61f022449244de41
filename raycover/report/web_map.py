"""The interactive map: a fixed script draws one block of data on a canvas. It needs no network."""

import html
import json
from dataclasses import dataclass, field
from importlib.resources import files

import numpy as np

from raycover.base.atomic import PathLike, replacing
from raycover.model.details import Answer
from raycover.report import geo, tables
from raycover.report.columns import COORDINATES, heading
from raycover.report.features import scene_of
from raycover.report.scene import COLOURS, Scene
from raycover.report.words import number

PLANE_SIDE = 256  # a plane is scaled to this, so that five decimals do as they do for degrees
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>
{style}</style>
</head>
<body class="{kind}">
{body}
</body>
</html>
"""


@dataclass
class WebMap:
    """The page of an interactive map, which a notebook shows."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{html.escape(self.html)}" style="width: 100%; height: 600px; border: 0"></iframe>'


def web_map(result: Answer, title: str, figures: str, path: PathLike) -> WebMap:
    geo.require_places(result.details.distances, "an interactive map")
    header = f"<header><h1>{html.escape(title)}</h1>{html.escape(figures)}</header>\n"
    page = PAGE.format(
        title=html.escape(title), style=asset("web_map.css"), kind="only-map", body=header + figure(result)
    )
    with replacing(path) as file:
        file.write(page.encode())
    return WebMap(page)


def asset(name: str) -> str:
    return files("raycover.report").joinpath(name).read_text("utf-8")


def figure(result: Answer) -> str:
    """The map with its legend, for a page that has web_map.css."""
    # Without a "<", no label can end the block of data. The script shows labels only as text.
    data = json.dumps(_data(result), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        '<div id="map"><noscript>The map needs JavaScript: open this file in a browser.</noscript></div>\n'
        '<div id="legend"></div>\n'
        f'<script id="data" type="application/json">{data}</script>\n'
        f"<script>\n{asset('web_map.js')}</script>"
    )


class Flat:
    """Makes places a flat list, with the vertical coordinate first."""

    def __init__(self, scene: Scene) -> None:
        self.limits = scene.limits()
        if scene.globe and np.ptp(self.limits[:, 0]) > 180:
            self.limits[:, 1] = self.limits[:, 1].clip(-62, 75)  # Mercator would give most of the view to the poles
        self.origin = 0 if scene.globe else self.limits[0]
        self.scale = 1 if scene.globe else PLANE_SIDE / np.ptp(self.limits, axis=0).max()

    def __call__(self, points: np.ndarray) -> list[float]:
        return ((points - self.origin) * self.scale)[..., ::-1].round(5).ravel().tolist()


def _data(result: Answer) -> dict[str, object]:
    """Columns, not records."""
    scene = scene_of(result, geo.crs_of(result.details.distances))
    flat = Flat(scene)
    return {
        "note": scene.note,
        "globe": scene.globe,
        "limits": flat(flat.limits),
        "unit": scene.unit,
        "colours": COLOURS,
        "sites": _sites(result, scene, flat),
        "unused": {"at": flat(scene.unused), "name": list(map(str, result.details.picks.take(scene.unused_ids)))},
        "clients": _clients(result, scene, flat),
        "lines": [
            {
                "label": each.label,
                "otherLabel": each.other_label,
                "at": flat(each.ends),
                "colour": each.colours.tolist(),
            }
            for each in scene.lines
        ],
        "regions": [
            {"label": label, "at": [list(map(flat, rings)) for rings in shapes], "colour": colours.tolist()}
            for label, shapes, colours in scene.regions
        ],
    }


def _sites(result: Answer, scene: Scene, flat: Flat) -> dict[str, object]:
    facts = {}
    for name, cells in list(tables.picks(result).items())[1:]:
        if name not in COORDINATES and not any(isinstance(cell, bool) for cell in cells):  # the marks show those
            facts["covered so far" if name == "covered" else heading(name, scene.unit)] = list(map(_text, cells))
    return {
        "at": flat(scene.sites),
        "name": list(map(str, result.chosen)),
        "colour": scene.colours.tolist(),
        "marked": [{"label": label, "places": places.tolist(), "fill": fill} for label, places, fill in scene.marked],
        "facts": facts,
    }


def _text(cell: object) -> str:
    if cell is None:
        return ""
    return number(cell) if isinstance(cell, int | float) else str(cell)


def _clients(result: Answer, scene: Scene, flat: Flat) -> dict[str, object]:
    lengths = None
    if scene.lengths is not None:
        lengths = [float(f"{length:.6g}") if length < np.inf else None for length in scene.lengths.tolist()]
    return {
        "at": flat(scene.clients),
        "name": list(map(str, result.details.targets.take(scene.client_ids))),
        "site": scene.served_by.tolist(),
        "distance": lengths,
        "weight": None if scene.weights is None else scene.weights.tolist(),
        "size": np.sqrt(scene.areas).round(1).tolist(),
        "key": [(number(weight), area**0.5) for weight, area in scene.weight_key],
        "leftOut": scene.left_out,
    }
