"""A constraint that the solvers have never heard of is one class and one row."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest
from sites import cramp

import raycover as rc
from raycover.location import calls
from raycover.location.constraints import CONSTRAINTS
from raycover.location.constraints.base import Constraint, Limit


@dataclass(frozen=True, eq=False)
class FewEven(Constraint):
    """At most `most` of the sites with an even id."""

    is_even: np.ndarray
    most: int

    @classmethod
    def given(cls, request):
        return cls(np.arange(request.distances.n_candidates) % 2 == 0, 1)

    def terms(self, labels):
        return {"even": self.most}

    def limits(self, n_sites):
        return [Limit(self.is_even * 1.0, self.most)]

    def repair(self, sites, choice, loads):
        return sites[~self.is_even[sites] | (np.cumsum(self.is_even[sites]) <= self.most)]

    def cut_out(self, sites, opened):
        return FewEven(self.is_even[sites], self.most if opened is None else int(self.is_even[opened].sum()))


@pytest.fixture(autouse=True)
def one_more_row(monkeypatch):
    monkeypatch.setattr(calls, "CONSTRAINTS", [FewEven, *CONSTRAINTS])


@pytest.mark.parametrize("seed", range(10))
def test_it_is_kept_by_every_answer_and_the_exact_one_is_optimal(seed):
    matrix = np.random.default_rng(seed).integers(1, 40, (9, 20)).astype(float)
    matrix[::2] //= 2
    allowed = (ids for size in range(1, 10) for ids in combinations(range(9), size) if sum(i % 2 == 0 for i in ids) < 2)
    optimum = min(matrix[list(ids)].min(axis=0).sum() + 8 * len(ids) for ids in allowed if 3 in ids)
    for options in {"refine": False}, {"start": range(9)}, {"exact": True}:
        result = rc.facility_location(matrix, 8, require=[3], **options)
        assert sum(site % 2 == 0 for site in result.chosen) <= 1 and result.terms == {"even": 1, "require": [3]}
        assert result.lower_bound <= optimum <= result.cost
    assert result.lower_bound == result.cost


def test_it_is_kept_when_regions_are_put_together(monkeypatch):
    cramp(monkeypatch)
    result = rc.facility_location(rc.Distances.from_points(np.random.default_rng(0).random((600, 2))), 0.3)
    assert sum(site % 2 == 0 for site in result.chosen) <= 1 < len(result.chosen) and result.cost < np.inf
