"""Search a large instance of points on cells of its clients, and bring the answer and the bound back to all of them."""

import math
import time

import numpy as np

from raycover.engine.run import Run
from raycover.location.best import Best
from raycover.location.instance import LocationInstance
from raycover.location.total_cost.cells import Cells, Pieces
from raycover.location.total_cost.improve import improve
from raycover.location.total_cost.levels import first_levels
from raycover.location.total_cost.lifting import lifted
from raycover.location.total_cost.objective import first_best, offer_levels
from raycover.location.total_cost.recentring import recentre
from raycover.location.total_cost.relaxation import Proof, Relaxation
from raycover.search.driver import Stage

SPREAD = 0.0012  # of a cell, as a share of what it costs to serve a site's clients: about 120 cells for each site
FIRST_SPREAD = 0.03  # the same for a first answer or bound: about 15
GUESS_WORK = 100_000_000  # pairs that a guess at the bound may read
LARGEST_COST = 1e300  # beyond which the search's sums would overflow
LIFTING_PASSES = 10  # lifting a bound takes about so many times as long as assigning the clients


def pieces_of(run: Run, instance: LocationInstance) -> Pieces | None:
    if instance.is_large and instance.block.space:
        run.progress.begin("merging points", None)
    return Pieces.of(instance)


def improve_on_cells(pieces: Pieces | None, stage: Stage, best: Best) -> bool:
    """A stage, on finer cells than the last. Where cells would gain nothing, it works on the clients."""
    instance = best.instance
    if best.value > LARGEST_COST:
        return True
    earlier = None if stage.is_default or not best.bound else Proof.from_duals(instance, best.duals).levels
    fewer = min(1, len(instance.choice.allowed) / max(1, instance.n_clients))  # few sites leave room for more cells
    cells = _cells_for(pieces, best, SPREAD * math.sqrt(fewer / stage.effort))
    if cells is None:
        if pieces is not None and not best.bound and stage.is_default:  # the cells were expected to give one
            guess_bound(stage.run, best, None)
        improve(stage, best, earlier)
        return False

    coarse = first_best(cells.coarse, cells.lowered_answer(best.answer))
    sooner = stage.keeping(min(_lifting_seconds(stage.run, best), stage.seconds_left() / 2))
    improve(sooner, coarse, None if earlier is None else cells.lowered_levels(earlier))
    answer = instance.assign(cells.sites[coarse.ids])
    best.take(answer)
    proof = Proof.from_duals(cells.coarse, coarse.duals) if coarse.bound else _guessed_proof(coarse)
    proof_for_all = lifted(cells, proof, lambda done: bool(stage))
    if proof_for_all is not None:
        best.offer_duals(proof_for_all.duals)
    if len(cells.sites) < len(instance.choice.allowed):
        recentre(stage, best, answer)
    return False


def _cells_for(pieces: Pieces | None, best: Best, share: float) -> Cells | None:
    """Of a spread that is this `share` of what it costs to serve the clients of one of the best sites."""
    if pieces is None or best.value > LARGEST_COST:
        return None
    service = (best.instance.weights * best.answer.distances).sum() / len(best.ids)
    return Cells.of(best.instance, pieces, share * service, best.ids)


def _guessed_proof(coarse: Best) -> Proof:
    return Relaxation.of(coarse.instance).proof(first_levels(coarse.instance, coarse.answer))


def needs_first_bound(run: Run) -> bool:
    """A default search is sure to find a better one, so there it would be wasted."""
    return not run.refine or run.time_limit is not None


def guess_bound(run: Run, best: Best, pieces: Pieces | None) -> None:
    """From wide cells. Without them, from each client's least distance, or the mean if that is more."""
    instance = best.instance
    cells = _cells_for(pieces, best, FIRST_SPREAD)
    if cells is not None:
        offer_first_bound(run, best, cells, _guessed_proof(first_best(cells.coarse, cells.lowered_answer(best.answer))))
    elif best.value and instance.block.pass_work <= GUESS_WORK:
        with run.phase("bound"):
            least = instance.homes.distances
            for levels in least, np.maximum(least, best.value / instance.weights.sum()):
                if levels.any() and instance.block.count_near(levels, instance.choice.allowed) <= GUESS_WORK:
                    offer_levels(best, levels)


def offer_first_bound(run: Run, best: Best, cells: Cells, proof: Proof) -> None:
    def go_on(done: float) -> bool:
        run.progress.reach(done)
        return run.seconds_left() > 0

    run.progress.begin("bounding", 1)
    with run.phase("bound"):
        proof_for_all = lifted(cells, proof, go_on)
        if proof_for_all is not None:
            best.offer_duals(proof_for_all.duals)


def _lifting_seconds(run: Run, best: Best) -> float:
    """What to keep back of a time limit. It is timed on every 16th client."""
    if run.time_limit is None:
        return 0.0
    began = time.perf_counter()
    best.instance.block.nearest(best.ids, np.arange(0, best.instance.n_clients, 16))
    return 16 * LIFTING_PASSES * (time.perf_counter() - began)
