"""Costs, weights and times from a second table, matched to the instance by label."""

import os
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.amounts import amounts
from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.io.containers import named, read_table
from raycover.io.containers.coverage import JUNIT, junit_labels
from raycover.io.containers.source import is_source, name_of
from raycover.io.options import Instance, Options
from raycover.model.set_system import SetSystem
from raycover.tabular.columns import means, spelled, titles
from raycover.tabular.objects import is_frame
from raycover.tabular.reading import Reading
from raycover.tabular.table import Table


def add_amounts(instance: Instance, options: Options) -> None:
    """Give a freshly read instance the `costs` and `weights` of the options."""
    if isinstance(instance, SetSystem):
        targets = ("costs", instance.set_labels, "set"), ("weights", instance.element_labels, "element")
    else:
        targets = ("opening_costs", instance.candidate_labels, "site"), ("weights", instance.client_labels, "client")
    for noun, (field, labels, owner) in zip(("cost", "weight"), targets, strict=True):
        values = _number_or_same(getattr(options, f"{noun}s"))
        if is_source(values) or is_frame(values):
            with named(values):
                found, said = _lookup(read_table(values, options), labels, noun, owner, options)
            instance.description += f"; {noun}s from {name_of(values)}: {said}"
            values = found
        elif values is not None and getattr(options, f"{noun}_column") is not None:
            raise InputError(
                f"{spelled(f'{noun}_column')} and {spelled(f'{noun}s')} both give the {noun}s: leave one out"
            )
        if values is not None:
            setattr(instance, field, amounts(values, labels, noun, owner))


def read_times(source: str, labels: Labels, options: Options) -> tuple[np.ndarray, str]:
    """How often each element must be covered, and words for where that was found."""
    with named(source):
        return _lookup(read_table(source, options), labels, "times", "element", options)


def _number_or_same(value: Any) -> Any:
    """A command line has only text."""
    try:
        return float(value) if isinstance(value, str) and not os.path.exists(value) else value
    except ValueError:
        return value


def _lookup(table: Table, labels: Labels, noun: str, owner: str, options: Options) -> tuple[np.ndarray, str]:
    if len(table.names) == 1:
        return _in_order(table, labels, noun, owner), f"in the order of the {owner}s"
    if table.kind == JUNIT:
        labels = junit_labels(labels, table)
    given: dict[str, Any] = {name: options.columns.get(name) for name in ("key_column", f"{noun}_column")}
    columns = Reading(table, **given)
    columns.take_named("key", noun)
    if noun == "times":
        columns.choose(noun, [at for at in columns.free if str(table.names[at]).strip().casefold() == noun][:1])
    else:
        columns.find_amount(noun)
    if "key" not in columns.roles:
        columns.roles["key"] = _key_column(table, columns, labels, owner)
    numeric = [at for at in columns.those(lambda column: column.is_quantity) if not columns.is_index(at)]
    if len(numeric) == 1:
        columns.roles.setdefault(noun, numeric[0])
    if noun == "times" and columns.roles.get(noun) is None:
        raise InputError(f"which of {titles(table.names)} says how often to cover each element? Name it 'times'")
    key_at, value_at = columns.require("key", noun)
    ids = _ids(table, key_at, labels)
    known = np.flatnonzero(ids >= 0)
    values = table.take(known).one_for_each(value_at, ids[known], labels, noun, owner)
    spare = f" ({len(ids) - len(known):,} rows name no {owner})" if len(known) < len(ids) else ""
    return values, columns.describe(lead=f"{table.title(value_at)} by {table.title(key_at)}{spare}")


def _in_order(table: Table, labels: Labels, noun: str, owner: str) -> np.ndarray:
    if not isinstance(labels.values, range):
        raise InputError(f"it has one column, but needs two: the {owner} and its {noun}")
    if len(table) != len(labels):
        raise InputError(f"it lists {len(table):,} {noun.removesuffix('s')}s for {len(labels):,} {owner}s")
    return table.numbers(0)


def _key_column(table: Table, columns: Reading, labels: Labels, owner: str) -> int:
    """The column that names the most labels. Of equals, which numbers often are, one headed as labels, or the first."""
    found = {at: _ids(table, at, labels) for at in columns.free[:100] if not pa.types.is_nested(table.columns[at].type)}
    counts = {at: np.count_nonzero(np.bincount(ids + 1)[1:]) for at, ids in found.items()}
    best = [at for at, count in counts.items() if count == max(counts.values())]
    if not best or (len(labels) and not counts[best[0]]):
        raise InputError(
            f"none of {titles(table.names)} names the {owner}s, which are {labels.name(np.arange(len(labels)))}"
        )
    best = [at for at in best if means(table.names[at], "id", "name", "set", "element", "site", "member")] or best
    if (table.headed or len(table.names) > 2) and any((found[at] != found[best[0]]).any() for at in best):
        raise InputError(
            f"any of {titles(table.names, best)} may name the {owner}s: choose with {spelled('key_column')}"
        )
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
