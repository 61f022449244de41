"""Store every kind of object that a release can pickle, each with what the release itself says of it.

Run it with that release installed: python make_pickles.py 4cfd921/more.pickle.xz. It starts Ray.
"""

import datetime
import io
import lzma
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import raycover as rc

SETS = {"a": [1, 2, 3], ("b", 2): [3, 4], 7: [4, 5, 6], datetime.date(2024, 1, 2): [1, 6], "e": [2, 5]}
PAIRS = "set,element,cost\na,x,1\na,y,1\nb,y,2\nb,z,2\nc,z,1.5\n"
POINTS = np.array([[46.9, 7.4], [46.7, 7.6], [46.8, 9.5], [47.3, 8.5], [44.2, 6.1]])
ROADS = [0, 1, 2, 3, 0], [1, 2, 3, 0, 2], [1.0, 2.5, 1.0, 3.0, 9.0]


def facts(thing):
    """All that a caller can read off, as plain values."""
    if hasattr(thing, "to_dict"):
        tables = ["chosen"] + ["assignment"] * (thing.problem != "manis")
        frames = [thing.to_frame(table).drop(columns="required", errors="ignore") for table in tables]  # added later
        saved = thing.to_dict()
        saved["stats"] = {name: value for name, value in saved["stats"].items() if not name.endswith("_seconds")}
        return [
            {name: value for name, value in saved.items() if (name, value) != ("proof", "duals")},  # likewise
            [frame.to_csv(float_format="%.9g") for frame in frames],
            repr(thing),
            [getattr(thing, x, None) for x in ("assignment", "duals", "note")],
        ]
    if isinstance(thing, rc.SetSystem):
        names = "set_labels element_labels costs weights indptr indices description"
    elif isinstance(thing, rc.Distances):
        names = "candidate_labels client_labels candidate_points client_points opening_costs weights k unit geographic"
    else:
        return [type(thing).__name__, str(thing).replace(", work_seconds=0.0, span_seconds=0.0", "")]
    values = [getattr(thing, name) for name in names.split()]
    values += [thing.description, thing.to_numpy().round(6)] if isinstance(thing, rc.Distances) else []
    return [x.tolist() if hasattr(x, "tolist") else list(x) if hasattr(x, "take") else x for x in values]


def distances():
    more = {"opening_costs": 3, "k": 2}
    matrix = np.array([[0, 2, np.inf], [2, 0, 3], [7, 3, 0], [1, 1, 4]])
    yield "dense", rc.Distances(matrix, candidates=list("wxyz"), weights=[1, 2, 3], **more)
    yield "sparse", rc.Distances(sparse.coo_array(([0.0, 2, 1, 3], ([0, 0, 1, 2], [0, 1, 1, 2]))), **more)
    for metric in ("euclidean", "euc_2d", "ceil_2d", "att", "geo"):
        yield metric, rc.Distances.from_points(POINTS, metric=metric, **more)
    yield "miles", rc.Distances.from_points(POINTS, POINTS[:3], metric="great-circle", unit="mi", **more)
    yield "graph", rc.Distances.from_edges(*ROADS, **more)
    yield "one-way", rc.Distances.from_edges(*ROADS, directed=True, candidates=[2, 0, 1], clients=[3, 1], **more)


def results(sets):
    yield "manis", rc.manis(sets)
    for refine in (True, False):
        yield f"cover {refine}", rc.set_cover(sets, refine=refine)
        yield f"partial {refine}", rc.set_cover(sets, coverage=0.6, refine=refine)
        yield f"max cover {refine}", rc.max_cover(sets, budget=3, refine=refine)
        yield f"min-sum {refine}", rc.min_sum_cover(sets, refine=refine)


def cases():
    """A name, the object, and for a result what it solved."""
    system = rc.SetSystem(SETS, [3, 1, 3, 2, 1], weights=[1, 2, 3, 1, 2, 0.5])
    yield "sets", system, None
    yield "sets from a table", rc.read_sets(io.StringIO(PAIRS)), None
    yield "sets from a matrix", rc.SetSystem(sparse.eye_array(3)), None
    yield from ((name, result, system) for name, result in results(system))
    yield "no sets", rc.set_cover({}), rc.SetSystem({})
    for name, sites in distances():
        yield name, sites, None
        yield f"k-center {name}", rc.k_center(sites), sites
        yield f"facility {name}", rc.facility_location(sites, refine=name == "dense"), sites
        yield f"within {name}", sites.within(200), None
        yield f"cover within {name}", rc.set_cover(sites.within(200), refine=False), sites
        yield f"used {name}", sites, None  # with whatever the solves have cached
    result = rc.set_cover(system, require=["e"], forbid=[7])
    result.note = "the caller's own"
    facts(result)
    yield "used result", result, system
    yield from [("stats", result.stats, None), ("labels", system.set_labels, None)]
    yield "verdict", rc.verify(system, result), None
    for error in (rc.RaycoverError, rc.InputError, rc.InfeasibleError, rc.VerificationError):
        yield error.__name__, error("the cause"), None
    with tempfile.TemporaryDirectory() as folder, rc.Cluster(2) as cluster:
        pd.read_csv(io.StringIO(PAIRS)).to_parquet(Path(folder, "pairs.parquet"))
        for refine in (True, False):
            yield f"on actors {refine}", rc.set_cover(folder, cluster=cluster, refine=refine), rc.read_sets(folder)
        yield "max cover on actors", rc.max_cover(folder, 1, cluster=cluster), rc.read_sets(folder)
        sites = rc.Distances.from_points(POINTS)
        yield "k-center on actors", rc.k_center(sites, 2, double=True, cluster=cluster), sites


if __name__ == "__main__":
    stored = {}
    for number, (name, thing, solved) in enumerate(cases()):
        data = pickle.dumps((thing, solved), protocol=number % 6)
        stored[name] = data, facts(pickle.loads(data)[0])
    Path(sys.argv[1]).write_bytes(lzma.compress(pickle.dumps(stored)))
