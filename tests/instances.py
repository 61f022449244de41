"""Seeded set systems, and the truth about them from definitions and HiGHS."""

import numpy as np
from scipy import optimize, sparse

import raycover as rc


def random_sets(seed, n_sets=40, n_elements=30, size=6):
    """Lists of elements, with repeats and empty sets among them, that cover range(n_elements)."""
    rng = np.random.default_rng(seed)
    sets = [rng.integers(n_elements, size=rng.integers(0, 2 * size)).tolist() for _ in range(n_sets)]
    for element in range(n_elements):
        sets[rng.integers(n_sets)].append(element)
    return sets


def random_costs(seed, count):
    """One of five kinds, by the seed: equal, whole, fractional, some free, or spread over 20 magnitudes."""
    rng = np.random.default_rng(seed)
    return [
        np.full(count, 3.0),
        rng.integers(1, 20, count).astype(float),
        rng.uniform(0.1, 5, count),
        rng.uniform(0, 5, count) * (rng.random(count) > 0.15),
        10 ** rng.uniform(-10, 10, count),
    ][seed % 5]


def regular(seed, n, size=8, priced=False):
    """n sets of about one size over n elements: thick buckets with many rounds."""
    rng = np.random.default_rng(seed)
    rows = np.repeat(np.arange(n), size)
    matrix = sparse.coo_array((np.ones(len(rows)), (rows, rng.permutation(rows))), shape=(n, n))
    return rc.SetSystem(matrix, rng.integers(1, 4, n) if priced else None)


def covered(sets, chosen):
    return set().union(*(sets[label] for label in chosen))


def optimal_cost(sets, costs, *, need=None, weights=None, require=(), forbid=()):
    """The exact optimum, or None if there is no cover. Variables: one for each set, then one for each element."""
    n_sets, n_elements = len(sets), 1 + max(max(members, default=0) for members in sets)
    holds = np.zeros((n_elements, n_sets))
    for index, members in enumerate(sets):
        holds[members, index] = 1
    low, high = np.zeros(n_sets + n_elements), np.ones(n_sets + n_elements)
    low[list(require)], high[list(forbid)] = 1, 0
    weights = np.ones(n_elements) if weights is None or need is None else weights
    rules = [
        optimize.LinearConstraint(np.hstack([holds, -np.eye(n_elements)]), lb=0),
        optimize.LinearConstraint(np.append(np.zeros(n_sets), weights), lb=n_elements if need is None else need),
    ]
    objective = np.append(costs, np.zeros(n_elements))
    found = optimize.milp(objective, constraints=rules, integrality=1, bounds=(low, high), options={"mip_rel_gap": 0})
    return None if found.x is None else float(np.asarray(costs)[found.x[:n_sets] > 0.5].sum())
