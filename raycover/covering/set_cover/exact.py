"""Set cover by branch and bound, on what the duals and the reductions leave of it."""

import numpy as np

from raycover.covering.models import cover_model
from raycover.covering.set_cover.instance import CoverInstance
from raycover.covering.set_cover.remainder import Remainder
from raycover.search import highs
from raycover.search.budget import Budget
from raycover.search.incumbent import Incumbent


def prove(best: Incumbent[CoverInstance], budget: Budget) -> None:
    instance, system = best.instance, best.instance.system
    highs.require_model_room(gathered=system.n_memberships)
    remainder = Remainder(instance)
    whole, paid = remainder.whole, float(system.costs[remainder.fixed].sum())
    duals = best.duals[whole.elements] if len(best.duals) else np.zeros(whole.n_elements)
    model, lift = cover_model(whole, duals, best.cutoff - paid, budget)
    model = model._replace(offset=model.offset + paid)
    highs.branch_and_bound(best, model, lambda ones: remainder.lift(lift(ones)), budget)
