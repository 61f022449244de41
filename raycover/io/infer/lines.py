"""One set a line: what separates its elements, and whether a name, a cost or their number stands before them."""

import re
from dataclasses import replace

import numpy as np

from raycover.base.errors import InputError, spelled, warn
from raycover.intake.columns import NO_COLUMN
from raycover.intake.parts import LabelledRows
from raycover.io.formats.lines import as_asked, cut, read_fields, read_tokens
from raycover.io.formats.tokens import Tokens
from raycover.io.infer.vocabulary import shape_of
from raycover.io.options import Options

SAMPLE = 1000  # lines looked at
_NAMED = r"(?P<set>.*?)(?::(?:\s|$)|\s*[:=]\s*(?P<opens>[\[{(]))"  # 'north: 1 2' and 'S1 = {1, 2}'
_WHAT = "a file with one set a line"
_EITHER = (
    f"give {spelled('format', 'fimi')}, with {spelled('cost_column', 1)} if it is a cost, "
    f"{spelled('set_column', 1)} if a name, and else {spelled('set_column', NO_COLUMN)}"
)


def parts_of(text: bytes, first_lines: list[str], options: Options) -> LabelledRows:
    if are_named(first_lines):
        return _of_named(text, options)
    delimiter = " " if options.format is None else options.delimiter or _delimiter(first_lines)
    return of_tokens(Tokens(text), options) if delimiter == " " else _of_fields(text, delimiter, options)


def are_named(lines: list[str]) -> bool:
    """Whether each line has a name and a colon first, or is a list in brackets."""
    some = lines[:100]
    named = all(re.match(rf'(?=[^,;|\t"]+[:=]){_NAMED}', line) for line in some)
    return bool(some) and (named or all(re.fullmatch(r"\s*[{\[][^{}\[\]]*[}\]][,;]?\s*", line) for line in some))


def are_priced_words(lines: list[str]) -> bool:
    """Whether each line is a number, some with decimals, and then more or fewer words."""
    some = lines[:100]
    priced = all(re.fullmatch(r"[0-9]+(\.[0-9]+)?( +[^\W0-9][^\s,;|]*)+\s*", line) for line in some)
    return priced and len({len(line.split()) for line in some}) > 1 and any("." in line.split()[0] for line in some)


def _delimiter(lines: list[str]) -> str:
    sample = "\n".join(lines)
    marks = "\t;,|" if "\t" in sample and " " in sample else ";,|"
    most = max(marks, key=sample.count)
    return most if 4 * sample.count(most) >= len(lines) > 0 else " "


def of_tokens(tokens: Tokens, options: Options) -> LabelledRows:
    options.allow(_WHAT, "transpose", "cost_column", "set_column")
    sized = options.header
    if sized is None:
        sized = has_sizes(tokens) and (options.format is None or "cost" in options.columns)
    lead = _named_lead(options)
    if lead is None:
        lead = _lead_of_tokens(tokens, int(sized), options)
    return as_asked(read_tokens(tokens, lead, int(sized)), options)


def _of_fields(text: bytes, delimiter: str, options: Options) -> LabelledRows:
    options.allow(_WHAT, "transpose", "cost_column", "set_column")
    fields = cut(text, delimiter, True, options)
    lead = _named_lead(options)
    if lead is None:
        starts, kept = fields.members(0)
        starts = starts[: SAMPLE + 1]
        _ask_about_names(fields.cells.take(kept[: starts[-1]]).codes(0, "element")[0], starts)
    after = f", after its {' and '.join(lead)}" if lead else ""
    return as_asked(read_fields(fields, lead or [], f"one set a line{after}, split at {delimiter!r}"), options)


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


def _named_lead(options: Options) -> list[str] | None:
    """What the caller says stands before the elements. None if nothing is said."""
    for lead, role in (("cost", "cost"), ("name", "set")):
        if role in options.named_columns:
            if str(options.columns[role]) != "1":
                raise InputError(f"with one set a line, {spelled(f'{role}_column')} can only be 1")
            if role == "cost" and "set" in options.named_columns:
                warn(f"the first field of each line is read as a cost, so {spelled('set_column')} is not used")
            return [lead]
    return [] if "set" in options.columns else None


def _lead_of_tokens(tokens: Tokens, skipped: int, options: Options) -> list[str]:
    starts = tokens.starts[skipped:][: SAMPLE + 1]
    values = tokens.values[starts[0] : starts[-1]]
    rest = np.delete(values, starts[:-1] - starts[0])
    if len(starts) < 3 or not len(rest):
        return []
    odd_firsts = starts[:-1][tokens.values[starts[:-1]] < 0]
    if options.format is None and any("." in tokens.word(at) for at in odd_firsts):
        return ["cost"]
    if rest.min() >= 0:
        return _lead_of_numbers(values, starts - starts[0], bool(skipped))
    _ask_about_names(tokens.labels(slice(starts[0], starts[-1]))[0], starts - starts[0])
    return []


