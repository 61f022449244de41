"""Facility location: the total cost, where any number of sites may open."""

import numpy as np

from raycover.location.instance import Answer, LocationInstance
from raycover.location.total_cost.objective import TotalCost


class FacilityCost(TotalCost):
    def in_use(self, instance: LocationInstance, sites: np.ndarray, served_by: np.ndarray) -> np.ndarray:
        """The sites that nobody uses close, unless they are required."""
        is_used = np.append(instance.is_required, False)
        is_used[served_by] = True
        return sites[is_used[sites]]

    def complete(self, instance: LocationInstance, sites: np.ndarray) -> Answer:
        """A client that they do not reach gets its nearest site."""
        answer = instance.assign(sites)
        stranded = np.flatnonzero(answer.served_by < 0)
        if not len(stranded):
            return answer
        return instance.assign(np.append(answer.sites, np.unique(instance.homes_of(stranded).sites)))
