"""The costs, weights and other attributes that a caller gives beside the input: as values, or as a second table."""

import os
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from raycover.base.amounts import amounts
from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import InputError, spelled
from raycover.base.labels import Labels
from raycover.intake.objects import is_frame
from raycover.io.containers.source import is_source, name_of, named
from raycover.io.options import Options

Given = Callable[[Labels, Labels, bool], tuple[dict[str, np.ndarray], str]]  # `given_attributes` for some options


def given_attributes(
    options: Options, picks: Labels, targets: Labels, of_sets: bool
) -> tuple[dict[str, np.ndarray], str]:
    """Their values by role, for an instance with these labels, and words to add to its description."""
    nouns = ("set", "element") if of_sets else ("site", "client")
    owners = {"pick": (picks, nouns[0]), "target": (targets, nouns[1])}
    values = {}
    said = ""
    for role, given in options.attributes.items():
        attribute = ATTRIBUTES[role]
        labels, owner = owners[attribute.owner]
        given = _number_or_same(given)
        if is_source(given) or is_frame(given):
            from raycover.io.infer.contents import second_table
            from raycover.io.infer.tables.keyed import look_up

            with named(given):
                values[role], found = look_up(second_table(given, options), attribute, labels, owner, options)
            said += f"; {attribute.plural} from {name_of(given)}: {found}"
        elif role in options.columns:
            both = f"{spelled(attribute.column)} and {spelled(attribute.plural)}"
            raise InputError(f"{both} both give the {attribute.plural}: leave one out")
        else:
            values[role] = amounts(given, labels, role, owner)
    return values, said


def _number_or_same(value: object) -> object:
    """A command line has only text."""
    if isinstance(value, str) and not os.path.exists(value):
        with suppress(ValueError):
            return float(value)
    return value
