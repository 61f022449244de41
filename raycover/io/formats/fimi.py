"""One set a line, as in the FIMI repository. Its label is the number of its line, or a name that begins it."""

import csv
import io
import re
from typing import Any

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.base.labels import Labels
from raycover.io.formats.tokens import Tokens
from raycover.io.options import Options
from raycover.kernels.rows import offsets
from raycover.model.set_system import SetSystem
from raycover.tabular.columns import NO_COLUMN, shape_of, spelled
from raycover.tabular.rows import LabelledRows

NAMED = r"(?P<set>.*?)(?::(?:\s|$)|\s*[:=]\s*(?P<opens>[\[{(]))"  # 'north: 1 2' and 'S1 = {1, 2}'
_SAMPLE = 1000  # lines looked at to tell what their first fields are


def read_fimi(tokens: Tokens, options: Options) -> SetSystem:
    """A line of two sizes may come first, and each line may begin with its set's cost or name."""
    options.allow("a file with one set a line", "transpose", "cost_column", "set_column")
    skipped = int(
        options.header
        if options.header is not None
        else has_sizes(tokens) and (options.format is None or options.cost_column is not None)
    )
    starts, lines = tokens.starts[skipped:], tokens.line_numbers()[skipped:]
    lead = _lead(tokens.values[: starts[: _SAMPLE + 1][-1]], starts[: _SAMPLE + 1], options, tokens, skipped)
    kept: Any = slice(starts[0], None)
    if lead:
        kept = np.delete(np.arange(len(tokens)), starts[:-1])[starts[0] :]
    members, items = tokens.labels(kept)
    indptr = starts - starts[0] - np.arange(len(starts)) * bool(lead)
    labels = Labels(range(1, len(lines) + 1) if skipped or not len(lines) or lines[-1] == len(lines) else lines)
    if lead == "name":
        ids, names = tokens.labels(starts[:-1])
        labels = Labels.given(names.take(ids), len(ids), "set")
    costs = tokens.numbers(starts[:-1], "a cost") if lead == "cost" else None
    said = "one set a line" + (f", after its {lead}" if lead else " (FIMI)") + ", below a line of sizes" * skipped
    return _system(LabelledRows(indptr, members, labels, items, costs), options, said)


def has_sizes(tokens: Tokens) -> bool:
    """Whether the first line counts the lines below it, and the elements that follow their first fields."""
    if len(tokens.widths) < 3 or tokens.widths[0] != 2 or (tokens.widths[1:] == 2).all():
        return False
    sizes = tokens.values[:2].tolist()
    if len(tokens.widths) - 1 not in sizes:
        return False
    sizes.remove(len(tokens.widths) - 1)
    rest = np.delete(tokens.values, tokens.starts[:-1])[1:]
    return bool(len(rest) and rest.min() >= 0 and rest.max() + (rest.min() == 0) == sizes[0])


def _lead(values: np.ndarray, starts: np.ndarray, options: Options, tokens: Tokens | None, sized: int = 0) -> str:
    """What the first field of each line is: "cost", "name", "size", or "" for an element like the others.

    `values` has the first lines' fields: whole numbers as such, and others below 0.
    """
    for lead, option in (("cost", "cost_column"), ("name", "set_column")):
        if (column := getattr(options, option)) not in (None, NO_COLUMN):
            if str(column) != "1":
                raise InputError(f"with one set a line, {spelled(option)} can only be 1")
            if lead == "cost" and options.set_column not in (None, NO_COLUMN):
                warn(f"the first field of each line is read as a cost, so {spelled('set_column')} is not used")
            return lead
    sizes, firsts = np.diff(starts), values[starts[:-1]]
    rest = np.delete(values, starts[:-1])[starts[0] :]
    if len(sizes) < 2 or not len(rest) or options.set_column == NO_COLUMN:
        return ""
    either = (
        f"give {spelled('format', 'fimi')}, with {spelled('cost_column', 1)} if it is a cost, "
        f"{spelled('set_column', 1)} if a name, and else {spelled('set_column', NO_COLUMN)}"
    )
    if tokens is not None and options.format is None and any("." in tokens.word(at) for at in starts[:-1][firsts < 0]):
        return "cost"
    if tokens is None or rest.min() < 0:  # words: a name is one that no line holds
        if tokens is not None:
            ids = tokens.labels(slice(0, starts[-1]))[0]
            firsts, rest = ids[starts[:-1]], np.delete(ids, starts[:-1])
        if len({*firsts}) == len(firsts) and not np.isin(firsts, rest).any() and len({*rest}) < len(rest):
            warn(f"the first field of each line is read as an element, but no other line holds it: {either}")
        return ""
    if (firsts == sizes - 1).all() and len({*sizes}) > 1 and (sized or len(sizes) > 4):
        return "size"
    longer = starts[:-1][sizes > 1]
    ordered = np.delete(np.diff(values) > 0, np.append(starts[1:-1] - 1, longer))[starts[0] :]
    unordered = np.mean(values[longer] >= values[longer + 1])
    if sized and (firsts.max() > rest.max() or (ordered.all() and unordered)):
        return "cost"
    numbered = len(sizes) > 3 and firsts[0] <= 1 and (np.diff(firsts) == 1).all() and unordered > 0
    apart = np.mean(firsts > rest.max()) > 0.5
    if sized or numbered or apart or (len(ordered) > 3 and ordered.all() and unordered > 0.3):
        sizes_too = f" and {spelled('header', True)}" * sized
        warn(f"the first number of each line is read as an element, but may be none: {either}{sizes_too}")
    return ""


