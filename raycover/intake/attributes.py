"""Costs, weights and other attributes from a column: one value for each row, or for each label."""

from collections.abc import Sequence

import numpy as np

from raycover.base.attributes import Attribute
from raycover.base.errors import InputError, spelled
from raycover.base.labels import Label, Labels
from raycover.intake.table import Table


class TwoValues(InputError):
    fault = ""  # the message without its advice


def by_row(table: Table, column: int, attribute: Attribute) -> np.ndarray:
    """Floats, booleans or Python objects, as the attribute's kind says."""
    if attribute.kind == "number":
        return table.numbers(column)
    if attribute.kind == "mark":
        says = table.marks(column)
        if (says < 0).any():
            raise InputError(f"{table.cell(says.argmin(), column)}, but it must say yes or no")
        return says > 0
    ids, labels = table.codes(column, attribute.role)
    return np.fromiter(labels, object, len(labels))[ids]


def by_label(
    table: Table, column: int, attribute: Attribute, ids: np.ndarray, labels: Labels, owner: str
) -> np.ndarray:
    """The one value that the column gives each label, where `ids` has each row's. It need stand in only one row."""
    blank = table.blanks(column)
    if blank.any():
        table = table.take(np.flatnonzero(~blank))
        ids = ids[~blank]
    values = by_row(table, column, attribute)
    each = np.zeros(len(labels), values.dtype)
    each[ids[::-1]] = values[::-1]  # the first row of a label wins
    differs = each[ids] != values
    if differs.any():
        second = int(differs.argmax())
        first = int((ids == ids[second]).argmax())
        both = [(values[row], table.place(row)) for row in (first, second)]
        raise two_values(table.title(column), owner, labels[ids[first]], attribute, both)
    missing = np.flatnonzero(np.bincount(ids, minlength=len(labels)) == 0)
    if len(missing) and attribute.kind != "mark":  # nothing said is a no
        raise InputError(f"{table.title(column)} gives no {attribute.role} for {owner} {labels.name(missing)}")
    return each


def sums_by_label(
    table: Table, column: int, attribute: Attribute, ids: np.ndarray, labels: Labels, owner: str
) -> np.ndarray:
    """The sum of the numbers in each label's rows."""
    missing = np.flatnonzero(np.bincount(ids, minlength=len(labels)) == 0)
    if len(missing):
        raise InputError(f"{table.title(column)} gives no {attribute.role} for {owner} {labels.name(missing)}")
    return np.bincount(ids, table.numbers(column), len(labels))


def two_values(
    column: str, owner: str, label: Label, attribute: Attribute, both: Sequence[tuple[object, str]]
) -> TwoValues:
    """`both` has each value with its place."""
    listed = " and ".join(f"{format(value, '.15g' if isinstance(value, float) else '')} ({at})" for value, at in both)
    advice = f"if it holds no {attribute.plural} of {owner}s, give {spelled(attribute.column, 'none')}"
    if attribute.role == "weight":
        advice += ", and name it with --cost-column if it holds costs"
    fault = f"{column} gives {owner} {label!r} two {attribute.plural}, {listed}"
    error = TwoValues(f"{fault}: {advice}")
    error.fault = fault
    return error
