"""The costs, weights and other attributes that a caller gives beside the input: as values, or as a second table."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raycover.base.amounts import amounts
from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import InputError, holding_warnings, spelled
from raycover.base.labels import Labels
from raycover.intake.objects import is_frame, is_pandas
from raycover.intake.parts import LabelledMatrix, Parts
from raycover.io.containers.source import is_source, name_of, named
from raycover.io.options import Options

if TYPE_CHECKING:
    from raycover.intake.table import Table


class Found(NamedTuple):
    values: dict[str, np.ndarray]  # by role
    said: str  # for the end of the description
    spare: int  # rows or keys that name nothing in the input


class Given:
    """Each source is read once, here. It is matched by label once the labels of the input are known."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._values = {role: _number_or_same(value) for role, value in options.attributes.items()}
        self._tables: dict[str, Table] = {}
        for role, given in self._values.items():
            attribute = ATTRIBUTES[role]
            if is_source(given) or is_frame(given):
                from raycover.io.infer.contents import second_table

                with named(given):
                    self._tables[role] = second_table(given, options)
            elif role in options.columns:
                both = f"{spelled(attribute.column)} and {spelled(attribute.plural)}"
                raise InputError(f"{both} both give the {attribute.plural}: leave one out")

    def matched(self, picks: Labels, targets: Labels, of_sets: bool) -> Found:
        nouns = ("set", "element") if of_sets else ("site", "client")
        owners = {"pick": (picks, nouns[0]), "target": (targets, nouns[1])}
        found = [self._matched(role, *owners[ATTRIBUTES[role].owner]) for role in self._values]
        values = {role: each for one in found for role, each in one.values.items()}
        return Found(values, "".join(one.said for one in found), sum(one.spare for one in found))

    def _matched(self, role: str, labels: Labels, owner: str) -> Found:
        given = self._values[role]
        if role not in self._tables:
            spare = len(given) - len(labels) if isinstance(given, Mapping) or is_pandas(given) else 0
            return Found({role: amounts(given, labels, role, owner)}, "", spare)
        from raycover.io.infer.tables.keyed import look_up

        attribute = ATTRIBUTES[role]
        with named(given):
            values, said, spare = look_up(self._tables[role], attribute, labels, owner, self._options)
        return Found({role: values}, f"; {attribute.plural} from {name_of(given)}: {said}", spare)

    def fit_only_turned(self, picks: Labels, targets: Labels) -> bool:
        """Whether their labels are exactly those of the other side, and not those of their own."""
        return bool(self._values) and not self._fit(picks, targets) and self._fit(targets, picks)

    def _fit(self, picks: Labels, targets: Labels) -> bool:
        try:
            with holding_warnings():
                return not self.matched(picks, targets, of_sets=False).spare
        except InputError:
            return False


def turned(parts: Parts, given: Given, options: Options) -> LabelledMatrix | None:
    """The matrix the other way round, if nothing has said which way it lies and the labels of `given` do."""
    if not (isinstance(parts, LabelledMatrix) and parts.may_be_turned) or options.transpose or parts.attributes:
        return None
    if parts.costs is not None or parts.weights is not None or not given.fit_only_turned(*parts.labels):
        return None
    said = parts.description.replace("a row for each candidate", "a row for each client")
    said += "; sites and clients swapped, as the second table's labels show"
    return replace(parts, matrix=parts.matrix.T, sites=parts.clients, clients=parts.sites, description=said)


def _number_or_same(value: object) -> object:
    """A command line has only text."""
    if isinstance(value, str) and not os.path.exists(value):
        with suppress(ValueError):
            return float(value)
    return value