def read_baskets(text: bytes, delimiter: str, options: Options) -> SetSystem:
    """The same with a delimiter between the elements, which may then hold blanks. GMT has a name and a note first."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from raycover.io.containers.delimited import records
    from raycover.tabular.table import Table

    options.allow("a file with one set a line", "transpose", "cost_column", "set_column")
    if b'"' in text and options.format != "gmt":
        numbered = list(records(io.StringIO(text.decode()), delimiter, csv.QUOTE_MINIMAL))
        numbers, lines = np.array([n for n, _ in numbered], np.int64), pa.array([row for _, row in numbered])
        lines = lines.cast(pa.list_(pa.string()))
    else:
        lines = pc.split_pattern(pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten(), delimiter)
        numbers = np.arange(1, len(lines) + 1)
    parents = np.asarray(pc.list_parent_indices(lines))
    cells = Table(
        [""], [pa.chunked_array([lines.flatten()])], "", lambda at: f"line {numbers[parents[at]]}", True, delimiter
    )
    cells.decimal = options.decimal
    filled, field = ~cells.blanks(0), np.arange(len(parents)) - np.asarray(lines.offsets)[parents]
    kept = np.flatnonzero(np.bincount(parents[filled], minlength=len(lines)))[int(bool(options.header)) :]
    filled &= np.isin(parents, kept)
    lead = "name"
    if options.format != "gmt":
        starts = offsets(np.bincount(parents[filled], minlength=len(lines))[kept[:_SAMPLE]])
        lead = _lead(cells.take(np.flatnonzero(filled)[: starts[-1]]).codes(0, "element")[0], starts, options, None)
    filled &= field >= (2 if options.format == "gmt" else bool(lead))
    members, items = cells.take(np.flatnonzero(filled)).codes(0, "element")
    firsts = cells.take(np.asarray(lines.offsets)[kept])
    labels = firsts.row_labels(0, "set") if lead == "name" else Labels(numbers[kept])
    indptr = offsets(np.bincount(parents[filled], minlength=len(lines))[kept])
    rows = LabelledRows(indptr, members, labels, items, firsts.numbers(0) if lead == "cost" else None)
    said = f"one set a line{f', after its {lead}' * bool(lead)}, split at {delimiter!r}"
    return _system(rows, options, "GMT gene sets; not used: their descriptions" if options.format == "gmt" else said)


def read_named(text: bytes, options: Options) -> SetSystem:
    """The same with a label and a colon before each set, or with each set in brackets."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from raycover.tabular.lists import list_syntax, split
    from raycover.tabular.pairs import rows_of_pairs
    from raycover.tabular.reading import Reading
    from raycover.tabular.table import SAMPLE, Table

    options.allow("a file with one named set a line", "transpose")
    lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten())
    kept = np.flatnonzero(np.asarray(pc.match_substring_regex(lines, "^[^#]")))
    lines = pc.utf8_rtrim(lines.take(kept), ",;")
    if lines[0].as_py()[:1] in "{[(":
        names, cells = pa.array(kept + 1), lines
    else:
        parts = pc.extract_regex(lines, f"^{NAMED}(?P<rest>.*)")  # any other line gets no name, which is a fault
        names, opens, rest = (pc.fill_null(pc.struct_field(parts, field), "") for field in ("set", "opens", "rest"))
        cells = pc.binary_join_element_wise(opens, rest, pa.scalar("", rest.type))
    syntax = list_syntax([cell.strip() for cell in cells[:SAMPLE].to_pylist()], " ")
    columns = [pa.chunked_array([names]), split(pa.chunked_array([cells]), syntax)]
    reading = Reading(Table(["set", "element"], columns, "named lines", lambda row: f"line {kept[row] + 1}", True))
    reading.roles = {"set": 0, "element": 1}
    system = _system(rows_of_pairs(reading)[0], options, "one set a line" + ", after its name" * (cells is not lines))
    if options.format is None and not options.transpose and cells is not lines:
        ask_about_universe(system, "fimi")
        if priced := re.fullmatch(r".+[ (]\$?[0-9.]+\)|.+ \$?[0-9]+\.[0-9]+", names[0].as_py()):
            warn(f"line {kept[0] + 1}: {priced[0]!r} is read as a name: give costs with --costs FILE")
    return system


def ask_about_universe(system: SetSystem, format: str) -> None:
    """A set that holds all elements, under a name unlike those of the others, may be there only to list them."""
    full = np.flatnonzero(np.diff(system.indptr) == system.n_elements)
    if len(full) == 1 and system.n_sets > 2:
        label = system.set_labels[int(full[0])]
        others = {shape_of(each) for each in system.set_labels.take(np.delete(np.arange(system.n_sets), full)[:100])}
        if (len(others) == 1 and shape_of(label) not in others) or re.match(
            r"(?i)(u|univers\w*|all\w*|.*elements)$", str(label)
        ):
            warn(
                f"{label!r} holds every element, and is read as a set: if it only lists them, give "
                f"{spelled('forbid', label)}, and else {spelled('format', format)}"
            )


def _system(rows: LabelledRows, options: Options, description: str) -> SetSystem:
    if not options.transpose:
        return SetSystem.from_rows(rows, description)
    if rows.costs is not None:
        raise InputError("its costs say that lines are sets, so it cannot be transposed")
    return SetSystem.from_rows(rows.transposed(), f"{description}, transposed: items cover lines")
