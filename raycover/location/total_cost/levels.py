"""Guesses at the best levels, and the climb from there by the Volume algorithm."""

from typing import NamedTuple

import numpy as np

from raycover.base import numerics
from raycover.location.instance import Answer, LocationInstance
from raycover.location.total_cost.relaxation import Proof, Relaxation
from raycover.search.volume import Volume

CORE_DEPTH = 3  # sites that the linear program favours, for each that it opens
LEAST_SHARE = 0.01  # a site with less is ranked by its reduced cost alone
STEP_SIZE = 0.5  # the first of a climb
CONCENTRATED_LEVEL = 1.02  # a first level, over the distance to the nearest open site


def first_price(instance: LocationInstance, answer: Answer) -> float:
    """What the limit on their number adds to the cost of each site.

    That is what one more would save, if the cost fell with the root of their number, as it does in the plane.
    """
    return answer.value / (2 * instance.choice.most) if instance.choice.is_limited else 0.0


def first_levels(instance: LocationInstance, answer: Answer) -> np.ndarray:
    """Each open site's clients share its cost and theirs evenly."""
    rents = np.where(instance.is_required, 0.0, instance.costs) + first_price(instance, answer)
    demand = instance.demand
    lengths = answer.distances
    if instance.block.is_concentrated:  # a mean would reach far too many sites
        usual = (lengths.sum() + rents[answer.sites].mean() / demand.mean()) / len(lengths)
        return CONCENTRATED_LEVEL * np.where(lengths > 0, lengths, usual)
    spent = rents + np.bincount(answer.served_by, demand * lengths, len(rents))
    with np.errstate(all="ignore"):
        prices = spent / np.bincount(answer.served_by, demand, len(rents))
    return np.minimum(np.maximum(lengths, prices[answer.served_by]), numerics.LARGEST)


class Climb:
    """Moves the levels, and learns on the way how far each site is open in the linear program: its share."""

    def __init__(self, relaxation: Relaxation, demand: np.ndarray, levels: np.ndarray, planned: float) -> None:
        """The fewer steps are `planned`, the sooner they get shorter when they fail."""
        with np.errstate(all="ignore"):
            mean = (levels * demand).sum() / demand.sum()
            scale = (levels + 0.1 * mean) / demand  # a level moves by a share of itself, even if it is 0
        self.relaxation = relaxation
        self.volume = Volume(levels, np.inf, scale, planned, STEP_SIZE)
        self.steps = 0
        self.shares = np.zeros(len(relaxation.sites))

    @property
    def levels(self) -> np.ndarray:
        """A copy of the best so far."""
        return np.minimum(self.volume.point, self.ceiling)

    @property
    def ceiling(self) -> np.ndarray:
        return self.volume.state.high

    def hold_below(self, ceiling: np.ndarray | float) -> None:
        state = self.volume.state
        state.high[:] = ceiling
        np.minimum(state.trial, state.high, out=state.trial)

    def step(self, target: float) -> None:
        """`target` is a value that the bound cannot pass."""
        relaxed, subgradient = self.relaxation.at(self.volume.state.trial)
        self.volume.step(lambda trial: (relaxed.bound, subgradient), target)
        mix = self.volume.control["mix"] or 1.0
        self.shares *= 1 - mix
        self.shares[relaxed.opened] += mix
        self.steps += 1


class Guide(NamedTuple):
    """What the linear program says of the sites."""

    ranking: np.ndarray  # those that it favours: the required, then by falling share, then by rising reduced cost
    opened: int  # how many it opens

    @classmethod
    def of(cls, relaxation: Relaxation, proof: Proof, shares: np.ndarray) -> "Guide":
        opened = int(np.clip(round(shares.sum()), 1, relaxation.most))
        count = min(CORE_DEPTH * opened + 20, len(shares))
        balances = relaxation.judge(proof).balances
        is_used = (shares > LEAST_SHARE) | relaxation.is_required
        places = np.flatnonzero(is_used | ~(balances > np.partition(balances, count - 1)[count - 1]))
        order = np.lexsort((balances[places], -(shares * is_used)[places], ~relaxation.is_required[places]))
        return cls(relaxation.sites[places[order[:count]]], opened)
