"""One set a line: what separates its elements, and whether a name, a cost or their number stands before them."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raycover.base.errors import InputError, spelled, warn
from raycover.intake.columns import NO_COLUMN
from raycover.intake.parts import LabelledRows
from raycover.io.formats.lines import as_asked, cut, described, read_fields, read_tokens
from raycover.io.formats.tokens import Tokens
from raycover.io.infer.vocabulary import shape_of
from raycover.io.options import Options

SAMPLE = 1000  # lines looked at
_NAMED = r"(?P<set>.*?)(?::(?:\s|$)|\s*[:=]\s*(?P<opens>[\[{(]))"  # 'north: 1 2' and 'S1 = {1, 2}'
_WHAT = "a file with one set a line"
_NO_HEADER = "--no-header (header=False)"
MOST_TITLES = 5  # lines above the sets
_TIGHT = re.compile(r"([^\s:=,;|\"]+)[:=]([^\s:=/][^:=]*)?")  # 't1:1 2 3'


class Layout(NamedTuple):
    lead: list[str]  # what stands before each line's elements: its "name", its "cost", their number ("size")
    skipped: int = 0  # lines above the sets


def parts_of(text: bytes, first_lines: list[str], options: Options) -> LabelledRows:
    if _are_tightly_named(first_lines):
        return _of_named(re.sub(rb"(?m)^([^\s:=#]+)[:=]", rb"\1: ", text), options)
    if are_named(first_lines):
        return _of_named(text, options)
    delimiter = " " if options.format is None else options.delimiter or _delimiter(first_lines)
    return of_tokens(Tokens(text), options) if delimiter == " " else _of_fields(text, delimiter, options)


def are_named(lines: list[str]) -> bool:
    """Whether each line has a name and a colon first, or is a list in brackets."""
    some = lines[:100]
    named = all(re.match(rf'(?=[^,;|\t"]+[:=]){_NAMED}', line) for line in some)
    bracketed = all(re.fullmatch(r"\s*[{\[][^{}\[\]]*[}\]][,;]?\s*", line) for line in some)
    return bool(some) and (named or bracketed or _are_tightly_named(lines))


def _are_tightly_named(lines: list[str]) -> bool:
    """With no blank after the colon. 'main.py:7' may begin a table's row, but its name repeats or rows are even."""
    found = [match for line in lines[:100] if (match := _TIGHT.fullmatch(re.sub(": +", ":", line.strip(), count=1)))]
    if len(found) < max(2, len(lines[:100])) or len({match[1] for match in found}) < len(found):
        return False
    if all(re.match(r"\S+: ", line.strip() + " ") for line in lines[:100]):
        return False
    rests = [match[2] or "" for match in found]
    sizes = {len(re.split(r"[\s,;|]+", rest)) for rest in rests}
    return len(sizes) > 1 or (min(sizes) > 1 and all(re.fullmatch("[0-9 ]+", rest) for rest in rests))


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
    layout = _layout(tokens, options)
    return as_asked(read_tokens(tokens, layout.lead, layout.skipped), options)


def _of_fields(text: bytes, delimiter: str, options: Options) -> LabelledRows:
    """The evidence is that of the same lines between blanks, with any blank inside a field closed up."""
    options.allow(_WHAT, "transpose", "cost_column", "set_column")
    mark = delimiter.encode()
    closed = text.replace(mark + b" ", mark).replace(b" " + mark, mark).replace(b" \n", b"\n").replace(b" ", b"_")
    layout = _layout(Tokens(re.sub(rb"(?m)^_+$", b"", closed).replace(mark, b" "), comments=b""), options)
    fields = cut(text, delimiter, True, layout.skipped, options.decimal)
    said = f"one set a line{described(layout.lead, layout.skipped)}, split at {delimiter!r}"
    return as_asked(read_fields(fields, layout.lead, said), options)


