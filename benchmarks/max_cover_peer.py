"""Run one peer on one instance: python max_cover_peer.py PEER FILE.npz K. Prints its times and picks as JSON.

It runs in the peers' own environment, so it imports nothing of raycover. Each peer uses its lazy greedy.
"""

import json
import sys
import time

import numpy as np
from scipy import sparse


def apricot(matrix: sparse.csr_matrix, k: int) -> tuple[float, list[int]]:
    from apricot import MaxCoverageSelection

    return 0.0, MaxCoverageSelection(k, optimizer="lazy").fit(matrix).ranking.tolist()


def submodlib(matrix: sparse.csr_matrix, k: int) -> tuple[float, list[int]]:
    from submodlib import SetCoverFunction

    began = time.perf_counter()
    sets = [set(row.tolist()) for row in np.split(matrix.indices, matrix.indptr[1:-1])]
    function = SetCoverFunction(len(sets), sets, matrix.shape[1])
    building = time.perf_counter() - began
    return building, [pick for pick, _ in function.maximize(k, optimizer="LazyGreedy", show_progress=False)]


def main(name: str, path: str, k: str) -> None:
    peer, matrix = {"apricot-select": apricot, "submodlib-py": submodlib}[name], sparse.load_npz(path)
    matrix = sparse.csr_matrix(matrix, dtype=np.float64)
    peer(matrix[:50], 2)  # imports and warms it
    began = time.perf_counter()
    building, chosen = peer(matrix, int(k))
    print(json.dumps({"seconds": time.perf_counter() - began - building, "building": building, "chosen": chosen}))


if __name__ == "__main__":
    main(*sys.argv[1:])
