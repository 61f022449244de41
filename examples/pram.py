"""The paper's two claims, measured: work is linear in the input, and rounds grow only with its logarithm.

With --processors, every round is a superstep between actors, each of them one PRAM processor. The rounds are the same.
"""

import argparse
from contextlib import nullcontext

import numpy as np
from matplotlib.figure import Figure
from scipy import sparse

import raycover as rc

SET_SIZE = 20

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--largest", type=int, default=3_000_000, help="memberships at most (default 3000000)")
parser.add_argument("--epsilon", type=float, default=0.1, help="the slack of MaNIS (default 0.1)")
parser.add_argument("--processors", type=int, help="Ray actors (default: in this process)")
parser.add_argument("--plot", default="pram.png", help="a file for the picture (default pram.png)")
options = parser.parse_args()


def instance(n):
    """n random sets over n elements. Every set has about SET_SIZE elements, and every element as many sets."""
    rows = np.repeat(np.arange(n), SET_SIZE)
    columns = np.random.default_rng(n).permutation(rows)
    return rc.SetSystem(sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(n, n)))


measured = []
print(f"{'memberships':>12}{'work':>14}{'work each':>11}{'rounds':>8}{'supersteps':>12}")
with rc.Cluster(options.processors, fuse=False) if options.processors else nullcontext() as cluster:
    for n in np.geomspace(50, options.largest // SET_SIZE, 6).astype(int):
        system = instance(n)
        stats = rc.set_cover(system, epsilon=options.epsilon, refine=False, cluster=cluster).stats
        size = system.n_memberships
        measured.append((size, stats.work / size, stats.rounds))
        print(f"{size:>12,}{stats.work:>14,}{stats.work / size:>11.2f}{stats.rounds:>8}{stats.supersteps:>12}")

sizes, *series = zip(*measured, strict=True)
figure = Figure(figsize=(9, 3.6), layout="constrained")
for axes, values, title in zip(figure.subplots(1, 2), series, ["Work for each membership", "Rounds"], strict=True):
    axes.semilogx(sizes, values, marker="o")
    axes.set(title=title, xlabel="memberships", ylim=(0, 1.2 * max(values)))
figure.savefig(options.plot, dpi=120)
print(f"Wrote {options.plot}")
