"""Set covering files of the OR-Library, and Steiner triple files.

The first two begin with the numbers of elements and of sets, and their line breaks mean nothing.
Row-wise (scp): every set's cost, then for each element a count and the sets that cover it.
Column-wise (rail): for each set its cost, a count and its elements.
Steiner: the numbers of sets and of elements, then for each element a line of the three sets that cover it.
"""

from collections.abc import Callable

import numpy as np

from raycover.base.labels import Labels
from raycover.intake.parts import LabelledRows
from raycover.io.formats.tokens import Misfit, Tokens, require_claim
from raycover.io.options import Options
from raycover.kernels.rows import Rows, transpose
from raycover.kernels.text.records import walk_records

Sets = tuple[np.ndarray, np.ndarray, np.ndarray]  # indptr, indices and costs
Layout = Callable[[Tokens, int, int], Sets]


def read_orlib(tokens: Tokens, options: Options) -> LabelledRows:
    return _read(tokens, options, _by_element, "OR-Library file, row-wise")


def read_rail(tokens: Tokens, options: Options) -> LabelledRows:
    return _read(tokens, options, _by_set, "OR-Library rail file, column-wise")


def _read(tokens: Tokens, options: Options, layout: Layout, description: str) -> LabelledRows:
    n_elements, n_sets = tokens.counts(0, "elements", "sets")
    try:
        indptr, indices, costs = layout(tokens, n_elements, n_sets)
    except Misfit as misfit:
        if _fits(tokens, layout, n_sets, n_elements):
            raise Misfit(f"{misfit}; it looks transposed: the header must give elements first, then sets") from None
        other, name = (_by_set, "rail") if layout is _by_element else (_by_element, "orlib")
        if options.format and _fits(tokens, other, n_elements, n_sets):
            raise Misfit(f"{misfit}; it looks transposed, and fits the format {name}") from None
        raise
    options.allow("an OR-Library file")
    sets = Labels(range(1, n_sets + 1))
    return LabelledRows(indptr, indices, sets, Labels(range(1, n_elements + 1)), costs=costs, description=description)


def _fits(tokens: Tokens, layout: Layout, n_elements: int, n_sets: int) -> bool:
    try:
        layout(tokens, n_elements, n_sets)
    except Misfit:
        return False
    return True


def _by_element(tokens: Tokens, n_elements: int, n_sets: int) -> Sets:
    if len(tokens) < 2 + n_sets:
        ending = f"{tokens.line(len(tokens))}: the file is truncated: it ends after {len(tokens) - 2:,}"
        raise Misfit(f"{ending} of the {n_sets:,} costs that its header promises", 0.5)
    holders = _records(tokens, 2 + n_sets, 0, n_elements, "element", n_sets, "a set")
    indptr, indices = transpose(*holders, n_sets)
    return indptr.copy(), indices.copy(), tokens.numbers(slice(2, 2 + n_sets), "a cost")


def _by_set(tokens: Tokens, n_elements: int, n_sets: int) -> Sets:
    indptr, indices = _records(tokens, 2, 1, n_sets, "set", n_elements, "an element")
    require_claim(n_elements, "elements", len(tokens))
    return indptr, indices, tokens.numbers(2 + indptr[:-1] + 2 * np.arange(n_sets), "a cost")


def _records(tokens: Tokens, start: int, lead: int, count: int, noun: str, most: int, member: str) -> Rows:
    """`count` lists of ids up to `most`, which must use up the file. A misfit is as like as it got far."""
    indptr = np.zeros(min(count, len(tokens)) + 1, np.int64)
    indices = np.empty(len(tokens), np.int32)
    done, end, stray = walk_records(tokens.values, start, lead, min(most, 2**62), indptr, indices)
    if done == count and end == len(tokens) and stray < 0:
        return indptr, indices[: indptr[-1]].copy()
    sound = 0.9 * (end if stray < 0 else stray) / len(tokens)
    if done < 2:
        sound /= 2
    if _one_a_line(tokens, lead):
        sound = max(sound, 0.8)
    if stray >= 0:
        whole = done == count and end == len(tokens)
        raise tokens.fault(stray, f"{member} from 1 to {most:,}", 1 if whole else sound)
    if done == count:
        raise Misfit(f"{tokens.line(end)}: the file goes on after the {count:,} {noun}s of its header", sound)
    if end + lead < len(tokens) and not 0 <= tokens.values[end + lead] <= most:
        raise tokens.fault(end + lead, f"the length of {noun} {done + 1:,}'s list, at most {most:,}", sound)
    ending = f"{tokens.line(len(tokens))}: the file is truncated: it ends in {noun} {done + 1:,} of {count:,}"
    raise Misfit(ending, 0.5 + sound / 2)


def _one_a_line(tokens: Tokens, lead: int) -> bool:
    """Whether most of the last lines are each one counted list, as they still are where a file is damaged."""
    starts = tokens.starts[1:-1][-100:]
    widths = tokens.widths[1:][-100:]
    counted = tokens.values[np.minimum(starts + lead, len(tokens) - 1)] == widths - lead - 1
    return bool(2 * np.count_nonzero(counted) > max(len(counted), 3))


def read_steiner(tokens: Tokens, options: Options) -> LabelledRows:
    n_sets, n_elements = tokens.counts(0, "sets", "elements")
    triples = tokens.widths[1:] == 3
    likeness = 0.95 * np.count_nonzero(triples) / len(triples) if len(triples) > 2 and tokens.widths[0] == 2 else 0
    if tokens.widths[0] != 2:
        raise Misfit(f"{tokens.line(0)}: expected only the numbers of sets and of elements", 0)
    tokens.require_width(1, 3, "the sets that cover an element", likeness if likeness > 0.7 else 0)
    if len(triples) == n_sets != n_elements and tokens.values[2:].max(initial=0) <= n_elements:
        raise Misfit(f"{tokens.line(0)}: it looks transposed: the header must give sets first, then elements", likeness)
    tokens.require_length(2 + 3 * n_elements, f"{n_elements:,} triples", likeness)
    require_claim(n_sets, "sets", len(tokens))
    holders = tokens.ids(slice(2, None), n_sets, "a set")
    options.allow("a Steiner file")
    elements = Labels(range(1, n_elements + 1))
    by_element = LabelledRows(3 * np.arange(n_elements + 1), holders, elements, Labels(range(1, n_sets + 1)))
    return by_element.transposed().described("Steiner triple file")
