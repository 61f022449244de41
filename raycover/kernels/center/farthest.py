"""Farthest-first traversal of points. A new centre visits only the leaves that it can bring closer."""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel
from raycover.kernels.distances.points import finish, squares_to
from raycover.kernels.distances.tree import Tree, box_gap


@lean_kernel
def traverse(
    sites: np.ndarray,
    tree: Tree,
    kind: int,
    sphere: float,
    home: np.ndarray,
    least: np.ndarray,
    served: np.ndarray,
    worst: np.ndarray,
    squares: np.ndarray,
    found: np.ndarray,
) -> int:
    """Fill `found` with places in the tree: each time the worst served client, whose `home` site is then opened.

    `served` is each client's distance so far, and is set to -1 once it is the `least` that it can be. `worst` is
    room for the place of each node's worst client. Returns how many were found.
    """
    leaves = len(tree.starts) - 1
    for made in range(-1, len(found)):  # the first turn opens nothing, and sets `worst`
        site = 0
        if made >= 0:
            if served[worst[1]] < 0:
                return made
            found[made], site = worst[1], home[worst[1]]
        node = 1
        while node:
            if made < 0 or finish(box_gap(tree, node, sites, site), kind, sphere) < served[worst[uint64(node)]]:
                if node < leaves:
                    node *= 2
                    continue
                begin = top = tree.starts[node - leaves]
                count = tree.starts[node - leaves + 1] - begin
                squares_to(sites, site, tree.points, begin, count, squares)
                for at in range(count):
                    place = uint64(begin + at)
                    distance = min(served[place], finish(squares[uint64(at)], kind, sphere) if made >= 0 else np.inf)
                    served[place] = distance if distance > least[place] else -1.0
                    top = begin + at if served[place] > served[uint64(top)] else top
                worst[node] = top
            while node & 1 and node > 1:
                left, right = worst[node - 1], worst[node]
                node >>= 1
                worst[node] = right if served[right] > served[left] else left
            node = node + 1 if node > 1 else 0
    return len(found)
