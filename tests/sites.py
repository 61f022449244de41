"""For the tests of the location problems."""

import raycover as rc
from raycover.location import calls, instance, passes
from raycover.location.k_center.objective import Radius
from raycover.location.total_cost import annealing, ascent, cells, regional_ascent


def cramp(monkeypatch, most_whole=20_000):
    """Limits so low that a small instance takes the paths of a large one. All are read by the coordinator alone."""
    monkeypatch.setattr(instance, "MOST_WHOLE", most_whole)
    monkeypatch.setattr(annealing, "MOST_WHOLE", most_whole)
    monkeypatch.setattr(annealing, "REGION_SIZE", most_whole)
    monkeypatch.setattr(annealing, "WORK", 1_000_000)
    monkeypatch.setattr(cells, "LEAST_PIECE", 200)
    monkeypatch.setattr(passes, "LEAST_SHARED", 0)


def cramp_ascent(monkeypatch, most_kept=10_000):
    monkeypatch.setattr(ascent, "MOST_KEPT", most_kept)
    monkeypatch.setattr(regional_ascent, "REGION_PAIRS", most_kept // 10)


def centre_instance(distances, k, **options):
    distances = distances if isinstance(distances, rc.Distances) else rc.Distances(distances)
    return calls.prepare(Radius(), distances, {"k": k, **options}, seed=0)
