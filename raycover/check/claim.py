"""A saved answer, trusted in nothing: its fields are checked for type, and its labels turned into ids."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from raycover.base.errors import NAMED, InputError, RaycoverError, name_some
from raycover.base.labels import Labels
from raycover.io.options import Options
from raycover.report.saved import Saved


class VerificationError(RaycoverError):
    """An answer or its bound does not hold for the input (exit status 1)."""


def insist(holds: object, fault: str) -> None:
    if not holds:
        raise VerificationError(fault)


def input_options(saved: Saved) -> dict[str, Any]:
    """The input flags of the solve, as keywords for the readers. An answer that was saved from Python has none."""
    source = saved.get("input", {})
    options = source.get("options", {}) if isinstance(source, dict) else None
    known = Options.keywords()
    is_known = isinstance(options, dict) and options.keys() <= known
    if options is None or not is_known or not all(isinstance(value, str | int | float) for value in options.values()):
        raise InputError(f"the answer is damaged: its input options are {options!r:.100}")
    return options


def finite(value: object, name: str) -> float:
    with suppress(OverflowError):  # a whole number may be too large for a float
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    raise VerificationError(f"{name} is {value!r:.40}, not a finite number")


@dataclass(frozen=True)
class Index:
    """The sets, elements, sites or clients of the input, as `noun` calls them. It refuses labels that they lack."""

    labels: Labels
    noun: str

    def __len__(self) -> int:
        return len(self.labels)

    def name(self, ids: np.ndarray) -> str:
        return f"{self.noun} {self.labels.name(ids)}"

    def refuse(self, ids: np.ndarray, fault: str) -> None:
        """Raise if there are any `ids`. The {} in `fault` gets their names."""
        if len(ids):
            raise VerificationError(fault.replace("{}", self.name(ids)))

    def known(self, labels: object, field: str) -> np.ndarray:
        if not isinstance(labels, list):
            raise VerificationError(f"{field} is not a list of labels")
        ids = self.labels.ids_of(labels)
        unknown = np.flatnonzero(ids < 0)
        named = name_some([labels[at] for at in unknown[:NAMED]], len(unknown))
        insist(not len(unknown), f"{field} names {self.noun} {named}, which the input does not have")
        return ids

    def distinct(self, labels: object, field: str) -> np.ndarray:
        ids = self.known(labels, field)
        self.refuse(np.flatnonzero(np.bincount(ids) > 1), f"{field} names {{}} more than once")
        return ids

    def pairs(self, by_label: object, field: str) -> tuple[np.ndarray, list[object]]:
        """The ids and the values of a field that is an object by label, or a list of [label, value] pairs."""
        if isinstance(by_label, Mapping):
            return self.distinct(list(by_label), field), list(by_label.values())
        if not isinstance(by_label, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in by_label):
            raise VerificationError(f"{field} is neither an object nor a list of pairs")
        return self.distinct([pair[0] for pair in by_label], field), [pair[1] for pair in by_label]

    def numbers(self, by_label: object, field: str, missing: float) -> np.ndarray:
        """By id, the numbers of such a field."""
        ids, values = self.pairs(by_label, field)
        numbers = np.full(len(self), missing, float)
        numbers[ids] = _numbers(values, field)
        return numbers


class Claim:
    """What an answer says about an input with these `picks` and `targets`."""

    def __init__(self, saved: Saved, picks: Index, targets: Index) -> None:
        self.saved = saved
        self.terms: Mapping[str, object] = saved.get("terms", {})
        self.picks = picks
        self.targets = targets
        self.chosen = picks.distinct(saved.get("chosen"), "chosen")
        proof = saved.get("proof", "duals")
        insist(proof in ("duals", "branch-and-bound"), f"proof is {proof!r:.40}, neither duals nor branch-and-bound")
        self.branched = proof != "duals"

    def proven(self, bound: str) -> str:
        """The field that the duals must prove: that of the `bound`, unless it rests on branch and bound."""
        return "dual_bound" if self.branched else bound

    def number(self, name: str) -> float:
        return finite(self.saved.get(name), name)

    def term(self, name: str) -> float | None:
        return None if self.terms.get(name) is None else finite(self.terms[name], name)

    def gains(self) -> np.ndarray | None:
        return None if self.saved.get("gains") is None else _numbers(self.saved["gains"], "gains")

    def duals(self, signed: bool = False) -> np.ndarray:
        """By element or client; 0 where the answer gives none."""
        return self._duals(self.saved.get("duals"), signed)

    def more_duals(self) -> list[np.ndarray]:
        layers = self.saved.get("more_duals", [])
        insist(isinstance(layers, list), "more_duals is not a list")
        return [self._duals(layer, signed=False) for layer in layers]

    def _duals(self, by_label: object, signed: bool) -> np.ndarray:
        duals = self.targets.numbers({} if by_label is None else by_label, "duals", missing=0)
        if not signed:
            self.targets.refuse(np.flatnonzero(duals < 0), "the dual value of {} is negative")
        return duals

    def assignment(self) -> np.ndarray | None:
        """By element or client the id of a chosen pick, or -1. None if the answer has no assignment."""
        if self.saved.get("assignment") is None:
            return None
        ids, labels = self.targets.pairs(self.saved["assignment"], "assignment")
        servers = np.full(len(self.targets), -1)
        servers[ids] = self.picks.known(labels, "assignment")
        self.picks.refuse(np.setdiff1d(servers[ids], self.chosen), "the assignment uses {}, which is not chosen")
        return servers


def _numbers(values: object, name: str) -> np.ndarray:
    if not isinstance(values, list):
        raise VerificationError(f"{name} is not a list of numbers")
    if set(map(type, values)) == {float}:  # the usual case, without a loop
        array = np.array(values)
        if np.isfinite(array).all():
            return array
    return np.array([finite(value, f"one of the {name}") for value in values])