def _layout(tokens: Tokens, options: Options) -> Layout:
    skipped = title_lines(tokens) if options.header is not False else 0
    if options.header is None and _is_skipped_by_chance(tokens, skipped):
        warn(
            f"sets are read from line {skipped + 1} on, since the lines above seem to state the sizes: "
            f"give {spelled('format', 'fimi')}, with {spelled('header', True)} if they do, and else {_NO_HEADER}"
        )
    if options.header or (not skipped and options.header is None and has_sizes(tokens)):
        skipped = max(skipped, 1)
    lead = _named_lead(options)
    starts = tokens.starts[skipped:][: SAMPLE + 1]
    if len(starts) > 2:
        lead = _lead(tokens, starts, lead, skipped, options)
    if len(tokens.widths) and (short := tokens.widths[skipped:] < len(lead)).any():
        raise InputError(f"{tokens.line(tokens.starts[skipped + short.argmax()])}: expected its {' and '.join(lead)}")
    return Layout(lead, skipped)


def title_lines(tokens: Tokens) -> int:
    """How many lines above the sets are words over numbers, or state how many sets follow and what those hold."""
    count = len(tokens.widths)
    starts = tokens.starts[: SAMPLE + 1]
    worded = [at for at in range(min(count, MOST_TITLES + 20)) if _has_words(tokens, at)]
    least = worded[-1] + 1 if worded[:1] == [0] and worded[-1] < min(MOST_TITLES, count - 2) else 0
    for skipped in range(max(least, 1), min(MOST_TITLES, count - 2) + 1):
        if tokens.widths[least:skipped].max(initial=0) > 3:
            break
        stated = tokens.values[: starts[skipped]].tolist()
        if count - skipped not in stated:
            continue
        stated.remove(count - skipped)
        largest = tokens.values[tokens.starts[skipped + 1 :] - 1].max()
        is_alone = (tokens.widths[least:skipped] == 1).all() and (largest in stated or largest + 1 in stated)
        if _count_up(tokens.values[starts[skipped:-1]]) or is_alone:
            return skipped
    return least


def _is_skipped_by_chance(tokens: Tokens, skipped: int) -> bool:
    """Above three lines or fewer, small numbers often equal the sizes without meaning to."""
    return skipped > 0 and len(tokens.widths) - skipped < 4 and not _has_words(tokens, 0)


def _has_words(tokens: Tokens, line: int) -> bool:
    odd = [at for at in range(tokens.starts[line], tokens.starts[line + 1])[:100] if tokens.values[at] < 0]
    return any(re.search("[^-+.0-9eE]", tokens.word(at)) for at in odd)


def _count_up(firsts: np.ndarray) -> bool:
    return len(firsts) > 2 and firsts[0] in (0, 1) and bool((np.diff(firsts) == 1).all())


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


def _named_lead(options: Options) -> list[str]:
    """What the caller says stands before the elements: a name, a cost, or a name and then a cost."""
    name, cost = (str(options.named_columns.get(role, "")) for role in ("set", "cost"))
    if name not in ("", "1"):
        raise InputError(f"with one set a line, {spelled('set_column')} can only be 1")
    if cost not in ("", "1", "2"):
        raise InputError(f"with one set a line, {spelled('cost_column')} can only be 1, or 2 after a name")
    if name and cost == "1":
        warn(f"the first field of each line is read as a cost, so {spelled('set_column')} is not used")
    if cost:
        return ["cost"] if cost == "1" else ["name", "cost"]
    return ["name"] if name else []


def _lead(tokens: Tokens, starts: np.ndarray, lead: list[str], skipped: int, options: Options) -> list[str]:
    """Take fields off the front of the lines for as long as they are plainly no elements, and ask about the next."""
    if "set" in options.columns and not lead:
        return lead  # the caller says that there is none
    while "size" not in lead and np.diff(starts).min() > len(lead):
        field = Field(tokens, starts, len(lead))
        role = field.role(lead, below_sizes=skipped > 0)
        if role is None and "cost" not in (*lead, *options.columns):
            _ask(field.doubt(lead, skipped), lead, skipped)
        if role is None or (role == "cost" and "cost" in options.columns):
            break
        lead = [*lead, role]
    return lead


