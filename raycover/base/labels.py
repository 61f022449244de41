"""The caller's own names for sets, elements, candidates and clients."""

import json
import math
import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from raycover.base.errors import NAMED, InputError, name_some
from raycover.pickles import Portable

Label: TypeAlias = Any  # whatever hashable value the caller uses, and gets back with its own type
MOST_IDS = 2**31 - 2  # sets, and elements: an id is an int32


class Labels(Portable):
    """One distinct label for each id from 0, kept as it came: a range, a list, a numpy or an Arrow array."""

    def __init__(self, values: Any) -> None:
        self.values = values

    @classmethod
    def given(cls, values: Iterable[Label] | None, count: int, what: str) -> "Labels":
        """Labels from a caller, or the row numbers. A name that repeats gets " #1", " #2", … to tell them apart."""
        if values is None:
            return cls(range(count))
        if not isinstance(values, Labels):
            values = cls(values if isinstance(values, range) else _told_apart(_plain(values), what))
        if len(values) != count:
            raise InputError(f"{len(values):,} labels were given for {count:,} {what}s")
        return values

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Label]:
        return iter(_plain(self.values))

    def __getitem__(self, index: int | np.integer) -> Label:
        return self.take(np.array([range(len(self))[index]]))[0]

    def __repr__(self) -> str:
        return f"Labels({self.name(np.arange(min(len(self), NAMED)), len(self))})"

    def take(self, ids: np.ndarray) -> list[Label]:
        """The labels of these ids, as plain Python values."""
        values = self.values
        ids = np.asarray(ids, np.int64)
        if isinstance(values, range):
            return (values.start + values.step * ids).tolist()
        if isinstance(values, list):
            return list(map(values.__getitem__, ids.tolist()))
        return _plain(values.take(ids))

    def name(self, ids: np.ndarray, count: int | None = None) -> str:
        """The first few of these ids by label, for a message."""
        return name_some(self.take(ids[:NAMED]), len(ids) if count is None else count)

    def find(self, labels: Iterable[Label], what: str) -> np.ndarray:
        """The ids of `labels`, in their order. An unknown one is an InputError."""
        labels = [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else _plain(labels)
        ids = self.ids_of(labels)
        if (ids < 0).any():
            unknown = [label for label, found in zip(labels, ids, strict=True) if found < 0]
            first = f"{unknown[0]} #1"
            hint = f": several have that name, and go by {first!r} and so on" if self.id_of(first) >= 0 else ""
            raise InputError(f"there is no {what} {name_some(unknown)}{hint}")
        return ids

    def ids_of(self, labels: list[Label]) -> np.ndarray:
        return np.fromiter(map(self.id_of, labels), np.int64, len(labels))

    def id_of(self, label: Label) -> int:
        """The id of a label, or -1. It may be spelled as in JSON or a command: "7" finds 7, unless "7" exists."""
        if isinstance(self.values, range):
            if isinstance(label, str) and label.isascii() and label.removeprefix("-").isdigit() and len(label) < 20:
                label = int(label) if str(int(label)) == label else label
            whole = type(label) is int or isinstance(label, np.integer)
            return self.values.index(int(label)) if whole and int(label) in self.values else -1
        try:
            found = self._ids.get(label, -1)
        except TypeError:  # a list, as a tuple is saved
            return self._ids_by_text.get(json.dumps(plain_label(label)), -1)
        return self._ids_by_text.get(label, -1) if found < 0 and isinstance(label, str) else found

    @cached_property
    def _ids(self) -> dict[Label, int]:
        return dict(zip(self, range(len(self)), strict=True))

    @cached_property
    def _ids_by_text(self) -> dict[str, int]:
        others = {label: at for label, at in self._ids.items() if type(label) is not str}
        in_json = {json.dumps(plain_label(label)): at for label, at in others.items() if type(label) is not int}
        return in_json | {str(label): at for label, at in others.items()}


def plain_labels(labels: list[Label]) -> list[Label]:
    """The labels as JSON values. Text stays text and a number a number."""
    return list(labels) if set(map(type, labels)) <= {str, int} else [plain_label(label) for label in labels]


def plain_label(label: Label) -> Label:
    """A tuple becomes a list, and what JSON has no type for (a date, say) its text."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple | list):
        return [plain_label(part) for part in label]
    if isinstance(label, frozenset):
        return sorted(map(plain_label, label), key=json.dumps)
    if label is None or type(label) in (str, int, bool) or (type(label) is float and math.isfinite(label)):
        return label
    return str(label)


def canonical(labels: Iterable[Label]) -> list[Label]:
    """Distinct labels in an order that does not depend on how Python happens to hash them in this run."""
    given = list(labels)
    with suppress(TypeError):
        ordered = sorted(given)
        if all(map(operator.lt, ordered, ordered[1:])):  # sets are ordered only by inclusion
            return ordered
    return sorted(given, key=lambda label: (type(label).__name__, stable_repr(label)))


def stable_repr(label: Label) -> str:
    """Like `repr`, without what changes from run to run: the order within a frozenset, and an object's address."""
    if is_dataclass(label):
        label = tuple(getattr(label, field.name) for field in fields(label))
    if isinstance(label, frozenset):
        return f"{{{', '.join(sorted(map(stable_repr, label)))}}}"
    if isinstance(label, tuple):
        inner = ", ".join(map(stable_repr, label))
        return f"({inner},)" if len(label) == 1 else f"({inner})"
    return "" if type(label).__repr__ is object.__repr__ else repr(label)


def _plain(values: Iterable[Label]) -> list[Label]:
    """A list of Python values from a list, or from a numpy, pandas, polars or Arrow column."""
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            return getattr(values, method)()
    values = canonical(values) if isinstance(values, set | frozenset) else values
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _told_apart(labels: Sequence[Label], what: str) -> list[Label]:
    try:
        counts = Counter(labels)
    except TypeError as error:
        raise InputError(f"{what} labels must be hashable: {error}") from None
    distinct = list(labels)
    if len(counts) < len(labels):
        seen: Counter[Label] = Counter()
        for index, label in enumerate(labels):
            while counts[label] > 1 and (distinct[index] is label or distinct[index] in counts):
                seen[label] += 1
                distinct[index] = f"{label} #{seen[label]}"
    return distinct
