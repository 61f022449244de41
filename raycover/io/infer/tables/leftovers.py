"""The other columns of a table of pairs. Each that could change the answer is used, or asked about."""

from raycover.base.attributes import AMOUNTS
from raycover.base.errors import InputError, spelled, warn
from raycover.io.infer.tables.ends import is_measure
from raycover.io.infer.tables.evidence import Evidence, Pairing
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import is_about, is_denial, means


def weigh_leftovers(reading: Reading) -> None:
    set_at, element_at = reading.require("set", "element")
    _take_weight_as_cost(reading, reading[set_at], reading[element_at])
    off = [role for role in AMOUNTS if role in reading.roles and reading.roles[role] is None]
    for at in reading.those(lambda column: not column.empty and not is_about(column.name, *off)):
        if not reading.is_index(at):
            _weigh(reading, at, set_at, element_at)


def _take_weight_as_cost(reading: Reading, sets: Evidence, elements: Evidence) -> None:
    weight = reading.roles.get("weight")
    if weight is None or "cost" in reading.roles or "weight" in reading.named:
        return
    if (elements.holds_lists or not elements.determines(reading[weight])) and sets.determines(reading[weight]):
        reading.roles["cost"] = reading.roles.pop("weight")
        warn(
            f"{reading.title(weight)} goes with the sets, so it is read as their costs: confirm that with "
            f"{reading.option('cost', weight)} and {reading.option('weight', None)}, or give only the latter"
        )


def _weigh(reading: Reading, at: int, set_at: int, element_at: int) -> None:
    column = reading[at]
    sets = reading[set_at]
    elements = reading[element_at]
    pairs = Pairing(sets, elements)
    owners = [role for role, end in (("cost", sets), ("weight", elements)) if _goes_with(column, end)]
    of_sets = "cost" in owners and (sets.repeats or elements.holds_lists)
    is_attribute = of_sets or ("weight" in owners and elements.repeats)
    if _find_switch(reading, at, pairs, is_attribute):
        return
    if column.distinct == 1 or (column.counts_rows and (at == 0 or means(column.name, "id"))):
        return
    if not column.is_quantity:
        if "weight" not in owners and "element" not in reading.named and _completes(column, sets, elements):
            joined = spelled("element_column", f"{reading.handle(at)}+{reading.handle(element_at)}")
            warn(
                f"{reading.title(at)} is not used, but may be a part of the element: give {joined}, or else "
                f"{reading.option('element', element_at)}"
            )
    elif owners:
        reading.note_amount(at, owners)
    elif reading.format is None and not {"element", "member"} & reading.named.keys():
        _ask_about_measure(reading, at, element_at, pairs)


def _goes_with(column: Evidence, end: Evidence) -> bool:
    return end.determines(column) and not end.holds_lists


def _is_headed_as_switch(column: Evidence) -> bool:
    return is_about(column.name, "switch") or (column.is_marks and means(column.name, "switch"))


def _may_count(column: Evidence, headed: bool, is_attribute: bool) -> bool:
    """Whether these may be counts of hits. Without a header that says so, one of them must be 0."""
    if not column.whole or column.values.min() < 0:
        return False
    return headed or (not is_attribute and column.values.min() == 0)


def _find_switch(reading: Reading, at: int, pairs: Pairing, is_attribute: bool) -> bool:
    """Whether the column says which rows are memberships, or has been asked about as such."""
    column = reading[at]
    headed = _is_headed_as_switch(column)
    counts = _may_count(column, headed, is_attribute)
    two_words = column.distinct == 2 and not (is_attribute or column.is_quantity or column.blank.any())
    if not (column.is_marks or (counts and not is_measure(column)) or (two_words and len(column.ids) > 3)):
        return False
    says_no = two_words or (reading.is_sample and headed) or (reading.table.marks(at) == 0).any()
    if "member" in reading.roles or not says_no:
        return headed or not column.is_quantity or column.is_marks
    if is_denial(column.name) or not (column.is_marks or counts):
        _ask_which_value(reading, at)
    else:
        _take_switch(reading, at, headed, is_attribute, pairs)
    return True


def _ask_which_value(reading: Reading, at: int) -> None:
    words = sorted(reading[at].words)[:2]
    values = " or ".join(spelled("member_column", f"{reading.handle(at)}={word}") for word in words)
    warn(f"{reading.title(at)} is not used, but may say which rows count: give {values}; {_every_row(reading)}")


def _take_switch(reading: Reading, at: int, headed: bool, is_attribute: bool, pairs: Pairing) -> None:
    option = reading.option("member", at)
    if (is_attribute and not headed) or {"set", "element"} <= reading.named.keys():
        warn(
            f"{reading.title(at)} is not used: to leave out the rows where it says no or 0, give {option}; "
            f"{_every_row(reading)}"
        )
        return
    reading.roles["member"] = at
    if not headed and not (reading[at].is_marks and pairs.complete):
        lengths = "" if reading[at].is_marks else "; if it holds distances, --radius R"
        warn(
            f"rows where {reading.title(at)} says no or 0 are left out: confirm that with {option}; "
            f"{_every_row(reading)}{lengths}"
        )


def _every_row(reading: Reading) -> str:
    return f"to count every row, {reading.option('member', None)}"


def _completes(column: Evidence, sets: Evidence, elements: Evidence) -> bool:
    """Whether this is to the element what a file is to the number of a line."""
    if column.blank.any() or elements.holds_lists or means(column.name, "note"):
        return False
    if not Pairing(sets, elements).determines(column) or (column.repeats and not _goes_with(column, sets)):
        return True
    are_paths = all("." in word or "/" in word for word in column.words) or means(column.name, "member")
    return elements.whole and (are_paths or not sets.repeats)


def _ask_about_measure(reading: Reading, at: int, element_at: int, pairs: Pairing) -> None:
    title = reading.title(at)
    choices = f"if it holds distances, give --radius R (read_distances); else {spelled('format', 'pairs')}"
    if not pairs.determines(reading[at]) and reading[at].whole:
        joined = spelled("element_column", f"{reading.handle(element_at)}+{reading.handle(at)}")
        choices = f"if it is a part of the element, give {joined}; else {spelled('format', 'pairs')}"
    elif pairs.complete:
        raise InputError(f"every set would hold every element, as each pair has a row with its {title}: {choices}")
    warn(f"{title} is not used, and every row counts as a membership: {choices}")
