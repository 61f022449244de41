"""Lower bounds on the radius, true on any matrix.

Give the clients duals y ≥ 0. If no candidate holds a k-th of their sum at a distance below L, then no k candidates
hold it all, so the optimum is at least L. The duals come from farthest-first's witnesses, or from the linear
program of the cover at some radius.
"""

from typing import NamedTuple

import numpy as np

from raycover.kernels.center.proof import lightest_radius
from raycover.kernels.jit import frozen
from raycover.refine.center.problem import Answer, Problem

MARGIN = 1e-8  # by which a candidate's share must fall short: far more than a sum of duals can be off
BATCH = 20_000_000  # pairs looked at in one piece


class Bound(NamedTuple):
    radius: float
    clients: np.ndarray  # those whose dual is positive
    duals: np.ndarray

    def by_client(self, n_clients: int) -> np.ndarray:
        duals = np.zeros(n_clients)
        duals[self.clients] = self.duals
        return duals


def proven(problem: Problem, clients: np.ndarray, duals: np.ndarray, most: float) -> Bound:
    """What these duals prove, up to `most`."""
    clients, duals = clients[duals > 0], frozen(duals[duals > 0])
    radius = min(most, float(problem.base[clients].min()))
    if problem.spare:
        rows, step = problem.allowed, BATCH // len(clients) + 1
        mass = float(duals.sum()) / problem.spare * (1 - MARGIN)
        for first in range(0, len(rows), step):
            near = problem.block.near(radius, rows[first : first + step], clients)
            radius = lightest_radius(*near, duals, mass, radius)
    return Bound(radius, clients, duals)


def farthest_first(problem: Problem) -> tuple[Answer, Bound]:
    """Gonzalez's centres, and the better of two bounds.

    One is the client that no candidate is near. The other is the clients that called for a centre, with the one
    that would call next: two of them must share a centre. On a symmetric metric that proves half the radius.
    """
    witnesses = problem.farthest_first(problem.base, problem.spare + 1)
    centres = problem.home[witnesses[: problem.spare]]
    answer = Answer(float(problem.served(centres).max()), centres)
    remote = problem.least.argmax(axis=0, keepdims=True)
    bound = Bound(float(problem.least[remote[0]]), remote, np.ones(1))
    if len(witnesses) > problem.spare:
        bound = better(bound, proven(problem, witnesses, np.ones(len(witnesses)), answer.radius))
    return answer, bound


def better(one: Bound, other: Bound) -> Bound:
    return other if other.radius > one.radius else one
