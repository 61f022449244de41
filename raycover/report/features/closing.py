"""Of an evaluation: what is lost if a pick closes."""

import numpy as np

from raycover.model.details import Answer
from raycover.report.columns import Columns, numbers
from raycover.report.features.base import Feature
from raycover.report.service import Service


def picks(result: Answer) -> Columns:
    lost = getattr(result, "lost_if_closed", None)
    if lost is None:
        return {}
    details = result.details
    columns: Columns = {}
    if details.distances is None:  # sites have these columns in any answer
        columns["cost"] = numbers(details.instance.costs[details.ids])
        columns["load"] = numbers(Service.of(details).loads)
    columns["lost_if_closed"] = numbers(np.array(lost))
    added = getattr(result, "cost_if_closed", None)
    if added is not None:
        columns["cost_if_closed"] = numbers(np.array(added))
    return columns


FEATURE = Feature(picks=picks)