def _ask_about_names(ids: np.ndarray, starts: np.ndarray) -> None:
    """Among words, a name is one that no line holds."""
    firsts = ids[starts[:-1]]
    rest = np.delete(ids, starts[:-1])
    if len({*firsts}) == len(firsts) > 1 and not np.isin(firsts, rest).any() and len({*rest}) < len(rest):
        warn(f"the first field of each line is read as an element, but no other line holds it: {_EITHER}")


def _lead_of_numbers(values: np.ndarray, starts: np.ndarray, sized: bool) -> list[str]:
    """Elements mostly ascend along a line, and lie in one range. A first number that does neither is no element."""
    sizes = np.diff(starts)
    firsts = values[starts[:-1]]
    largest = np.delete(values, starts[:-1]).max()
    if (firsts == sizes - 1).all() and len({*sizes}) > 1 and (sized or len(sizes) > 4):
        return ["size"]
    longer = starts[:-1][sizes > 1]
    rises = np.delete(np.diff(values) > 0, np.append(starts[1:-1] - 1, longer))  # from the second number on
    out_of_order = np.mean(values[longer] >= values[longer + 1])  # the share of the first numbers
    if sized and (firsts.max() > largest or (rises.all() and out_of_order)):
        return ["cost"]
    numbered = len(sizes) > 3 and firsts[0] <= 1 and (np.diff(firsts) == 1).all() and out_of_order > 0
    apart = np.mean(firsts > largest) > 0.5
    if sized or numbered or apart or (len(rises) > 3 and rises.all() and out_of_order > 0.3):
        advice = f"{_EITHER} and {spelled('header', True)}" if sized else _EITHER
        warn(f"the first number of each line is read as an element, but may be none: {advice}")
    return []


def _of_named(text: bytes, options: Options) -> LabelledRows:
    """With a label and a colon before each set, or with each set in brackets."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from raycover.base.attributes import ATTRIBUTES
    from raycover.intake.cells import chunked
    from raycover.intake.lists import split
    from raycover.intake.pairs import PairColumns, Side, Whole, rows_of_pairs
    from raycover.intake.table import Table
    from raycover.io.infer.lists import list_syntax

    options.allow("a file with one named set a line", "transpose")
    lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten())
    kept = np.flatnonzero(np.asarray(pc.match_substring_regex(lines, "^[^#]")))
    cells = pc.utf8_rtrim(lines.take(kept), ",;")
    names = pa.array(kept + 1)
    has_names = cells[0].as_py()[:1] not in "{[("
    if has_names:
        found = pc.extract_regex(cells, f"^{_NAMED}(?P<rest>.*)")  # any other line gets no name, which is a fault
        names, opens, rest = (pc.fill_null(pc.struct_field(found, field), "") for field in ("set", "opens", "rest"))
        cells = pc.binary_join_element_wise(opens, rest, pa.scalar("", rest.type))
    syntax = list_syntax([cell.strip() for cell in cells[: 2 * SAMPLE].to_pylist()], " ")
    assert syntax is not None
    columns = [chunked(names), split(chunked(cells), syntax.separator, syntax.bracketed)]
    table = Table(["set", "element"], columns, "named lines", lambda row: f"line {kept[row] + 1}", written=True)
    sides = Side("set", 0, ATTRIBUTES["cost"], None), Side("element", 1, ATTRIBUTES["weight"], None)
    rows = rows_of_pairs(PairColumns(table.names, sides), table, [Whole(table)])[0]
    if has_names and options.format is None and not options.transpose:
        ask_about_universe(rows, "fimi")
        if priced := re.fullmatch(r".+[ (]\$?[0-9.]+\)|.+ \$?[0-9]+\.[0-9]+", names[0].as_py()):
            warn(f"line {kept[0] + 1}: {priced[0]!r} is read as a name: give costs with --costs FILE")
    said = "one set a line, after its name" if has_names else "one set a line"
    return as_asked(replace(rows, description=said), options)


def ask_about_universe(rows: LabelledRows, format: str) -> None:
    """A set that holds all elements, under a name unlike those of the others, may be there only to list them."""
    count = len(rows.element_labels)
    large = np.flatnonzero(np.diff(rows.indptr) >= count)
    full = [at for at in large if len(np.unique(rows.indices[rows.indptr[at] : rows.indptr[at + 1]])) == count]
    if len(full) != 1 or len(rows.set_labels) < 3:
        return
    label = rows.set_labels[full[0]]
    others = set(map(shape_of, rows.set_labels.take(np.delete(np.arange(len(rows.set_labels)), full)[:100])))
    is_unlike = len(others) == 1 and shape_of(label) not in others
    if is_unlike or re.match(r"(?i)(u|univers\w*|all\w*|.*elements)$", str(label)):
        warn(
            f"{label!r} holds every element, and is read as a set: if it only lists them, give "
            f"{spelled('forbid', label)}, and else {spelled('format', format)}"
        )
