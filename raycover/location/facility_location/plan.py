"""What facility location runs when, and why."""

from functools import partial

from raycover.engine.run import Run
from raycover.location.best import Best, refine
from raycover.location.facility_location.first_answers import by_cells, by_lot, by_sample, by_stars
from raycover.location.instance import LocationInstance
from raycover.location.total_cost import coarse
from raycover.location.total_cost.exact import prove
from raycover.location.total_cost.objective import require_reachable

RATIO = 1.861  # of the sequential greedy on a metric


def solve(run: Run, instance: LocationInstance, start: object, is_metric: bool) -> tuple[Best, float | None]:
    """Returns the guarantee too."""
    require_reachable(instance)
    # Many points are merged into cells, on which a stage costs what it would on a hundred clients for each site.
    pieces = coarse.pieces_of(run, instance)
    # The greedy reads every star. Where those are huge, cells or a sample stand in for the clients,
    rough = by_cells(run, instance, pieces) or by_sample(run, instance)
    greedy = None if rough else by_stars(run, instance, run.epsilon)
    # and where a time limit leaves no room for it, chance does.
    best = rough or greedy or by_lot(instance)
    # A stage anneals, raises the bound, and anneals again: see total_cost/improve.py.
    refine(run, best, start, partial(coarse.improve_on_cells, pieces), prove)

    # The guarantee holds if the greedy ran on all clients, or if the bound shows it. Else the greedy runs after all.
    ratio = RATIO / (1 - 5 * run.epsilon)
    if not is_metric:
        return best, None
    if greedy or best.value <= ratio * best.bound:
        return best, ratio
    if run.time_limit is None and not run.stats.interrupted:
        greedy = by_stars(run, instance, run.epsilon)
    if greedy is None:
        return best, None
    best.take(greedy.answer)
    return best, ratio
