"""Place depots in a town of one-way streets, so that the longest drive from a depot is short.

The town is made up: a grid whose streets run in alternate directions, inside a two-way ring road.
"""

import argparse
import random
from contextlib import nullcontext

import networkx as nx

import raycover as rc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--side", type=int, default=16, help="crossings along each side of the town (default 16)")
parser.add_argument("-k", type=int, default=6, help="how many depots (default 6)")
parser.add_argument("--processors", type=int, help="Ray actors (default: in this process)")
options = parser.parse_args()

draw = random.Random(0)
streets = nx.DiGraph()
for start, end in nx.grid_2d_graph(options.side, options.side).edges:
    street, metres = start[0] if start[0] == end[0] else start[1], draw.randint(80, 240)
    on_the_ring = street in (0, options.side - 1)
    if on_the_ring or street % 2:
        streets.add_edge(start, end, weight=metres)
    if on_the_ring or not street % 2:
        streets.add_edge(end, start, weight=metres)

drives = rc.Distances.from_graph(streets)
with rc.Cluster(options.processors) if options.processors else nullcontext() as cluster:
    depots = rc.k_center(drives, options.k, cluster=cluster)
    on_foot = rc.k_center(rc.Distances.from_graph(streets.to_undirected()), options.k, cluster=cluster)

print(depots, rc.verify(drives, depots), sep="\n", end="\n\n")
longest = max(nx.multi_source_dijkstra_path_length(streets, on_foot.chosen).values())
print(f"Depots placed as if every street ran both ways leave a drive of {longest:,} m, not {depots.radius:,.0f} m.")
