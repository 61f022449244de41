"""Instances and results pickle as plain data, under a version."""

import copy
import io
import pickle

import numpy as np
import pytest
from releases.facts import facts
from releases.make_pickles import SETS, distances

import raycover as rc
from raycover import pickles

DISTANCES = dict(distances())
LIBRARIES = ("builtins", "numpy", "pyarrow", "datetime")


class Annotated(rc.SetSystem):
    pass


def reloaded(thing, libraries=LIBRARIES):
    """A copy through pickle, which may name no more of raycover than the loader."""

    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert module.startswith(libraries) or (module, name) == ("raycover.pickles", "new")
            return super().find_class(module, name)

    return Strict(io.BytesIO(pickle.dumps(thing))).load()


@pytest.mark.parametrize("name", DISTANCES)
def test_distances_and_what_comes_of_them(name):
    sites = DISTANCES[name]
    libraries = (*LIBRARIES, "scipy.sparse") if name == "sparse vectors" else LIBRARIES
    answers = rc.k_center(sites), rc.p_median(sites), rc.facility_location(sites)
    for thing in (*answers, rc.set_cover(sites.within(1e6)), sites):
        assert facts(reloaded(thing, libraries)) == facts(copy.deepcopy(thing)) == facts(thing)
    twin = reloaded(sites, libraries)
    assert np.array_equal(twin.to_numpy(), sites.to_numpy())
    assert (twin.is_symmetric, twin.obeys_triangle) == (sites.is_symmetric, sites.obeys_triangle)
    assert rc.k_center(twin).chosen == rc.k_center(sites).chosen


@pytest.mark.parametrize("problem", ["manis", "set_cover", "max_cover", "min_sum_cover"])
@pytest.mark.parametrize("sets", [SETS, {}], ids=len)
def test_results_on_sets(problem, sets):
    result = getattr(rc, problem)(sets)
    twin = reloaded(result)
    assert (facts(twin), str(twin)) == (facts(result), str(result))
    assert twin.to_frame().iloc[:, 0].tolist() == result.chosen
    assert twin.plot().axes


def test_closures_are_evaluated_and_caches_left_behind():
    result = rc.set_cover(SETS)
    result.details.duals = lambda: np.arange(6.0)
    before = pickle.dumps(result)
    assert list(reloaded(result).duals.values()) == [0, 1, 2, 3, 4, 5]
    facts(result)
    assert pickle.dumps(result) == before


def test_version_1_holds_these_fields():
    """Stored pickles have these names. To change one, raise VERSION and convert."""
    result = rc.set_cover(DISTANCES["miles"].within(200))
    system = result.details.instance
    for thing, names in [
        (result, "chosen cost details gains guarantee lower_bound stats terms"),
        (result.details, "costs duals ids instance picks served_by targets weights"),
        (system, "costs description distances element_labels indices indptr radius set_labels weights"),
        (system.set_labels, "values"),
        (DISTANCES["graph"], "candidate_labels client_labels description k opening_costs paths"),
        (DISTANCES["dense"], "candidate_labels client_labels description k matrix opening_costs weights"),
        (system.distances, "candidate_points client_points geographic metric unit"),
    ]:
        assert set(names.split()) <= thing.plain().keys()
        assert not any(name.startswith("_") for name in thing.plain())


def test_a_newer_version_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickles, "VERSION", pickles.VERSION + 1)
        stored = pickle.dumps(rc.SetSystem(SETS))
    with pytest.raises(rc.InputError, match="SetSystem was pickled in format version 2 by a newer raycover"):
        pickle.loads(stored)
    with pytest.raises(rc.InputError, match="by a newer raycover"):
        pickles.new("TourResult", 1)


def test_copies_keep_their_class_and_stay_frozen():
    system = Annotated(SETS)
    system.note = [system]
    assert copy.copy(system).indices is system.indices
    twin = copy.deepcopy(system)
    assert type(twin) is Annotated and twin.note[0] is twin
    assert not np.shares_memory(twin.indices, system.indices) and not twin.indices.flags.writeable
    result = rc.set_cover(system)
    assert copy.copy(result).details is result.details
