"""What each pick of a cover costs, and what it adds to the earlier ones."""

import numpy as np

from raycover.model.details import Answer
from raycover.report.columns import Columns, numbers
from raycover.report.features.base import Feature


def picks(result: Answer) -> Columns:
    details = result.details
    if result.problem == "manis":
        return {"size": np.diff(details.instance.indptr)[details.ids].tolist()}
    gains = getattr(result, "gains", None)
    if gains is None:
        return {}
    columns = {} if details.costs is None else {"cost": numbers(details.costs[details.ids])}
    return columns | {"gain": numbers(np.array(gains)), "covered": numbers(np.cumsum(gains))}


FEATURE = Feature(picks=picks)
