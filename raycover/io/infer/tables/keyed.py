"""Costs, weights and other attributes from a second table, matched to the instance by label."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.attributes import AMOUNTS, Attribute
from raycover.base.errors import InputError, spelled, warn
from raycover.base.labels import Labels
from raycover.intake.attributes import TwoValues, by_label, by_row, sums_by_label
from raycover.intake.columns import folded, has_column, titles
from raycover.intake.table import Table
from raycover.io.containers.coverage import JUNIT, junit_by_label
from raycover.io.infer.tables.cells import convert_durations
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import means
from raycover.io.options import Options

SUM = "sum:"  # before the name of a column, asks for the rows of a label to be added up


def look_up(
    table: Table, attribute: Attribute, labels: Labels, owner: str, options: Options
) -> tuple[np.ndarray, str, int]:
    """A value for each of the labels, words for where it was found, and how many rows name none of them."""
    if len(table.names) == 1:
        return _in_order(table, attribute, labels, owner), f"in the order of the {owner}s", 0
    if table.kind == JUNIT:
        table = junit_by_label(table, labels)
    columns = {role: name for role, name in options.columns.items() if role in ("key", attribute.role)}
    name = columns.get(attribute.role, "")
    adds = attribute.kind == "number" and str(name).startswith(SUM) and not has_column(table.names, name)
    if adds:
        columns[attribute.role] = str(name).removeprefix(SUM)
    reading = Reading(table, Options(columns=columns))
    convert_durations(reading, reading.free)
    key_at, value_at = _key_and_value(reading, attribute, labels, owner)
    ids = _ids(table, key_at, labels)
    known = np.flatnonzero(ids >= 0)
    rows = reading.table.take(known)
    if adds:
        values = sums_by_label(rows, value_at, attribute, ids[known], labels, owner)
    else:
        with _offering_sums(reading, attribute, ids[known], owner):
            values = by_label(rows, value_at, attribute, ids[known], labels, owner)
    spare = len(ids) - len(known)
    lead = f"{'the sums of ' if adds else ''}{table.title(value_at)} by {table.title(key_at)}"
    return values, reading.describe(lead=f"{lead} ({spare:,} rows name no {owner})" if spare else lead), spare


def _key_and_value(reading: Reading, attribute: Attribute, labels: Labels, owner: str) -> list[int]:
    role = attribute.role
    reading.take_named("key", role)
    if role in AMOUNTS:
        reading.find_amount(role)
    elif role not in reading.roles:
        reading.choose(role, [at for at in reading.free if folded(reading.names[at]) in (role, attribute.plural)][:1])
    if "key" not in reading.roles:
        reading.roles["key"] = _key_column(reading, labels, owner)
    fitting = reading.those(lambda column: column.is_quantity or attribute.kind != "number")
    fitting = [at for at in fitting if not reading.is_index(at)]
    if len(fitting) == 1:
        reading.roles.setdefault(role, fitting[0])
    return reading.require("key", role)


@contextmanager
def _offering_sums(reading: Reading, attribute: Attribute, ids: np.ndarray, owner: str) -> Iterator[None]:
    """Several rows for one label may be parts of its amount, also where they happen to be equal."""
    (at,) = reading.require(attribute.role)
    add = f"to add up the rows of each {owner}, give {spelled(attribute.column, f'{SUM}{reading.handle(at)}')}"
    try:
        yield
    except TwoValues as error:
        raise (InputError(f"{error.fault}: {add}") if attribute.kind == "number" else error) from None
    if attribute.role == "weight" and attribute.role not in reading.named and len(np.unique(ids)) < len(ids):
        once = f"and else {reading.option(attribute.role, at)}"
        warn(f"some {owner}s have several rows with the same {reading.title(at)}, which counts once: {add}, {once}")


def _in_order(table: Table, attribute: Attribute, labels: Labels, owner: str) -> np.ndarray:
    if not isinstance(labels.values, range):
        raise InputError(f"it has one column, but needs two: the {owner} and its {attribute.role}")
    if len(table) != len(labels):
        raise InputError(f"it lists {len(table):,} {attribute.plural} for {len(labels):,} {owner}s")
    return by_row(table, 0, attribute)


def _key_column(reading: Reading, labels: Labels, owner: str) -> int:
    """The column that names the most labels. Of equals, which numbers often are, one headed as labels, or the first."""
    table = reading.table
    found = {at: _ids(table, at, labels) for at in reading.free[:100] if not pa.types.is_nested(table.columns[at].type)}
    counts = {at: np.count_nonzero(np.bincount(ids + 1)[1:]) for at, ids in found.items()}
    best = [at for at, count in counts.items() if count == max(counts.values())]
    if not best or (len(labels) and not counts[best[0]]):
        listed = labels.name(np.arange(len(labels)))
        raise InputError(f"none of {titles(table.names)} names the {owner}s, which are {listed}")
    best = [at for at in best if means(table.names[at], "id", "name", "set", "element", "site", "member")] or best
    if (table.headed or len(table.names) > 2) and any((found[at] != found[best[0]]).any() for at in best):
        raise InputError(f"any of {reading.titles(best)} may name the {owner}s: choose with {spelled('key_column')}")
    return best[0]


def _ids(table: Table, column: int, labels: Labels) -> np.ndarray:
    """Each row's label as an id, or -1. They are compared as text, so that 7 in one table finds "7" in the other."""
    keys = table.spelled_out(column) if column in table.objects else table.text(column)
    values = labels.values
    if isinstance(values, range | np.ndarray):
        values = pa.array(np.asarray(values))
    elif isinstance(values, list):
        values = pa.array(list(map(str, values)), pa.string())
    try:
        return np.asarray(pc.index_in(keys.cast(pa.large_string()), values.cast(pa.large_string())).fill_null(-1))
    except pa.ArrowException:
        return np.full(len(table), -1)
