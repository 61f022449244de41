"""The constraints of the location problems. Each is a file here, and a row of this table."""

from raycover.location.constraints.base import Constraint
from raycover.location.constraints.count import Count
from raycover.location.constraints.fixed import Fixed

# In the order in which they are read and saved. A start is repaired from the last to the first.
CONSTRAINTS: list[type[Constraint]] = [
    Count,
    Fixed,
]
