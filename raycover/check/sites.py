"""The checks of answers to the two problems on distances. docs/algorithms.md derives each bound."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from raycover.check.arithmetic import WIDE, check_figure, check_gap, check_lower_bound, doubt, is_whole, largest
from raycover.check.claim import Claim, VerificationError, insist

BATCH = 1 << 21  # distances held at a time


@dataclass
class Sites:
    """`rows` gives candidates' distances to some clients (None: all), right to within the share `slack`."""

    rows: Callable[[np.ndarray, np.ndarray | None], np.ndarray]
    opening_costs: np.ndarray | None
    weights: np.ndarray
    k: int | None
    slack: float

    def batches(self, ids: np.ndarray, clients: np.ndarray | None = None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        step = max(1, BATCH // max(1, len(self.weights if clients is None else clients)))
        for first in range(0, len(ids), step):
            yield ids[first : first + step], self.rows(ids[first : first + step], clients)


def k_center(sites: Sites, claim: Claim) -> None:
    k = claim.term("k") or sites.k
    if k is None:
        raise VerificationError("neither the answer nor the input says what k is")
    most = 2 * k if claim.terms.get("double") is True else k
    insist(len(claim.chosen) <= most, f"{len(claim.chosen):,} centres are chosen, but at most {most:,g} may be")
    check_figure(claim, "radius", _served(sites, claim).max(initial=0), sites.slack)

    said, duals = claim.number("lower_bound"), claim.duals()
    if said > 0:
        clients = np.flatnonzero(duals)
        sums = np.zeros(len(claim.free), WIDE)
        for ids, rows in sites.batches(np.append(claim.required, np.flatnonzero(claim.free)), clients):
            sums[ids] = np.where(rows < said * (1 - sites.slack), duals[clients], 0).sum(1, dtype=WIDE)
        reached = sums[claim.required].sum() + largest(sums[claim.free], most - len(claim.required))
        insist(
            duals.sum(dtype=WIDE) > reached + doubt(reached),
            f"lower_bound is given as {said:,.15g}, but the duals do not rule out a smaller radius",
        )
    check_gap(claim, said, claim.number("radius"))


def facility_location(sites: Sites, claim: Claim) -> None:
    costs = sites.opening_costs
    assert costs is not None
    cost = math.fsum(costs[claim.chosen]) + math.fsum(sites.weights * _served(sites, claim))
    check_figure(claim, "cost", cost, sites.slack, " (were other opening costs or weights used?)")

    duals, whole = claim.duals(signed=True), is_whole(costs)
    offers = np.zeros(len(costs), WIDE)  # what the clients would pay toward each site
    for ids, rows in sites.batches(np.append(claim.required, np.flatnonzero(claim.free))):
        prices = np.multiply(rows, sites.weights, out=np.full(rows.shape, np.inf), where=rows < np.inf)
        offers[ids] = np.maximum(duals - prices, 0).sum(1, dtype=WIDE)
        whole = whole and is_whole(prices)
    counted = np.append(claim.required, np.flatnonzero(claim.free & (offers > costs)))
    proven = duals.sum(dtype=WIDE) + (costs[counted] - offers[counted]).sum()
    proven -= doubt(np.abs(duals).sum() + offers[counted].sum())
    check_lower_bound(claim, "cost", max(np.ceil(proven) if whole else proven, 0), sites.slack)


def _served(sites: Sites, claim: Claim) -> np.ndarray:
    """Each client's distance from the nearest pick, after checking that the assignment gives it one as near."""
    servers = claim.assignment()
    nearest, assigned = np.full((2, len(sites.weights)), np.inf)
    for ids, rows in sites.batches(claim.chosen):
        nearest = np.minimum(nearest, rows.min(axis=0))
        if servers is not None:
            assigned = np.minimum(assigned, np.where(ids[:, None] == servers, rows, np.inf).min(axis=0))
    lost = np.flatnonzero(nearest == np.inf)
    insist(not len(lost), f"no chosen site reaches {claim.targets.name(lost)}")
    if servers is not None:
        wrong = np.flatnonzero(assigned > nearest + sites.slack * nearest.max(initial=0))
        insist(not len(wrong), f"the assignment does not give {claim.targets.name(wrong)} to its nearest chosen site")
    return nearest
