"""What p-median runs when, and why."""

from functools import partial

from raycover.engine.run import Run
from raycover.location.best import Best, refine
from raycover.location.instance import LocationInstance
from raycover.location.p_median.objective import seeded
from raycover.location.reach import reach_everyone
from raycover.location.total_cost import coarse
from raycover.location.total_cost.exact import prove
from raycover.location.total_cost.objective import first_best, require_reachable


def solve(run: Run, instance: LocationInstance, start: object) -> Best:
    with run.phase("first answer"):
        require_reachable(instance)
        run.progress.begin("drawing sites", instance.choice.most)
        answer = seeded(instance, instance.choice.required, run.progress.reach)
        if (answer.served_by < 0).any():  # whether any k sites reach everyone is a covering problem of its own
            answer = reach_everyone(run, instance, start)
        best = first_best(instance, answer)
    # Many points are merged into cells, on which a stage costs what it would on a hundred clients for each site.
    pieces = coarse.pieces_of(run, instance)
    if pieces is None or coarse.needs_first_bound(run):
        coarse.guess_bound(run, best, pieces)
    # A stage anneals, raises the bound, and anneals again: see total_cost/improve.py.
    refine(run, best, start, partial(coarse.improve_on_cells, pieces), prove)
    return best
