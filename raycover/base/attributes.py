"""What an input may say of each set or site, or of each element or client: a cost, a weight and so on.

A row here is all that the readers need. They then take the values from a column of the input (`ROLE_column=`) or from a
second table by label (`PLURAL=`), and an instance keeps them as `attributes[role]`. Costs and weights have fields of
their own, and are the only ones that are found without being named.
"""

from typing import Literal, NamedTuple


class Attribute(NamedTuple):
    role: str
    plural: str  # its keyword and its flag
    owner: Literal["pick", "target"]  # a set or a site; an element or a client
    kind: Literal["number", "label", "mark"] = "number"  # a number is finite and ≥ 0, and a mark is yes or no

    @property
    def column(self) -> str:
        """The option that names its column."""
        return f"{self.role}_column"


ATTRIBUTES = {
    attribute.role: attribute
    for attribute in (
        Attribute("cost", "costs", "pick"),
        Attribute("weight", "weights", "target"),
        Attribute("times", "times", "target"),
    )
}
AMOUNTS = ("cost", "weight")  # the roles that every instance has
