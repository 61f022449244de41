"""Where a row is a pair: which two columns are its ends, and what the others look like."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from raycover.intake.columns import Header
from raycover.io.infer.lists import FIRM
from raycover.io.infer.tables.evidence import Evidence, Pairing
from raycover.io.infer.tables.labels import label_column
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import is_about, main_words, means, names_labels, words_of

Side = Callable[[Header], int]  # above 0 for the set or the site, below 0 for the element or the client
CERTAIN = 9  # how far a header takes a side: by the word itself,
STRONG = 3  # by one such as 'test', or with 1 by one such as 'town', which may be either
MOST_KEYS = 6  # columns that are tried in pairs


def set_side(name: Header) -> int:
    if len(words_of(name)) > 1 and words_of(name)[-1] == "by":  # 'covered by', 'tested_by'
        return STRONG
    if main_words(name) in (["set"], ["element"]):
        return CERTAIN if main_words(name) == ["set"] else -CERTAIN
    return STRONG * (means(name, "set") - means(name, "element")) + means(name, "site") - means(name, "member")


def site_side(name: Header) -> int:
    kinds = means(name, "site", "set") - means(name, "member", "element", "weight")
    return STRONG * kinds + means(name, "origin") - means(name, "destination")


def is_switch(column: Evidence) -> bool:
    """Whether it says yes and no, and its header does not make labels of those."""
    if abs(set_side(column.name)) == CERTAIN or means(column.name, "cost", "weight"):
        return False
    if not column.is_marks:
        has_zeros = column.whole and bool(np.mean(column.values == 0) > 0.2)
        return is_about(column.name, "switch") and (has_zeros or column.distinct == 2)
    if set_side(column.name) or site_side(column.name):
        return means(column.name, "switch") or (not column.whole and any(len(word) > 1 for word in column.words))
    return {*column.words} != {"x", "y"} and (column.distinct > 1 or means(column.name, "switch"))


def is_measure(column: Evidence) -> bool:
    """Whether header and content agree that these are quantities and no labels."""
    measures = "distance", "effort", "cost", "weight", "lat", "lon", "x", "y"
    return column.numeric and means(column.name, *measures) and not names_labels(column.name)


def is_direction(column: Evidence) -> bool:
    """Whether it says of each edge, as Gephi does, if it runs one way."""
    words = {word.lower() for word in column.words} if column.distinct <= 2 else set()
    return bool(words) and words <= {"directed", "undirected"}


def is_listing(column: Evidence) -> bool:
    """Whether the cells are lists beyond doubt."""
    syntax = column.lists
    if syntax is None:
        return column.holds_lists
    return not syntax.tuples and (syntax.bracketed or (syntax.separator in FIRM and syntax.mixes))


def crossing(reading: Reading) -> tuple[int, int] | None:
    """Two columns of labels that each repeat and together tell the rows apart: the mark of a table of pairs."""
    keys = reading.those(lambda x: x.repeats and x.is_label and not is_measure(x) and not is_switch(x))
    for one, other in combinations(keys[:MOST_KEYS], 2):
        both = Pairing(reading[one], reading[other])
        if both.both_repeat and both.distinct >= 0.9 * len(both.ids):
            return one, other
    return None


def has_spare(reading: Reading, *ends: str) -> bool:
    """Whether more columns are left than the ends need: of just two, 'demand' names the element."""
    labels = reading.those(lambda column: not is_switch(column)) if len(reading.free) > 2 else reading.free
    return len([at for at in labels if not reading.is_index(at)]) > sum(end not in reading.roles for end in ends)


def find_ends(reading: Reading, one: str, other: str, side: Side) -> None:
    """Two columns of labels: by their headers where those speak, else by their content, and then in their order."""
    missing = [role for role in (one, other) if role not in reading.roles]
    count = len(missing)
    pool = reading.those(lambda column: True)
    pool = _without(pool, [at for at in pool if reading.is_index(at)], count)
    for test in (lambda column: column.empty, is_measure, is_switch):
        if len(pool) > count:
            pool = _without(pool, reading.those(test, pool), count)
    found = []
    if len(pool) > count:
        found = [at for role in missing for at in _by_header(reading, pool, side, 1 if role == one else -1)]
    if len(found) < count < len(pool):
        found = _around_lists(reading, pool, found, side, count) or found
    if len(found) < count < len(pool):
        known = [at for at in (reading.roles.get(one), reading.roles.get(other)) if at is not None]
        found = _by_content(reading, pool, [*found, *known], count)
    found = sorted(found or pool)
    if len(found) == count:
        found.sort(key=lambda at: -side(reading.names[at]))
        reading.roles.update(zip(missing, found, strict=True))


def _without(pool: list[int], columns: list[int], needed: int) -> list[int]:
    """Less these columns, unless too few would be left."""
    return [at for at in pool if at not in columns] if len(pool) - len(columns) >= needed else pool


def _by_header(reading: Reading, pool: list[int], side: Side, sign: int) -> list[int]:
    """Of the columns whose headers speak of one end, the one that names it, if that is clear."""
    names = reading.names
    found = [at for at in pool if sign * side(names[at]) > 0]
    found = [at for at in found if reading[at].is_label or len(found) == 1]
    found = [at for at in found if side("".join(main_words(names[at])[-1:]))]  # 'site_id' does, and 'site_type' not
    found = [at for at in found if not _is_class(reading, at, pool)]
    strongest = [at for at in found if abs(side(names[at])) > 1]
    for choices in (strongest, found):
        finest = [at for at in choices if all(reading[at].determines(reading[each]) for each in choices)]
        are_twins = len({words_of(names[at])[0] for at in choices}) == 1
        if finest and (are_twins or reading[finest[0]].repeats):
            return [min(finest, key=lambda at: reading[at].is_quantity)]
    return []


def _is_class(reading: Reading, at: int, pool: list[int]) -> bool:
    """Whether it groups the labels of another column, as 'time_zone' does."""
    column = reading[at]
    finer = reading.those(lambda x: x.repeats and x.distinct > column.distinct and x.determines(column), pool)
    return bool(finer) and len({*main_words(column.name)}) > 1


def _around_lists(reading: Reading, pool: list[int], found: list[int], side: Side, count: int) -> list[int]:
    """If one column holds lists, the missing ends: the column that names its rows, and itself."""
    lists = reading.those(is_listing, pool if count == 2 else filter(None, [reading.roles.get("element")]))
    if not lists and count == 2 and not crossing(reading):  # items between blanks are weaker evidence
        lists = reading.those(lambda x: x.lists and x.lists.mixes and not x.blank.any(), pool)
    named = [at for at in found if at not in lists]
    if len(lists) != 1 or any(side(reading.names[at]) < 0 and reading[at].repeats for at in named):
        return []
    label = named[0] if named else label_column(reading, [at for at in pool if at not in lists])
    return [] if label is None else [label, *lists][:count]


def _by_content(reading: Reading, pool: list[int], ends: list[int], count: int) -> list[int]:
    """The free columns that are left once those that describe a label or a pair, or number the rows, are gone."""
    for unfit in (lambda x: not x.is_label, lambda x: x.blank.any(), lambda x: means(x.name, "note")):
        pool = _without(pool, [at for at in reading.those(unfit, pool) if at not in ends], count)
    pool = sorted({*pool, *ends})
    for describes in (_numbers_the_rows, _describes_a_label, _describes_a_pair):
        for at in sorted(pool, key=lambda at: (reading[at].is_quantity, at), reverse=True):
            others = [reading[each] for each in pool if each != at]
            if len(pool) > 2 and at not in ends and describes(reading[at], others):
                pool.remove(at)
    return [at for at in pool if at not in reading.roles.values()]


def _describes_a_label(column: Evidence, others: list[Evidence]) -> bool:
    keys = [key for key in others if key.repeats and key.determines(column)]
    return any(column.is_quantity or not key.is_quantity or 2 * key.distinct <= len(key.ids) for key in keys)


def _describes_a_pair(column: Evidence, others: list[Evidence]) -> bool:
    pairs = (Pairing(one, other) for one, other in combinations(others[:MOST_KEYS], 2))
    is_unlike_an_end = column.is_quantity or not column.repeats or column.distinct == 2
    return is_unlike_an_end and any(both.both_repeat and both.determines(column) for both in pairs)


def _numbers_the_rows(column: Evidence, others: list[Evidence]) -> bool:
    return not column.repeats and _describes_a_pair(column, others)
