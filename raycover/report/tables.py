"""An answer as two tables: its picks, and who is served by what. The features fill them."""

from raycover.base.errors import InputError
from raycover.model.details import Answer, Details
from raycover.report.columns import Columns
from raycover.report.features import FEATURES
from raycover.report.service import Service, nouns


def picks(result: Answer) -> Columns:
    pick, _ = headers(result.details)
    columns: Columns = {pick: list(result.chosen), "rank": list(range(1, len(result.chosen) + 1))}
    for feature in FEATURES:
        if feature.picks is not None:
            columns |= feature.picks(result)
    return columns


def assignment(result: Answer) -> Columns:
    """A row for every element or client and each pick that serves it. If none does, its pick is an empty cell."""
    if result.problem == "manis":
        raise InputError("a MaNIS is no cover, so it has no assignment")
    pick, target = headers(result.details)
    service = Service.of(result.details)
    by_place = [*result.chosen, None]
    columns: Columns = {
        target: result.details.targets.take(service.targets),
        pick: list(map(by_place.__getitem__, service.places.tolist())),
    }
    for feature in FEATURES:
        if feature.assignment is not None:
            columns |= feature.assignment(service)
    if pick == "set":  # the columns of any table of sets come first
        columns = {name: columns[name] for name in (target, pick, "weight") if name in columns} | columns
    return columns


def headers(details: Details) -> tuple[str, str]:
    """Like `nouns`. A radius on a graph has the same headers whether or not its nodes have coordinates."""
    distances = details.distances
    is_on_graph = distances is not details.instance and distances is not None and distances.network is not None
    return ("set", "element") if is_on_graph else nouns(details)
