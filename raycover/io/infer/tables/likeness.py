"""Tables that compare things of one kind, two a row, as BLAST and PLINK write them."""

import re
from itertools import combinations
from typing import NamedTuple

import pyarrow.compute as pc

from raycover.io.infer.tables.ends import MOST_KEYS, is_measure
from raycover.io.infer.tables.evidence import Evidence
from raycover.io.infer.tables.reading import Reading
from raycover.io.infer.vocabulary import means, names_labels

_END = re.compile(r"(?i)[ _.]?[12]$|[ _.][abij]$|^(q|s|query|subject)")  # of 'SNP_A', 'id2' and 'qseqid'


class Comparison(NamedTuple):
    ends: tuple[int, int]
    measures: list[int]  # the columns that are headed as similarities


def comparison_in(reading: Reading) -> Comparison | None:
    """Two columns that name the same things, and one that says how alike they are. A distance goes before it."""
    if reading.options.similarity is False or len(reading.names) < 3:
        return None
    measures = similarity_columns(reading)
    if not measures or (not reading.options.similarity and reading.those(is_measure, reading.meaning("distance"))):
        return None
    labels = reading.those(lambda x: x.is_label and not x.is_quantity and not x.holds_lists and x.words != ["."])
    if len(labels) < 2:
        labels = [at for at in reading.those(lambda column: column.is_label) if at not in measures]
    pairs = [ends for ends in combinations(labels[:MOST_KEYS], 2) if are_of_one_kind(*map(reading.__getitem__, ends))]
    if not pairs:
        return None
    return Comparison(max(pairs, key=lambda ends: reading[ends[0]].distinct + reading[ends[1]].distinct), measures)


def similarity_columns(reading: Reading) -> list[int]:
    """A word such as 'score' counts only where no header speaks of a time or a length."""
    found = reading.meaning("similarity")
    if not found and (reading.options.similarity or not reading.those(is_measure, reading.meaning("effort"))):
        found = reading.meaning("score")
    return reading.those(lambda x: x.is_quantity and not names_labels(x.name) and not means(x.name, "distance"), found)


def are_of_one_kind(one: Evidence, other: Evidence) -> bool:
    """By their headers, or by the labels that they share."""
    if are_twins(one, other):
        return True
    if one.cells.type != other.cells.type or one.is_quantity:  # numbers are shared by chance
        return False
    return 2 * pc.sum(pc.is_in(one.cells, other.cells), min_count=0).as_py() >= min(one.distinct, other.distinct)


def are_twins(one: Evidence, other: Evidence) -> bool:
    first, second = (_END.sub("", str(column.name)) for column in (one, other))
    return first == second != ""
