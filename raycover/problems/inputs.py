"""Taking a set system in any form, and putting it on the processors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from raycover.base import threads
from raycover.base.amounts import Amounts
from raycover.engine.run import Run
from raycover.intake.columns import NO_COLUMN
from raycover.intake.objects import is_a
from raycover.io.containers.source import is_folder, is_uri
from raycover.model.set_system import SetCatalog, SetSystem


@contextmanager
def on_sets(
    run: Run, sets: object, costs: Amounts | None = None, weights: Amounts | None = None
) -> Iterator[SetCatalog]:
    """Check `sets`, with these costs and weights in place of its own, and put it on the run's processors."""
    with run.phase("check"), threads.using(run.threads or 0):
        source = _source(sets, run.on_actors, cost_column=costs, weight_column=weights)
        if not hasattr(source, "load_onto") and not (isinstance(source, SetSystem) and costs is weights is None):
            source = SetSystem(source, costs, weights=weights)
    with run.on(source):
        yield source if isinstance(source, SetSystem) else source.catalog(costs, weights)


def _source(sets: Any, on_actors: bool, **replaced: Amounts | None) -> Any:
    """A folder of Parquet files or a Ray dataset goes to the actors unread. Without actors it is read here."""
    if is_a(sets, "ray.data", "Dataset"):
        from raycover.engine.ray import datasets

        return datasets.ShardedDataset.of(sets) if on_actors else datasets.in_process(sets)
    if is_uri(sets) or is_folder(sets):
        from raycover.engine.ray.table import ShardedFiles
        from raycover.io.read import read_instance

        unread = {column: NO_COLUMN for column, given in replaced.items() if given is not None}
        return read_instance(sets, ShardedFiles if on_actors else None, wanted="sets", **unread)
    return sets
