"""All that tables, summaries and maps say of an answer. To say more, write a `FEATURE` in a file here, and add a row.

Columns and lines come in the order of the rows, and later layers lie on top. A column or a line that a release had
must keep its name, and its order among the others that it had.
"""

from raycover.model.details import Answer
from raycover.report.features import budget, closing, gains, loads, named, objective, places, roads
from raycover.report.scene import Scene

FEATURES = (
    objective.FEATURE,
    gains.FEATURE,
    budget.FEATURE,
    loads.FEATURE,
    closing.FEATURE,
    places.FEATURE,
    roads.FEATURE,
    named.FEATURE,
)


def scene_of(result: Answer, crs: str | None = None) -> Scene:
    """The answer's map, with the layers of all features."""
    scene = Scene(result, crs)
    for feature in FEATURES:
        for layer in feature.layers(result, scene) if feature.layers else ():
            scene.add(layer)
    return scene
