"""Store every kind of object that a release can pickle, each with what the release itself says of it.

Run it in tests/, with that release installed: python -m releases.make_pickles releases/6dd961b/more.pickle.xz.
It starts Ray.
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
from releases.facts import facts
from scipy import sparse

import raycover as rc

SETS = {"a": [1, 2, 3], ("b", 2): [3, 4], 7: [4, 5, 6], datetime.date(2024, 1, 2): [1, 6], "e": [2, 5]}
PAIRS = "set,element,cost\na,x,1\na,y,1\nb,y,2\nb,z,2\nc,z,1.5\n"
POINTS = np.array([[46.9, 7.4], [46.7, 7.6], [46.8, 9.5], [47.3, 8.5], [44.2, 6.1]])
ROADS = [0, 1, 2, 3, 0], [1, 2, 3, 0, 2], [1.0, 2.5, 1.0, 3.0, 9.0]
VECTORS = np.random.default_rng(0).random((6, 16)).round(2)
TRIANGLES = {pair: list(pair) for pair in ["ab", "bc", "ac", "xy", "yz", "xz"]}  # where duals leave a gap
IS_FIRST_RELEASE = not hasattr(rc, "p_median")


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
    if not IS_FIRST_RELEASE:
        yield from vectors(**more)
        yield from places(**more)


def vectors(**more):
    bits = VECTORS > 0.5
    yield "float32", rc.Distances.from_points(VECTORS.astype(np.float32), labels=list("uvwxyz"), **more)
    yield "cosine", rc.Distances.from_points(VECTORS, VECTORS[:4], metric="cosine", **more)
    yield "manhattan", rc.Distances.from_points(VECTORS, metric="manhattan", weights=range(1, 7), **more)
    yield "sparse vectors", rc.Distances.from_points(sparse.csr_array(VECTORS * bits), metric="cosine", **more)
    yield "jaccard", rc.Distances.from_points(bits, metric="jaccard", **more)
    yield "packed", rc.Distances.from_points(np.packbits(bits, axis=1), metric="hamming", packed=True, **more)


def places(**more):
    import geopandas
    import networkx

    points = geopandas.GeoSeries.from_xy(POINTS[:, 1], POINTS[:, 0], crs=4326, index=list("abcde"))
    yield "projected", rc.Distances.from_points(points.to_crs(32632), **more)
    roads = networkx.Graph()
    roads.add_nodes_from((node, {"y": lat, "x": lon}) for node, (lat, lon) in enumerate(POINTS[:4].tolist()))
    roads.add_weighted_edges_from(zip(*ROADS, strict=True))
    yield "roads", rc.Distances.from_graph(roads, **more)


def results(sets):
    yield "manis", rc.manis(sets)
    for refine in (True, False):
        yield f"cover {refine}", rc.set_cover(sets, refine=refine)
        yield f"partial {refine}", rc.set_cover(sets, coverage=0.6, refine=refine)
        yield f"max cover {refine}", rc.max_cover(sets, budget=3, refine=refine)
        yield f"min-sum {refine}", rc.min_sum_cover(sets, refine=refine)
    if not IS_FIRST_RELEASE:
        yield "twice", rc.set_cover(sets, times=2)
        yield "times by element", rc.set_cover(sets, times={1: 2, 2: 0, 3: 1, 4: 2, 5: 1, 6: 1})
        yield "partly twice", rc.set_cover(sets, times=2, coverage=0.6)


def later_results():
    """Of the problems and options that the first release lacks."""
    triangles = rc.SetSystem(TRIANGLES)
    yield "exact cover", rc.set_cover(triangles, exact=True), triangles
    yield "exact max cover", rc.max_cover(triangles, 3, exact=True), triangles
    for name, sites in distances():
        yield f"p-median {name}", rc.p_median(sites), sites
    sites = rc.Distances.from_points(POINTS, metric="great-circle", labels=list("abcde"))
    yield "twice within", rc.set_cover(sites.within(400), times=2), sites
    yield "exact p-median", rc.p_median(sites, 2, weights=range(1, 6), require=["b"], forbid=["e"], exact=True), sites
    yield "exact k-center", rc.k_center(sites, 2, exact=True), sites
    ring = rc.Distances(np.where(np.eye(3), 9, 1), opening_costs=2)
    yield "exact facility", rc.facility_location(ring, exact=True), ring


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
    if not IS_FIRST_RELEASE:
        yield from later_results()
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
        if not IS_FIRST_RELEASE:
            yield "p-median on actors", rc.p_median(sites, 2, cluster=cluster), sites
            yield "twice on actors", rc.set_cover(system, times=2, cluster=cluster), system


if __name__ == "__main__":
    stored = {}
    for number, (name, thing, solved) in enumerate(cases()):
        data = pickle.dumps((thing, solved), protocol=number % 6)
        stored[name] = data, facts(pickle.loads(data)[0])
    Path(sys.argv[1]).write_bytes(lzma.compress(pickle.dumps(stored)))
