"""The roads under a map, each in the colour of the site that reaches it."""

import numpy as np

from raycover.model.details import Answer
from raycover.report.features.base import Feature
from raycover.report.scene import NO_SITE, Layer, Lines, Scene


def layers(result: Answer, scene: Scene) -> list[Layer]:
    """Each road is drawn once. One whose ends are both within reach has the colour of the nearest site."""
    distances = scene.distances
    if distances.roads is None or distances.node_points is None:
        return []
    nodes = scene.placed(distances.node_points)
    edges = distances.roads.graph.tocoo()
    pairs = np.minimum(edges.row, edges.col).astype(np.int64) * len(nodes) + np.maximum(edges.row, edges.col)
    tails, heads = np.divmod(np.unique(pairs), len(nodes))

    origins, lengths = distances.roads.spread(result.details.ids)
    if scene.radius is not None:
        origins[lengths > scene.radius] = -1
    colour_of = np.full(distances.n_candidates + 1, NO_SITE)
    colour_of[result.details.ids] = scene.colours
    nearer = np.where(lengths[tails] <= lengths[heads], tails, heads)
    is_reached = (origins[tails] >= 0) & (origins[heads] >= 0)
    colours = np.where(is_reached, colour_of[origins[nearer]], NO_SITE)
    label = f"road {scene.reach or 'by its nearest site'}"
    return [Lines(label, "other road", scene.joined(nodes[tails], nodes[heads]), colours)]


FEATURE = Feature(layers=layers)
