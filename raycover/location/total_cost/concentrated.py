"""The bound where nearly all distances are alike, as among vectors. A pass there looks at every pair."""

import time
from dataclasses import replace

import numpy as np

from raycover.location.instance import Answer, LocationInstance
from raycover.location.total_cost.relaxation import KeptPairs, Proof, Relaxation

MOST_PASS_WORK = 15e9  # in the default stage: 100,000 vectors of 128 numbers, or half a minute
TIMED = 1024  # sites and clients on which a pass is timed, and clients from which distances are judged
PROBES = 128  # open sites, and as many others, from which one level for all clients is chosen
REACH = 0.1  # the share of all pairs that may lie within that level
MARGIN = 0.98  # it is lowered by this, since some site will be offered more than those


def affords(instance: LocationInstance, passes: float, effort: float, seconds: float) -> bool:
    """Whether to begin these `passes` over all pairs, with so many `seconds` left. Nothing cuts one short."""
    block = instance.block
    if not (block.is_concentrated and instance.is_large):
        return True
    if block.pass_work > effort * MOST_PASS_WORK:
        return False
    if seconds == np.inf:
        return True
    sites = instance.choice.allowed[:TIMED]
    clients = np.arange(min(TIMED, instance.n_clients))
    began = time.perf_counter()
    block.scan(0.0, sites, clients, distances=False).count()
    each = (time.perf_counter() - began) / (len(sites) * len(clients))
    return passes * each * instance.n_pairs <= seconds


def even_levels(instance: LocationInstance, answer: Answer) -> tuple[float, np.ndarray]:
    """A guess at the best bound from one level for all clients, and those levels. It is judged from a few sites.

    Only each client's nearest few pairs can be kept for a climb, and such a level may prove far more than that.
    """
    sites = instance.choice.allowed
    probes = np.union1d(answer.sites[:PROBES], sites[:: len(sites) // PROBES + 1])
    some = np.arange(0, instance.n_clients, instance.n_clients // TIMED + 1)
    reach = np.full(instance.n_clients, np.quantile(instance.block.dense(probes, some), REACH))
    whole = Relaxation.of(instance)
    probed = replace(whole, pairs=KeptPairs.of(instance.block, probes, reach), sites=probes)

    def guess(share: float) -> float:
        excess = probed.proof(share * reach).offers - instance.costs[probes]
        return whole.judge(Proof(share * reach, whole.costs + np.resize(excess, len(sites)))).bound

    bound, share = max((guess(share), share) for share in np.linspace(0, 1, 50))
    return bound, MARGIN * share * reach
