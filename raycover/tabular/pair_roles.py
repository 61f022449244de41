"""The roles of the columns where a row is a membership, or a set with the list of its elements."""

from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError, warn
from raycover.tabular.columns import is_about, means, shape_of, spelled, words_of
from raycover.tabular.ends import find_ends, has_spare, is_label, is_listing, is_measure, set_side
from raycover.tabular.evidence import Evidence, Pairing, cell_marks
from raycover.tabular.lists import MARKS, MIXED, gathered, split
from raycover.tabular.reading import Reading
from raycover.tabular.table import is_text

_DENIALS = frozenset(["not", "no", "non", "un", "miss", "missed", "missing", "uncovered", "skipped", "excluded"])
_OTHER_WAYS = "; 'a+b' joins two columns into one label, and --format lists takes 'item 1', 'item 2', … as a list"


def spread_columns(reading: Reading) -> list[int]:
    """The columns in which each row lists its elements from the left: 'skill 1', 'skill 2' and so on."""
    stems = [shape_of(name).strip(" _.0") if len(str(name)) > 1 else str(name) for name in reading.names]
    runs = [[*run] for _, run in groupby(range(1, len(stems)), stems.__getitem__)]
    columns = max(runs, key=len, default=[])
    if len(columns) > 0 and columns[0] > 1 and reading.names[columns[0]] == "":  # one header stands over them all
        columns.insert(0, columns[0] - 1)
    if len(columns) < 2 or all(reading[at].repeats for at in range(min(columns[0], 5))):
        return []
    lead = [reading[at] for at in columns[:30]]
    if not all(is_label(column) and not column.is_marks and not column.holds_lists for column in lead[:2]):
        return []
    blank = np.array([column.blank[column.ids] for column in lead])
    rows = zip(*(column.cells.take(column.ids[:200]).to_pylist() for column in lead), strict=True)
    distinct = all(len(filled := [x for x in row if x not in ("", None)]) == len({*filled}) for row in rows)
    words = [word for column in lead for word in column.words]
    shows = blank.any() or (len({*words}) < len(words) and not lead[0].is_quantity) or reading.format == "lists"
    return columns if shows and distinct and (blank[:-1] <= blank[1:]).all() else []


def _gather(reading: Reading, columns: list[int]) -> int:
    """One column of lists in place of these."""
    table = reading.table
    cells = pa.concat_arrays([table.spelled_out(at).cast(pa.large_string()).combine_chunks() for at in columns])
    rows = np.tile(np.arange(len(table)), len(columns))
    order = np.argsort(rows, kind="stable")
    lists = gathered(pc.utf8_trim_whitespace(cells).take(order), rows[order], len(table))
    return reading.add(f"columns {columns[0] + 1} to {columns[-1] + 1}", lists, columns)


def membership_roles(reading: Reading) -> None:
    """A row gives a set an element, or a list of them."""
    reading.take_named("set", "element", "cost", "weight", "member")
    if "element" not in reading.roles and (columns := spread_columns(reading)):
        reading.roles["element"] = _gather(reading, columns)
    for role in ("cost", "weight"):
        if has_spare(reading, "set", "element"):
            reading.find_amount(role)
    guessed = not {"set", "element"} & reading.roles.keys()
    find_ends(reading, "set", "element", set_side)
    ends = reading.require("set", "element", hint=_OTHER_WAYS * (len(reading.names) > 2))
    if guessed:
        ends = _oriented(reading, *ends)
    reading.roles["set"], reading.roles["element"] = ends[::-1] if reading.transpose else ends
    if len(reading.table):
        _split_lists(reading)
        _weigh_the_rest(reading, *reading.require("set", "element"))
    if guessed and reading.format is None and reading.roles.get("member") is None and _is_graph(reading, *ends):
        warn(
            f"{reading.titles(ends)} name the same things, and are read as a set and its element: for the edges of a "
            f"graph give {spelled('format', 'edges')}, and else {spelled('format', 'pairs')}"
        )


