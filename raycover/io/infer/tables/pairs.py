"""A table in which a row gives a set an element, or a list of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import pyarrow.compute as pc

from raycover.base.attributes import AMOUNTS, ATTRIBUTES
from raycover.base.errors import InputError, spelled, warn
from raycover.intake import lists, numerals
from raycover.intake.attributes import by_label
from raycover.intake.cells import is_list, is_text
from raycover.intake.pairs import Merged, PairColumns, Piece, Side, Tally, Whole, flat, rows_of_pairs
from raycover.intake.parts import LabelledRows
from raycover.io.infer.lists import FIRM, ListSyntax
from raycover.io.infer.tables.ends import find_ends, has_spare, is_listing, set_side
from raycover.io.infer.tables.evidence import Evidence
from raycover.io.infer.tables.leftovers import weigh_leftovers
from raycover.io.infer.tables.likeness import comparison_in
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import shape_of, words_of

_OTHER_WAYS = "; 'a+b' joins two columns into one label, and --format lists takes 'item 1', 'item 2', … as a list"


def find_roles(reading: Reading) -> None:
    comparison = comparison_in(reading)
    reading.take_named("set", "element", "member", *ATTRIBUTES)
    if comparison is not None and not {"set", "element"} & reading.roles.keys():
        ends = list(comparison.ends)
        reading.roles["set"], reading.roles["element"] = ends[::-1] if reading.options.transpose else ends
    else:
        _find_set_and_element(reading)
    if comparison is None and len(reading.table):
        weigh_leftovers(reading)
        _ask_about_graph(reading)
    elif comparison is not None and reading.format is None and "member" not in reading.named:
        warn(
            f"every row counts as a membership, whatever {reading.title(comparison.measures[0])} is: for those of "
            f"at least R give --similarity --radius R (read_distances), and else {spelled('format', 'pairs')}"
        )


def _find_set_and_element(reading: Reading) -> None:
    if "element" not in reading.roles and (columns := spread_columns(reading)):
        name = f"columns {columns[0] + 1} to {columns[-1] + 1}"
        reading.roles["element"] = reading.add(name, lists.side_by_side(reading.table, columns), columns)
    for role in AMOUNTS:
        if has_spare(reading, "set", "element"):
            reading.find_amount(role)
    guessed = not {"set", "element"} & reading.roles.keys()
    find_ends(reading, "set", "element", set_side)
    ends = reading.require("set", "element", hint=_OTHER_WAYS if len(reading.names) > 2 else "")
    if guessed:
        ends = _oriented(reading, *ends)
    reading.roles["set"], reading.roles["element"] = ends[::-1] if reading.options.transpose else ends
    if len(reading.table) and not _split_lists(reading, "element", "set"):
        _split_lists(reading, "set", "element")


def _ask_about_graph(reading: Reading) -> None:
    ends = reading.require("set", "element")
    is_guessed = reading.format is None and not {"set", "element"} & reading.named.keys()
    if is_guessed and reading.roles.get("member") is None and _is_graph(reading, *ends):
        warn(
            f"{reading.titles(ends)} name the same things, and are read as a set and its element: for the edges of a "
            f"graph give {spelled('format', 'edges')}, and else {spelled('format', 'pairs')}"
        )


def convert(reading: Reading) -> LabelledRows:
    table = reading.table
    kind = table.kind if reading.has_header else f"{table.kind} without a header"
    return PairTable(reading, [Whole(table)], kind).read()


@dataclass(frozen=True, eq=False)
class PairTable:
    """Pairs whose roles are known, and that this process or the shards may read. The reading may be of a sample."""

    reading: Reading
    pieces: Sequence[Piece]
    kind: str  # for the description

    @cached_property
    def columns(self) -> PairColumns:
        reading = self.reading
        table = reading.table
        set_at, element_at = reading.require("set", "element")
        if is_list(table.columns[set_at]) and is_list(table.columns[element_at]):
            raise InputError("both the sets and the elements stand in lists: give each row one set")
        sets = Side("set", set_at, ATTRIBUTES["cost"], reading.roles.get("cost"))
        elements = Side("element", element_at, ATTRIBUTES["weight"], reading.roles.get("weight"))
        watched = []
        if reading.is_sample and "member" not in reading.roles:
            watched = [at for at in reading.those(lambda column: column.is_marks) if table.marks(at).all()]
        return PairColumns(table.names, (sets, elements), reading.roles.get("member"), reading.member_value, watched)

    def read(self) -> LabelledRows:
        rows, tally, elements = rows_of_pairs(self.columns, self.reading.table, self.pieces)
        return rows.with_attributes(self._further_attributes()).described(self.account(tally, elements))

    def _further_attributes(self) -> dict[str, np.ndarray]:
        """Those besides costs and weights, for which the whole table must be at hand."""
        values = {}
        for attribute, column in self.reading.attributes():
            if attribute.role not in AMOUNTS:
                side = self.columns.sides[attribute.owner == "target"]._replace(amount=column)
                counted = self.reading.table.take(np.flatnonzero(self.columns.counts(self.reading.table)))
                table = flat(counted, side)[0]
                values[attribute.role] = by_label(table, column, attribute, *table.codes(side.label, ""), side.owner)
        return values

    def account(self, tally: Tally, elements: Merged) -> str:
        """Which columns served as what. Warns of what only all the rows could show."""
        reading = self.reading
        for unused in tally.denying:
            warn(
                f"{reading.title(unused)} is not used, but says no in some rows: to leave those out, give "
                f"{reading.option('member', unused)}; to count every row, {reading.option('member', None)}"
            )
        if (member := reading.roles.get("member")) is not None:
            _account_for_members(reading, member, tally, elements)
        return f"pairs in {self.kind}: {reading.describe('set', 'element', *ATTRIBUTES, 'member')}"


def _account_for_members(reading: Reading, member: int, tally: Tally, elements: Merged) -> None:
    title = reading.title(member)
    if tally.rows and not tally.counted:
        raise InputError(f"no row counts by {title}, which holds {', '.join(map(repr, reading[member].words[:5]))}")
    reading.notes.append(f"{tally.rows - tally.counted:,} of {tally.rows:,} rows are no memberships")
    if "member" not in reading.named and elements.lost is not None and len(elements.lost):
        lost = reading.table.labels(reading.require("element")[0], elements.lost)
        warn(
            f"by {title} no set covers {lost.name(np.arange(len(lost)))}, so the instance is without them: "
            f"confirm that with {reading.option('member', member)}"
        )


def decimal_mark(reading: Reading) -> str:
    """For amounts that are text, from a sample: pieces left to themselves might read 1.500 in two ways."""
    table = reading.table
    texts = [at for _, at in reading.attributes() if is_text(table.columns[at])]
    shown = set().union(*(numerals.marks_shown(numerals.tidy(table.columns[at])) for at in texts))
    if not shown and reading.roles.get("member") is None:
        for at in texts:
            table.numbers(at, blank=0)  # refuses a mark that may be either
    return table.decimal or ("," if shown == {","} else ".")


def spread_columns(reading: Reading) -> list[int]:
    """The columns in which each row lists its elements from the left: 'skill 1', 'skill 2' and so on."""
    stems = [shape_of(name).strip(" _.0") if len(str(name)) > 1 else str(name) for name in reading.names]
    columns = max(([*run] for _, run in groupby(range(1, len(stems)), stems.__getitem__)), key=len, default=[])
    if columns and columns[0] > 1 and reading.names[columns[0]] == "":  # one header stands over them all
        columns.insert(0, columns[0] - 1)
    if len(columns) < 2 or all(reading[at].repeats for at in range(min(columns[0], 5))):
        return []
    return columns if _list_from_the_left([reading[at] for at in columns[:30]], reading.format == "lists") else []


def _list_from_the_left(columns: list[Evidence], is_said: bool) -> bool:
    if not all(column.is_label and not column.is_marks and not column.holds_lists for column in columns[:2]):
        return False
    blank = np.array([column.blank[column.ids] for column in columns])
    if (blank[:-1] > blank[1:]).any():
        return False
    for row in zip(*(column.cells.take(column.ids[:200]).to_pylist() for column in columns), strict=True):
        filled = [cell for cell in row if cell not in ("", None)]
        if len(set(filled)) < len(filled):
            return False
    words = [word for column in columns for word in column.words]
    share_words = len(set(words)) < len(words) and not columns[0].is_quantity
    return is_said or share_words or bool(blank.any())


def _oriented(reading: Reading, one: int, other: int) -> list[int]:
    """The set and the element. Headers such as 'town' and 'station' only hint, and a cost shows whose it is."""
    sides = [set_side(reading.names[one]), set_side(reading.names[other])]
    if max(map(abs, sides)) > 1 or (len(reading.names) > 2 and sides == [1, -1]):
        return [one, other]
    ends = sorted([one, other], key=lambda at: (is_listing(reading[at]), at))
    if (cost := reading.roles.get("cost")) is not None:
        owners = [at for at in ends if reading[at].determines(reading[cost])]
        if len(owners) == 1:
            return sorted(ends, key=lambda at: at not in owners)
    hints = [set_side(reading.names[at]) or set_side("".join(reading[at].words[:1])) for at in ends]
    if hints[0] < hints[1] and not reading.options.transpose:
        choose = f"say which is the set with {spelled('set_column')}"
        if sides == [1, -1] and not is_listing(reading[ends[1]]):
            raise InputError(f"either of {reading.titles(ends)} may cover the other: {choose}")
        warn(f"{reading.title(ends[0])} is read as the set, but {reading.title(ends[1])} may be: {choose}")
    return ends


def _split_lists(reading: Reading, role: str, other_role: str) -> bool:
    """Whether the cells of this role are lists. They are split where the content or the header says so."""
    at, other = reading.require(role, other_role)
    column = reading[at]
    key = reading[other]
    syntax = column.lists
    if column.holds_lists or not is_text(column.cells):
        return column.holds_lists
    is_said = reading.format == "lists" and role == "element" and not is_listing(key)
    if syntax is None:
        if is_said:
            reading.roles[role] = reading.add(
                column.name, lists.split(reading.table.spelled_out(at), None, False), [at]
            )
        return is_said
    once = key.determines(column)  # as a list stands only once for its owner
    is_plain = is_listing(column) and (once or reading.format != "pairs")
    if is_said or is_plain or (once and _shows_lists(column, syntax) and (role == "element" or not key.repeats)):
        cells = lists.split(reading.table.spelled_out(at), syntax.separator, syntax.bracketed)
        reading.roles[role] = reading.add(column.name, cells, [at])
        reading.notes.append(f"cells split at {syntax.separator!r}")
        return True
    if role == "element" and reading.format != "pairs" and _may_be_lists(syntax, once):
        sample = next(word for word in column.words if syntax.separator in word)
        warn(
            f"a cell of {reading.title(at)} such as {sample[:60]!r} is read as one element: if it is a list, "
            f"give {spelled('format', 'lists')}, and else {spelled('format', 'pairs')}"
        )
    return False


def _separates(syntax: ListSyntax) -> bool:
    """Whether the separator is one that seldom stands within a name."""
    return syntax.separator in FIRM or (syntax.separator == " " and (syntax.codes or min(syntax.sizes) > 3))


def _shows_lists(column: Evidence, syntax: ListSyntax) -> bool:
    is_plural = str(column.name).casefold().endswith(("s", "covered", "list"))
    if _separates(syntax) and (is_plural or syntax.mixes):
        return True
    return syntax.bracketed or (syntax.mixes and len(syntax.sizes) > 1)


def _may_be_lists(syntax: ListSyntax, once: bool) -> bool:
    if once and (_separates(syntax) or syntax.mixes):
        return True
    return syntax.separator in FIRM and syntax.mixing >= 0.1 and not syntax.tuples


def _is_graph(reading: Reading, one: int, other: int) -> bool:
    """Whether two columns hold the same labels, with none beside itself, as two unrelated numberings would have."""
    if set_side(reading.names[one]) > 0 > set_side(reading.names[other]):
        return False
    if reading[one].holds_lists or reading[other].holds_lists:
        return False
    first = reading[one].cells
    second = reading[other].cells
    if first.type != second.type or not len(first):
        return False
    if 3 * pc.sum(pc.is_in(first, second)).as_py() < min(len(first), len(second)):
        return False
    stems = {"".join(words_of(reading.names[at])[:1]).rstrip("0123456789") for at in (one, other)}
    are_twins = len(stems) == 1 and not stems & {"", "col", "column", "v", "field", "var"}  # 'id_1' and 'id_2'
    return are_twins or not pc.any(pc.equal(reading.table.columns[one], reading.table.columns[other])).as_py()
