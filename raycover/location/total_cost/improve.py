"""One stage of the search for p-median or facility location. It ends as soon as the bound meets the cost."""

import numpy as np

from raycover.location.best import Best
from raycover.location.total_cost.annealing import anneal, search_covers
from raycover.location.total_cost.ascent import WIDE_GAP, raise_bound
from raycover.search.driver import Stage

FIRST_SHARE = 0.2  # of the annealing: enough to give the bound a good start and a close target
GUIDED_SHARE = 0.5
LAST_SHARE = 0.3


def improve(stage: Stage, best: Best, levels: np.ndarray | None) -> None:
    """`levels` are those of an earlier stage."""
    sites = best.instance.choice.allowed
    anneal(stage, best, best.answer, sites, FIRST_SHARE)
    guide = raise_bound(stage, best, levels)
    if not stage:
        return
    if guide is None:
        anneal(stage, best, best.answer, sites, GUIDED_SHARE, rounds=2)
    else:  # from the rounded linear program, on the sites that it favours
        start = best.instance.repaired(guide.ranking[: guide.opened])
        core = np.union1d(start.sites, guide.ranking)
        anneal(stage, best, start, core, GUIDED_SHARE, rounds=2)
    if best.bound < (1 - WIDE_GAP) * best.value:
        search_covers(stage, best)
    anneal(stage, best, best.answer, sites, LAST_SHARE)