def _ask(reason: str | None, lead: list[str], skipped: int) -> None:
    if reason is None:
        return
    if lead:
        advice = f"{spelled('cost_column', 2)} if it is a cost, and else {spelled('cost_column', NO_COLUMN)}"
    else:
        advice = (
            f"{spelled('cost_column', 1)} if it is a cost, {spelled('set_column', 1)} if a name, "
            f"and else {spelled('set_column', NO_COLUMN)}"
        )
    if skipped == 1:
        advice += f"; if the first line is a set and no header, add {_NO_HEADER}"
    warn(
        f"the {'second' if lead else 'first'} field of each line is read as an element, but {reason}: "
        f"give {spelled('format', 'fimi')}, with {advice}"
    )


class Field:
    """One field of each sampled line, beside the `rest` that follow it. Whole numbers are values, and others below 0.

    Elements mostly ascend along a line, and lie in one range. A field that does neither is no element.
    """

    def __init__(self, tokens: Tokens, starts: np.ndarray, place: int) -> None:
        self._tokens = tokens
        self._at = starts[:-1] + place
        self._sizes = starts[1:] - self._at - 1  # of the rest of each line
        line_of = np.repeat(np.arange(len(self._at)), np.diff(starts))
        follows = np.arange(starts[0], starts[-1]) > self._at[line_of]
        self._rest_at = starts[0] + np.flatnonzero(follows)
        self.values = tokens.values[self._at]
        self.rest = tokens.values[self._rest_at]
        self._rises = np.diff(self.rest)[np.diff(line_of[follows]) == 0] > 0
        longer = self._at[self._sizes > 0]
        self._out_of_order = np.mean(tokens.values[longer] >= tokens.values[longer + 1]) if len(longer) else 0

    def role(self, lead: list[str], below_sizes: bool) -> str | None:
        if not len(self.rest):
            return None
        if "cost" not in lead and self._has_decimals(self._at) and not self._has_decimals(self._rest_at):
            return "cost"
        if self.rest.min() < 0 and not self._has_decimals(self._rest_at[:1]) and not below_sizes:
            return None
        if (self.values == self._sizes).all() and len({*self._sizes}) > 1 and (below_sizes or len(self._at) > 4):
            return "size"
        if not lead and _count_up(self.values) and (below_sizes or self._has_decimals(self._at + 1)):
            return "name"
        return "cost" if below_sizes and "cost" not in lead and self._stands_apart() else None

    def _stands_apart(self) -> bool:
        if self.rest.min() < 0 or self._sizes.min() == 0:
            return False
        return bool(self.values.max() > self.rest.max() or (self._rises.all() and self._out_of_order))

    def doubt(self, lead: list[str], skipped: int) -> str | None:
        if not len(self.rest):
            return None
        if self.rest.min() < 0 or (not lead and self.values.max() < 0):
            return self._doubt_among_words(lead)
        is_numbered = not lead and len(self._at) > 3 and _count_up(self.values) and self._out_of_order > 0
        is_apart = np.mean(self.values > self.rest.max()) > 0.5
        is_out_of_order = len(self._rises) > 3 and self._rises.all() and self._out_of_order > 0.3
        is_usual = skipped == 1 or (skipped > 1 and (self._out_of_order > 0 or bool(lead)))  # a cost, below sizes
        return "may be none" if is_usual or is_numbered or is_apart or is_out_of_order else None

    def _doubt_among_words(self, lead: list[str]) -> str | None:
        """A name is what no other line holds, and a cost the only number."""
        if self.values.min() >= 0 and self.rest.max() < 0:
            return "is its only number"
        ids = self._tokens.labels(np.append(self._at, self._rest_at))[0]
        own, rest = np.split(ids, [len(self._at)])
        is_alone = len({*own}) == len(own) and not np.isin(own, rest).any() and len({*rest}) < len(rest)
        return "no other line holds it" if is_alone and not lead else None

    def _has_decimals(self, places: np.ndarray) -> bool:
        odd = [at for at in places[places < len(self._tokens)][:SAMPLE] if self._tokens.values[at] < 0]
        return any(re.fullmatch(r"[0-9]*\.[0-9]*", self._tokens.word(at)) for at in odd)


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
