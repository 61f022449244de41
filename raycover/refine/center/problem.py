"""A k-center instance with its constraints worked in, and the answers to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raycover.kernels.center.farthest import traverse
from raycover.kernels.distances.tree import LEAF
from raycover.kernels.jit import frozen
from raycover.model.distances.blocks import DistanceBlock
from raycover.model.distances.points import PointBlock

NONE = frozen(np.empty(0, np.int64))
SCANS = 50  # work that finding a threshold graph may take, for each edge that it may have
PROBES = 256  # rows from which the size of a threshold graph is judged


class Answer(NamedTuple):
    radius: float
    centres: np.ndarray  # those beside the required ones


@dataclass(frozen=True)
class Problem:
    """Choose `spare` of the candidates `allowed`. The arrays after those are by client."""

    block: DistanceBlock  # all candidates
    spare: int
    allowed: np.ndarray  # neither required nor forbidden, ascending
    base: np.ndarray  # the distance from the required centres
    home: np.ndarray  # the nearest allowed candidate
    least: np.ndarray  # the distance that no choice can beat

    def served(self, centres: np.ndarray, clients: np.ndarray | None = None) -> np.ndarray:
        """Each client's distance from these centres and the required ones."""
        return np.minimum(self.block.nearest(centres, clients)[1], self.base if clients is None else self.base[clients])

    def spend(self, centres: np.ndarray) -> Answer:
        """These centres, and as many more by farthest-first as may be had and help some client."""
        served = self.served(centres)
        if len(centres) < self.spare:
            added = self.home[self.farthest_first(served, self.spare - len(centres))]
            centres, served = np.append(centres, added), np.minimum(served, self.block.nearest(added)[1])
        return Answer(float(served.max(initial=0.0)), centres)

    def farthest_first(self, served: np.ndarray, count: int) -> np.ndarray:
        """Up to `count` clients: each the worst served that can still gain, once the earlier ones' homes are open."""
        block, found = self.block, np.empty(min(count, len(served)), np.int64)
        if isinstance(block, PointBlock) and len(found):
            tree = block.client_tree()
            state = self.home[tree.order], self.least[tree.order], served[tree.order], np.zeros(len(tree.low), np.int64)
            made = traverse(block.sites, tree, block.kind, block.sphere, *state, np.empty(LEAF), found)
            return tree.order[found[:made]]
        for made in range(len(found)):
            served = np.where(served > self.least, served, -1.0)
            found[made] = worst = served.argmax()
            if served[worst] < 0:
                return found[:made]
            served = np.minimum(served, block.dense(self.home[worst : worst + 1])[0])
        return found

    def pairs(self, radius: float, candidates: np.ndarray, clients: np.ndarray | None = None) -> float:
        """About how many of these pairs lie within `radius`."""
        probes = candidates[:: len(candidates) // PROBES + 1]
        counted = len(self.block.near(radius, probes, clients, distances=False).indices)
        return counted * len(candidates) / max(1, len(probes))

    def fitting(self, radius: float, candidates: np.ndarray, clients: np.ndarray, edges: float) -> np.ndarray:
        """The first of `clients`, as many as make at most about `edges` pairs within `radius`."""
        if self.block.scan:
            clients = clients[: int(SCANS * edges / (self.block.scan * len(candidates))) + 1]
        while len(clients) > 1 and (pairs := self.pairs(radius, candidates, clients)) > edges:
            clients = clients[: max(1, int(len(clients) * max(0.1, 0.9 * edges / pairs)))]
        return clients


class Spread(NamedTuple):
    """All clients and all allowed candidates, in orders of which every prefix is spread evenly over the instance."""

    clients: np.ndarray
    candidates: np.ndarray

    @classmethod
    def of(cls, problem: Problem, seed: int) -> "Spread":
        """Farthest-first for as long as that is cheap, and then at random."""
        n_clients, rng = len(problem.base), np.random.default_rng(seed)
        if not isinstance(problem.block, PointBlock):
            count = 10**8 // (n_clients + 50_000)
        elif problem.block.scan:
            count = int(1e9 / (problem.block.scan * n_clients))
        else:
            count = 32_000 + 8 * problem.spare
        net = problem.farthest_first(problem.base, count)
        clients = joined(net, rng.permutation(n_clients))
        return cls(clients, joined(problem.home[net], rng.permutation(problem.allowed)))


def joined(*parts: np.ndarray) -> np.ndarray:
    """The ids of all parts, each where it first occurs."""
    ids = np.concatenate(parts)
    places, first = np.arange(len(ids)), np.full(ids.max(initial=0) + 1, len(ids))
    np.minimum.at(first, ids, places)
    return ids[first[ids] == places]


def just_below(radius: float) -> float:
    return float(np.nextafter(radius, -np.inf))
