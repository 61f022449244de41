"""What k-center runs when, and why."""

import math
from collections.abc import Callable
from functools import cache, partial

from raycover.engine.run import Run
from raycover.location.best import Best, refine
from raycover.location.instance import LocationInstance
from raycover.location.k_center.direct import search_directly
from raycover.location.k_center.exact import prove
from raycover.location.k_center.first_answer import farthest_first
from raycover.location.k_center.hubs import needs_hubs, search_hubs
from raycover.location.k_center.nets import Nets
from raycover.location.k_center.phases import Geometry, guarantee_of
from raycover.location.k_center.probes import Probes
from raycover.location.k_center.regional import search_regions
from raycover.location.k_center.whole import is_small, search_whole
from raycover.location.reach import reach_everyone
from raycover.search.driver import Stage
from raycover.search.neighbourhoods import search_neighbourhoods


def solve(run: Run, instance: LocationInstance, start: object, geometry: Geometry) -> tuple[Best, float | None]:
    """Returns the guarantee too."""
    with run.phase("farthest first"):
        best = farthest_first(run, instance)
    with run.phase("two phases"):  # on a metric that is not symmetric, only they have a guarantee
        guarantee = guarantee_of(run, best, geometry)
    if best.value == math.inf:  # whether any k centres reach everyone is a covering problem of its own
        with run.phase("reach"):
            best.take(reach_everyone(run, instance, start))
    nets = cache(partial(Nets.of, instance))
    refine(run, best, start, partial(_improve, nets), partial(prove, nets))
    return best, guarantee


def _improve(nets: Callable[[], Nets], stage: Stage, best: Best) -> None:
    instance = best.instance
    if needs_hubs(instance):
        # Among many vectors a pass is dear and a net holds no good centre. The bound ends near the radius.
        hard = search_hubs(stage, best)
        high = best.bound / 4 + 3 * best.value / 4
        search_neighbourhoods(stage, Probes(best, hard, high, min(stage.effort, 27) / 10, 1 if stage.is_default else 2))
        return
    if stage.is_default and not is_small(instance, best.value):
        search_directly(stage, best, nets())  # farthest-first is far off, and a smaller radius has fewer edges
    if not stage:
        return
    if is_small(instance, best.value):
        search_whole(stage, best)  # with the bound by turns, so that a proof can end it
    else:
        search_regions(stage, best, nets())
        search_neighbourhoods(stage, Probes(best, nets().clients, best.value, min(stage.effort, 9), rounds=2))
