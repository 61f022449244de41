"""How much each site serves, and from how far."""

import numpy as np

from raycover.model.details import Answer
from raycover.report.columns import Columns, numbers
from raycover.report.features.base import Feature, Line
from raycover.report.geo import unit_of
from raycover.report.service import Service, is_quickly_measured
from raycover.report.words import counted, listed, rounded, with_unit


def picks(result: Answer) -> Columns:
    details = result.details
    if details.distances is None or result.problem == "manis":
        return {}
    service = Service.of(details)
    is_cover = hasattr(result, "gains")
    values = {"clients": service.sums()}
    if details.weights is not None and not is_cover:
        values["weight"] = service.loads
    values["load"] = service.loads
    if service.lengths is None:
        return {name: numbers(each) for name, each in values.items()}
    values["farthest"] = service.farthest
    if details.costs is not None and not is_cover:
        values["opening_cost"] = details.costs[details.ids]
    if "cost" in result.figures and not is_cover:
        values["service_cost"] = service.service_costs
    is_idle = service.loads == 0
    means = service.service_costs / np.where(is_idle, 1, service.loads)
    return {name: numbers(each) for name, each in values.items()} | {"mean_distance": numbers(means, is_idle)}


def assignment(service: Service) -> Columns:
    weights = service.details.weights
    columns: Columns = {}
    if service.lengths is not None:
        columns["distance"] = numbers(service.lengths, service.places < 0)
    if weights is not None:
        columns["weight"] = numbers(weights[service.targets])
    return columns


def lines(result: Answer) -> list[Line]:
    if result.problem == "manis" or not result.chosen or not is_quickly_measured(result.details):
        return []
    service = Service.of(result.details)
    return [*distance_lines(service), load_line(service)]


def distance_lines(service: Service) -> list[Line]:
    distances = service.details.distances
    if distances is None or service.lengths is None or np.isnan(service.mean_distance):
        return []
    unreached = np.count_nonzero(service.distances == np.inf)
    worst = service.distances.max(initial=0, where=service.distances < np.inf)
    note = f", without the {counted(int(unreached), 'client')} that no pick reaches" if unreached else ""
    largest = distances.largest_similarity
    if largest is not None:
        return [("similarity", f"mean {largest - service.mean_distance:.4g}, worst {largest - worst:.4g}{note}")]
    unit = unit_of(distances)
    mean = with_unit(rounded(service.mean_distance), unit)
    return [("distance", f"mean {mean}, worst {with_unit(rounded(worst), unit)}{note}")]


def load_line(service: Service) -> Line:
    loads = service.loads
    if loads.min() == loads.max():
        return "load", rounded(loads[0]) + (" each" if len(loads) > 1 else "")
    ends = [loads.argmin(), loads.argmax()]
    labels = service.details.picks.take(service.details.ids[ends])
    least, most = (f"{rounded(loads[end])} ({listed([label])})" for end, label in zip(ends, labels, strict=True))
    return "load", f"from {least} to {most}"


FEATURE = Feature(picks=picks, assignment=assignment, lines=lines)