def _oriented(reading: Reading, one: int, other: int) -> list[int]:
    """The set and the element. Headers such as 'town' and 'station' only hint, and a cost shows whose it is."""
    sides = [set_side(reading.names[at]) for at in (one, other)]
    first, second = sorted([one, other])
    if max(map(abs, sides)) > 1 or (len(reading.names) > 2 and sides == [1, -1]):
        return [one, other]
    if is_listing(reading[first]) and not is_listing(reading[second]):
        first, second = second, first
    if (cost := reading.roles.get("cost")) is not None:
        owners = [at for at in (first, second) if reading[at].determines(reading[cost])]
        if len(owners) == 1:
            return [first, second] if owners == [first] else [second, first]
    hints = [set_side(reading.names[at]) or set_side("".join(reading[at].words[:1])) for at in (first, second)]
    if hints[0] < hints[1] and not reading.transpose:
        choose = f"say which is the set with {spelled('set_column')}"
        if sides == [1, -1] and not is_listing(reading[second]):
            raise InputError(f"either of {reading.titles([first, second])} may cover the other: {choose}")
        warn(f"{reading.titles([first])} is read as the set, but {reading.titles([second])} may be: {choose}")
    return [first, second]


def _split_lists(reading: Reading) -> None:
    """Split the cells of the elements, or else those of the sets, where the content or the header says so."""
    for role, owner in (("element", "set"), ("set", "element")):
        at, key = reading.require(role, owner)
        column, syntax = reading[at], reading[at].lists
        forced = reading.format == "lists" and role == "element" and not is_listing(reading[key])
        if column.holds_lists:
            return
        if not is_text(column.cells) or not (syntax or forced):
            continue
        once = reading[key].determines(column)
        sure, likely = forced or (is_listing(column) and (once or reading.format != "pairs")), False
        if syntax and not sure:
            plural = str(column.name).casefold().endswith(("s", "covered", "list"))
            firm = syntax.separator in MARKS
            listed = firm or (syntax.separator == " " and (syntax.codes or min(syntax.sizes) > 3))
            mixes = syntax.mixing >= MIXED
            shown = (plural and listed) or (mixes and (listed or len(syntax.sizes) > 1)) or syntax.bracketed
            sure = once and shown and (role == "element" or not reading[key].repeats)
            likely = (once and (listed or mixes)) or (firm and syntax.mixing >= 0.1 and not syntax.tuples)
        if sure:
            reading.roles[role] = reading.add(column.name, split(reading.table.spelled_out(at), syntax), [at])
            reading.notes += [f"cells split at {syntax.separator!r}"] if syntax else []
            return
        if syntax and likely and role == "element" and reading.format != "pairs":
            sample = next(word for word in column.words if syntax.separator in word)
            warn(
                f"a cell of {reading.titles([at])} such as {sample[:60]!r} is read as one element: if it is a list, "
                f"give {spelled('format', 'lists')}, and else {spelled('format', 'pairs')}"
            )


def _weigh_the_rest(reading: Reading, set_at: int, element_at: int) -> None:
    """Each other column that could change the answer is used, or asked about."""
    sets, elements = reading[set_at], reading[element_at]
    weight = reading.roles.get("weight")
    if weight is not None and "cost" not in reading.roles and "weight" not in reading.named:
        shared = elements.holds_lists or not elements.determines(reading[weight])
        if shared and sets.determines(reading[weight]):
            reading.roles["cost"] = reading.roles.pop("weight")
            warn(
                f"{reading.titles([weight])} goes with the sets, so it is read as their costs: confirm that with "
                f"{reading.option('cost', weight)} and {spelled('weight_column', 'none')}, or give only the latter"
            )
    off = [role for role in ("cost", "weight") if reading.roles.get(role, 0) is None]
    for at in reading.those(lambda column: not column.empty and not is_about(column.name, *off)):
        column = reading[at]
        by_set = sets.determines(column) and not sets.holds_lists
        by_element = elements.determines(column) and not elements.holds_lists
        shown = (by_set and (sets.repeats or elements.holds_lists)) or (by_element and elements.repeats)
        if reading.is_index(at) or _find_switch(reading, at, Pairing(sets, elements), shown):
            continue
        if column.distinct == 1 or (column.counts_rows and (at == 0 or means(column.name, "id"))):
            continue
        if not column.is_quantity:
            if not by_element and "element" not in reading.named and _completes(column, sets, elements, by_set):
                joined = spelled("element_column", f"{reading.handle(at)}+{reading.handle(element_at)}")
                warn(
                    f"{reading.titles([at])} is not used, but may be a part of the element: give {joined}, or else "
                    f"{reading.option('element', element_at)}"
                )
        elif by_set or by_element:
            reading.ask_about_amount(at, ["cost"] * by_set + ["weight"] * by_element)
        elif reading.format is None and not {"element", "member"} & reading.named.keys():
            _ask_about_measure(reading, at, element_at, Pairing(sets, elements))


