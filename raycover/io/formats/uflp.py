"""Facility location files: OR-Library's cap format, and UflLib's simple format. Line breaks mean nothing in either."""

import re

import numpy as np

from raycover.base.labels import Labels
from raycover.intake.parts import LabelledMatrix
from raycover.io.formats.tokens import Misfit, Tokens
from raycover.io.options import Options


def read_cap(tokens: Tokens, options: Options) -> LabelledMatrix:
    """Sites and clients; each site's capacity and opening cost; each client's demand and its cost at each site.

    Capacities are dropped, and so are demands, which the costs already include.
    """
    sites, clients = tokens.counts(0, "sites", "clients")
    body = 2 + 2 * sites
    pairs = tokens.widths[: min(sites, 50) + 1] == 2
    is_more_than_pairs = tokens.values[2:body].min(initial=0) < 0 or tokens.widths.max() > 2
    likeness = 0.92 if sites > 1 and pairs.all() and is_more_than_pairs else 0
    promised = f"{sites:,} sites and {clients:,} clients"
    if sites != clients and len(tokens) == 2 + 2 * clients + sites * (clients + 1):
        raise Misfit(f"{tokens.line(0)}: it looks transposed: the header must give sites first, then clients", 0.6)
    tokens.require_length(body + clients * (sites + 1), promised, likeness)
    if not sites or not clients:
        raise Misfit(f"{tokens.line(0)}: the header promises {promised}, but there must be one of each", 0)
    opening_costs = tokens.numbers(slice(3, body, 2), "an opening cost")
    matrix = tokens.numbers(slice(body, None), "a cost").reshape(clients, sites + 1)[:, 1:].T
    options.allow("a cap file")
    return _distances(matrix, opening_costs, "OR-Library cap file, without its capacities")


def read_ufllib(text: bytes, options: Options) -> LabelledMatrix:
    """`FILE: name`; sites, clients and 0; then each site's number, opening cost and cost to each client."""
    options.allow("a UflLib file")
    named = re.match(rb"\s*FILE *:[^\n]*", text, re.IGNORECASE)
    start = named.end() if named else 0
    tokens = Tokens(text[start:], first_line=text.count(b"\n", 0, start) + 1)
    sites, clients, _ = tokens.counts(0, "sites", "clients", "a 0")
    if sites != clients and len(tokens) == 3 + clients * (sites + 2):
        raise Misfit(f"{tokens.line(0)}: it looks transposed: the header must give sites first, then clients")
    tokens.require_length(3 + sites * (clients + 2), f"{sites:,} sites and {clients:,} clients")
    if not sites or not clients:
        raise Misfit(f"{tokens.line(0)}: there must be at least one site and one client")
    rows = tokens.numbers(slice(3, None), "a cost").reshape(sites, clients + 2)
    misplaced = np.flatnonzero(rows[:, 0] != np.arange(1, sites + 1))
    if len(misplaced):
        raise tokens.fault(3 + misplaced[0] * (clients + 2), f"the number of site {misplaced[0] + 1}")
    return _distances(rows[:, 2:], rows[:, 1], "UflLib file")


def _distances(matrix: np.ndarray, opening_costs: np.ndarray, description: str) -> LabelledMatrix:
    sites, clients = (Labels(range(1, size + 1)) for size in matrix.shape)
    return LabelledMatrix(matrix, sites, clients, costs=opening_costs, description=description)