def _find_switch(reading: Reading, at: int, pairs: Pairing, attribute: bool) -> bool:
    """Whether the column says which rows are memberships, or has been asked about as such."""
    column, title = reading[at], reading.titles([at])
    headed = is_about(column.name, "switch") or (column.is_marks and means(column.name, "switch"))
    counts = column.whole and column.values.min() >= 0 and (headed or not (attribute or column.values.min()))
    two_words = column.distinct == 2 and not (attribute or column.is_quantity or column.blank.any())
    if not (column.is_marks or (counts and not is_measure(column)) or (two_words and len(column.ids) > 3)):
        return False
    if "member" in reading.roles or not (
        two_words or (reading.is_sample and headed) or (cell_marks(reading.table, at) == 0).any()
    ):
        return headed or not column.is_quantity or column.is_marks
    every_row = f"to count every row, {spelled('member_column', 'none')}"
    denied = bool(_DENIALS & {*words_of(column.name)})
    if denied or not (column.is_marks or counts):
        values = " or ".join(spelled("member_column", f"{reading.handle(at)}={x}") for x in sorted(column.words)[:2])
        warn(f"{title} is not used, but may say which rows count: give {values}; {every_row}")
    elif (attribute and not headed) or {"set", "element"} <= reading.named.keys():
        warn(
            f"{title} is not used: to leave out the rows where it says no or 0, give "
            f"{reading.option('member', at)}; {every_row}"
        )
    else:
        reading.roles["member"] = at
        if not headed and not (column.is_marks and pairs.complete):
            lengths = "" if column.is_marks else "; if it holds distances, --radius R"
            warn(
                f"rows where {title} says no or 0 are left out: confirm that with "
                f"{reading.option('member', at)}; {every_row}{lengths}"
            )
    return True


def _completes(column: Evidence, sets: Evidence, elements: Evidence, by_set: bool) -> bool:
    """Whether this is to the element what a file is to the number of a line."""
    if column.blank.any() or elements.holds_lists or means(column.name, "note"):
        return False
    if not Pairing(sets, elements).determines(column):
        return True
    paths = all("." in word or "/" in word for word in column.words) or means(column.name, "member")
    return (not by_set and column.repeats) or (elements.whole and (paths or not sets.repeats))


def _ask_about_measure(reading: Reading, at: int, element_at: int, pairs: Pairing) -> None:
    title = reading.titles([at])
    choices = f"if it holds distances, give --radius R (read_distances); else {spelled('format', 'pairs')}"
    if not pairs.determines(reading[at]) and reading[at].whole:
        joined = spelled("element_column", f"{reading.handle(element_at)}+{reading.handle(at)}")
        choices = f"if it is a part of the element, give {joined}; else {spelled('format', 'pairs')}"
    elif pairs.complete:
        raise InputError(f"every set would hold every element, as each pair has a row with its {title}: {choices}")
    warn(f"{title} is not used, and every row counts as a membership: {choices}")


def _is_graph(reading: Reading, one: int, other: int) -> bool:
    """Whether two columns hold the same labels, with none beside itself, as two unrelated numberings would have."""
    sides = [set_side(reading.names[at]) for at in (one, other)]
    if sides[0] > 0 > sides[1] or one in reading.parts or other in reading.parts or reading[other].holds_lists:
        return False
    first, second = reading[one].cells, reading[other].cells
    if first.type != second.type or reading[one].holds_lists or not len(first):
        return False
    if 3 * pc.sum(pc.is_in(first, second)).as_py() < min(len(first), len(second)):
        return False
    stems = {tuple(word.rstrip("0123456789") for word in words_of(reading.names[at])[:1]) for at in (one, other)}
    twins = len(stems) == 1 and not stems & {(), ("",), ("col",), ("column",), ("v",), ("field",), ("var",)}
    return twins or not pc.any(pc.equal(reading.table.columns[one], reading.table.columns[other])).as_py()
